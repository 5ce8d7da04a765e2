//! The solver's rows, as steps over whole calls.

use std::sync::Arc;

use smallvec::SmallVec;

use super::product::Product;
use crate::base::error::Result;
use crate::base::hash::{HashMap, HashSet};
use crate::base::id::NONE;
use crate::engine::automaton::{IndexUse, Symbol};
use crate::grammar::RuleId;
use crate::input::Direction;
use crate::relation::row::{Block, RowId};
use crate::relation::rows::Rows;

/// A question to the solver costs about as much as this many rows that it has ready.
const ROWS_IN_A_QUESTION: usize = 128;
/// Once questions have cost as much as one row for this many vertices, the next asks for all.
const ALL_ROWS_FROM: usize = 8;

/// The vertices where a call can return. Calls with the same returns mostly have equal summaries.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Summary {
    answer: u32,
    row: RowId,
}

#[derive(Default)]
struct Known {
    /// By the vertex of the call. Once `is_complete`, those without returns are left out.
    summaries: HashMap<u32, Option<Summary>>,
    is_complete: bool,
    cost: usize,
}

pub(super) struct Summaries {
    /// All that the solver has answered.
    answers: Vec<Rows>,
    /// By rule.
    known: Vec<Known>,
    /// The solver has found all pairs, and so has most rows ready.
    pub(super) are_solved: bool,
    /// By state and index, the vertices where it can go on. None stands for all.
    onward: HashMap<(u32, u32), Option<Arc<[Block]>>>,
}

/// A set of vertices, by ascending key.
pub(super) fn blocks_of(mut vertices: Vec<u32>) -> Vec<Block> {
    vertices.sort_unstable();
    let block = |run: &[u32]| Block {
        key: run[0] / 64,
        bits: run.iter().fold(0, |bits, vertex| bits | 1 << (vertex % 64)),
    };
    vertices.chunk_by(|a, b| a / 64 == b / 64).map(block).collect()
}

/// Which of `blocks` holds `vertex`.
#[inline]
pub(super) fn position_in(blocks: &[Block], vertex: u32) -> Option<usize> {
    let at = blocks.binary_search_by_key(&(vertex / 64), |block| block.key).ok()?;
    (blocks[at].bits >> (vertex % 64) & 1 == 1).then_some(at)
}

impl Summaries {
    pub(super) fn new(rules: usize) -> Self {
        let known = (0..rules).map(|_| Known::default()).collect();
        Self { answers: Vec::new(), known, are_solved: false, onward: HashMap::default() }
    }

    /// That of a call which has been [fetched](Product::fetch), if it returns at all.
    #[inline]
    pub(super) fn of(&self, rule: RuleId, vertex: u32) -> Option<Summary> {
        *self.known[rule.index()].summaries.get(&vertex)?
    }

    #[inline]
    pub(super) fn holds(&self, Summary { answer, row }: Summary, vertex: u32) -> bool {
        self.answers[answer as usize].word(row, vertex / 64) >> (vertex % 64) & 1 == 1
    }

    /// What `summary` has in common with `blocks`: the position of a block, and some of its bits.
    #[inline]
    pub(super) fn common<'s>(
        &'s self,
        Summary { answer, row }: Summary,
        blocks: &'s [Block],
    ) -> impl Iterator<Item = (usize, u64)> + 's {
        let rows = &self.answers[answer as usize];
        let members = rows.members(row);
        let is_short = members.len() < blocks.len() / 2;
        let one = |vertex: u32| position_in(blocks, vertex).map(|at| (at, 1 << (vertex % 64)));
        let words = if is_short { &[] } else { blocks }.iter().enumerate();
        let words = words.map(move |(at, block)| (at, rows.word(row, block.key) & block.bits));
        words
            .filter(|&(_, bits)| bits != 0)
            .chain(is_short.then_some(members).into_iter().flatten().filter_map(one))
    }
}

