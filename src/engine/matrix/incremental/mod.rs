//! Solves one query on a graph that changes, and keeps the rows that a change cannot touch.

mod backward;
mod update;

use super::kept::KeptRows;
use super::product::Product;
use super::shared::{Allowance, Shared};
use super::thresholds::{
    FEWEST_STALE_ROWS, FEWEST_UPDATE_STEPS, MOST_STALE_PART, UPDATE_STEPS_PER_UNIT,
};
use super::{Solver, Strategy};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::bind::{Bound, Test};
use crate::engine::automaton::Automaton;
use crate::grammar::{RuleId, productive_rules};
use crate::input::graph::edit::{Edit, Item};
use crate::input::graph::topology::Topology;
use crate::input::labels::family_member;
use crate::input::{Direction, LabelFilter};
use crate::relation::rows::Rows;
use backward::Reversed;
use update::{Hop, Update};

#[derive(Debug)]
pub(crate) struct Incremental {
    strategy: Strategy,
    /// By rule, its rows at every vertex. None are kept if they cost far more than the answer.
    tables: Vec<KeptRows>,
    /// The units of work that the last fresh solve took.
    fresh_work: usize,
    /// How many batches were solved afresh.
    #[cfg(test)]
    pub(super) fresh_solves: usize,
}

impl Incremental {
    pub(crate) fn new(strategy: Strategy) -> Self {
        Self {
            strategy,
            tables: Vec::new(),
            fresh_work: 0,
            #[cfg(test)]
            fresh_solves: 0,
        }
    }

    /// The pairs that start at `sources`, which ascend, or at any vertex.
    ///
    /// With `edits`, the last call succeeded and had the same `bound`, and the edits are all
    /// that has happened to the graph since, besides new isolated vertices. The numbers of
    /// vertices and of family indices are the same as then, but those of labels may not be.
    pub(crate) fn pairs(
        &mut self,
        bound: &Bound,
        topology: &Topology,
        sources: Option<&[u32]>,
        edits: Option<&[Edit]>,
        threads: usize,
        meter: &Meter,
    ) -> Result<Rows> {
        let mut tables = std::mem::take(&mut self.tables);
        let keeps_rows = edits.is_none() || !tables.is_empty();
        if let Some(edits) = edits.filter(|_| keeps_rows) {
            let mut account = meter.account(Phase::Solving);
            account.hold(tables.iter().map(KeptRows::bytes).sum())?;
            if self.update(&mut tables, (bound, topology), edits, threads, meter)? {
                tables.iter_mut().for_each(KeptRows::compact);
                account.hold(tables.iter().map(KeptRows::bytes).sum())?;
                self.tables = tables;
                return Ok(self.tables[bound.start.index()].select(sources));
            }
        }
        drop(tables);
        let (before, mut solver) =
            (meter.units(), Solver::new(bound, topology).with_strategy(self.strategy));
        let rows = solver.pairs(sources, threads, meter)?;
        self.fresh_work = meter.units() - before;
        #[cfg(test)]
        {
            self.fresh_solves += 1;
        }
        for rule in (0..bound.rules.len()).map(RuleId::new).filter(|_| keeps_rows) {
            let table = if rule == bound.start && sources.is_none() {
                Some(KeptRows::new(&rows, topology.vertex_count))
            } else {
                let allowance = self.fresh_work.max(FEWEST_UPDATE_STEPS);
                let all = solver.all_rows_within(rule, allowance, threads, meter);
                // The answer stands without them.
                all.ok().flatten().map(|all| KeptRows::new(&all, topology.vertex_count))
            };
            let Some(table) = table else {
                self.tables.clear();
                break;
            };
            self.tables.push(table);
        }
        Ok(rows)
    }

