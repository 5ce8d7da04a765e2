//! How fast the command line loads edge lists and prints pairs: `cargo bench --bench loading`.
//!
//! With another build's binary in `PATHCOMB_BASELINE`, each load is also timed against that.

#[expect(dead_code, reason = "shared with the tests")]
#[path = "../../tests/common/corpus.rs"]
mod corpus;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

const RUNS: usize = 3;
const BINARY: &str = env!("CARGO_BIN_EXE_pathcomb");

#[derive(serde::Deserialize)]
struct Stats {
    load_seconds: f64,
    solve_seconds: f64,
    pairs: u64,
    peak_memory_bytes: u64,
    #[serde(skip)]
    wall_seconds: f64,
}

fn main() -> io::Result<()> {
    let folder = tempfile::tempdir()?;
    let file = |name: &str, rows: &mut dyn Iterator<Item = String>| -> io::Result<PathBuf> {
        let path = folder.path().join(name);
        let mut file = BufWriter::new(File::create(&path)?);
        for row in rows {
            writeln!(file, "{row}")?;
        }
        file.flush().map(|()| path)
    };
    let mut random = fastrand::Rng::with_seed(1);
    let mut end = || random.u32(..500_000);
    println!("Medians of {RUNS} runs.\n\n| what | figure | peak memory |\n|---|--:|--:|");

    if let Some(corpus) = corpus::folder() {
        let packed = File::open(corpus.join("graphs/hierarchies/ncbi-taxonomy.csv.gz"))?;
        let path = folder.path().join("ncbi-taxonomy.csv");
        io::copy(&mut flate2::read::MultiGzDecoder::new(packed), &mut File::create(&path)?)?;
        loading("ncbi-taxonomy", &path)?;
        printing("one for each taxon", &path, &["-e", "S -> subClassOf"])?;
    }
    let mut rows = (0..2_000_000).map(|_| format!("{} {} subClassOf", end(), end()));
    loading("2 million random edges, numbered", &file("numbered.csv", &mut rows)?)?;
    let mut rows = (0..2_000_000).map(|_| format!("class-{},class-{},subClassOf", end(), end()));
    loading("2 million random edges, named", &file("named.csv", &mut rows)?)?;

    let mut rows =
        (0..2_000_000).map(|_| format!("{}\t{}\tcall_i\t{}", end(), end(), end() % 3000));
    loading("2 million random edges, 3,000 indices", &file("indexed.csv", &mut rows)?)?;

    let star = file("star.csv", &mut (100_000..107_000).map(|leaf| format!("{leaf} 0 p")))?;
    for format in ["tsv", "csv", "jsonl"] {
        printing(format, &star, &["-e", "S -> p ^p", "--format", format])?;
    }

    let family = |indices: u32| {
        let label = |at: u32| format!("{}_{}", ["put", "get"][at as usize % 2], at / 2 % indices);
        let chain = file(
            "family.csv",
            &mut (0..500_000).map(|at| format!("{at} {} {}", label(at), at + 1)),
        )?;
        median(&chain, &["-e", "S -> put_i get_i", "--count"], |stats| stats.wall_seconds)
    };
    let (few, many) = (family(2)?, family(5000)?);
    assert_eq!(few.pairs, many.pairs);
    let ratio = many.wall_seconds / few.wall_seconds;
    row("a whole query with 5,000 indices against 2", format!("{ratio:.2} times"), &many);
    Ok(())
}

fn loading(what: &str, graph: &Path) -> io::Result<()> {
    let options = ["-e", "S -> subClassOf{0}", "--count", "--from-file", "-"];
    let stats = median(graph, &options, |stats| stats.load_seconds)?;
    let megabytes = graph.metadata()?.len() as f64 / 1e6;
    let mut figure = format!("{:.0} MB/s", megabytes / stats.load_seconds);
    if let Some(baseline) = std::env::var_os("PATHCOMB_BASELINE") {
        let other = median_of(baseline.as_ref(), graph, &options, |stats| stats.load_seconds)?;
        figure += &format!(", {:.1} times the baseline", other.load_seconds / stats.load_seconds);
    }
    row(&format!("loading and indexing {what}, {megabytes:.0} MB"), figure, &stats);
    Ok(())
}

/// All time after solving counts, the end of the process included.
fn printing(what: &str, graph: &Path, options: &[&str]) -> io::Result<()> {
    let seconds = |stats: &Stats| stats.wall_seconds - stats.load_seconds - stats.solve_seconds;
    let stats = median(graph, options, seconds)?;
    let millions = stats.pairs as f64 / 1e6;
    let (what, rate) = (
        format!("printing {millions:.1} million pairs into a pipe, {what}"),
        millions / seconds(&stats),
    );
    row(&what, format!("{rate:.0} M/s"), &stats);
    Ok(())
}

fn row(what: &str, figure: String, stats: &Stats) {
    println!("| {what} | {figure} | {} MB |", stats.peak_memory_bytes / 1_000_000);
}

fn median(graph: &Path, options: &[&str], seconds: impl Fn(&Stats) -> f64) -> io::Result<Stats> {
    median_of(BINARY.as_ref(), graph, options, seconds)
}

fn median_of(
    binary: &Path,
    graph: &Path,
    options: &[&str],
    seconds: impl Fn(&Stats) -> f64,
) -> io::Result<Stats> {
    let mut runs =
        (0..RUNS).map(|_| query(binary, graph, options)).collect::<io::Result<Vec<_>>>()?;
    runs.sort_by(|a, b| seconds(a).total_cmp(&seconds(b)));
    Ok(runs.swap_remove(RUNS / 2))
}

/// Runs `pathcomb query`, and reads all that it prints.
fn query(binary: &Path, graph: &Path, options: &[&str]) -> io::Result<Stats> {
    let started = Instant::now();
    let mut child = Command::new(binary)
        .args(["query", "--stats"])
        .arg(graph)
        .args(options)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let mut output =
        io::BufReader::with_capacity(1 << 16, child.stdout.take().expect("it is piped"));
    io::copy(&mut output, &mut io::sink())?;
    let ended = child.wait_with_output()?;
    let messages = String::from_utf8_lossy(&ended.stderr);
    assert!(ended.status.success(), "{messages}");
    let stats: Stats = serde_json::from_str(messages.lines().last().unwrap_or_default())?;
    Ok(Stats { wall_seconds: started.elapsed().as_secs_f64(), ..stats })
}
