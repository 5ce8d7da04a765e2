//! Paths in program graphs that are too large for the parser alone. Each must walk real edges, and
//! a recogniser that shares nothing with the crate must accept its word.

use std::collections::{BTreeSet, HashMap};

use fastrand::Rng;
use pathcomb::forest::{Mode, Path, Selector};
use pathcomb::{Budget, Direction, EdgeId, Engine, Graph, Query, Run, VertexId, read};

/// Plain rules without left recursion. The `_i` of one alternative stand for one index.
type Rules = &'static [(&'static str, &'static str)];

const ALIAS_TEXT: &str = "V -> (M? abar)* (M | fbar_i V f_i)? (a M?)*; M -> dbar V d";
const ALIAS: Rules = &[
    ("V", "abar V | M abar V | Down | M Down | fbar_i V f_i Down"),
    ("Down", " | a Down | a M Down"),
    ("M", "dbar V d"),
];
const FLOW: Rules = &[("A", " | a A | call_i A ret_i A")];
const POINTS_TO: Rules = &[
    ("P", "alloc | assign P | load_i P F store_i P"),
    ("F", "^alloc Back"),
    ("Back", " | ^assign Back | ^store_i P F ^load_i Back"),
];
const SAME_GENERATION: Rules = &[("S", "subClassOf S ^subClassOf | subClassOf ^subClassOf")];

struct Recogniser<'a> {
    rules: Rules,
    word: &'a [String],
    known: HashMap<(&'static str, usize), BTreeSet<usize>>,
}

impl Recogniser<'_> {
    fn ends(
        &mut self,
        (name, body): (&'static str, &'static str),
        start: usize,
    ) -> BTreeSet<usize> {
        if let Some(ends) = self.known.get(&(name, start)) {
            return ends.clone();
        }
        let mut ends = BTreeSet::new();
        for alternative in body.split('|') {
            let mut places = BTreeSet::from([(start, None::<&str>)]);
            for symbol in alternative.split_whitespace() {
                let rule = self.rules.iter().find(|rule| rule.0 == symbol);
                for (at, index) in std::mem::take(&mut places) {
                    let label = self.word.get(at).map_or("", String::as_str);
                    if let Some(&rule) = rule {
                        places.extend(self.ends(rule, at).into_iter().map(|end| (end, index)));
                    } else if let Some(stem) = symbol.strip_suffix("_i") {
                        let own = label.strip_prefix(stem).filter(|own| own.starts_with('_'));
                        places.extend(
                            own.filter(|own| index.is_none_or(|index| index == *own))
                                .map(|own| (at + 1, Some(own))),
                        );
                    } else if label == symbol {
                        places.insert((at + 1, index));
                    }
                }
            }
            ends.extend(places.into_iter().map(|place| place.0));
        }
        self.known.insert((name, start), ends.clone());
        ends
    }
}

fn accepts(rules: Rules, word: &[String]) -> bool {
    Recogniser { rules, word, known: HashMap::new() }.ends(rules[0], 0).contains(&word.len())
}

fn check<V, E>(
    path: &Path<VertexId, EdgeId>,
    ends: (VertexId, VertexId),
    graph: &Graph<V, E>,
    rules: Rules,
) {
    assert_eq!((*path.from(), *path.to()), ends);
    for (step, ends) in path.steps().iter().zip(path.vertices().windows(2)) {
        let is_forward = step.direction() == Direction::Forward;
        let ends = if is_forward { (ends[0], ends[1]) } else { (ends[1], ends[0]) };
        assert_eq!(
            (graph.edge_ends(*step.edge()), graph.edge_label(*step.edge())),
            (ends, step.label())
        );
    }
    let word = Vec::from_iter(path.steps().iter().map(ToString::to_string));
    assert!(accepts(rules, &word), "{word:?}");
}

/// Checks a witness for each of `count` pairs, and the first paths of every tenth. Returns those.
fn explain<V, E>(
    run: &Run<'_, Graph<V, E>>,
    graph: &Graph<V, E>,
    rules: Rules,
    count: usize,
) -> Vec<Path<VertexId, EdgeId>> {
    let (mut answer, random) = (run.answer().unwrap(), &mut Rng::with_seed(1));
    let rows = answer.pairs().rows().map(|(from, row)| (from, row.len()));
    let long_rows = Vec::from_iter(rows.filter(|row| row.1 > 3));
    let mut shortest = Vec::new();
    for turn in 0..count {
        let (from, len) = long_rows[random.usize(..long_rows.len())];
        let to = answer.pairs().row(&from).nth(random.usize(..len)).unwrap();
        let witness = answer.witness(&from, &to).unwrap().unwrap();
        check(&witness, (from, to), graph, rules);
        if turn % 10 == 0 {
            let paths = run.clone().from([from]).to([to]).paths().unwrap();
            let paths = Vec::from_iter(paths.select(Selector::Shortest(3)).map(Result::unwrap));
            paths.iter().for_each(|path| check(path, (from, to), graph, rules));
            assert!(paths.is_sorted_by_key(Path::len) && paths[0].len() <= witness.len());
            shortest.push(paths[0].clone());
        }
    }
    shortest
}

