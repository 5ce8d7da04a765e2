//! Conjunctions of random grammars with every construct.

use std::collections::BTreeSet;

use fastrand::Rng;
use pathcomb::{Certainty, Precision, Query};

use crate::common::naive::{self, Pairs};
use crate::common::random::{RandomGrammar, RandomGraph, Term};
use crate::words::{Walk, accepts, walks};
use crate::{listed, seeds};

/// Enough for these small cases, and quick where a case is undecidable.
const EFFORT: f64 = 2e-4;

fn joined(operands: &[RandomGrammar]) -> String {
    let renamed = |at: usize, text: String| text.replace('R', &format!("R{at}x"));
    let starts: Vec<String> = operands
        .iter()
        .enumerate()
        .map(|(at, operand)| renamed(at, operand.rule_name(0)))
        .collect();
    let rules: String =
        operands.iter().enumerate().map(|(at, operand)| renamed(at, operand.to_string())).collect();
    format!("S -> {}\n{rules}", starts.join(" & "))
}

/// A grammar that accepts much of what `grammar` does, since two unrelated ones seldom agree.
fn relative(grammar: &RandomGrammar, random: &mut Rng) -> RandomGrammar {
    let mut other = RandomGrammar::new(random, true);
    match random.u32(0..3) {
        0 => {
            let any = Term::Alt(vec![Term::AnyEdge, Term::Reverse(Box::new(Term::AnyEdge))]);
            let repeated = Term::Repeat(Box::new(any), 0, None);
            other.bodies[0] = Term::Seq(vec![
                repeated,
                other.bodies[0].clone(),
                Term::Alt(vec![Term::AnyEdge, Term::Seq(vec![])]),
            ]);
            other
        }
        1 => other,
        _ => {
            let (mut same, rule) = (grammar.clone(), random.usize(..grammar.bodies.len()));
            let extra = Term::Seq(vec![Term::AnyEdge, Term::Rule(rule), Term::AnyEdge]);
            same.bodies[rule] = Term::Alt(vec![same.bodies[rule].clone(), extra]);
            same
        }
    }
}

#[test]
fn a_grammar_joined_with_itself_or_with_everything_keeps_its_pairs() {
    for seed in seeds(200) {
        let random = &mut Rng::with_seed(seed);
        let (grammar, model) =
            (RandomGrammar::new(random, true), RandomGraph::new(random, 5, true));
        let (graph, expected) = (model.build(), naive::solve(&grammar, &model));
        let with_everything = format!("S -> {} & (_ | ^_)*\n{grammar}", grammar.rule_name(0));
        for text in [joined(&[grammar.clone(), grammar.clone()]), with_everything] {
            let run = Query::parse(&text).unwrap().on(&graph).rewrite(seed % 2 == 0).effort(EFFORT);
            for precision in [Precision::Quick, Precision::Refined] {
                let pairs = run.clone().precision(precision).pairs().unwrap();
                assert_eq!(listed(&pairs), expected, "seed {seed}, {precision}\n{text}{model:?}");
            }
        }
    }
}