    /// Returns false if solving afresh costs less. `tables` are then of no use.
    fn update(
        &self,
        tables: &mut [KeptRows],
        (bound, topology): (&Bound, &Topology),
        edits: &[Edit],
        threads: usize,
        meter: &Meter,
    ) -> Result<bool> {
        let automaton = Automaton::new(bound, &mut meter.account(Phase::Solving))?;
        let Ok(product) = Product::new(&automaton, bound, topology) else { return Ok(false) };
        let [mut removed, mut inserted] = [Vec::new(), Vec::new()];
        for edit in edits {
            let Some(hops) = hops(&product, bound, edit) else { return Ok(false) };
            if edit.is_inserted { inserted.extend(hops) } else { removed.extend(hops) }
        }
        for (table, is_nullable) in tables.iter_mut().zip(productive_rules(&bound.rules, |_| false))
        {
            table.grow(topology.vertex_count, is_nullable);
        }
        let reversed = Reversed::new(&product);
        let allowance = FEWEST_UPDATE_STEPS.max(UPDATE_STEPS_PER_UNIT * self.fresh_work);
        let mut update = Update::new(&reversed, allowance, meter);
        let most_stale =
            FEWEST_STALE_ROWS.max(topology.vertex_count * tables.len() / MOST_STALE_PART);
        let Some(stale) = update.stale_rows(tables, &removed, most_stale)? else {
            return Ok(false);
        };
        if stale.iter().any(|vertices| !vertices.is_empty()) {
            tables.iter_mut().zip(&stale).for_each(|(table, vertices)| table.make_stale(vertices));
            let mut shared = Shared::new(&automaton, bound, topology).with_known(tables);
            let mut solve = |(rule, vertices): (RuleId, &Vec<u32>)| {
                shared
                    .solve(rule, Some(vertices), Allowance::UNLIMITED, threads, meter)
                    .map(Result::ok)
            };
            let solved: Option<Vec<Rows>> =
                automaton.rules().zip(&stale).map(&mut solve).collect::<Result<_>>()?;
            drop(shared);
            let Some(solved) = solved else { return Ok(false) };
            for ((table, vertices), rows) in tables.iter_mut().zip(&stale).zip(&solved) {
                table.replace(vertices, rows);
            }
        }
        update.insert(tables, inserted)
    }
}

/// The steps that the edge of `edit` passes. `None` if its label is gone, and with it the steps.
fn hops(product: &Product<'_>, bound: &Bound, edit: &Edit) -> Option<Vec<Hop>> {
    let (topology, named) = (product.topology, LabelFilter::Label(edit.label.clone()));
    let mut labels = match edit.item {
        Item::Edge => topology.edge_labels(&named),
        Item::Mark => topology.vertex_label(&edit.label),
    };
    let index = (!labels.is_empty()).then(|| match edit.item {
        Item::Edge => topology.label_indices[labels.start as usize],
        Item::Mark => 0,
    });
    if labels.is_empty() {
        // The other members of its family still show which steps it passed.
        let is_named = |test: &Test| matches!(test, Test::Edge { filter, .. } if *filter == named);
        let (stem, _) = family_member(&edit.label).filter(|_| edit.item == Item::Edge)?;
        labels = topology.edge_labels(&LabelFilter::Family(stem.into_owned()));
        if labels.is_empty() || bound.tests.iter().any(is_named) {
            return None;
        }
    }
    let ways = match edit.item {
        Item::Mark => vec![(&topology.marks, edit.from, edit.to)],
        Item::Edge => vec![
            (topology.adjacency(Direction::Forward), edit.from, edit.to),
            (topology.adjacency(Direction::Backward), edit.to, edit.from),
        ],
    };
    let mut hops = Vec::new();
    for (id, rule) in product.rules.iter().enumerate() {
        let steps = rule
            .states
            .iter()
            .enumerate()
            .flat_map(|(at, state)| state.steps.iter().map(move |step| (at, step)));
        for ((at, step), &(adjacency, from, to)) in
            steps.flat_map(|step| ways.iter().map(move |way| (step, way)))
        {
            let edges = &product.edges[step.edges];
            if std::ptr::eq(edges.adjacency, adjacency) && edges.labels.contains(&labels.start) {
                let (rule, index) = (RuleId::new(id), index.map(|index| (step.index, index)));
                hops.push(Hop {
                    rule,
                    states: [at, step.next],
                    from: vec![from],
                    to: vec![to],
                    index,
                });
            }
        }
    }
    Some(hops)
}
