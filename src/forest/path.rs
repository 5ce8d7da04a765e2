//! A walk through a graph.

use std::fmt;
use std::sync::Arc;

use super::DRAWN_SIZE;
use super::drawing::too_long;
use super::search::{Search, direction};
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::bind::{Bound, Explorer};
use crate::engine::gll::Chart;
use crate::input::{Direction, Input};

/// A walk: vertices `V`, with an edge `E` between each two. It may visit either more than once.
///
/// ```
/// use pathcomb::{Direction, Graph, Query};
///
/// let graph = Graph::from_edges([("ann", "parent", "cy"), ("bob", "parent", "cy")])?;
/// let (ann, bob) = (graph.vertex("ann")?, graph.vertex("bob")?);
/// let run = Query::parse("S -> parent ^parent")?.on(&graph).from([ann]).to([bob]);
/// let path = run.shortest_path()?.expect("they are siblings");
///
/// assert_eq!(path.vertices(), [ann, graph.vertex("cy")?, bob]);
/// assert_eq!(path.steps()[1].direction(), Direction::Backward);
/// assert_eq!(path.display(&graph).to_string(), "ann -parent-> cy <-parent- bob");
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path<V, E> {
    pub(super) vertices: Vec<V>,
    pub(super) steps: Vec<Step<E>>,
    /// The bits of a number that is not negative.
    pub(super) cost: Option<u64>,
}

/// One edge of a [`Path`], and the way it is walked.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step<E> {
    edge: E,
    label: Arc<str>,
    direction: Direction,
}

impl<E> Step<E> {
    /// The edge.
    pub fn edge(&self) -> &E {
        &self.edge
    }

    /// The edge's label, as the graph has it.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// Backward if the walk goes from the edge's target to its source.
    pub fn direction(&self) -> Direction {
        self.direction
    }
}

/// The label, after a `^` if the edge is walked backwards.
impl<E> fmt::Display for Step<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mark = if self.direction == Direction::Backward { "^" } else { "" };
        write!(f, "{mark}{}", self.label)
    }
}

impl<V, E> Path<V, E> {
    /// The number of edges.
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// Whether it has no edge, and so just one vertex.
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// The vertices in order: one more than the edges.
    pub fn vertices(&self) -> &[V] {
        &self.vertices
    }

    /// The edges in order.
    pub fn steps(&self) -> &[Step<E>] {
        &self.steps
    }

    /// The sum of its edges' weights, if it was drawn [by weight](super::Paths::weight).
    pub fn cost(&self) -> Option<f64> {
        self.cost.map(f64::from_bits)
    }

    /// The first vertex.
    pub fn from(&self) -> &V {
        &self.vertices[0]
    }

    /// The last vertex.
    pub fn to(&self) -> &V {
        &self.vertices[self.len()]
    }

    /// Shows the path with the names that `input` gives its vertices, on one line:
    /// `ann -parent-> cy <-parent- bob`. Control characters are escaped.
    pub fn display(&self, input: &impl Input<Vertex = V>) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            write!(f, "{}", on_one_line(&input.vertex_name(self.from())))?;
            for (step, vertex) in self.steps.iter().zip(&self.vertices[1..]) {
                let (label, name) = (on_one_line(&step.label), input.vertex_name(vertex));
                match step.direction {
                    Direction::Forward => write!(f, " -{label}-> {}", on_one_line(&name))?,
                    Direction::Backward => write!(f, " <-{label}- {}", on_one_line(&name))?,
                }
            }
            Ok(())
        })
    }

    /// The same walk from its end. On an undirected graph every step stays forward.
    pub(crate) fn turn_round(&mut self, directed: bool) {
        self.vertices.reverse();
        self.steps.reverse();
        for step in self.steps.iter_mut().filter(|_| directed) {
            step.direction = step.direction.reverse();
        }
    }
}

pub(super) fn on_one_line(text: &str) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        for piece in text.split_inclusive(char::is_control) {
            let plain = piece.trim_end_matches(char::is_control);
            write!(f, "{plain}{}", piece[plain.len()..].escape_default())?;
        }
        Ok(())
    })
}

/// One edge of a walk, in the numbers of an [`Explorer`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hop {
    pub(super) edge: u32,
    pub(super) direction: Direction,
    pub(super) to: u32,
}

impl Hop {
    /// The edge on the right of `pack`, if there is one.
    #[inline]
    pub(super) fn of(bound: &Bound, chart: &Chart, pack: u32) -> Option<Self> {
        let (_, step) = chart.step(pack).filter(|(_, step)| step.edge != NONE)?;
        Some(Self { edge: step.edge, direction: direction(bound, chart, pack), to: step.to })
    }
}

/// The edges that a binary tree spells, last first. `open` gives the pack of a part of that tree
/// and its two smaller parts, or nothing if the part has no edge.
pub(super) fn spell(
    (bound, chart): (&Bound, &Chart),
    whole: u32,
    open: impl Fn(u32) -> Option<(u32, [u32; 2])>,
) -> impl Iterator<Item = Option<Hop>> {
    let mut parts = vec![whole];
    std::iter::from_fn(move || {
        let opened = open(parts.pop()?);
        // A pack's own edge comes after both its parts.
        Some(opened.and_then(|(pack, smaller)| {
            parts.extend(smaller);
            Hop::of(bound, chart, pack)
        }))
    })
}

/// Makes steps and paths, which share one copy of each label.
#[derive(Default)]
pub(super) struct PathMaker {
    labels: HashSet<Arc<str>>,
}

impl PathMaker {
    /// The edge on the right of `pack`, if there is one, and the vertex that it leads to.
    pub(super) fn step<I: Input>(
        &mut self,
        search: &Search<'_, I>,
        pack: u32,
    ) -> Option<(Step<I::Edge>, I::Vertex)> {
        Hop::of(&search.bound, search.chart(), pack).map(|hop| self.hop(&search.explorer, hop))
    }

    fn hop<I: Input>(
        &mut self,
        explorer: &Explorer<'_, I>,
        hop: Hop,
    ) -> (Step<I::Edge>, I::Vertex) {
        let (edge, label) = explorer.edge(hop.edge);
        let label = self.labels.get(label).cloned().unwrap_or_else(|| {
            let label = Arc::<str>::from(label);
            self.labels.insert(label.clone());
            label
        });
        (Step { edge, label, direction: hop.direction }, explorer.vertices.vertex(hop.to))
    }

    /// The path of `length` edges from `from`. `hops` come last first, and a `None` among them
    /// stands for work that found no edge.
    pub(super) fn path<I: Input>(
        &mut self,
        explorer: &Explorer<'_, I>,
        (from, length): (u32, u32),
        hops: impl Iterator<Item = Option<Hop>>,
        account: &mut Account,
    ) -> Result<Path<I::Vertex, I::Edge>> {
        if length > DRAWN_SIZE {
            return Err(too_long());
        }
        let length = length as usize;
        let bytes = length * (size_of::<I::Vertex>() + size_of::<Step<I::Edge>>());
        account.spend(length, || bytes)?;
        let (mut vertices, mut steps) =
            (Vec::with_capacity(length + 1), Vec::with_capacity(length));
        for hop in hops {
            if let Some((step, to)) = hop.map(|hop| self.hop(explorer, hop)) {
                steps.push(step);
                vertices.push(to);
            }
            account.tick(1)?;
        }
        vertices.push(explorer.vertices.vertex(from));
        vertices.reverse();
        steps.reverse();
        Ok(Path { vertices, steps, cost: None })
    }
}
