//! One solve, on grammars of shapes that the automata treat specially.

use std::fmt::Write;

use fastrand::Rng;
use pathcomb::{Engine, Graph, Query, VertexId};

use crate::common::random::{RandomGrammar, RandomGraph};
use crate::support::{expected, graph, random_ends, ring};

fn pairs(grammar: &str, graph: &Graph, rewrite: bool) -> Vec<String> {
    let run = Query::parse(grammar).unwrap().on(graph).engine(Engine::Dataflow).rewrite(rewrite);
    let name = |(from, to)| format!("{}-{}", graph.name(from), graph.name(to));
    let mut pairs: Vec<String> = run.pairs().unwrap().iter().map(name).collect();
    pairs.sort();
    pairs
}

#[test]
fn random_queries_match_the_naive_solver() {
    for seed in 0..300 {
        let mut random = Rng::with_seed(seed);
        let grammar = RandomGrammar::new(&mut random, true);
        let model = RandomGraph::new(&mut random, 7, true);
        let [sources, targets] = [(); 2].map(|()| random_ends(&mut random, model.size));
        let graph = model.build();
        let ids: Vec<VertexId> = graph.vertex_ids().collect();
        let query = Query::parse(&grammar.to_string()).unwrap();
        let mut run = query.on(&graph).engine(Engine::Dataflow).rewrite(random.bool());
        if let Some(sources) = &sources {
            run = run.from(sources.iter().map(|&at| ids[at]));
        }
        if let Some(targets) = &targets {
            run = run.to(targets.iter().map(|&at| ids[at]));
        }
        let found =
            run.pairs().unwrap().iter().map(|(from, to)| (from.index(), to.index())).collect();
        assert_eq!(expected(&grammar, &model, &sources, &targets), found, "seed {seed}\n{grammar}");
    }
}

#[test]
fn ten_thousand_rules_are_solved() {
    let mut grammar = String::new();
    // A binary tree of rules, in which R9999 lies 13 levels deep and R2 one.
    for rule in 0..5_000 {
        let [left, right] = [1, 2].map(|child| (2 * rule + child).min(9_999));
        writeln!(grammar, "R{rule} -> a R{left} | a R{right} | stop{rule}x").unwrap();
    }
    (5_000..10_000).for_each(|rule| writeln!(grammar, "R{rule} -> stop{rule}x").unwrap());
    let graph = graph("0 a 1, 1 a 0, 1 stop9999x 2, 0 stop2x 3");
    for rewrite in [false, true] {
        assert_eq!(pairs(&grammar, &graph, rewrite), ["0-2", "1-3"]);
    }
}

#[test]
fn wide_choices_and_long_runs_of_optional_parts_are_solved() {
    let all = |part: fn(usize) -> String, by| (0..2000).map(part).collect::<Vec<_>>().join(by);
    let graph = graph("0 x1999 1, 1 x7 2, 2 x1500 3");
    let any_order = format!("S -> ({})+", all(|at| format!("x{at}"), " | "));
    assert_eq!(pairs(&any_order, &graph, false), ["0-1", "0-2", "0-3", "1-2", "1-3", "2-3"]);
    let ascending = format!("S -> {} x1999?", all(|at| format!("x{at}?"), " "));
    let found = pairs(&ascending, &graph, false);
    assert_eq!(found, ["0-0", "0-1", "1-1", "1-2", "1-3", "2-2", "2-3", "3-3"]);
    let rules = all(|at| format!("R{at} -> x{at}"), "\n");
    let by_rules = format!("S -> x1999 ({})+\n{rules}", all(|at| format!("R{at}"), " | "));
    assert_eq!(pairs(&by_rules, &graph, false), ["0-2", "0-3"]);
}

#[test]
fn an_indexed_rule_that_leaves_its_index_open_suits_every_caller() {
    let grammar = "S -> open_i Inner_i close_i; Inner_i -> a | b open_i";
    let graph =
        graph("0 open_1 1, 1 a 2, 2 close_1 3, 2 close_2 4, 1 b 5, 5 open_2 6, 6 close_2 7");
    assert_eq!(pairs(grammar, &graph, false), ["0-3"]);
}

#[test]
fn work_follows_what_the_sources_reach() {
    // From everywhere the ring has 400 million pairs, far past this budget.
    let mut edges: Vec<_> = (0..20_000).map(|at| (at, (at + 1) % 20_000)).collect();
    edges.push((-1, -2));
    let graph =
        Graph::from_edges(edges.iter().map(|(from, to)| (from.to_string(), "a", to.to_string())))
            .unwrap();
    let run = Query::parse("S -> a S?").unwrap().on(&graph).engine(Engine::Dataflow).rewrite(false);
    let run = run.budget(pathcomb::Budget::new().memory(16 << 20));
    assert_eq!(run.from([graph.vertex("-1").unwrap()]).pairs().unwrap().len(), 1);
}

#[test]
fn several_threads_find_the_same_pairs() {
    let graph = ring(4096);
    let run = Query::parse("S -> a{1,3}").unwrap().on(&graph).engine(Engine::Dataflow);
    let [one, three] = [1, 3].map(|threads| run.clone().threads(threads).pairs().unwrap());
    assert_eq!(one.len(), 3 * 4096);
    assert!(one.iter().eq(three.iter()));
}

#[test]
#[cfg(not(debug_assertions))]
#[ignore = "needs ../shared/corpus"]
fn program_analyses_give_the_published_counts() {
    use pathcomb::read;

    use crate::common::corpus;

    let is_wanted = |case: &corpus::Case| {
        ["flow-leela", "flow-xz", "alias-xz", "avrora"]
            .iter()
            .any(|name| case.name().contains(name))
            && case.sources.is_none()
    };
    for case in corpus::cases().into_iter().filter(is_wanted) {
        let graph = read::graph(&case.graph).unwrap();
        let query = Query::new(read::grammar(&case.grammar).unwrap()).unwrap();
        let pairs = query.on(&graph).engine(Engine::Dataflow).pairs().unwrap();
        assert_eq!(pairs.len(), case.pairs, "{}", case.name());
    }
}

#[test]
fn a_spent_budget_ends_a_solve_with_its_own_error() {
    let graph = crate::support::ring(20_000);
    let run = Query::parse("S -> a+").unwrap().on(&graph).engine(Engine::Dataflow);
    for (budget, kind) in crate::support::small_budgets() {
        assert_eq!(run.clone().budget(budget).pairs().unwrap_err().kind(), kind);
    }
}

#[test]
fn live_queries_keep_their_first_paths() {
    use pathcomb::dataflow::{Batch, Changes, Live};

    let graph = graph("0 a 1");
    let run = Query::parse("S -> a").unwrap().on(&graph).engine(Engine::Dataflow);
    let mut live: Live<usize> = run.live_by(|vertex| vertex.index()).unwrap();
    let changes: Changes<usize> = live.apply(Batch::new().insert_edge(1, "a", 2)).unwrap();
    assert_eq!(changes.added, [(1, 2)]);
}
