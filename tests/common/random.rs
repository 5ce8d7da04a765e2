//! Seeded random grammars and graphs, in a model of their own that shares no code with the crate.

use std::fmt;

use fastrand::Rng;
use pathcomb::{Graph, GraphBuilder};

pub const LABELS: [&str; 3] = ["a", "b", "c"];
pub const FAMILIES: [&str; 2] = ["open", "close"];
pub const MARKS: [&str; 2] = ["x", "y"];
pub const INDICES: usize = 3;

#[derive(Clone, Debug)]
pub enum Term {
    Label(&'static str),
    Family(&'static str),
    AnyEdge,
    Mark(&'static str),
    Rule(usize),
    Seq(Vec<Term>),
    Alt(Vec<Term>),
    Repeat(Box<Term>, u32, Option<u32>),
    Reverse(Box<Term>),
}

/// Rule 0 is the start. It displays as grammar text.
#[derive(Clone, Debug)]
pub struct RandomGrammar {
    pub bodies: Vec<Term>,
    pub indexed: Vec<bool>,
}

impl RandomGrammar {
    /// With every construct; families and indexed rules only if `families`.
    pub fn new(random: &mut Rng, families: bool) -> Self {
        let rules = random.usize(1..=4);
        let indexed = (0..rules).map(|_| families && random.u32(0..4) == 0).collect();
        let body = |_| {
            let alternatives = random.usize(1..=3);
            let alternative = |_| {
                Term::Seq(
                    (0..random.usize(0..=3)).map(|_| term(random, rules, families, 2)).collect(),
                )
            };
            Term::Alt((0..alternatives).map(alternative).collect()).tidy()
        };
        Self { bodies: (0..rules).map(body).collect(), indexed }
    }

    pub fn rule_name(&self, rule: usize) -> String {
        format!("R{rule}{}", if self.indexed[rule] { "_i" } else { "" })
    }

    fn text(&self, term: &Term) -> String {
        let join = |parts: &[Term], by| {
            parts.iter().map(|part| self.text(part)).collect::<Vec<_>>().join(by)
        };
        match term {
            Term::Label(label) => (*label).to_owned(),
            Term::Family(stem) => format!("{stem}_i"),
            Term::AnyEdge => "_".to_owned(),
            Term::Mark(mark) => format!("(:{mark})"),
            Term::Rule(rule) => self.rule_name(*rule),
            Term::Seq(parts) if parts.is_empty() => "eps".to_owned(),
            Term::Seq(parts) => format!("({})", join(parts, " ")),
            Term::Alt(parts) => format!("({})", join(parts, " | ")),
            Term::Repeat(body, min, Some(max)) => format!("({}){{{min},{max}}}", self.text(body)),
            Term::Repeat(body, min, None) => format!("({}){{{min},}}", self.text(body)),
            Term::Reverse(body) => format!("^({})", self.text(body)),
        }
    }
}

impl fmt::Display for RandomGrammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rules = self.bodies.iter().enumerate();
        rules.try_for_each(|(rule, body)| {
            writeln!(f, "{} -> {}", self.rule_name(rule), self.text(body))
        })
    }
}

impl Term {
    /// Drops sequences and choices of one part, which text cannot tell from that part.
    fn tidy(self) -> Self {
        match self {
            Self::Seq(mut parts) | Self::Alt(mut parts) if parts.len() == 1 => {
                parts.remove(0).tidy()
            }
            Self::Seq(parts) => Self::Seq(parts.into_iter().map(Self::tidy).collect()),
            Self::Alt(parts) => Self::Alt(parts.into_iter().map(Self::tidy).collect()),
            other => other,
        }
    }
}

fn term(random: &mut Rng, rules: usize, families: bool, depth: u32) -> Term {
    let inner = |random: &mut Rng| term(random, rules, families, depth - 1);
    match random.u32(0..if depth == 0 { 17 } else { 25 }) {
        0..=3 if families => Term::Family(FAMILIES[random.usize(..2)]),
        0..=8 => Term::Label(LABELS[random.usize(..3)]),
        9 => Term::AnyEdge,
        10 => Term::Mark(MARKS[random.usize(..2)]),
        11..=16 => Term::Rule(random.usize(..rules)),
        17 | 18 => Term::Seq((0..random.usize(2..=3)).map(|_| inner(random)).collect()),
        19 => Term::Alt(vec![inner(random), inner(random)]),
        20 | 21 => Term::Reverse(Box::new(inner(random))),
        _ => {
            let bounds = [
                (0, Some(1)),
                (0, Some(1)),
                (0, None),
                (0, None),
                (1, None),
                (2, None),
                (1, Some(3)),
                (2, Some(2)),
                (0, Some(0)),
            ];
            let (min, max) = bounds[random.usize(..bounds.len())];
            Term::Repeat(Box::new(inner(random)), min, max)
        }
    }
}

/// Vertices are `0..size`, named by their numbers.
#[derive(Clone, Debug)]
pub struct RandomGraph {
    pub size: usize,
    /// Distinct `(from, label, to)`.
    pub edges: Vec<(usize, String, usize)>,
    pub marks: Vec<(usize, &'static str)>,
}

impl RandomGraph {
    /// Up to `largest` vertices. One graph in three is acyclic.
    pub fn new(random: &mut Rng, largest: usize, families: bool) -> Self {
        let size = random.usize(1..=largest);
        let acyclic = random.u32(0..3) == 0;
        let mut edges = Vec::new();
        for _ in 0..random.usize(0..=size * if families { 4 } else { 3 }) {
            let (from, to) = (random.usize(..size), random.usize(..size));
            let label = Self::label(random, families);
            if !acyclic || from < to {
                edges.push((from, label, to));
            }
        }
        edges.sort();
        edges.dedup();
        let marks = (0..size)
            .flat_map(|vertex| MARKS.map(|mark| (vertex, mark)))
            .filter(|_| random.bool())
            .collect();
        Self { size, edges, marks }
    }

    pub fn label(random: &mut Rng, families: bool) -> String {
        if families && random.bool() {
            format!("{}_{}", FAMILIES[random.usize(..2)], random.usize(..INDICES))
        } else {
            LABELS[random.usize(..3)].to_owned()
        }
    }

    /// Vertex `v` has index `v` and payload `v`; an edge's payload is its label.
    pub fn build(&self) -> Graph<usize, String> {
        let mut builder = GraphBuilder::new();
        let vertices: Vec<_> = (0..self.size)
            .map(|vertex| builder.add_vertex(&vertex.to_string(), vertex).unwrap())
            .collect();
        for (from, label, to) in &self.edges {
            builder.add_edge(vertices[*from], label, vertices[*to], label.clone()).unwrap();
        }
        for (vertex, mark) in &self.marks {
            builder.add_label(vertices[*vertex], mark).unwrap();
        }
        builder.build().unwrap()
    }
}
