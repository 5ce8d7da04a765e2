//! Fifty clients for a minute, against `pathcomb serve` in a process of its own.

use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use pathcomb::{Query, Result, read};

use crate::client::Client;
use crate::{G1, UP, range_query, sources, verdict};

const CLIENTS: u64 = 50;
const SECONDS: usize = 60;
/// Clients connect anew this often, so that a leak for each connection shows too.
const QUERIES_IN_A_CONNECTION: usize = 100;
/// The allocator's own drift, from seconds 20 to 30 to the last ten.
const MOST_GROWTH: f64 = 1.05;

fn resident_mebibytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

/// Queries, each with the reply that the library's answer makes.
fn cases(file: &Path) -> Result<Vec<(String, String)>> {
    let (graph, mut random, mut cases) =
        (read::graph(file)?, fastrand::Rng::with_seed(6), Vec::new());
    for (_, grammar, pattern) in [G1, UP].repeat(100) {
        let low = random.usize(..graph.vertex_count());
        let high = low + [0, 9, 99, 999][random.usize(..4)];
        let pairs = Query::parse(grammar)?.on(&graph).from(sources(&graph, low, high)).pairs()?;
        cases.push((range_query(pattern, low, high), format!("['count(*)'] [[{}]]", pairs.len())));
    }
    cases.push(("RETURN 1 / 0".into(), "-ERR line 1, column 8: division by zero".into()));
    Ok(cases)
}

/// The number of replies, and of the wrong ones.
fn ask_until(
    end: Instant,
    address: SocketAddr,
    seed: u64,
    cases: &[(String, String)],
) -> (usize, usize) {
    let (mut random, mut replies, mut wrong) = (fastrand::Rng::with_seed(seed), 0, 0);
    while Instant::now() < end {
        let mut client = Client::new(address);
        for _ in (0..QUERIES_IN_A_CONNECTION).take_while(|_| Instant::now() < end) {
            let (query, expected) = &cases[random.usize(..cases.len())];
            wrong += usize::from(client.query("g", query, &[]) != *expected);
            replies += 1;
        }
    }
    (replies, wrong)
}

pub fn run(corpus: &Path) -> Result<bool> {
    let file = corpus.join("graphs/hierarchies/enzyme.csv.gz");
    let cases = &cases(&file)?;
    let mut server = Command::new(env!("CARGO_BIN_EXE_pathcomb"))
        .args(["serve", &format!("g={}", file.display()), "--bind", "127.0.0.1:0"])
        .env_remove("PATHCOMB_PASSWORD")
        .stderr(Stdio::piped())
        .spawn()?;
    let notes = BufReader::new(server.stderr.take().expect("it is piped")).lines();
    let address = notes
        .map_while(|line| line.ok())
        .find_map(|line| line.strip_prefix("listening on ")?.parse().ok());
    let address = address.expect("the server says where it listens");
    let end = Instant::now() + Duration::from_secs(SECONDS as u64);
    let (tallies, memory): (Vec<_>, Option<Vec<f64>>) = thread::scope(|scope| {
        let clients: Vec<_> = (0..CLIENTS)
            .map(|seed| scope.spawn(move || ask_until(end, address, seed, cases)))
            .collect();
        let sample = |_| {
            let resident = resident_mebibytes(server.id());
            thread::sleep(Duration::from_secs(1));
            resident
        };
        let memory = (0..SECONDS).map(sample).collect();
        (clients.into_iter().map(|client| client.join().unwrap_or((0, 1))).collect(), memory)
    });
    server.kill()?;
    server.wait()?;

    let (replies, wrong) = tallies.iter().fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
    println!(
        "{CLIENTS} clients, {SECONDS} s: {replies} replies, {wrong} wrong  target 0  {}",
        verdict(wrong == 0)
    );
    let Some(memory) = memory else {
        println!("the server's memory cannot be read without /proc");
        return Ok(false);
    };
    let tens: Vec<f64> = memory.chunks(10).map(|ten| ten.iter().sum::<f64>() / 10.0).collect();
    let growth = tens[tens.len() - 1] / tens[2];
    let is_flat = growth <= MOST_GROWTH;
    println!(
        "resident MiB by ten seconds: {tens:.1?}; growth {growth:.3}  target {MOST_GROWTH}  {}",
        verdict(is_flat)
    );
    Ok(wrong == 0 && is_flat)
}
