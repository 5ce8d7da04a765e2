use std::borrow::Borrow;
use std::cell::{Cell, RefCell};
use std::collections::HashSet;

use pathcomb::*;

use crate::{across, chain, complete, doubling, graph, run};

fn lengths(paths: forest::Paths<'_, Graph>, count: usize) -> Vec<usize> {
    paths.take(count).map(|path| path.unwrap().len()).collect()
}

#[test]
fn finitely_many_paths_end_under_cyclic_rules() {
    let graph = chain(["a", "a"]);
    for grammar in
        ["S -> S | a", "S -> T | a; T -> S", "S -> S E | E S | a; E -> E E | eps", "S -> (a?)*"]
    {
        let forest =
            run(grammar, &graph).from(graph.vertex("1")).to(graph.vertex("2")).forest().unwrap();
        assert_eq!(lengths(forest.paths(), 9), [1], "{grammar}");
        assert!(!forest.is_infinite().unwrap() && forest.is_ambiguous().unwrap());
    }
}

#[test]
fn exponentially_many_derivations_of_a_walk_are_not_visited() {
    for grammar in ["S -> S S | a", "S -> S S S | S S | S | a | eps"] {
        assert_eq!(lengths(across(grammar, &chain(["a"; 60])).paths().unwrap(), 9), [60]);
        let ring = graph("x a x");
        let found = lengths(run(grammar, &ring).paths().unwrap(), 200);
        assert_eq!(found, Vec::from_iter(found[0]..found[0] + 200));
    }
}

#[test]
fn a_few_of_astronomically_many_walks_of_one_length_come_at_once() {
    let graph = complete(8);
    for grammar in ["S -> a{60}", "S -> T{30}; T -> T T | a a", &doubling(6, "a")] {
        let paths: HashSet<_> =
            across(grammar, &graph).paths().unwrap().take(500).map(Result::unwrap).collect();
        assert_eq!(paths.len(), 500);
        assert_eq!(HashSet::<usize>::from_iter(paths.iter().map(|path| path.len())).len(), 1);
    }
}

#[test]
fn parallel_edges_and_both_directions_of_a_loop_are_different_walks() {
    assert_eq!(run("S -> a | _", &graph("x a y, x a y")).paths().unwrap().count(), 2);
    assert_eq!(run("S -> a | ^a", &graph("x a x")).paths().unwrap().count(), 2);
}

#[test]
fn parsing_in_rounds_gives_what_the_whole_forest_does() {
    let graph = chain(["a"; 90]);
    let run = run("S -> S S | a", &graph);
    let all = |paths: forest::Paths<'_, Graph>| paths.map(Result::unwrap).collect::<Vec<_>>();
    let (lazy, whole) = (all(run.paths().unwrap()), all(run.forest().unwrap().paths()));
    assert_eq!(lazy.len(), 90 * 91 / 2);
    assert_eq!(lazy, whole);
}

#[test]
fn a_path_nested_250_000_deep_is_parsed_drawn_printed_and_dropped() {
    const DEPTH: usize = 250_000;
    let word = "a".repeat(DEPTH) + &"b".repeat(DEPTH);
    let text = Text::new(&word);
    let nested = recursive_valued(|inner| {
        (edge("a") >> opt(inner) >> edge("b")).map(|depth| depth.unwrap_or(0) + 1)
    });
    let run = nested.compile().unwrap().on(&text).from([0]).to([text.end()]);
    let forest = run.forest().unwrap();
    let paths: Vec<_> = forest.paths().map(Result::unwrap).collect();
    assert_eq!(paths.len(), 1);
    assert!(paths[0].display(&text).to_string().ends_with("499999 -b-> 500000"));
    let tree = forest.trees().next().unwrap().unwrap();
    assert_eq!(tree.to_string(), "S(a ".repeat(DEPTH) + &"b) ".repeat(DEPTH - 1) + "b)");
    assert_eq!(forest.values().next().unwrap().unwrap(), DEPTH);
    assert!(!forest.is_infinite().unwrap());
    assert_eq!(run.shortest_path().unwrap().as_ref(), Some(&paths[0]));
}

