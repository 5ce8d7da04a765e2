//! Small changes to a rule or a graph, which should make small changes to the time.

use std::path::{Path, PathBuf};

use crate::corpus::{self, Case};
use crate::measure::{at_most, commands, find};

pub fn run(cases: &[Case], scratch: &Path) {
    let mut files = 0;
    let mut case = |graph: &PathBuf, text: &str, pairs| {
        files += 1;
        let grammar = scratch.join(format!("rule-{files}.txt"));
        std::fs::write(&grammar, text).unwrap();
        Case { graph: graph.clone(), grammar, pairs, ..find(cases, "two-cycles-2048", "").clone() }
    };
    let compare = |what: &str, changed: &Case, plain: &Case, target| {
        let [changed, plain] = commands([(changed, &[]), (plain, &[])]).map(|stats| stats.seconds);
        println!("- {what}: {:.1} ms and {:.1} ms", changed * 1e3, plain * 1e3);
        at_most(what, changed / plain, target);
    };

    let (two_cycles, stray) = (find(cases, "two-cycles-2048", ""), scratch.join("stray.csv"));
    let edges = std::fs::read_to_string(&two_cycles.graph).unwrap();
    std::fs::write(&stray, edges + "5 1500 c\n").unwrap();
    let plain = case(&stray, "S -> a S? b", two_cycles.pairs);
    for text in ["S -> a S b c* | a b", "S -> c? a S? b (c b)?", "S -> a T; T -> S (b | c) c* | b"]
    {
        let what = format!("two cycles with a stray `c`, `{text}` over `S -> a S? b`");
        compare(&what, &case(&stray, text, two_cycles.pairs), &plain, 3.0);
    }

    let folder = corpus::required();
    let [taint, matched] =
        [("taint", 3_557_922_531), ("value-flow", 35_784_202)].map(|(name, pairs)| {
            let text = std::fs::read_to_string(folder.join(format!("grammars/wide/{name}.txt")));
            case(&folder.join("graphs/wide/vf-psql.g.gz"), &text.unwrap(), pairs)
        });
    compare("vf-psql, taint flow over matched flow", &taint, &matched, 15.0);

    let [full, thin] = ["random 10000 10000000 a", "random 10000 100000 a"]
        .map(|shape| case(&corpus::generated(shape), "S -> ^a S? a", 100_000_000));
    compare("`S -> ^a S? a` on 10,000 vertices, ten million edges over 100,000", &full, &thin, 3.0);

    let graph = corpus::generated("powerlaw 1000000 4000000 a,b,c,d,e,f");
    let [tail, any] = [("S -> _* b _ _", 876_433), ("S -> _*", 927_920)].map(|(text, pairs)| {
        Case { sources: Some(corpus::first_vertex(&graph)), ..case(&graph, text, pairs) }
    });
    compare("one source on a power-law graph, `_* b _ _` over `_*`", &tail, &any, 3.0);
}
