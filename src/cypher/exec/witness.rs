//! Builds the values of path variables.

use super::view::View;
use super::{Stage, emit, node_at, streaming};
use crate::base::hash::HashSet;
use crate::cypher::data::{Datum, Walk};
use crate::cypher::eval::Evaluator;
use crate::cypher::plan::operator::Pattern;
use crate::cypher::syntax::expr::Slot;

/// Sources share a search, which keeps all that it has found, until there are this many.
const SOURCES_IN_A_SEARCH: usize = 16;

/// Fills `slot` with the relationships of a shortest walk, from left to right.
pub(super) fn witness<'a>(
    slot: Slot,
    pattern: &'a Pattern,
    (near, far): (Slot, Slot),
    reversed: bool,
    view: &'a View<'a>,
) -> Box<dyn Stage + 'a> {
    let mut eval = Evaluator::new(view.context);
    let (mut search, mut sources) = (None, HashSet::default());
    streaming(move |row, weight, next| {
        let (from, to) = (node_at(row, near), node_at(row, far));
        if sources.insert(from) && sources.len() > SOURCES_IN_A_SEARCH {
            sources.retain(|&source| source == from);
            search = None;
        }
        let search = match &mut search {
            Some(search) => search,
            None => search.insert(view.run(pattern).witnesses_within(view.context.meter)?),
        };
        let path = search.between(&from, &to)?;
        view.check()?;
        let path = path.expect("the engines agree that a path joins this pair");
        let steps = path.steps();
        let edges = (0..steps.len()).map(|at| if reversed { steps.len() - 1 - at } else { at });
        row[slot] =
            eval.list(steps.len(), edges.map(|at| Ok(Datum::Relationship(*steps[at].edge()))))?;
        emit(next, row, weight)
    })
}

/// Fills `slot` with the walk from `start` along the relationships in `pieces`.
pub(super) fn path<'a>(
    slot: Slot,
    start: Slot,
    pieces: &'a [Slot],
    mut eval: Evaluator<'a>,
) -> Box<dyn Stage + 'a> {
    streaming(move |row, weight, next| {
        let mut at = node_at(row, start);
        let mut walk = Walk { nodes: vec![at], relationships: Vec::new() };
        for edge in pieces.iter().flat_map(|&piece| row[piece].relationships()) {
            eval.account.tick(1)?;
            let link = eval.context.database.topology.links[edge as usize];
            at = if link.from == at { link.to } else { link.from };
            walk.nodes.push(at);
            walk.relationships.push(edge);
        }
        row[slot] = Datum::path(walk, Some(eval.context.meter))?;
        emit(next, row, weight)
    })
}
