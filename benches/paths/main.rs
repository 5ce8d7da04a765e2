//! Times forests and paths against their targets: `cargo bench --bench paths`. With
//! `-- explain [GRAPH]` it prints only the table of witnesses and shortest paths.

#[path = "../../tests/common/mod.rs"]
mod common;
mod explaining;

use std::hint::black_box;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use pathcomb::{
    Budget, Error, Graph, Input, Pattern, Query, Result, Rules, Run, Text, edge, edge_if, opt,
    read, sequence,
};

const RUNS: usize = 9;
/// How far a ratio may be above that of exactly linear growth.
const LINEAR: f64 = 1.5;

/// The time of one call, in milliseconds. Dropping its result is not counted.
fn time_once<T>(work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    let _result = black_box(work()?);
    Ok(start.elapsed().as_secs_f64() * 1e3)
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn time<T>(mut work: impl FnMut() -> Result<T>) -> Result<f64> {
    (0..RUNS).map(|_| time_once(&mut work)).collect::<Result<_>>().map(median)
}

#[derive(Default)]
struct Table {
    missed: bool,
}

impl Table {
    fn row(&mut self, what: &str, measured: f64, limit: f64, unit: &str, details: &str) {
        self.missed |= measured > limit;
        let verdict = if measured > limit { "MISSED" } else { "met" };
        println!(
            "{what:<46} {measured:>8.3} {unit:<2} {limit:>8.2} {unit:<2} {verdict:<6} {details}"
        );
    }

    /// `work` times one run. The two sizes take turns, so that a noisy moment hits both.
    fn tenfold(
        &mut self,
        what: &str,
        size: usize,
        work: impl Fn(usize) -> Result<f64>,
    ) -> Result<()> {
        let turns = (0..RUNS).map(|_| Ok((work(size)?, work(10 * size)?)));
        let (small, large) = turns.collect::<Result<(Vec<_>, Vec<_>)>>()?;
        let (small, large) = (median(small), median(large));
        let details = format!("{size}: {small:.1} ms, {}: {large:.1} ms", 10 * size);
        self.row(what, large / small, 10.0 * LINEAR, "x", &details);
        Ok(())
    }

    fn forest<I: Input>(
        &mut self,
        name: &str,
        run: &Run<'_, I>,
        pairs: usize,
        paper: f64,
    ) -> Result<()> {
        let forest = run.forest()?;
        assert_eq!(forest.roots().len(), pairs);
        let built = time(|| run.forest())?;
        self.row(&format!("{name}: forest"), built, paper / 10.0, "ms", &format!("{forest:?}"));
        let first = time(|| forest.paths().next().expect("there are pairs"))?;
        self.row(&format!("{name}: first path"), first, built, "ms", "");
        Ok(())
    }

    /// Compares the time for each edge drawn, between 10,000 and 100,000 paths.
    fn drawing<I: Input>(&mut self, name: &str, run: &Run<'_, I>) -> Result<()> {
        let forest = run.forest()?;
        let draw =
            |count| forest.paths().take(count).map(|path| Ok(path?.len())).sum::<Result<usize>>();
        let per_edge = |count| Ok::<_, Error>(time(|| draw(count))? * 1e6 / draw(count)? as f64);
        let (few, many) = (per_edge(10_000)?, per_edge(100_000)?);
        let details =
            format!("{few:.0} ns, then {many:.0} ns for each of {} edges", draw(100_000)?);
        self.row(
            &format!("{name}: cost of an edge, 10 x paths"),
            many / few,
            LINEAR,
            "x",
            &details,
        );
        Ok(())
    }
}

/// Sums of products of digits and brackets, with left or right recursion.
fn calculator(leans_left: bool) -> Result<Query<usize, char, u32>> {
    let mut rules = Rules::new();
    let (sum, product) = (rules.declare_valued("Sum"), rules.declare_valued("Product"));
    let digit = edge_if(char::is_ascii_digit).map_edge(|&digit| digit as u32 - '0' as u32);
    let atom = digit | edge("(") >> &sum >> ")";
    let levels = [
        (&sum, "+", &product, u32::wrapping_add as fn(u32, u32) -> u32),
        (&product, "*", &atom, u32::wrapping_mul),
    ];
    for (list, operator, element, apply) in levels {
        let (left, right) = if leans_left { (list, element) } else { (element, list) };
        rules.define(list, (left >> operator >> right).map(move |(a, b)| apply(a, b)) | element);
    }
    rules.start(&sum).compile()
}

fn evaluate(calculator: &Query<usize, char, u32>, characters: usize) -> Result<f64> {
    let terms = characters / 10;
    let input = "2*(3+4)*5+".repeat(terms) + "0";
    let text = Text::new(&input);
    time_once(|| {
        let values = calculator.on(&text).from([0]).to([text.end()]).values()?;
        assert_eq!(values.collect::<Result<Vec<_>>>()?, [70 * terms as u32]);
        Ok(())
    })
}

/// Builds, compiles and matches a pattern for `size` times `a`.
fn compile_and_match(size: usize, build: impl Fn() -> Pattern<usize, char>) -> Result<f64> {
    let input = "a".repeat(size);
    let text = Text::new(&input);
    time_once(|| {
        assert!(!build().compile()?.on(&text).from([0]).to([size]).forest()?.is_empty());
        Ok(())
    })
}

/// How long after a timeout `work` returns its error, in milliseconds.
fn lateness(work: impl Fn(Budget) -> Option<Error>) -> Result<f64> {
    const TIMEOUT: Duration = Duration::from_millis(500);
    let ended = time(|| {
        assert!(work(Budget::new().timeout(TIMEOUT)).is_some_and(|error| error.kind().is_budget()));
        Ok(())
    })?;
    Ok(ended - TIMEOUT.as_secs_f64() * 1e3)
}

fn main() -> Result<ExitCode> {
    let mut table = Table::default();
    let words: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    println!("{:<46} {:>11} {:>11}", "median", "measured", "at most");
    if let Some(corpus) = common::corpus::folder() {
        explaining::rows(&mut table, &corpus, words.get(1).map_or("", String::as_str))?;
    }
    if words.first().is_none_or(|word| word != "explain") {
        parsing(&mut table)?;
    }
    Ok(if table.missed { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn parsing(table: &mut Table) -> Result<()> {
    if let Some(corpus) = common::corpus::folder() {
        let ontology = ("wine", "ontologies/wine.rdf", "same-generation-up.txt", 66_572, 405.0);
        let program = ("gzip", "c/gzip.csv", "c-alias.txt", 1_458, 111.0);
        for (name, graph, grammar, pairs, paper) in
            cfg!(feature = "rdf").then_some(ontology).into_iter().chain([program])
        {
            let grammar = read::grammar(corpus.join("grammars").join(grammar))?;
            let graph = read::Reader::new()
                .labels_from(&grammar)
                .graph(corpus.join("graphs").join(graph))?;
            let run = Query::new(grammar)?.on(&graph);
            table.forest(name, &run, pairs, paper)?;
            table.drawing(name, &run)?;
        }
    }
    let ends = |at: u32| ((at / 4).to_string(), "a", (at % 4).to_string());
    let complete = Graph::from_edges((0..16).map(ends))?;
    table.drawing("S -> a+", &Query::parse("S -> a+")?.on(&complete))?;
    table.drawing("S -> S S | a", &Query::parse("S -> S S | a")?.on(&complete))?;

    for (name, leans_left) in [("left", true), ("right", false)] {
        let calculator = calculator(leans_left)?;
        let what = format!("{name}-recursive expression, 10 x characters");
        table.tenfold(&what, 20_000, |size| evaluate(&calculator, size))?;
    }
    table.tenfold("sequence, 10 x combinators", 10_000, |size| {
        compile_and_match(size, || (0..size).fold(sequence([""; 0]), |chain, _| chain >> "a"))
    })?;
    table.tenfold("chain of rules, 10 x rules", 10_000, |size| {
        compile_and_match(size, || {
            (1..size).fold(edge("a"), |rest, _| (edge("a") >> opt(rest)).scoped())
        })
    })?;

    let (ambiguous, word) = (Query::parse("S -> S S | a")?, "a".repeat(5000));
    let text = Text::new(&word);
    let late = lateness(|budget| ambiguous.on(&text).budget(budget).forest().err())?;
    table.row("timeout while parsing: error late by", late, 100.0, "ms", "");
    let forest = Query::parse("S -> S S | a")?.on(&complete).forest()?;
    let late = lateness(|budget| forest.with_budget(budget).paths().find_map(Result::err))?;
    table.row("timeout while drawing: error late by", late, 100.0, "ms", "");
    Ok(())
}
