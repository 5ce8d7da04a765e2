//! What a conjunction may be, what it says of itself, and where it is refused.

use std::time::Duration;

use pathcomb::forest::Mode;
use pathcomb::{
    Budget, CancelToken, Certainty, ErrorKind, Grammar, Graph, Pattern, Petgraph, Precision, Query,
    any_edge, choice, conjunction, edge, edge_if, family, many, templates,
};

use crate::brackets::CALLS_AND_FIELDS;

/// Each operand joins `s` and `t`, by a path of its own; both join `s` and `u` by one.
fn program() -> Graph {
    let paths =
        [("t", "op_1 ob_1 cp_1 cb_2"), ("t", "op_1 ob_1 cp_2 cb_1"), ("u", "ob_1 op_1 cb_1 cp_1")];
    let edges = paths.iter().enumerate().flat_map(|(path, &(end, labels))| {
        let name = move |at| match at {
            0 => "s".to_owned(),
            4 => end.to_owned(),
            _ => format!("{path}.{at}"),
        };
        labels.split(' ').enumerate().map(move |(at, label)| (name(at), label, name(at + 1)))
    });
    Graph::from_edges(edges).unwrap()
}

#[test]
fn each_precision_says_what_its_answer_is() {
    let graph = program();
    let [s, t, u] = ["s", "t", "u"].map(|name| graph.vertex(name).unwrap());
    let [op, cp, ob, cb] = ["op", "cp", "ob", "cb"].map(family);
    let nothing = choice([""; 0]);
    let template = templates::interleaved_dyck(nothing, [(op, cp), (ob, cb)]).compile().unwrap();
    let printed = Query::parse(&template.grammar().to_string()).unwrap();
    for query in [Query::parse(CALLS_AND_FIELDS).unwrap(), template, printed] {
        let run = query.on(&graph).from([s]).to([t, u]);
        for (precision, targets, certainty) in [
            (Precision::Quick, &[t, u][..], Certainty::UpperBound),
            (Precision::Refined, &[u], Certainty::UpperBound),
            (Precision::Best, &[u], Certainty::Exact),
            (Precision::Proven, &[u], Certainty::Exact),
        ] {
            let pairs = run.clone().precision(precision).pairs().unwrap();
            assert_eq!(
                (&pairs.row(&s).collect::<Vec<_>>()[..], pairs.certainty()),
                (targets, certainty)
            );
            assert_eq!(precision.to_string().parse::<Precision>().unwrap(), precision);
        }
        let idle = run.clone().effort(0.0).bounds().unwrap();
        assert_eq!((idle.proven.len(), idle.proven.certainty()), (0, Certainty::LowerBound));
        assert_eq!((idle.best.len(), idle.best.certainty()), (1, Certainty::UpperBound));
        let slice = run.precision(Precision::Proven).slice().unwrap();
        assert_eq!((slice.len(), slice.certainty()), (4, Certainty::Exact));
    }
}

#[test]
fn a_regular_operand_is_exact_however_it_is_spelt() {
    let graph = program();
    let calls = "P -> (op_i P cp_i | ob_i | cb_i)*";
    for (regular, count) in [
        ("R -> ob_i _ cb_i _", 1),
        ("R -> (!cb_2)* cb_1 (!cb_2)*", 1),
        ("R -> X cp_i; X -> Y _ | _; Y -> X _ | _ _", 1),
        ("R -> _ X | cb_2; X -> _ R | cb_2", 1),
        ("R -> Two Two; Two -> _ _", 2),
    ] {
        for rewrite in [true, false] {
            let query = Query::parse(&format!("S -> P & R; {calls}; {regular}")).unwrap();
            let pairs = query
                .on(&graph)
                .from([graph.vertex("s").unwrap()])
                .rewrite(rewrite)
                .pairs()
                .unwrap();
            assert_eq!((pairs.len(), pairs.certainty()), (count, Certainty::Exact), "{regular}");
        }
    }
}

#[test]
fn operands_meet_on_one_edge_of_any_input() {
    let mut graph = petgraph::Graph::<(), (&str, u32)>::new();
    let [a, b, c] = [(); 3].map(|()| graph.add_node(()));
    graph.extend_with_edges([(a, b, ("road", 9)), (a, b, ("rail", 1)), (a, c, ("road", 1))]);
    let input = Petgraph::with_edge_labels(&graph, |edge| edge.0);
    let short_road = edge("road") & edge_if(|edge: &(&str, u32)| edge.1 < 5);
    let run = short_road.compile().unwrap().on(&input).from([a]);
    assert_eq!(run.pairs().unwrap().iter().collect::<Vec<_>>(), [(a, c)]);
    assert_eq!(run.slice().unwrap().edges()[0].edge().index(), 2);
    let misspelt = (edge("raod") & any_edge()).compile().unwrap().on(&input).warnings().unwrap();
    assert!(misspelt[0].to_string().ends_with("the nearest name is `road`"));
}