/// Assignments, some of them from a few hubs, with dereferences and fields.
fn program(size: usize, seed: u64) -> Graph {
    let (random, mut edges) = (&mut Rng::with_seed(seed), Vec::new());
    for vertex in 1..size {
        let (from, stem, index) = match random.u32(..20) {
            0..=3 => (random.usize(..size), "d", String::new()),
            4..=6 => (random.usize(..size), "f", format!("_{}", random.u32(..4))),
            7 | 8 => (random.usize(..4), "a", String::new()),
            _ => (random.usize(..size), "a", String::new()),
        };
        let assignment = (random.u32(..4) == 0).then(|| (random.usize(..size), "a", String::new()));
        for (from, stem, index) in assignment.into_iter().chain([(from, stem, index)]) {
            edges.push((from.to_string(), format!("{stem}{index}"), vertex.to_string()));
            edges.push((vertex.to_string(), format!("{stem}bar{index}"), from.to_string()));
        }
    }
    Graph::from_edges(edges).unwrap()
}

#[test]
fn the_recogniser_refuses_what_does_not_match() {
    let verdict = |word: &str| accepts(ALIAS, &Vec::from_iter(word.split(' ').map(str::to_owned)));
    assert_eq!(
        ["abar fbar_1 a f_1", "fbar_1 f_2", "a abar", "dbar a"].map(verdict),
        [true, false, false, false]
    );
}

#[test]
fn shortest_aliases_are_as_short_as_those_of_the_parser_alone() {
    for seed in 0..3 {
        let graph = program(250, seed);
        let run = Query::parse(ALIAS_TEXT).unwrap().on(&graph);
        let mut plain = run.clone().engine(Engine::Gll).witnesses().unwrap();
        for path in explain(&run.engine(Engine::Matrix), &graph, ALIAS, 80) {
            assert_eq!(plain.length_between(path.from(), path.to()).unwrap(), Some(path.len()));
        }
    }
}

#[test]
fn aliases_are_explained_in_memory_that_the_parser_alone_would_exceed() {
    let graph = program(3000, 1);
    let run = Query::parse(ALIAS_TEXT).unwrap().on(&graph).budget(Budget::new().memory(24 << 20));
    let longest = explain(&run, &graph, ALIAS, 40).into_iter().max_by_key(Path::len).unwrap();
    let ends = (*longest.from(), *longest.to());
    let run = run.from([ends.0]).to([ends.1]);
    assert_eq!(
        run.witnesses().unwrap().length_between(&ends.0, &ends.1).unwrap(),
        Some(longest.len())
    );
    assert_eq!(
        run.forest_of_first(1).unwrap().paths().next().unwrap().unwrap().len(),
        longest.len()
    );
    check(&run.paths().unwrap().mode(Mode::Trail).next().unwrap().unwrap(), ends, &graph, ALIAS);
    assert!(run.engine(Engine::Gll).shortest_path().unwrap_err().kind().is_budget());
}

#[test]
#[ignore = "needs ../shared/corpus"]
fn pairs_of_the_corpus_are_explained() {
    let corpus = crate::common::corpus::folder().expect("the corpus is there");
    for (graph, grammar, rules) in [
        ("c/alias-povray.g.gz", "field-alias.txt", ALIAS),
        ("c/alias-xz.g.gz", "field-alias.cnf", ALIAS),
        ("c/flow-xz.g.gz", "value-flow.txt", FLOW),
        ("java/lusearch.csv", "java-points-to.txt", POINTS_TO),
        ("hierarchies/go.csv.gz", "same-generation-up.txt", SAME_GENERATION),
    ] {
        let grammar = read::grammar(corpus.join("grammars").join(grammar)).unwrap();
        let graph = read::Reader::new()
            .labels_from(&grammar)
            .graph(corpus.join("graphs").join(graph))
            .unwrap();
        let run = Query::new(grammar).unwrap().on(&graph);
        assert_eq!(explain(&run, &graph, rules, 20).len(), 2);
    }
}
