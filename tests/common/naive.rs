//! The meaning of a grammar, straight from its definition: relations, recomputed until stable.

use std::collections::BTreeSet;

use super::random::{INDICES, RandomGrammar, RandomGraph, Term};

pub type Pairs = BTreeSet<(usize, usize)>;

type Matrix = Vec<Vec<bool>>;

/// All pairs of `graph` that the start rule joins.
pub fn solve(grammar: &RandomGrammar, graph: &RandomGraph) -> Pairs {
    let mut solver = Solver { grammar, graph, known: Vec::new() };
    solver.known = vec![vec![solver.matrix([]); INDICES]; grammar.bodies.len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (rule, body) in grammar.bodies.iter().enumerate() {
            for index in 0..if grammar.indexed[rule] { INDICES } else { 1 } {
                let pairs = solver.pairs(body, grammar.indexed[rule].then_some(index));
                changed |= pairs != solver.known[rule][index];
                solver.known[rule][index] = pairs;
            }
        }
    }
    entries(&solver.pairs(&Term::Rule(0), None)).collect()
}

fn entries(matrix: &Matrix) -> impl Iterator<Item = (usize, usize)> {
    let rows = matrix.iter().enumerate();
    rows.flat_map(|(from, row)| (0..row.len()).filter(|&to| row[to]).map(move |to| (from, to)))
}

struct Solver<'a> {
    grammar: &'a RandomGrammar,
    graph: &'a RandomGraph,
    /// By rule and index.
    known: Vec<Vec<Matrix>>,
}

impl Solver<'_> {
    fn matrix(&self, pairs: impl IntoIterator<Item = (usize, usize)>) -> Matrix {
        let mut matrix = vec![vec![false; self.graph.size]; self.graph.size];
        for (from, to) in pairs {
            matrix[from][to] = true;
        }
        matrix
    }

    fn identity(&self) -> Matrix {
        self.matrix((0..self.graph.size).map(|vertex| (vertex, vertex)))
    }

    fn edges(&self, wanted: impl Fn(&str) -> bool) -> Matrix {
        self.matrix(
            self.graph.edges.iter().filter(|edge| wanted(&edge.1)).map(|edge| (edge.0, edge.2)),
        )
    }

    fn union(&self, parts: impl Iterator<Item = Matrix>) -> Matrix {
        self.matrix(parts.flat_map(|part| entries(&part).collect::<Vec<_>>()))
    }

    fn compose(&self, left: &Matrix, right: &Matrix) -> Matrix {
        let onward = |(from, via): (usize, usize)| {
            (0..self.graph.size).filter(move |&to| right[via][to]).map(move |to| (from, to))
        };
        self.matrix(entries(left).flat_map(onward))
    }

    fn is_indexed_symbol(&self, term: &Term) -> bool {
        match term {
            Term::Family(_) => true,
            Term::Rule(rule) => self.grammar.indexed[*rule],
            Term::Repeat(body, 0, Some(1)) | Term::Reverse(body) => self.is_indexed_symbol(body),
            _ => false,
        }
    }

    fn pairs(&self, term: &Term, index: Option<usize>) -> Matrix {
        let binds = match term {
            Term::Seq(parts) => parts.iter().any(|part| self.is_indexed_symbol(part)),
            _ => self.is_indexed_symbol(term),
        };
        if binds && index.is_none() {
            return self.union((0..INDICES).map(|index| self.pairs(term, Some(index))));
        }
        match term {
            Term::Label(wanted) => self.edges(|label| label == *wanted),
            Term::Family(stem) => {
                let wanted = format!("{stem}_{}", index.unwrap());
                self.edges(|label| label == wanted)
            }
            Term::AnyEdge => self.edges(|_| true),
            Term::Mark(wanted) => self.matrix(
                self.graph
                    .marks
                    .iter()
                    .filter(|mark| mark.1 == *wanted)
                    .map(|mark| (mark.0, mark.0)),
            ),
            Term::Rule(rule) => self.known[*rule]
                [index.filter(|_| self.grammar.indexed[*rule]).unwrap_or(0)]
            .clone(),
            Term::Seq(parts) => parts.iter().fold(self.identity(), |so_far, part| {
                self.compose(&so_far, &self.pairs(part, index))
            }),
            Term::Alt(parts) => self.union(parts.iter().map(|part| self.pairs(part, index))),
            Term::Reverse(body) => {
                self.matrix(entries(&self.pairs(body, index)).map(|(from, to)| (to, from)))
            }
            Term::Repeat(body, min, max) => {
                let once = self.pairs(body, index);
                let mut all =
                    (0..*min).fold(self.identity(), |so_far, _| self.compose(&so_far, &once));
                for _ in *min..max.unwrap_or(u32::MAX) {
                    let more = self.union([self.compose(&all, &once), all.clone()].into_iter());
                    if std::mem::replace(&mut all, more) == all {
                        break;
                    }
                }
                all
            }
        }
    }
}
