//! The rules of inference, as functions from rows to rows.
//!
//! An [`Item`] says that a rule which began at one vertex has come to a state at another. It
//! *waits* there for the symbols that the state can read. Edges, and items of finished rules,
//! *offer* symbols. One join of waiters with offers on a [`Slot`] makes the next items.

use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use super::alphabet::Fact;
use super::automaton::{Automaton, State, StateId, Symbol};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::id::NONE;
use crate::base::meter::Meter;
use crate::bind::Bound;

/// In a slot: the waiter has no index yet, so any will do.
const ANY_INDEX: u32 = NONE;
/// In a slot: an indexed rule ended without using its index, so it suits every waiter.
const EVERY_INDEX: u32 = NONE - 1;
/// A state that calls more rules than this starts them once a vertex, not once an item.
const DIRECT_CALLS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Item {
    vertex: u32,
    origin: u32,
    state: StateId,
    /// The family index in force, or `NONE`.
    index: u32,
}

impl Item {
    fn begin(vertex: u32, state: StateId) -> Self {
        Self { vertex, origin: vertex, state, index: NONE }
    }
}

/// Where waiters and offers meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Slot {
    vertex: u32,
    group: u32,
    index: u32,
}

/// What a waiter or an offer brings to its slot. One type serves both, which halves the code
/// that is generated for arrangements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Half {
    /// A waiter's origin, or where an offer leads.
    vertex: u32,
    /// A waiter's state, or an offer's symbol.
    step: u32,
    index: u32,
}

pub(super) type Few<T> = SmallVec<[T; 2]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Indexing {
    Plain,
    Family,
    IndexedRule,
}

/// Symbols that the same states read form a group, and an item waits once for the whole group.
/// So a choice among a thousand labels costs one row, and no offer is stored twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Group {
    id: u32,
    indexing: Indexing,
}

#[derive(Debug, Default, Hash)]
struct Instruction {
    state: State,
    waits: Few<Group>,
    /// The states in which an item here begins new ones at its vertex.
    calls: Few<StateId>,
}

/// A grammar in the form that the circuit interprets.
#[derive(Debug, Hash)]
pub(crate) struct Program {
    instructions: Vec<Instruction>,
    /// By symbol; `None` if no state reads it.
    groups: Vec<Option<Group>>,
    /// The states in which each source begins.
    seeds: Vec<StateId>,
    top: Symbol,
}

impl Program {
    /// `everywhere` promises that every vertex will be a source.
    pub(crate) fn new(bound: &Bound, everywhere: bool, meter: &Meter) -> Result<Self> {
        let mut account = meter.account(Phase::Solving);
        let automaton = Automaton::new(bound, everywhere, &mut account)?;
        let groups = groups(bound, &automaton);

        // A rule that a seed calls at once is wanted everywhere too. Seeding it spares the
        // rows that would ask for it.
        let mut seeds = IndexSet::from_iter([automaton.top_entry()]);
        let callees = |state: &State| -> Few<StateId> {
            state.moves.iter().filter_map(|&(symbol, _)| automaton.entry(symbol)).collect()
        };
        let mut next = 0;
        while everywhere && let Some(&seed) = seeds.get_index(next) {
            seeds.extend(callees(&automaton.states[seed as usize]));
            next += 1;
        }

        let mut instructions = Vec::with_capacity(automaton.states.len());
        let mut relays = Vec::new();
        for state in &automaton.states {
            account.tick(4 + state.moves.len())?;
            let mut waits: Few<Group> =
                state.moves.iter().filter_map(|&(symbol, _)| groups[symbol as usize]).collect();
            waits.sort_unstable_by_key(|group| group.id);
            waits.dedup();
            let mut calls = callees(state);
            calls.retain(|entry| !(everywhere && seeds.contains(entry)));
            calls.dedup();
            if calls.len() > DIRECT_CALLS {
                let relay = (automaton.states.len() + relays.len()) as StateId;
                let calls = std::mem::replace(&mut calls, smallvec![relay]);
                relays.push(Instruction { calls, ..Instruction::default() });
            }
            instructions.push(Instruction { state: state.clone(), waits, calls });
        }
        instructions.append(&mut relays);
        Ok(Self { instructions, groups, seeds: seeds.into_iter().collect(), top: automaton.top })
    }

