use std::collections::BTreeSet;

use fastrand::Rng;
use pathcomb::*;
use petgraph::prelude::{DiGraphMap, StableGraph, UnGraph, UnGraphMap};
use petgraph::visit::Reversed;

use crate::common::naive;
use crate::common::random::{RandomGrammar, RandomGraph};

/// The pairs, which both engines and the forest must agree on.
fn pairs<I: Input<Vertex: Ord>, T>(run: Run<'_, I, T>) -> BTreeSet<(I::Vertex, I::Vertex)> {
    let forest = run.forest().unwrap();
    let roots: BTreeSet<_> = forest.roots().map(|root| (root.from(), root.to())).collect();
    for engine in [Engine::Matrix, Engine::Gll] {
        let found = run.clone().engine(engine).pairs().unwrap();
        assert_eq!(found.iter().collect::<BTreeSet<_>>(), roots, "{engine}");
    }
    roots
}

#[test]
fn a_stable_graph_with_holes_gives_the_pairs_of_the_definition() {
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let (grammar, sample) =
            (RandomGrammar::new(random, true), RandomGraph::new(random, 6, true));
        let mut graph = StableGraph::new();
        let all: Vec<_> = (0..2 * sample.size).map(|at| graph.add_node(at / 2)).collect();
        for (from, label, to) in &sample.edges {
            graph.add_edge(all[2 * from], all[2 * to + 1], label.clone());
            graph.add_edge(all[2 * from + 1], all[2 * to + 1], label.clone());
        }
        for hole in all.iter().step_by(2) {
            graph.remove_node(*hole);
        }
        let input = Petgraph::new(&graph)
            .vertex_labels(|&vertex, label| sample.marks.contains(&(vertex, label)));
        let run = Query::parse(&grammar.to_string()).unwrap().on(&input);
        let found = pairs(run.clone()).into_iter().map(|(from, to)| (graph[from], graph[to]));
        assert_eq!(found.collect::<naive::Pairs>(), naive::solve(&grammar, &sample), "seed {seed}");
        assert_eq!(run.from([all[0]]).forest().unwrap_err().kind(), ErrorKind::UnknownVertex);
    }
}

#[test]
fn closures_and_actions_see_the_users_own_weights() {
    struct Road(u32);
    let mut graph = petgraph::Graph::new();
    let [a, b, c] = ["a", "b", "c"].map(|name| graph.add_node(name));
    for (from, to, length) in [(a, b, 5), (b, c, 7), (a, c, 100)] {
        graph.add_edge(from, to, Road(length));
    }
    let leg = edge_if(|road: &Road| road.0 < 50).map_edge(|road| road.0);
    let query =
        (many1(leg).map(|legs| legs.iter().sum::<u32>()) >> empty().capture()).compile().unwrap();
    let input = Petgraph::with_edge_labels(&graph, |_| "");
    let trips: Vec<_> = query.on(&input).from([a]).values().unwrap().map(Result::unwrap).collect();
    assert_eq!(trips, [(5, "b"), (12, "c")]);
    let turned = Petgraph::with_edge_labels(Reversed(&graph), |_| "");
    assert_eq!(pairs(query.on(&turned).from([c])), [(c, a), (c, b)].into());
}

#[test]
fn a_petgraph_vertex_is_named_by_its_weight_on_request() {
    let mut graph = StableGraph::<_, &str>::new();
    let [kept, removed] = ["kept", "removed"].map(|name| graph.add_node(name));
    graph.remove_node(removed);
    let plain = Petgraph::new(&graph);
    let named = plain.clone().vertex_names(|name| name.to_uppercase());
    assert_eq!(plain.vertex_name(&kept), "NodeIndex(0)");
    assert_eq!([kept, removed].map(|vertex| named.vertex_name(&vertex)), ["KEPT", "NodeIndex(1)"]);
}

#[test]
fn a_graph_map_is_read_in_both_directions() {
    let graph = DiGraphMap::<_, _>::from_edges([('x', 'z', "up"), ('y', 'z', "up")]);
    let query = (edge("up") >> edge_in("up") >> vertex(|&name| name != 'x')).compile().unwrap();
    assert_eq!(pairs(query.on(&Petgraph::new(&graph))), [('x', 'y'), ('y', 'y')].into());
}

#[test]
fn an_undirected_edge_is_one_walk_from_each_end() {
    let either = (edge("e") | edge_in("e")).compile().unwrap();
    let graph = UnGraph::<(), _>::from_edges([(0, 1, "e"), (1, 1, "e")]);
    let input = Petgraph::new(&graph);
    assert_eq!(pairs(either.on(&input)).len(), 3);
    assert_eq!(either.on(&input).paths().unwrap().count(), 3);

    let map = UnGraphMap::<_, _>::from_edges([(2, 1, "e"), (2, 3, "e")]);
    let input = Petgraph::new(&map);
    let twice = Query::parse("S -> e ^e").unwrap().on(&input);
    assert_eq!(pairs(twice.clone().to([3])), [(1, 3), (3, 3)].into());
    let path = twice.from([1, 2]).to([3]).shortest_path().unwrap().unwrap();
    assert_eq!(path.display(&input).to_string(), "1 -e-> 2 -e-> 3");
}

#[test]
fn text_is_walked_by_characters_in_both_directions() {
    let text = Text::new("aé€é");
    let query = (edge("é") >> opt(edge("€") >> edge_in("€"))).compile().unwrap();
    assert_eq!(pairs(query.on(&text)), [(1, 3), (6, 8)].into());
    assert_eq!(pairs(query.on(&text).to([text.end()])), [(6, 8)].into());
    for outside in [2, 9] {
        assert_eq!(
            query.on(&text).from([outside]).paths().unwrap_err().kind(),
            ErrorKind::UnknownVertex
        );
    }
}

#[test]
fn tokens_are_matched_by_label_and_yield_themselves() {
    let words = ["the", "old", "man", "the", "boats"];
    let tokens = Tokens::new(&words);
    let query = (edge("the") >> any_edge().capture_edge()).compile().unwrap();
    assert_eq!(pairs(query.on(&tokens)), [(0, 2), (3, 5)].into());
    let last = query.on(&tokens).to([tokens.end()]).values().unwrap();
    assert_eq!(last.map(Result::unwrap).collect::<Vec<_>>(), ["boats"]);
}
