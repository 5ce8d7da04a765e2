//! Reads and checks the weights of edges.

use std::borrow::Borrow;
use std::sync::Arc;

use super::path::on_one_line;
use super::search::Search;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::bind::{Explorer, Step, Test, View};
use crate::grammar::TerminalId;
use crate::input::value::Value;
use crate::input::{Direction, Input};

/// The parser works with whole numbers, and the median edge gets this one. Rounding down then
/// makes it parse some two percent further than it has to.
const MEDIAN_LENGTH: f64 = 32.0;

/// The user's way to weigh an edge with payload `E`.
pub(super) struct Weigher<E> {
    /// What messages call the weight.
    name: String,
    weigh: Box<dyn Fn(&E) -> Value + Send + Sync>,
}

impl<E> Weigher<E> {
    pub(super) fn new(name: String, weigh: impl Fn(&E) -> Value + Send + Sync + 'static) -> Self {
        Self { name, weigh: Box::new(weigh) }
    }

    /// The weights of every edge of a graph in memory that passes a test.
    pub(super) fn weigh_all<I: Input<EdgeData = E>>(
        &self,
        search: &mut Search<'_, I>,
        account: &mut Account,
    ) -> Result<Weights> {
        let (mut weights, mut steps) = (Weights::default(), Vec::new());
        for (test, kind) in search.bound.tests.iter().enumerate() {
            let Test::Edge { direction, .. } = *kind else { continue };
            for from in 0..search.explorer.vertex_count() as u32 {
                search.explorer.steps(TerminalId::new(test), from, &mut steps)?;
                account.spend(1 + 4 * steps.len(), || weights.bytes())?;
                for step in steps.drain(..) {
                    self.note(&search.explorer, (from, direction), step, &mut weights)?;
                }
            }
        }
        Ok(weights)
    }

    /// The weights of the edges in a finished chart.
    pub(super) fn weigh_chart<I: Input<EdgeData = E>>(
        &self,
        search: &Search<'_, I>,
        account: &mut Account,
    ) -> Result<Weights> {
        let (chart, mut weights) = (search.chart(), Weights::default());
        for node in 0..chart.node_count() as u32 {
            for pack in chart.packs(node) {
                if let Some((_, step)) = chart.step(pack).filter(|(_, step)| step.edge != NONE) {
                    let direction = super::search::direction(&search.bound, chart, pack);
                    let start = (chart.start_of_symbol(node, pack), direction);
                    self.note(&search.explorer, start, step, &mut weights)?;
                }
                account.spend(2, || weights.bytes())?;
            }
        }
        Ok(weights)
    }

    fn note<I: Input<EdgeData = E>>(
        &self,
        explorer: &Explorer<'_, I>,
        (from, direction): (u32, Direction),
        step: Step,
        Weights(weights): &mut Weights,
    ) -> Result<()> {
        let at = step.edge as usize;
        if weights.len() <= at {
            weights.resize(at + 1, f64::NAN);
        } else if !weights[at].is_nan() {
            return Ok(());
        }
        let (edge, label) = explorer.edge(step.edge);
        let (value, name) = ((self.weigh)(explorer.input.edge_data(&edge)?.borrow()), &self.name);
        let fault = match (value.as_float(), &value) {
            (Some(weight), _) if weight.is_finite() && weight >= 0.0 => {
                // Costs are ordered by their bits, which `-0.0` would upset.
                weights[at] = weight.abs();
                return Ok(());
            }
            (Some(weight), _) if weight < 0.0 => format!("has a negative {name}, {value}"),
            (Some(_), _) => format!("has a {name} that is not a finite number, {value}"),
            (_, Value::Null) => format!("has no {name}"),
            (_, Value::String(text)) => format!("has a {name} that is not a number, {text:?}"),
            _ => format!("has a {name} that is not a number, {value}"),
        };
        let ends = if direction == Direction::Forward { [from, step.to] } else { [step.to, from] };
        let [from, to] = ends.map(|end| explorer.input.vertex_name(&explorer.vertices.vertex(end)));
        let message = format!("the edge {from} -{label}-> {to} {fault}");
        Err(Error::new(ErrorKind::Graph, on_one_line(&message).to_string()))
    }
}

/// By edge; NaN for those that no path walks.
#[derive(Default)]
pub(super) struct Weights(Vec<f64>);

impl Weights {
    #[inline]
    pub(super) fn of(&self, edge: u32) -> f64 {
        self.0[edge as usize]
    }

    /// A unit of weight, and for each edge how many whole units it weighs.
    pub(super) fn in_units(&self) -> (f64, Arc<[u32]>) {
        let mut positive: Vec<f64> =
            self.0.iter().copied().filter(|&weight| weight > 0.0).collect();
        let median = match positive.len() {
            0 => 1.0,
            count => *positive.select_nth_unstable_by(count / 2, f64::total_cmp).1,
        };
        let unit = (median / MEDIAN_LENGTH).max(f64::MIN_POSITIVE);
        (unit, self.0.iter().map(|weight| (weight / unit) as u32).collect())
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}
