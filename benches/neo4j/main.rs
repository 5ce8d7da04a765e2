//! Times the four movie queries beside Neo4j's own Cypher: `.ci/neo4j cargo bench --bench neo4j`.

#[expect(dead_code, reason = "shared with the tests")]
#[path = "../../tests/common/corpus.rs"]
mod corpus;
#[path = "../../tests/neo4j/movies/queries.rs"]
mod queries;
#[expect(dead_code, reason = "shared with the tests")]
#[path = "../../tests/neo4j/scratch.rs"]
mod scratch;

use std::time::{Duration, Instant};

/// Lets the server compile its plans and its own hot code, for both sides alike.
const WARM_UP: usize = 1000;
const ROUNDS: usize = 301;
const TARGET: f64 = 3.0;

fn main() {
    if std::env::var_os("PATHCOMB_TEST_NEO4J").is_none() {
        return eprintln!("skipped: this benchmark needs a server; run it through .ci/neo4j");
    }
    let Some(corpus) = corpus::folder() else { return };
    let scratch = scratch::Scratch::new();
    queries::store_movies(&scratch, &corpus);
    let mut database = scratch.connect();

    println!("Medians of {ROUNDS} alternating runs. Each of ours starts with an empty cache.\n");
    println!("| query | rows | Cypher, ms | pathcomb, ms | ratio | within {TARGET} times |");
    println!("|---|--:|--:|--:|--:|---|");
    for query in queries::all() {
        let mut round = || {
            database.clear_cache();
            let (native, native_time) = timed(|| query.native(&scratch));
            let (ours, our_time) = timed(|| (query.ours)(&database).unwrap());
            assert_eq!(ours, native, "{}", query.title);
            (native_time, our_time)
        };
        let times: Vec<_> = (0..WARM_UP + ROUNDS).map(|_| round()).collect();
        let (native, ours) = times[WARM_UP..].iter().copied().unzip();
        let (native, ours) = (median_ms(native), median_ms(ours));
        let (rows, ratio) = (query.native(&scratch).len(), ours / native);
        let verdict = if ratio <= TARGET { "met" } else { "MISSED" };
        println!("| {} | {rows} | {native:.2} | {ours:.2} | {ratio:.1} | {verdict} |", query.title);
    }
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let started = Instant::now();
    (work(), started.elapsed())
}

fn median_ms(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1e3
}
