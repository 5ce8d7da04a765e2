//! Walks listed one by one, and a parser for a single walk that shares no code with the crate.

use pathcomb::forest::Path;
use pathcomb::{Direction, EdgeId, VertexId};

use crate::common::random::{INDICES, RandomGrammar, RandomGraph, Term};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Walk {
    pub vertices: Vec<usize>,
    /// Each edge's position in the graph, and whether it is walked backwards.
    pub steps: Vec<(usize, bool)>,
}

impl Walk {
    /// It checks that `path` is a walk of `graph`.
    pub fn of(path: &Path<VertexId, EdgeId>, graph: &RandomGraph) -> Self {
        let vertices: Vec<usize> = path.vertices().iter().map(|vertex| vertex.index()).collect();
        let steps = path.steps().iter().zip(vertices.windows(2)).map(|(step, ends)| {
            let is_backward = step.direction() == Direction::Backward;
            let (from, to) = if is_backward { (ends[1], ends[0]) } else { (ends[0], ends[1]) };
            assert_eq!(graph.edges[step.edge().index()], (from, step.label().to_owned(), to));
            (step.edge().index(), is_backward)
        });
        Self { steps: steps.collect(), vertices }
    }

    pub fn ends(&self) -> (usize, usize) {
        (self.vertices[0], self.vertices[self.steps.len()])
    }
}

/// Every walk of at most `longest` edges, shortest first.
pub fn walks(graph: &RandomGraph, longest: usize, goes_backward: bool) -> Vec<Walk> {
    let mut all: Vec<Walk> =
        (0..graph.size).map(|vertex| Walk { vertices: vec![vertex], steps: Vec::new() }).collect();
    let mut extended = 0;
    while let Some(walk) = all.get(extended).filter(|walk| walk.steps.len() < longest).cloned() {
        extended += 1;
        for (edge, &(from, _, to)) in graph.edges.iter().enumerate() {
            for (near, far, is_backward) in [(from, to, false), (to, from, true)] {
                if near == walk.ends().1 && (goes_backward || !is_backward) {
                    let mut longer = walk.clone();
                    longer.vertices.push(far);
                    longer.steps.push((edge, is_backward));
                    all.push(longer);
                }
            }
        }
    }
    all
}

/// For each position in a walk, the positions where a match that starts there can end, as bits.
type Spans = Vec<u128>;

pub fn accepts(grammar: &RandomGrammar, graph: &RandomGraph, walk: &Walk) -> bool {
    let none = vec![0; walk.vertices.len()];
    let known = vec![vec![[none.clone(), none]; INDICES]; grammar.bodies.len()];
    let (mut parser, mut changed) = (Parser { grammar, graph, walk, known }, true);
    while std::mem::take(&mut changed) {
        for (rule, body) in grammar.bodies.iter().enumerate() {
            for index in 0..if grammar.indexed[rule] { INDICES } else { 1 } {
                for reversed in [false, true] {
                    let spans =
                        parser.spans(body, grammar.indexed[rule].then_some(index), reversed);
                    let known = &mut parser.known[rule][index][usize::from(reversed)];
                    changed |= std::mem::replace(known, spans) != *known;
                }
            }
        }
    }
    parser.spans(&Term::Rule(0), None, false)[0] >> walk.steps.len() & 1 == 1
}

struct Parser<'a> {
    grammar: &'a RandomGrammar,
    graph: &'a RandomGraph,
    walk: &'a Walk,
    /// By rule, index and whether it is reversed.
    known: Vec<Vec<[Spans; 2]>>,
}

fn either(one: Spans, other: Spans) -> Spans {
    one.iter().zip(other).map(|(one, other)| one | other).collect()
}

fn then(first: &Spans, second: &Spans) -> Spans {
    let onward = |ends: &u128| {
        (0..second.len()).filter(|via| ends >> via & 1 == 1).fold(0, |all, via| all | second[via])
    };
    first.iter().map(onward).collect()
}

impl Parser<'_> {
    fn stay(&self, passes: impl Fn(usize) -> bool) -> Spans {
        self.walk
            .vertices
            .iter()
            .enumerate()
            .map(|(at, &vertex)| u128::from(passes(vertex)) << at)
            .collect()
    }

    fn step(&self, reversed: bool, passes: impl Fn(&str) -> bool) -> Spans {
        let fits = |&(edge, is_backward): &(usize, bool)| {
            is_backward == reversed && passes(&self.graph.edges[edge].1)
        };
        self.walk
            .steps
            .iter()
            .enumerate()
            .map(|(at, step)| u128::from(fits(step)) << (at + 1))
            .chain([0])
            .collect()
    }

    fn is_indexed_symbol(&self, term: &Term) -> bool {
        match term {
            Term::Family(_) => true,
            Term::Rule(rule) => self.grammar.indexed[*rule],
            Term::Repeat(body, 0, Some(1)) | Term::Reverse(body) => self.is_indexed_symbol(body),
            _ => false,
        }
    }

    fn spans(&self, term: &Term, index: Option<usize>, reversed: bool) -> Spans {
        let binds = match term {
            Term::Seq(parts) => parts.iter().any(|part| self.is_indexed_symbol(part)),
            _ => self.is_indexed_symbol(term),
        };
        let (empty, nothing) = (|| self.stay(|_| true), || self.stay(|_| false));
        if binds && index.is_none() {
            return (0..INDICES)
                .map(|index| self.spans(term, Some(index), reversed))
                .fold(nothing(), either);
        }
        let inner = |part| self.spans(part, index, reversed);
        match term {
            Term::Label(wanted) => self.step(reversed, |label| label == *wanted),
            Term::Family(stem) => {
                let wanted = format!("{stem}_{}", index.unwrap());
                self.step(reversed, |label| label == wanted)
            }
            Term::AnyEdge => self.step(reversed, |_| true),
            Term::Mark(mark) => self.stay(|vertex| self.graph.marks.contains(&(vertex, mark))),
            Term::Rule(rule) => {
                let index = index.filter(|_| self.grammar.indexed[*rule]).unwrap_or(0);
                self.known[*rule][index][usize::from(reversed)].clone()
            }
            Term::Seq(parts) if reversed => {
                parts.iter().map(inner).fold(empty(), |after, part| then(&part, &after))
            }
            Term::Seq(parts) => {
                parts.iter().map(inner).fold(empty(), |before, part| then(&before, &part))
            }
            Term::Alt(parts) => parts.iter().map(inner).fold(nothing(), either),
            Term::Reverse(body) => self.spans(body, index, !reversed),
            Term::Repeat(body, min, max) => {
                let once = inner(body);
                let least = (0..*min).fold(empty(), |all, _| then(&all, &once));
                let more = max.map_or(once.len() as u32, |max| max - min);
                (0..more).fold(least, |all, _| either(then(&all, &once), all))
            }
        }
    }
}