#[test]
fn the_precisions_enclose_the_truth() {
    let (mut true_walks, mut inexact, mut complete) = (0, 0, 0);
    for seed in seeds(120) {
        let random = &mut Rng::with_seed(seed);
        let cases = || (RandomGrammar::new(random, true), RandomGraph::new(random, 4, true));
        let moves = |(grammar, model): &(_, _)| {
            naive::solve(grammar, model).iter().any(|(from, to)| from != to)
        };
        let (first, model) = std::iter::repeat_with(cases).find(moves).unwrap();
        let mut operands = vec![relative(&first, random)];
        operands.extend((seed % 5 == 0).then(|| relative(&first, random)));
        operands.push(first);
        let (graph, text) = (model.build(), joined(&operands));
        let context = format!("seed {seed}\n{text}{model:?}");
        let is_true = |walk: &Walk| operands.iter().all(|operand| accepts(operand, &model, walk));
        let longest = if model.edges.len() > 5 { 2 } else { 3 };
        let short: BTreeSet<Walk> =
            walks(&model, longest, true).into_iter().filter(is_true).collect();

        let run = Query::parse(&text).unwrap().on(&graph).rewrite(seed % 2 == 0).effort(EFFORT);
        let levels = [Precision::Proven, Precision::Best, Precision::Refined, Precision::Quick];
        let answers = levels.map(|level| run.clone().precision(level).pairs().unwrap());
        let pairs = answers.each_ref().map(listed);
        assert!(pairs.is_sorted_by(Pairs::is_subset), "{context}");
        assert!(short.iter().all(|walk| pairs[1].contains(&walk.ends())), "{context}");
        for operand in &operands {
            assert!(pairs[3].is_subset(&naive::solve(operand, &model)), "{context}");
        }
        for (answer, own) in answers.iter().zip(&pairs) {
            assert!(answer.certainty() != Certainty::Exact || *own == pairs[1], "{context}");
        }
        true_walks += short.iter().filter(|walk| !walk.steps.is_empty()).count();
        inexact += usize::from(answers[3].certainty() != Certainty::Exact);

        let slice = run.slice().unwrap();
        let edges: BTreeSet<usize> = slice.edges().iter().map(|edge| edge.edge().index()).collect();
        assert!(
            short.iter().flat_map(|walk| &walk.steps).all(|step| edges.contains(&step.0)),
            "{context}"
        );

        let mut paths = run.clone().effort(0.01).paths().unwrap().max_length(longest);
        let (found, errors): (Vec<_>, Vec<_>) = paths.by_ref().partition(Result::is_ok);
        let found: Vec<Walk> =
            found.into_iter().map(|path| Walk::of(&path.unwrap(), &model)).collect();
        let distinct: BTreeSet<Walk> = found.iter().cloned().collect();
        assert!(found.is_sorted_by_key(|walk| walk.steps.len()), "{context}");
        assert!(distinct.len() == found.len() && distinct.is_subset(&short), "{context}");
        let is_complete = errors.is_empty() && paths.is_complete();
        assert!(!is_complete || distinct == short, "{context}");
        complete += u64::from(is_complete);

        let mut answer = run.answer().unwrap();
        assert_eq!(answer.pairs(), &answers[0], "{context}");
        for (from, to) in &answers[0] {
            let walk = Walk::of(&answer.witness(&from, &to).unwrap().expect(&context), &model);
            assert!(walk.ends() == (from.index(), to.index()) && is_true(&walk), "{context}");
        }
    }
    assert!(true_walks > 200 && inexact > 20, "{true_walks} {inexact}");
    assert!(complete > seeds(120).end * 3 / 4, "{complete}");
}

#[test]
fn a_slice_has_just_the_edges_of_matching_paths() {
    let mut edges_seen = 0;
    for seed in seeds(1500) {
        let random = &mut Rng::with_seed(seed);
        let (grammar, mut model) =
            (RandomGrammar::new(random, true), RandomGraph::new(random, 5, true));
        // Without cycles and reversal, all walks can be listed.
        model.edges.retain(|edge| edge.0 < edge.2);
        if grammar.to_string().contains('^') {
            continue;
        }
        let graph = model.build();
        let vertex = |number: usize| graph.vertex(&number.to_string()).unwrap();
        let [source, target] =
            [0, model.size - 1].map(|end| Some(end).filter(|_| random.u32(0..3) == 0));
        let mut run = Query::parse(&grammar.to_string()).unwrap().on(&graph).rewrite(seed % 2 == 0);
        run = source.into_iter().fold(run, |run, source| run.from([vertex(source)]));
        run = target.into_iter().fold(run, |run, target| run.to([vertex(target)]));
        let is_wanted = |walk: &Walk| {
            let (from, to) = walk.ends();
            source.is_none_or(|end| end == from)
                && target.is_none_or(|end| end == to)
                && accepts(&grammar, &model, walk)
        };
        let matching = walks(&model, model.size, false).into_iter().filter(is_wanted);
        let used: BTreeSet<usize> =
            matching.flat_map(|walk| walk.steps).map(|step| step.0).collect();
        let expected: Vec<_> = used.iter().map(|&edge| model.edges[edge].clone()).collect();
        let slice = run.slice().unwrap();
        let edges = slice
            .edges()
            .iter()
            .map(|edge| (edge.from().index(), edge.label().to_owned(), edge.to().index()));
        assert_eq!(edges.collect::<Vec<_>>(), expected, "seed {seed}\n{grammar}{model:?}");
        assert_eq!(slice.certainty(), Certainty::Exact);
        edges_seen += slice.len();
    }
    assert!(edges_seen > 150, "{edges_seen}");
}