#[test]
fn a_path_or_tree_too_large_to_draw_is_refused() {
    let ring = graph("x a x");
    let huge = run(&doubling(70, "a"), &ring);
    assert_eq!(huge.shortest_path().unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(huge.paths().unwrap().max_length(1000).count(), 0);

    let later = run(&format!("S -> a | R70\n{}", doubling(70, "a")), &ring);
    let outcomes: Vec<_> = later
        .paths()
        .unwrap()
        .map(|path| path.map(|path| path.len()).map_err(|error| error.kind()))
        .collect();
    assert_eq!(outcomes, [Ok(1), Err(ErrorKind::Limit)]);

    let hollow = run(&doubling(70, "eps"), &ring);
    assert_eq!(lengths(hollow.paths().unwrap(), 9), [0]);
    assert_eq!(hollow.trees().unwrap().next().unwrap().unwrap_err().kind(), ErrorKind::Limit);
}

/// An endless binary tree that behaves like a database: it notes what is announced and read.
#[derive(Default)]
struct Remote {
    announced: RefCell<HashSet<(u64, Direction)>>,
    round_trips: Cell<usize>,
    reads: Cell<usize>,
    fails_at: Option<u64>,
}

impl Input for Remote {
    type Vertex = u64;
    type Edge = u64;
    type VertexData = ();
    type EdgeData = ();

    fn vertices(&self) -> Result<Vec<u64>> {
        panic!("a run with ends lists no vertices")
    }

    fn edges(
        &self,
        &vertex: &u64,
        direction: Direction,
        _: &LabelFilter,
        mut visit: impl FnMut(u64, &str, u64),
    ) -> Result<()> {
        assert!(self.announced.borrow().contains(&(vertex, direction)));
        self.reads.set(self.reads.get() + 1);
        match direction {
            _ if self.fails_at == Some(vertex) => return Err(Error::input("connection lost")),
            Direction::Forward => (2 * vertex..2 * vertex + 2).for_each(|to| visit(to, "down", to)),
            Direction::Backward if vertex > 1 => visit(vertex, "down", vertex / 2),
            Direction::Backward => {}
        }
        Ok(())
    }

    fn vertex_data(&self, _: &u64) -> Result<impl Borrow<()>> {
        Ok(())
    }

    fn edge_data(&self, _: &u64) -> Result<impl Borrow<()>> {
        Ok(())
    }

    fn prefetch(&self, frontier: &[Request<'_, u64>]) -> Result<()> {
        self.round_trips.set(self.round_trips.get() + 1);
        for request in frontier {
            let wanted = request.vertices.iter().map(|&vertex| (vertex, request.direction));
            self.announced.borrow_mut().extend(wanted);
        }
        Ok(())
    }
}

#[test]
fn a_database_is_asked_once_for_each_layer() {
    let query = Query::parse("S -> ^down S? down").unwrap();
    let remote = Remote::default();
    assert_eq!(query.on(&remote).from([1024]).forest().unwrap().roots().len(), 1024);
    assert!(remote.round_trips.take() <= 21);
    let pairs = query.on(&remote).from([1024, 2047]).engine(Engine::Gll).pairs().unwrap();
    assert_eq!(pairs.len(), 2048);
    assert!(remote.round_trips.take() <= 21);
    assert_eq!(query.on(&remote).to([4]).forest().unwrap().roots().len(), 4);
}

#[test]
fn witnesses_search_only_as_far_as_they_must_and_go_on_from_there() {
    let remote = Remote::default();
    let mut witnesses = Query::parse("S -> down S?").unwrap().on(&remote).witnesses().unwrap();
    assert_eq!(witnesses.between(&1, &37).unwrap().unwrap().vertices(), [1, 2, 4, 9, 18, 37]);
    assert!(remote.reads.take() < 64);
    assert_eq!(witnesses.between(&1, &13).unwrap().unwrap().vertices(), [1, 3, 6, 13]);
    assert_eq!(remote.reads.take(), 0);
}

#[test]
fn the_first_paths_of_an_endless_graph_can_be_drawn() {
    let remote = Remote::default();
    let paths = Query::parse("S -> down+").unwrap().on(&remote).from([1]).paths().unwrap();
    let ends: HashSet<u64> = paths.take(14).map(|path| *path.unwrap().to()).collect();
    assert_eq!(ends, (2..16).collect());
}

#[test]
fn a_failure_of_the_input_is_never_taken_for_the_end() {
    let remote = Remote { fails_at: Some(5), ..Remote::default() };
    let run = Query::parse("S -> down{4}").unwrap().on(&remote).from([1]);
    assert_eq!(run.forest().unwrap_err().kind(), ErrorKind::Input);
    assert_eq!(run.paths().unwrap().last().unwrap().unwrap_err().kind(), ErrorKind::Input);
    let mut witnesses = run.witnesses().unwrap();
    for _ in 0..2 {
        assert_eq!(witnesses.between(&1, &20).unwrap_err().kind(), ErrorKind::Input);
    }
}
