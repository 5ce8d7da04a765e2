//! Seeded random grammars and graphs against the naive solver.

use fastrand::Rng;
use pathcomb::{Engine, Grammar, Graph, Query, Relation, Strategy, VertexId};

use crate::common::naive::{self, Pairs};
use crate::common::random::{RandomGrammar, RandomGraph};
use crate::{STRATEGIES, seeds, solvers};

struct Sample {
    random: Rng,
    grammar: RandomGrammar,
    graph: Graph<usize, String>,
    expected: Pairs,
    description: String,
}

impl Sample {
    fn new(seed: u64, largest: usize) -> Self {
        let mut random = Rng::with_seed(seed);
        let families = seed % 2 == 1;
        let grammar = RandomGrammar::new(&mut random, families);
        let model = RandomGraph::new(&mut random, largest, families);
        let description = format!("seed {seed}\n{grammar}{model:?}");
        Self {
            expected: naive::solve(&grammar, &model),
            graph: model.build(),
            random,
            grammar,
            description,
        }
    }

    fn query(&self) -> Query<usize, String> {
        Query::parse(&self.grammar.to_string()).unwrap()
    }

    fn some_vertices(&mut self) -> Option<Vec<VertexId>> {
        self.random
            .bool()
            .then(|| self.graph.vertex_ids().filter(|_| self.random.u32(0..3) == 0).collect())
    }

    /// Runs `engine` on all pairs, and then between random sources and targets.
    fn check(&mut self, (engine, strategy): (Engine, Strategy)) {
        for narrowed in [false, true] {
            let (sources, targets) =
                if narrowed { (self.some_vertices(), self.some_vertices()) } else { (None, None) };
            let keeps = |ends: &Option<Vec<VertexId>>, vertex| {
                ends.as_ref().is_none_or(|ends| ends.iter().any(|end| end.index() == vertex))
            };
            let expected: Vec<_> = self
                .expected
                .iter()
                .copied()
                .filter(|&(from, to)| keeps(&sources, from) && keeps(&targets, to))
                .collect();
            for rewrite in [true, false] {
                let mut run =
                    self.query().on(&self.graph).engine(engine).strategy(strategy).rewrite(rewrite);
                run = sources.iter().cloned().fold(run, pathcomb::Run::from);
                run = targets.iter().cloned().fold(run, pathcomb::Run::to);
                let found = run.pairs().unwrap();
                assert_eq!(
                    listed(&found),
                    expected,
                    "{run:?}\n{}\n{}",
                    run.explain().unwrap(),
                    self.description
                );
                assert_eq!(found.len(), expected.len() as u64);
            }
        }
    }
}

fn listed(relation: &Relation<VertexId>) -> Vec<(usize, usize)> {
    relation.iter().map(|(from, to)| (from.index(), to.index())).collect()
}

#[test]
fn every_engine_agrees_with_the_naive_solver() {
    for seed in seeds(300) {
        let mut sample = Sample::new(seed, 7);
        solvers().for_each(|solver| sample.check(solver));
    }
}

#[test]
fn an_index_of_every_strategy_agrees_however_its_sources_come() {
    for seed in seeds(200) {
        let mut sample = Sample::new(seed, 9);
        for strategy in STRATEGIES {
            let mut index = sample.query().on(&sample.graph).strategy(strategy).index().unwrap();
            for _ in 0..12 {
                let sources: Vec<_> =
                    sample.graph.vertex_ids().filter(|_| sample.random.bool()).collect();
                let mut expected = Vec::from_iter(sample.expected.clone());
                expected.retain(|&(from, _)| sources.iter().any(|source| source.index() == from));
                let found = listed(&index.pairs_from(sources).unwrap());
                assert_eq!(found, expected, "{strategy}\n{}", sample.description);
            }
        }
    }
}

#[test]
fn printed_grammars_read_back_to_the_same_language() {
    for seed in seeds(1000) {
        let sample = Sample::new(seed, 7);
        let query = sample.query();
        for text in
            [query.grammar().to_string(), query.on(&sample.graph).explain().unwrap().to_string()]
        {
            let again = Query::new(text.parse::<Grammar>().unwrap())
                .unwrap()
                .on(&sample.graph)
                .pairs()
                .unwrap();
            assert_eq!(
                listed(&again),
                Vec::from_iter(sample.expected.clone()),
                "{text}\n{}",
                sample.description
            );
        }
    }
}
