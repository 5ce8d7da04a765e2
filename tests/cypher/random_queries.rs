//! Random queries against answers that are found in other ways.

use std::collections::BTreeSet;

use fastrand::Rng;
use pathcomb::cypher::{Database, Statement, Value};
use pathcomb::{Graph, GraphBuilder, Query};

use crate::common::naive::{self, Pairs};
use crate::common::random::{RandomGrammar, RandomGraph, Term};
use crate::support::{rows, try_rows};

/// Which of the pairs a form of the query keeps.
type Keeps<'a> = &'a dyn Fn(usize, usize) -> bool;

fn spelled(term: &Term) -> String {
    let all = |parts: &[Term], by| parts.iter().map(spelled).collect::<Vec<_>>().join(by);
    match term {
        Term::Label(label) => format!(":{label}"),
        Term::Family(_) => unreachable!("Cypher has no families"),
        Term::AnyEdge => "-".into(),
        Term::Mark(mark) => format!("(:{mark})"),
        Term::Rule(rule) => format!("~R{rule}"),
        Term::Seq(parts) if parts.is_empty() => "()".into(),
        Term::Seq(parts) => format!("[{}]", all(parts, " ")),
        Term::Alt(parts) => format!("[{}]", all(parts, " | ")),
        Term::Reverse(body) => format!("[<{}]", spelled(body)),
        Term::Repeat(body, min, max) => {
            let suffix = match (min, max) {
                (0, None) => "*".into(),
                (1, None) => "+".into(),
                (0, Some(1)) => "?".into(),
                (_, None) => format!("*{min}.."),
                (_, Some(max)) => format!("*{min}..{max}"),
            };
            format!("[{}{suffix}]", spelled(body))
        }
    }
}

fn definitions(grammar: &RandomGrammar) -> String {
    let define = |(rule, body)| format!("PATH PATTERN R{rule} = ()-/ {} /->()\n", spelled(body));
    grammar.bodies.iter().enumerate().map(define).collect()
}

fn build(model: &RandomGraph) -> Graph {
    let mut builder = GraphBuilder::new();
    let vertices: Vec<_> =
        (0..model.size).map(|v| builder.vertex(&v.to_string()).unwrap()).collect();
    for (from, label, to) in &model.edges {
        builder.add_edge(vertices[*from], label, vertices[*to], ()).unwrap();
    }
    for (vertex, mark) in &model.marks {
        builder.add_label(vertices[*vertex], mark).unwrap();
    }
    builder.build().unwrap()
}

fn as_text(rows: impl IntoIterator<Item = String>) -> String {
    let mut rows: Vec<String> = rows.into_iter().collect();
    rows.sort();
    rows.join("; ")
}

