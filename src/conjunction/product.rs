//! The product of a graph with the machines of some operands: a node is a vertex with a place in
//! each machine, and each machine has a stack of its own.

use fixedbitset::FixedBitSet;
use smallvec::{SmallVec, smallvec};

use super::Ends;
use super::arcs::Arcs;
use super::dyck::{Action, DyckGraph, Edge};
use super::machine::Machine;
use super::moves::{ArcMove, Moves, Place, Symbols};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::id::{self, NONE};
use crate::base::meter::Meter;
use crate::bind::{Test, View};

type Places = SmallVec<[Place; 2]>;

#[derive(Default)]
pub(super) struct Product {
    pub(super) graph: DyckGraph,
    /// A node between two actions on one arc has `NONE` for its vertex.
    nodes: IndexSet<(u32, Places)>,
}

impl Product {
    /// All that can be reached from the sources, whatever the stacks hold.
    pub(super) fn new(
        machines: &[&Machine],
        tests: &[Test],
        (view, arcs): (&mut dyn View, &mut Arcs),
        ends: Ends<'_>,
        meter: &Meter,
    ) -> Result<Self> {
        let mut moves: Vec<Moves<'_>> =
            (0..).zip(machines).map(|(stack, machine)| Moves::new(machine, stack, tests)).collect();
        let sources = match ends.sources {
            Some(sources) => sources.to_vec(),
            None => (0..view.list_vertices()? as u32).collect(),
        };
        if moves.iter().any(Moves::tries_each_index) {
            arcs.read_all(view, &sources)?;
        }
        let (mut product, mut symbols, mut account) =
            (Self::default(), Symbols::default(), meter.account(Phase::Solving));
        for source in sources {
            let node = product.node(source, moves.iter().map(Moves::start).collect())?;
            product.graph.starts.push((source, node));
            account.spend(1, || product.bytes())?;
        }
        while product.graph.node_count < product.nodes.len() {
            let level = product.graph.node_count..product.nodes.len();
            product.graph.node_count = level.end;
            let level = level.filter(|&node| product.nodes[node].0 != NONE).collect::<Vec<_>>();
            arcs.read(view, level.iter().map(|&node| product.nodes[node].0).collect())?;
            for node in level {
                let (vertex, places) = product.nodes[node].clone();
                let mut work = 0;
                for (moves, &place) in moves.iter_mut().zip(&places) {
                    work += moves.find(place, vertex, arcs, &mut symbols);
                }
                let is_target =
                    || ends.targets.is_none_or(|targets| targets.binary_search(&vertex).is_ok());
                if moves.iter().all(|moves| moves.may_end) && is_target() {
                    product.graph.ends.push((vertex, node as u32));
                }
                for (operand, moves) in moves.iter().enumerate() {
                    for &(action, place) in &moves.in_place {
                        let mut places = places.clone();
                        places[operand] = place;
                        let to = product.node(vertex, places)?;
                        product.graph.edges.push(Edge { from: node as u32, to, arc: NONE, action });
                    }
                }
                for same in moves[0].along_arcs.chunk_by(|a, b| a.arc == b.arc) {
                    let choices: SmallVec<[&[ArcMove]; 2]> =
                        moves.iter().map(|moves| along(moves, same[0].arc)).collect();
                    let count = choices
                        .iter()
                        .fold(1usize, |count, moves| count.saturating_mul(moves.len()));
                    for mut choice in 0..count {
                        let pick = |moves: &&[ArcMove]| {
                            let picked = moves[choice % moves.len()];
                            choice /= moves.len();
                            picked
                        };
                        let picked: SmallVec<[ArcMove; 2]> = choices.iter().map(pick).collect();
                        product.walk(node as u32, arcs.get(same[0].arc).to, &picked)?;
                        account.spend(2, || product.bytes())?;
                    }
                }
                account.spend(work, || product.bytes())?;
            }
        }
        product.drop_lone_pops(symbols.len());
        id::checked(product.graph.edges.len(), "edges of a product")?;
        Ok(product)
    }

    pub(super) fn vertex(&self, node: u32) -> u32 {
        self.nodes[node as usize].0
    }

    pub(super) fn bytes(&self) -> usize {
        self.graph.bytes() + 56 * self.nodes.len()
    }

    fn node(&mut self, vertex: u32, places: Places) -> Result<u32> {
        id::checked(self.nodes.insert_full((vertex, places)).0, "nodes of a product")
    }

    /// Adds the edges for one move of each operand along the same arc. The last to push is the
    /// first to pop, so that operands with the same brackets nest.
    fn walk(&mut self, mut from: u32, vertex: u32, moves: &[ArcMove]) -> Result<()> {
        let pops = moves.iter().rev().filter_map(|step| step.pop).map(Action::Pop);
        let pushes = moves.iter().filter_map(|step| step.push).map(Action::Push);
        let mut actions: SmallVec<[Action; 2]> = pops.chain(pushes).collect();
        let last = actions.pop().unwrap_or(Action::Plain);
        for action in actions {
            let to =
                self.node(NONE, smallvec![Place { state: self.nodes.len() as u32, index: NONE }])?;
            self.graph.edges.push(Edge { from, to, arc: NONE, action });
            from = to;
        }
        let to = self.node(vertex, moves.iter().map(|step| step.to).collect())?;
        self.graph.edges.push(Edge { from, to, arc: moves[0].arc, action: last });
        Ok(())
    }

    fn drop_lone_pops(&mut self, symbols: usize) {
        let mut pushed = FixedBitSet::with_capacity(symbols);
        for edge in &self.graph.edges {
            if let Action::Push(symbol) = edge.action {
                pushed.insert(symbol.number as usize);
            }
        }
        self.graph.edges.retain(|edge| {
            edge.action.symbol().is_none_or(|symbol| pushed[symbol.number as usize])
        });
    }
}

fn along<'a>(moves: &'a Moves<'_>, arc: u32) -> &'a [ArcMove] {
    let rest = &moves.along_arcs[moves.along_arcs.partition_point(|step| step.arc < arc)..];
    &rest[..rest.partition_point(|step| step.arc == arc)]
}