#[test]
fn a_conjunction_anywhere_else_is_refused() {
    for (text, column, cause) in [
        ("S -> (a & b) c", 9, "not inside brackets"),
        ("S -> a | b & c", 12, "in brackets"),
        ("S -> a & b | c", 8, "in brackets"),
        ("S -> a T; T -> b & c", 18, "`T` is used"),
        ("S -> a S & c", 10, "`S` is used"),
        ("S -> a & b; S -> c", 8, "further alternatives"),
        ("S_i -> a_i & b_i", 12, "takes an index"),
        ("S -> a &", 9, "expected an operand"),
        ("S -> & a", 6, "expected an operand"),
        ("S -> a && b", 9, "expected an operand"),
    ] {
        let error = Grammar::parse(text).unwrap_err();
        assert!(
            error.column() == Some(column) && error.message().contains(cause),
            "{text}: {error}"
        );
    }
    let both: Pattern = edge("a") & "b";
    for pattern in [many(&both), &both >> "c", &both | "c", conjunction([""; 0])] {
        let error = pattern.compile().unwrap_err();
        assert_eq!((error.kind(), error.file()), (ErrorKind::Query, Some(file!())));
    }
    assert_eq!(
        (both.named("Two") & "c").named("All").compile().unwrap().grammar().to_string(),
        "All -> a & b & c\n"
    );

    let graph = program();
    let late = Grammar::parse("P -> op_i\nS -> P\n  & _").unwrap();
    let count = |grammar| Query::new(grammar).unwrap().on(&graph).pairs().map(|pairs| pairs.len());
    assert!(count(late.clone()).unwrap_err().message().contains("--start S"));
    assert_eq!(
        ["S", "P"].map(|start| count(late.clone().with_start(start).unwrap()).unwrap()),
        [3, 3]
    );
}

#[test]
fn what_cannot_evaluate_a_conjunction_says_so() {
    let graph = program();
    let run = Query::parse(CALLS_AND_FIELDS).unwrap().on(&graph);
    let errors = [
        run.forest().err(),
        run.trees().err(),
        run.values().err(),
        run.index().err(),
        run.live().err(),
    ];
    for error in errors.map(Option::unwrap) {
        assert!(
            error.kind() == ErrorKind::Usage && error.message().contains("conjunction"),
            "{error}"
        );
    }
    assert_eq!(run.clone().effort(f64::NAN).bounds().unwrap_err().kind(), ErrorKind::Usage);
    let parts: u64 = run.chunks(2).unwrap().map(|part| part.unwrap().len()).sum();
    assert_eq!(parts, run.pairs().unwrap().len());
}

#[test]
fn budgets_stop_every_precision_and_slices() {
    let mut random = fastrand::Rng::with_seed(1);
    let edge = |_| {
        let label =
            format!("{}_{}", ["op", "cp", "ob", "cb"][random.usize(..4)], random.usize(..9));
        (random.usize(..3000).to_string(), label, random.usize(..3000).to_string())
    };
    let graph = Graph::from_edges((0..12_000).map(edge)).unwrap();
    let cancelled = CancelToken::new();
    cancelled.cancel();
    for (budget, kind) in [
        (Budget::new().memory(1 << 16), ErrorKind::Memory),
        (Budget::new().timeout(Duration::from_millis(1)), ErrorKind::Timeout),
        (Budget::new().cancel_with(&cancelled), ErrorKind::Cancelled),
    ] {
        let run = Query::parse(CALLS_AND_FIELDS).unwrap().on(&graph).budget(budget);
        for precision in [Precision::Quick, Precision::Refined, Precision::Best, Precision::Proven]
        {
            assert_eq!(run.clone().precision(precision).pairs().unwrap_err().kind(), kind);
        }
        assert_eq!(run.slice().unwrap_err().kind(), kind);
    }
}

#[test]
fn paths_say_when_the_search_gives_up() {
    let graph = program();
    let [s, t, u] = ["s", "t", "u"].map(|name| graph.vertex(name).unwrap());
    let run = Query::parse(CALLS_AND_FIELDS).unwrap().on(&graph).from([s]);
    assert_eq!(run.clone().to([u]).shortest_path().unwrap().map(|path| path.len()), Some(4));
    assert_eq!(run.clone().to([t]).shortest_path().unwrap(), None);
    assert_eq!(run.witnesses().unwrap().length_between(&s, &t).unwrap(), None);
    let error = run.paths().unwrap().mode(Mode::Trail).try_count().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Usage);

    // Each operand balances the loops, but they need n = 2 m and m = 2 n + 1 turns.
    let loops = Graph::from_edges([("x", "a", "x"), ("x", "b", "x")]).unwrap();
    let never = Query::parse("S -> A & B; A -> (a a A b)?; B -> a B b b | b").unwrap();
    let run = never.on(&loops).effort(1e-5);
    let mut paths = run.paths().unwrap();
    assert!(paths.next().is_none() && !paths.is_complete());
    assert_eq!(run.shortest_path().unwrap_err().kind(), ErrorKind::Limit);
}
