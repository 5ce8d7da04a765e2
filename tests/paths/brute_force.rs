//! Compares with all walks up to a length, each tested on its own by the naive solver.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use pathcomb::forest::Path;
use pathcomb::{Direction, EdgeId, Engine, Graph, Query, VertexId};

use crate::common::naive;
use crate::common::random::{FAMILIES, INDICES, LABELS, RandomGrammar, RandomGraph, Term};

const LONGEST: usize = 3;

/// A start, and each edge's number with whether it is walked backwards.
pub type Walk = (usize, Vec<(usize, bool)>);

pub fn vertices(graph: &RandomGraph, (start, steps): &Walk) -> Vec<usize> {
    let end = |&(edge, backward): &(usize, bool)| {
        if backward { graph.edges[edge].0 } else { graph.edges[edge].2 }
    };
    std::iter::once(*start).chain(steps.iter().map(end)).collect()
}

/// The walks that are `allowed`, which their beginnings must be too.
fn all_walks(graph: &RandomGraph, allowed: impl Fn(&Walk) -> bool) -> Vec<Walk> {
    let mut walks: Vec<Walk> = (0..graph.size).map(|start| (start, Vec::new())).collect();
    let mut next = 0;
    while let Some(walk) = walks.get(next).cloned() {
        next += 1;
        let here = vertices(graph, &walk)[walk.1.len()];
        for (edge, (from, _, to)) in graph.edges.iter().enumerate() {
            for (_, backward) in
                [(from, false), (to, true)].into_iter().filter(|end| *end.0 == here)
            {
                let longer = (walk.0, [&walk.1[..], &[(edge, backward)]].concat());
                walks.extend(Some(longer).filter(&allowed));
            }
        }
    }
    walks
}

/// The label that stands for `label` walked backwards, on a line of forward edges.
fn backward_name(label: &str) -> String {
    format!("back-{label}")
}

/// The grammar with reversal pushed down into labels, so that on a line it only moves forward.
/// Rule `r + n` is rule `r` mirrored.
fn one_way(grammar: &RandomGrammar) -> RandomGrammar {
    struct Turner {
        rules: usize,
        backward_names: BTreeMap<String, &'static str>,
    }
    impl Turner {
        fn term(&self, term: &Term, back: bool) -> Term {
            let name = |name: &'static str| if back { self.backward_names[name] } else { name };
            let each =
                |parts: &[Term]| parts.iter().map(|part| self.term(part, back)).collect::<Vec<_>>();
            match term {
                Term::Label(label) => Term::Label(name(label)),
                Term::Family(stem) => Term::Family(name(stem)),
                Term::AnyEdge => {
                    Term::Alt(all_labels().map(|label| Term::Label(name(label))).collect())
                }
                Term::Mark(_) => term.clone(),
                Term::Rule(rule) => Term::Rule(rule + if back { self.rules } else { 0 }),
                Term::Seq(parts) if back => Term::Seq(each(parts).into_iter().rev().collect()),
                Term::Seq(parts) => Term::Seq(each(parts)),
                Term::Alt(parts) => Term::Alt(each(parts)),
                Term::Repeat(body, min, max) => {
                    Term::Repeat(Box::new(self.term(body, back)), *min, *max)
                }
                Term::Reverse(body) => self.term(body, !back),
            }
        }
    }
    fn all_labels() -> impl Iterator<Item = &'static str> {
        let members =
            FAMILIES.iter().flat_map(|stem| (0..INDICES).map(move |i| format!("{stem}_{i}")));
        members.map(|member| &*member.leak()).chain(LABELS)
    }
    let names =
        all_labels().chain(FAMILIES).map(|name| (name.to_owned(), &*backward_name(name).leak()));
    let turner = Turner { rules: grammar.bodies.len(), backward_names: names.collect() };
    let bodies = [false, true].map(|back| grammar.bodies.iter().map(move |body| (body, back)));
    RandomGrammar {
        bodies: bodies.into_iter().flatten().map(|(body, back)| turner.term(body, back)).collect(),
        indexed: grammar.indexed.repeat(2),
    }
}

/// Tells whether the grammar accepts a walk, by solving it on a line with that walk's labels.
pub fn matcher(grammar: &RandomGrammar, graph: &RandomGraph) -> impl FnMut(&Walk) -> bool {
    let one_way = one_way(grammar);
    let pairs = naive::solve(grammar, graph);
    let mut verdicts = BTreeMap::new();
    move |walk: &Walk| {
        let vertices = vertices(graph, walk);
        let edge = |(at, &(edge, backward)): (usize, &(usize, bool))| {
            let label = &graph.edges[edge].1;
            (at, if backward { backward_name(label) } else { label.clone() }, at + 1)
        };
        let marks = vertices.iter().enumerate().flat_map(|(at, vertex)| {
            graph.marks.iter().filter(move |mark| mark.0 == *vertex).map(move |mark| (at, mark.1))
        });
        let edges = walk.1.iter().enumerate().map(edge).collect();
        let line = RandomGraph { size: vertices.len(), edges, marks: marks.collect() };
        pairs.contains(&(walk.0, vertices[walk.1.len()]))
            && *verdicts
                .entry((line.edges.clone(), line.marks.clone()))
                .or_insert_with(|| naive::solve(&one_way, &line).contains(&(0, walk.1.len())))
    }
}

pub fn matching_walks(
    grammar: &RandomGrammar,
    graph: &RandomGraph,
    allowed: impl Fn(&Walk) -> bool,
) -> BTreeSet<Walk> {
    all_walks(graph, allowed).into_iter().filter(matcher(grammar, graph)).collect()
}