    /// The items that a fact begins.
    pub(super) fn seeds(&self, fact: Fact) -> Few<Item> {
        let Fact::Source(vertex) = fact else { return Few::new() };
        self.seeds.iter().map(|&state| Item::begin(vertex, state)).collect()
    }

    /// What an edge or a vertex label offers.
    pub(super) fn steps(&self, fact: Fact) -> Few<(Slot, Half)> {
        let Fact::Step { test, from, to, index } = fact else { return Few::new() };
        self.offer(test, from, to, index)
    }

    /// What an item offers by finishing its rule.
    pub(super) fn returns(&self, item: &Item) -> Few<(Slot, Half)> {
        let rule = self.instruction(item).state.accepts;
        rule.map_or_else(Few::new, |rule| self.offer(rule, item.origin, item.vertex, item.index))
    }

    fn offer(&self, symbol: Symbol, from: u32, to: u32, index: u32) -> Few<(Slot, Half)> {
        let Some(group) = self.groups[symbol as usize] else { return Few::new() };
        let slot = |index| Slot { vertex: from, group: group.id, index };
        if group.indexing == Indexing::Plain {
            return smallvec![(slot(ANY_INDEX), Half { vertex: to, step: symbol, index: NONE })];
        }
        let half = Half { vertex: to, step: symbol, index };
        let own = if index == NONE { EVERY_INDEX } else { index };
        smallvec![(slot(ANY_INDEX), half), (slot(own), half)]
    }

    pub(super) fn waits(&self, item: &Item) -> Few<(Slot, Half)> {
        let half = Half { vertex: item.origin, step: item.state, index: item.index };
        let mut rows = Few::new();
        for group in &self.instruction(item).waits {
            let slot = |index| Slot { vertex: item.vertex, group: group.id, index };
            let index = if group.indexing == Indexing::Plain { ANY_INDEX } else { item.index };
            rows.push((slot(index), half));
            if group.indexing == Indexing::IndexedRule && item.index != NONE {
                rows.push((slot(EVERY_INDEX), half));
            }
        }
        rows
    }

    /// The items that follow when a waiter meets an offer.
    #[inline]
    pub(super) fn advance(&self, waiter: &Half, offer: &Half) -> Few<Item> {
        let moves = &self.instructions[waiter.step as usize].state.moves;
        let first = moves.partition_point(|&(symbol, _)| symbol < offer.step);
        // The two indices are equal, or one is `NONE`, the largest number.
        let index = waiter.index.min(offer.index);
        let mut items = Few::new();
        for &(_, state) in moves[first..].iter().take_while(|&&(symbol, _)| symbol == offer.step) {
            items.push(Item { vertex: offer.vertex, origin: waiter.vertex, state, index });
        }
        items
    }

    /// The items that follow from `item` without reading anything.
    pub(super) fn branches(&self, item: &Item) -> Few<Item> {
        let instruction = self.instruction(item);
        let skipped = instruction.state.skips.iter().map(|&state| Item { state, ..*item });
        skipped
            .chain(instruction.calls.iter().map(|&state| Item::begin(item.vertex, state)))
            .collect()
    }

    /// The pair that `item` proves, if any. Several items may prove one pair.
    pub(super) fn answer(&self, item: &Item) -> Option<(u32, u32)> {
        (self.instruction(item).state.accepts == Some(self.top))
            .then_some((item.origin, item.vertex))
    }

    fn instruction(&self, item: &Item) -> &Instruction {
        &self.instructions[item.state as usize]
    }
}

fn groups(bound: &Bound, automaton: &Automaton) -> Vec<Option<Group>> {
    let mut readers = vec![Few::<StateId>::new(); automaton.symbol_count()];
    for (id, state) in (0..).zip(&automaton.states) {
        for &(symbol, _) in &state.moves {
            readers[symbol as usize].push(id);
        }
    }
    let indexing = |symbol: usize| match symbol.checked_sub(bound.tests.len()) {
        None if bound.tests[symbol].is_family() => Indexing::Family,
        Some(rule) if bound.rules.get(rule).is_some_and(|rule| rule.indexed) => {
            Indexing::IndexedRule
        }
        _ => Indexing::Plain,
    };
    let mut known = IndexSet::default();
    let group = |(symbol, mut states): (usize, Few<StateId>)| {
        states.dedup();
        let indexing = indexing(symbol);
        (!states.is_empty())
            .then(|| Group { id: known.insert_full((indexing, states)).0 as u32, indexing })
    };
    readers.into_iter().enumerate().map(group).collect()
}