impl Product<'_> {
    /// Gets the summaries of `calls` from the solver, in few questions.
    pub(super) fn fetch(&mut self, calls: impl Iterator<Item = (RuleId, u32)>) -> Result<()> {
        let is_missing = |(rule, vertex): &(RuleId, u32)| {
            let known = &self.summaries.known[rule.index()];
            !known.is_complete && !known.summaries.contains_key(vertex)
        };
        let mut missing: Vec<(RuleId, u32)> = calls.filter(is_missing).collect();
        missing.sort_unstable();
        missing.dedup();
        for calls in missing.chunk_by(|a, b| a.0 == b.0) {
            let (rule, vertices) = (calls[0].0, calls.iter().map(|call| call.1));
            let known = &mut self.summaries.known[rule.index()];
            known.cost += ROWS_IN_A_QUESTION + calls.len();
            let wants_all = self.summaries.are_solved
                || known.cost
                    > ROWS_IN_A_QUESTION * ALL_ROWS_FROM
                        + self.topology.vertex_count / ALL_ROWS_FROM;
            let sources =
                if wants_all { self.callers_of(rule) } else { Some(vertices.clone().collect()) };
            let rows = (self.solve)(rule, sources.as_deref())?;
            let (answer, known) =
                (self.summaries.answers.len() as u32, &mut self.summaries.known[rule.index()]);
            known.summaries.extend(vertices.map(|vertex| (vertex, None)));
            known.summaries.extend(
                rows.entries().iter().map(|&(vertex, row)| (vertex, Some(Summary { answer, row }))),
            );
            known.is_complete = wants_all;
            self.account.tick(rows.entries().len())?;
            self.summaries.answers.push(rows);
        }
        Ok(())
    }

    /// The vertices where `rule` may be called, ascending. None stands for all.
    fn callers_of(&self, rule: RuleId) -> Option<Vec<u32>> {
        let mut vertices = Vec::new();
        for (state, place) in (0..).zip(&self.moves.states) {
            if place.moves(Direction::Forward).iter().any(|step| step.symbol == Symbol::Call(rule))
            {
                if self.moves.rules.binary_search_by_key(&state, |rule| rule.entry).is_ok() {
                    return None;
                }
                vertices.extend(self.passing(state, NONE, Direction::Backward)?);
            }
        }
        vertices.sort_unstable();
        vertices.dedup();
        Some(vertices)
    }

    /// The vertices where a move of `state` passes. None if it has a move that is no test.
    fn passing(&self, state: u32, index: u32, direction: Direction) -> Option<Vec<u32>> {
        let mut vertices = Vec::new();
        for step in self.moves.states[state as usize].moves(direction) {
            let Symbol::Test(test, index_use) = step.symbol else { return None };
            let (adjacency, labels) = self.moves.locate(test, direction, self.topology);
            let is_free = index == NONE || index_use != IndexUse::Needs;
            let fits =
                |label: &u32| is_free || self.topology.label_indices[*label as usize] == index;
            labels.clone().filter(fits).for_each(|label| vertices.extend(adjacency.origins(label)));
        }
        Some(vertices)
    }

    /// The returns to `state` under `index`, before any call has been taken.
    pub(super) fn returns_to(&mut self, state: u32, index: u32) -> Returns {
        let wanted = self.summaries.onward.get(&(state, index)).cloned().unwrap_or_else(|| {
            let passing = self.passing(state, index, Direction::Forward);
            let passing = passing.filter(|_| !self.moves.states[state as usize].accepts);
            let wanted = passing.map(|vertices| Arc::from(blocks_of(vertices)));
            self.summaries.onward.insert((state, index), wanted.clone());
            wanted
        });
        Returns { wanted, left: None, listed: 0, taken: HashSet::default() }
    }
}

/// The vertices where the calls of one move may still return to some purpose.
pub(super) struct Returns {
    /// None stands for all.
    wanted: Option<Arc<[Block]>>,
    /// Those that no call has returned to. It is made when listing the rows has cost as much.
    left: Option<Vec<Block>>,
    listed: usize,
    taken: HashSet<Summary>,
}

impl Returns {
    /// Adds the returns of one more call to `found`, some perhaps again, and gives the work done.
    pub(super) fn take(
        &mut self,
        product: &Product,
        summary: Summary,
        found: &mut Vec<u32>,
    ) -> usize {
        if self.left.as_ref().is_some_and(Vec::is_empty) || !self.taken.insert(summary) {
            return 1;
        }
        let members = product.summaries.answers[summary.answer as usize].members(summary.row);
        let words = product.topology.vertex_count.div_ceil(64);
        self.listed += members.len();
        if self.left.is_none()
            && self.listed < self.wanted.as_ref().map_or(words, |wanted| wanted.len())
        {
            let work = members.len();
            let is_wanted = |vertex: &u32| {
                self.wanted.as_ref().is_none_or(|wanted| position_in(wanted, *vertex).is_some())
            };
            found.extend(members.filter(is_wanted));
            return work;
        }
        let left = self.left.get_or_insert_with(|| match &self.wanted {
            Some(wanted) => wanted.to_vec(),
            None => (0..words as u32).map(|key| Block { key, bits: u64::MAX }).collect(),
        });
        let work = members.len().min(left.len()) / 4;
        let common: SmallVec<[_; 8]> = product.summaries.common(summary, left).collect();
        let mut has_gaps = false;
        for (at, bits) in common {
            left[at].bits &= !bits;
            has_gaps |= left[at].bits == 0;
            found.extend(Block { bits, ..left[at] }.vertices());
        }
        if has_gaps {
            left.retain(|block| block.bits != 0);
        }
        1 + work
    }

    pub(super) fn bytes(&self) -> usize {
        self.left.as_ref().map_or(0, |left| size_of::<Block>() * left.capacity())
            + 9 * self.taken.capacity()
    }
}