#[test]
fn a_grammar_gives_the_same_pairs_as_cypher_and_as_text() {
    let mut with_pairs = 0;
    for seed in 0..120 {
        let random = &mut Rng::with_seed(seed);
        let (grammar, model) =
            (RandomGrammar::new(random, false), RandomGraph::new(random, 7, false));
        let (graph, defined) = (build(&model), definitions(&grammar));
        let relation = Query::parse(&grammar.to_string()).unwrap().on(&graph).pairs().unwrap();
        let pairs: Pairs = relation.iter().map(|(from, to)| (from.index(), to.index())).collect();
        assert_eq!(pairs, naive::solve(&grammar, &model), "seed {seed}");
        with_pairs += usize::from(!pairs.is_empty());

        let cut = random.usize(..model.size);
        let is_marked = |vertex| model.marks.contains(&(vertex, "x"));
        // Each takes another way through the planner.
        let forms: [(String, Keeps<'_>); 9] = [
            ("MATCH (x)-/ ~R0 /->(y)".into(), &|_, _| true),
            ("MATCH (y)<-/ ~R0 /-(x)".into(), &|_, _| true),
            ("MATCH (x), (y) MATCH (x)-/ ~R0 /->(y)".into(), &|_, _| true),
            ("MATCH (x)-/ ~R0 /->(y) WITH x, y LIMIT 1000".into(), &|_, _| true),
            (format!("MATCH (x)-/ ~R0 /->(y:x) WHERE x.id <= {cut}"), &|x, y| {
                x <= cut && is_marked(y)
            }),
            (format!("MATCH (x:x)-/ ~R0 /->(y {{id: {cut}}})"), &|x, y| is_marked(x) && y == cut),
            (format!("UNWIND range(0, {cut}) AS i MATCH (x {{id: i}})-/ ~R0 /->(y:x)"), &|x, y| {
                x <= cut && is_marked(y)
            }),
            (format!("MATCH (x)-/ ~R0 ({{id: {cut}}}) /->(y)"), &|_, y| y == cut),
            ("MATCH (x)-/ ~R0 /->(y) WHERE x.id < y.id".into(), &|x, y| x < y),
        ];
        for (form, keeps) in forms {
            let kept: Vec<_> = pairs.iter().filter(|pair| keeps(pair.0, pair.1)).collect();
            let ask = |columns| rows(&graph, &format!("{defined}{form} RETURN {columns}"));
            let context = format!("seed {seed}: {defined}{form}");
            assert_eq!(
                ask("x, y"),
                as_text(kept.iter().map(|(x, y)| format!("{x} {y}"))),
                "{context}"
            );
            assert_eq!(ask("x"), as_text(kept.iter().map(|(x, _)| x.to_string())), "{context}");
            assert_eq!(ask("y"), as_text(kept.iter().map(|(_, y)| y.to_string())), "{context}");
            assert_eq!(ask("count(*)"), kept.len().to_string(), "{context}");
        }
    }
    assert!(with_pairs > 60, "only {with_pairs} grammars matched anything");
}

#[test]
fn witnesses_join_their_ends_and_are_as_short_as_the_shortest_path() {
    for seed in 0..150 {
        let random = &mut Rng::with_seed(seed);
        let (grammar, model) =
            (RandomGrammar::new(random, false), RandomGraph::new(random, 5, false));
        let graph = build(&model);
        let (database, query) =
            (Database::new(&graph), Query::parse(&grammar.to_string()).unwrap());
        // With the condition, the search starts at the right end.
        let filter = if seed % 2 == 0 { "WHERE y.id >= 0" } else { "" };
        let text =
            format!("{}MATCH p = (x)-/ ~R0 /->(y) {filter} RETURN x, y, p", definitions(&grammar));
        for row in Statement::parse(&text).unwrap().on(&database).table().unwrap().rows {
            let [Value::Node(x), Value::Node(y), Value::Path { nodes, relationships }] = &row[..]
            else {
                panic!("{row:?}");
            };
            assert_eq!((nodes.first(), nodes.last()), (Some(x), Some(y)), "seed {seed}");
            for (edge, ends) in relationships.iter().zip(nodes.windows(2)) {
                assert!([(ends[0], ends[1]), (ends[1], ends[0])].contains(&graph.edge_ends(*edge)));
            }
            let shortest = query.on(&graph).from([*x]).to([*y]).paths().unwrap().next();
            assert_eq!(relationships.len(), shortest.unwrap().unwrap().len(), "seed {seed}");
        }
    }
}

#[test]
fn looking_an_id_up_finds_what_testing_every_node_finds() {
    let graph = crate::support::graph(
        "5, -3, 0, 07, +7, ann, bob, 9223372036854775807, a id=5, b id=zed, c id=ann, 12 id=40",
    );
    let values = [
        "5",
        "5.0",
        "4.5",
        "-3",
        "0",
        "7",
        "'07'",
        "'5'",
        "'ann'",
        "'b'",
        "12",
        "40",
        "null",
        "0.0 / 0.0",
        "1e300",
        "9223372036854775807",
        "9223372036854775807.0",
        "[5]",
        "true",
    ];
    let mut answers = BTreeSet::new();
    for key in ["n.id", "id(n)"] {
        let mut check = |condition: String| {
            let answer = rows(&graph, &format!("MATCH (n) WHERE {condition} RETURN n"));
            let scanned = rows(&graph, &format!("MATCH (n) WHERE NOT NOT ({condition}) RETURN n"));
            assert_eq!(answer, scanned, "{condition}");
            answers.insert(answer);
        };
        for a in values {
            for by in ["=", "<", "<=", ">", ">="] {
                check(format!("{key} {by} {a}"));
                check(format!("{a} {by} {key}"));
            }
            for b in values {
                check(format!("{a} <= {key} < {b}"));
                check(format!("{key} IN [{a}, {b}]"));
            }
        }
    }
    assert!(answers.len() > 30, "{answers:?}");
}

#[test]
fn mangled_queries_end_in_an_answer_or_an_error_with_a_place() {
    let graph = crate::support::graph("0 :K n=1, 1 n=x, 0 p 1 n=2, 1 q 0, 1 p 1");
    let seeds = [
        "CYPHER a = 1 PATH PATTERN S = ( u :K ) -/ [ :p ~S ? <:q> { n : 2 } ] | ( ) /-> ( ) WHERE u . n > 0 MATCH p = ( x ) -/ ~S * 1 .. 2 /- ( y ) RETURN p , $a",
        "MATCH p = ( x ) - [ r :p * .. 2 ] -> ( y ) , ( y ) <- [ e ] - ( ) WITH DISTINCT x , r , e , p ORDER BY x . n DESC SKIP 0 LIMIT 3 WHERE x :K UNWIND r AS z MATCH ( ) - [ z ] - ( x ) RETURN *",
        "UNWIND [ 1 , 2.5 , 'é' , null , [ 1 ] , { a : 1 } ] AS x WITH x , x IS NULL AS y MATCH ( n { id : x } ) RETURN y , count ( DISTINCT x ) + 1 , collect ( n ) [ 0 .. 1 ] , min ( - x )",
    ];
    let words: Vec<&str> = seeds.iter().flat_map(|seed| seed.split(' ')).collect();
    let (random, mut answered) = (&mut Rng::with_seed(1), 0);
    for round in 0..6000 {
        let mut query: Vec<&str> = seeds[round % seeds.len()].split(' ').collect();
        for _ in 0..random.usize(1..3) {
            let (at, word) = (random.usize(..query.len()), words[random.usize(..words.len())]);
            match random.u8(..3) {
                0 => query[at] = word,
                1 => query.insert(at, word),
                _ => drop(query.remove(at)),
            }
        }
        match try_rows(&graph, &query.join(" ")) {
            Ok(_) => answered += 1,
            Err(error) => assert!(error.line().is_some() && !error.report().is_empty(), "{error}"),
        }
    }
    assert!(answered > 60, "only {answered} queries were valid");
}
