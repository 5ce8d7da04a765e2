//! Pairs from the matrix engine: each operand that needs a stack, on the product of the graph
//! with the regular ones. With one such operand that is the exact answer.

use super::arcs::Arcs;
use super::product::Product;
use super::{Conjunction, Ends};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::id::{self, NONE};
use crate::base::meter::Meter;
use crate::bind::snapshot::Snapshot;
use crate::bind::{Bound, Test, View};
use crate::engine::matrix::Solver;
use crate::grammar::{Expr, Rule, RuleId, TerminalId};
use crate::input::graph::topology::{Topology, TopologyBuilder};
use crate::input::{Direction, LabelFilter};
use crate::relation::rows::Rows;

impl Conjunction {
    /// The pairs that each operand with a stack joins by a path that the regular ones accept.
    /// `arrays` are the input's own, if it has them.
    pub(crate) fn quick(
        &self,
        view: &mut dyn View,
        arrays: Option<&Topology>,
        ends: Ends<'_>,
        threads: usize,
        meter: &Meter,
    ) -> Result<Rows> {
        let (mut regular, mut solved): (Vec<_>, Vec<_>) =
            self.operands.iter().zip(&self.machines).partition(|(_, machine)| machine.is_regular());
        if solved.is_empty() {
            // The largest gains most from the matrix engine.
            regular.sort_by_key(|(_, machine)| machine.states.len());
            solved.extend(regular.pop());
        }
        let mut account = meter.account(Phase::Solving);
        let product = if regular.is_empty() {
            None
        } else {
            let mut arcs = Arcs::new(&self.operands, meter);
            let machines: Vec<_> = regular.iter().map(|(_, machine)| *machine).collect();
            let product = Product::new(&machines, self.tests(), (view, &mut arcs), ends, meter)?;
            Some(as_topology(&product, &arcs, view.vertex_count(), meter)?)
        };
        let product_bytes = product.as_ref().map_or(0, |product| 36 * product.links.len());
        let mut answer: Option<Rows> = None;
        for (bound, _) in solved {
            account.hold(product_bytes + answer.as_ref().map_or(0, Rows::bytes))?;
            // Later operands need not start where an earlier one found nothing.
            let left = answer
                .as_ref()
                .map(|rows| rows.entries().iter().map(|entry| entry.0).collect::<Vec<_>>());
            let sources = left.as_deref().or(ends.sources);
            let mut rows = match (&product, arrays.filter(|_| !bound.has_predicates())) {
                (Some(product), _) => {
                    Solver::new(&on_product(bound), product).pairs(sources, threads, meter)?
                }
                (None, Some(topology)) => {
                    Solver::new(bound, topology).pairs(sources, threads, meter)?
                }
                (None, None) => {
                    let copy = Snapshot::take(bound, view, sources, meter)?;
                    let rows = Solver::new(&copy.bound, &copy.topology).pairs(
                        copy.sources.as_deref(),
                        threads,
                        meter,
                    )?;
                    rows.renumber(&copy.vertices, meter)?
                }
            };
            if let Some(targets) = ends.targets {
                rows = rows.restrict(targets, meter)?;
            }
            answer = Some(match answer {
                Some(earlier) => super::rows::intersect(&earlier, &rows, meter)?,
                None => rows,
            });
        }
        Ok(answer.unwrap_or_default())
    }
}

const ENTER: &str = "enter";
const LEAVE: &str = "leave";

/// The product as a graph whose labels are the numbers of tests. Its first vertices are those of
/// the view, with edges into and out of the product, so the answer needs no renumbering.
fn as_topology(product: &Product, arcs: &Arcs, vertices: usize, meter: &Meter) -> Result<Topology> {
    let (graph, mut account) = (&product.graph, meter.account(Phase::Solving));
    let count = id::checked(vertices + graph.node_count, "nodes of a product")?;
    let (mut builder, first) = (TopologyBuilder::default(), vertices as u32);
    let (enter, leave) = (builder.edge_label(ENTER)?, builder.edge_label(LEAVE)?);
    for &(source, node) in &graph.starts {
        builder.link(source, first + node, enter)?;
    }
    for &(target, node) in &graph.ends {
        builder.link(first + node, target, leave)?;
    }
    let (mut labels, mut edges) = (HashMap::default(), &graph.edges[..]);
    for node in 0..graph.node_count as u32 {
        // A product without stacks lists its edges by node, and then by arc.
        let own;
        (own, edges) = edges.split_at(edges.iter().take_while(|edge| edge.from == node).count());
        for pass in arcs.all_passing(product.vertex(node)) {
            let label = match labels.get(&(pass.test, pass.index)) {
                Some(&label) => label,
                None if pass.index == NONE => builder.edge_label(&pass.test.0.to_string())?,
                None => builder.edge_label(&format!("{}_{}", pass.test.0, pass.index))?,
            };
            labels.insert((pass.test, pass.index), label);
            let along = own[own.partition_point(|edge| edge.arc < pass.arc)..].iter();
            let ends = along.take_while(|edge| edge.arc == pass.arc).map(|edge| edge.to);
            for to in ends.chain((pass.arc == NONE).then_some(node)) {
                builder.link(first + node, first + to, label)?;
            }
            account.spend(2, || product.bytes() + builder.bytes())?;
        }
    }
    builder.build(count as usize, meter)
}

/// `bound` over the labels of [`as_topology`].
fn on_product(bound: &Bound) -> Bound {
    let numbered = bound.tests.iter().enumerate().map(|(at, test)| {
        if test.is_family() {
            LabelFilter::Family(at.to_string())
        } else {
            LabelFilter::Label(at.to_string())
        }
    });
    let filters = numbered.chain([ENTER, LEAVE].map(|label| LabelFilter::Label(label.into())));
    let tests =
        filters.map(|filter| Test::Edge { filter, direction: Direction::Forward, predicate: None });
    let [enter, leave] = [0, 1].map(|at| Expr::Terminal(TerminalId::new(bound.tests.len() + at)));
    let body = Expr::Seq(vec![enter, Expr::Call(bound.start), leave]);
    let mut rules = bound.rules.clone();
    rules.push(Rule { name: "Product".into(), indexed: false, body });
    Bound { start: RuleId::new(rules.len() - 1), rules, tests: tests.collect() }
}
