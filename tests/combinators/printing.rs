use fastrand::Rng;
use pathcomb::*;

use crate::common::naive;
use crate::common::random::{RandomGrammar, RandomGraph, Term};
use crate::printed;

type Random = Pattern<usize, String>;

/// `term` as combinators, with actions sprinkled in.
fn pattern_of(term: &Term, rules: &[Random], random: &mut Rng) -> Random {
    let mut inner = |term: &Term| pattern_of(term, rules, random);
    let pattern = match term {
        Term::Label(label) => edge(*label),
        Term::Family(stem) => family(*stem),
        Term::AnyEdge => any_edge(),
        Term::Mark(mark) => vertex_label(*mark),
        Term::Rule(rule) => rules[*rule].clone(),
        Term::Seq(parts) => sequence(parts.iter().map(inner)),
        Term::Alt(parts) => choice(parts.iter().map(inner)),
        Term::Repeat(body, min, Some(max)) => repeat(inner(body), *min as usize..=*max as usize),
        Term::Repeat(body, min, None) => repeat(inner(body), *min as usize..),
        Term::Reverse(body) => reverse(inner(body)),
    };
    if random.u32(0..4) == 0 { pattern.to(1).ignore() } else { pattern }
}

/// What `>>` does to nested sequences.
fn flatten(term: &mut Term) {
    match term {
        Term::Seq(parts) => {
            parts.iter_mut().for_each(flatten);
            let open = |part| match part {
                Term::Seq(inner) if !inner.is_empty() => inner,
                other => vec![other],
            };
            *parts = parts.drain(..).flat_map(open).collect();
        }
        Term::Alt(parts) => parts.iter_mut().for_each(flatten),
        Term::Repeat(body, ..) | Term::Reverse(body) => flatten(body),
        _ => {}
    }
}

#[test]
fn random_patterns_and_their_printed_text_match_what_the_definition_says() {
    for seed in 0..500 {
        let random = &mut Rng::with_seed(seed);
        let mut model = RandomGrammar::new(random, seed % 3 > 0);
        let mut rules = Rules::new();
        let declared: Vec<Random> = model.bodies.iter().map(|_| rules.declare("a")).collect();
        for (at, body) in model.bodies.iter().enumerate() {
            let define = if model.indexed[at] { Rules::define_indexed } else { Rules::define };
            define(&mut rules, &declared[at], pattern_of(body, &declared, random));
        }
        let query = rules.start(&declared[0]).compile().unwrap();
        let text = query.grammar().to_string();

        model.bodies.iter_mut().for_each(flatten);
        let sample = RandomGraph::new(random, 6, seed % 3 > 0);
        let (expected, graph) = (naive::solve(&model, &sample), sample.build());
        for query in [query, Query::parse(&text).unwrap()] {
            let run = query.on(&graph);
            let numbers = |(from, to): (VertexId, VertexId)| (from.index(), to.index());
            let pairs: naive::Pairs = run.pairs().unwrap().iter().map(numbers).collect();
            assert_eq!(pairs, expected, "seed {seed}\n{text}");
            let forest = run.forest().unwrap();
            let roots: naive::Pairs =
                forest.roots().map(|root| numbers((root.from(), root.to()))).collect();
            assert_eq!(roots, expected, "seed {seed}\n{text}");
            assert!(forest.values().take(20).all(|value| value.is_ok()));
        }
    }
}

#[test]
fn labels_are_taken_literally_and_print_so() {
    let graph = Graph::from_edges([("0", "x_r", "1"), ("1", "S", "2"), ("2", "a \"b\"", "3")]);
    let pattern = edge("x_r") >> "S" >> "a \"b\"";
    assert_eq!(crate::pairs(&pattern, graph.as_ref().unwrap()), ["0>3"]);
    let read_back = Query::parse(&printed(pattern)).unwrap();
    assert_eq!(read_back.on(&graph.unwrap()).pairs().unwrap().len(), 1);
}

#[test]
fn a_tilde_is_a_sequence_at_any_depth() {
    let x = edge("x");
    assert_eq!(printed(pattern!("a" ~ "b" | "c" ~ &x)), "S -> a b | c x\n");
    assert_eq!(
        printed(pattern!(("a" | "b") ~ many(&x ~ opt("c" ~ "d")))),
        "S -> (a | b) (x (c d)?)*\n"
    );
    assert_eq!(printed(pattern!(choice([&x ~ "a", x.clone() ~ "b"]))), "S -> x a | x b\n");
    assert_eq!(printed(pattern!(pathcomb::repeat("a" ~ "b", 1..=2).to(-1))), "S -> (a b){1,2}\n");
    assert_eq!(
        printed(pattern!(vertex(|_| if (1, 2) < (3, 4) { true } else { panic!() }) ~ "a")),
        "S -> {vertex test 0} a\n"
    );
    assert_eq!(printed(pattern!("a")), "S -> a\n");
}

#[test]
fn naming_a_recursive_rule_adds_no_rule() {
    let list = recursive(|list| opt(list) >> "a").named("List");
    assert_eq!(printed(list.clone()), "List -> List? a\n");
    assert_eq!(printed(list.named("Other")), "Other -> List\nList -> List? a\n");
}