/// Checks that `path` lies in the graph.
pub fn walk_of(path: &Path<VertexId, EdgeId>, graph: &Graph<usize, String>) -> Walk {
    let steps = path.steps().iter().zip(path.vertices().windows(2)).map(|(step, ends)| {
        let backward = step.direction() == Direction::Backward;
        let ends = if backward { (ends[1], ends[0]) } else { (ends[0], ends[1]) };
        assert_eq!(graph.edge_ends(*step.edge()), ends);
        assert_eq!(graph.edge_label(*step.edge()), step.label());
        (step.edge().index(), backward)
    });
    (path.from().index(), steps.collect())
}

/// A query on a graph with this many edges and at most `vertices` vertices.
pub fn random_query(
    random: &mut Rng,
    vertices: usize,
    edges: usize,
) -> (RandomGrammar, RandomGraph) {
    let families = random.bool();
    loop {
        let grammar = RandomGrammar::new(random, families);
        let mut sample = RandomGraph::new(random, vertices, families);
        random.shuffle(&mut sample.edges);
        sample.edges.truncate(edges);
        // Most random queries match no edge at all, which would test little.
        let joins_others =
            || naive::solve(&grammar, &sample).iter().filter(|(from, to)| from != to).count() > 1;
        if sample.edges.len() == edges && joins_others() {
            return (grammar, sample);
        }
    }
}

pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("PATHCOMB_SEEDS").map_or(usual, |seeds| seeds.parse().unwrap())
}

fn check(seed: u64, engine: Engine) -> usize {
    let random = &mut Rng::with_seed(seed);
    let (grammar, sample) = random_query(random, 4, 4);
    let (graph, context) = (sample.build(), format!("seed {seed}\n{grammar}{sample:?}"));
    let all = matching_walks(&grammar, &sample, |walk| walk.1.len() <= LONGEST);
    let ends = |walk: &Walk| (walk.0, vertices(&sample, walk)[walk.1.len()]);

    let whole = Query::parse(&grammar.to_string()).unwrap().on(&graph).engine(engine);
    let mut some = || {
        random
            .bool()
            .then(|| graph.vertex_ids().filter(|_| random.u32(..3) > 0).collect::<Vec<_>>())
    };
    let (mut run, mut expected) = (whole.clone(), all.clone());
    if let Some(sources) = some() {
        expected.retain(|walk| sources.iter().any(|source| source.index() == walk.0));
        run = run.from(sources);
    }
    if let Some(targets) = some() {
        expected.retain(|walk| targets.iter().any(|target| target.index() == ends(walk).1));
        run = run.to(targets);
    }

    let forest = run.forest().unwrap();
    for paths in [forest.paths(), run.paths().unwrap()] {
        let found: Vec<Walk> =
            paths.max_length(LONGEST).map(|path| walk_of(&path.unwrap(), &graph)).collect();
        assert!(found.is_sorted_by_key(|walk| walk.1.len()), "{context}");
        assert_eq!(found.len(), expected.len(), "{context}");
        assert_eq!(BTreeSet::from_iter(found), expected, "{context}");
    }

    // Further on there is no list to compare with, but order and distinctness must hold.
    let many: Vec<Walk> =
        forest.paths().take(300).map(|path| walk_of(&path.unwrap(), &graph)).collect();
    assert!(many.is_sorted_by_key(|walk| walk.1.len()), "{context}");
    assert_eq!(BTreeSet::from_iter(&many).len(), many.len(), "{context}");
    assert!(many.len() == 300 || !forest.is_infinite().unwrap(), "{context}");
    if !forest.is_infinite().unwrap() {
        assert!(forest.paths().nth(100_000).is_none(), "{context}");
    }

    for tree in forest.trees().take(50) {
        let walk = walk_of(tree.unwrap().path(), &graph);
        assert!(walk.1.len() > LONGEST || expected.contains(&walk), "{context}");
    }

    let shortest = run.shortest_path().unwrap().map(|path| walk_of(&path, &graph));
    assert_eq!(
        shortest.as_ref().map(|walk| walk.1.len()),
        many.first().map(|walk| walk.1.len()),
        "{context}"
    );
    assert!(
        shortest.is_none_or(|walk| walk.1.len() > LONGEST || expected.contains(&walk)),
        "{context}"
    );

    let pairs = naive::solve(&grammar, &sample);
    let mut witnesses = whole.witnesses().unwrap();
    let mut questions: Vec<_> =
        graph.vertex_ids().flat_map(|from| graph.vertex_ids().map(move |to| (from, to))).collect();
    random.shuffle(&mut questions);
    for (from, to) in questions {
        let pair = (from.index(), to.index());
        let witness = witnesses.between(&from, &to).unwrap().map(|path| walk_of(&path, &graph));
        assert_eq!(witness.as_ref().map(ends), pairs.get(&pair).copied(), "{context}");
        let best = all.iter().filter(|walk| ends(walk) == pair).map(|walk| walk.1.len()).min();
        let witness = witness.filter(|walk| walk.1.len() <= LONGEST);
        assert_eq!(witness.as_ref().map(|walk| walk.1.len()), best, "{context}");
        assert!(witness.is_none_or(|walk| all.contains(&walk)), "{context}");
    }
    expected.len()
}

#[test]
fn paths_and_witnesses_are_those_of_brute_force() {
    assert!(seeds(100).map(|seed| check(seed, Engine::Auto)).sum::<usize>() > 500);
}

#[test]
fn so_are_those_that_the_solver_guides() {
    assert!(seeds(100).map(|seed| check(seed, Engine::Matrix)).sum::<usize>() > 500);
}
