//! The parser proper: descriptors, and a stack graph with one node for each call.
//!
//! When derivations are kept, items are processed in the order of their level: the fewest edges
//! from a source to the start of their call, plus their own. That is Knuth's generalisation of
//! Dijkstra's algorithm, so every item has its shortest length when it is processed, and a
//! search that stops at some level has all the paths that are no longer than that.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Symbol;
use super::agenda::Agenda;
use super::automaton::{Automaton, Transition};
use super::chart::{Chart, Derived, Item, Pack};
use super::reader::{AT_TARGET, Reader, Subgraph};
use super::table::{Key, Table};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::id::{self, NONE};
use crate::base::meter::{Account, Meter};
use crate::bind::{Bound, View};
use crate::engine::automaton::draft::Draft;
use crate::grammar::{RuleId, TerminalId};

/// Which derivations of each item are recorded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keep {
    Nothing,
    Shortest,
    All,
}

/// Where [`Parser::finish_level`] stopped.
pub(crate) enum Progress {
    /// Every path shorter than this is in the chart, or for [`Keep::Shortest`] a first one.
    Level(u64),
    Finished,
    OutOfWork,
}

/// A rule started at a vertex: a node of the graph-structured stack.
struct Call {
    /// The level at which it was first made.
    level: u64,
    is_source: bool,
    /// The callers: each an item and its transition.
    waiting: SmallVec<[(u32, u32); 2]>,
    /// The items that have reached the exit.
    results: SmallVec<[u32; 4]>,
}

#[derive(Clone, Copy)]
struct CallEntry {
    key: [u32; 3],
    call: u32,
}

fn call_key(CallEntry { key: [rule, vertex, index], .. }: CallEntry) -> Key {
    [rule, vertex, index, 0]
}

fn item_key(item: Item) -> Key {
    [item.call, item.vertex, item.state, item.index]
}

pub(crate) struct Parser {
    chart: Chart,
    keep: Keep,
    start: RuleId,
    in_memory: bool,
    reader: Reader,
    calls: Vec<Call>,
    /// Callers and results in all calls.
    links: usize,
    call_ids: Table<CallEntry>,
    item_ids: Table<u32>,
    agenda: Agenda,
    /// Items that wait for the reader's frontier.
    parked: Vec<u32>,
    /// Work that has not been charged to the account yet.
    work: usize,
    charged: u64,
    /// By edge, what it counts for. Without this, each counts for 1.
    lengths: Option<Arc<[u32]>>,
    account: Account,
}

impl Parser {
    /// Given `targets`, it drops what can end at none of them.
    pub(crate) fn new(
        bound: &Bound,
        view: &dyn View,
        keep: Keep,
        targets: Option<&[u32]>,
        meter: &Meter,
    ) -> Result<Self> {
        let mut account = meter.account(Phase::Solving);
        account.hold(0)?;
        Ok(Self {
            chart: Chart::new(Automaton::new(bound, keep == Keep::All, &mut account)?),
            keep,
            start: bound.start,
            in_memory: view.is_in_memory(),
            reader: Reader::new(bound, view, targets),
            calls: Vec::new(),
            links: 0,
            call_ids: Table::new(),
            item_ids: Table::new(),
            agenda: Agenda::default(),
            parked: Vec::new(),
            work: 0,
            charged: 0,
            lengths: None,
            account,
        })
    }

    pub(crate) fn chart(&self) -> &Chart {
        &self.chart
    }

    pub(crate) fn chart_mut(&mut self) -> &mut Chart {
        &mut self.chart
    }

    /// The units of work done so far.
    pub(crate) fn work(&self) -> u64 {
        self.charged
    }

    /// Leaves out all other edges. Call it before adding sources.
    pub(crate) fn keep_to(&mut self, subgraph: Subgraph) {
        self.reader.subgraph = Some(subgraph);
    }

    /// Gives each edge a length of its own. Call it before the first step.
    pub(crate) fn measure_by(&mut self, lengths: Arc<[u32]>) {
        self.lengths = Some(lengths);
    }

    /// The chart has as roots only the results of sources that were added before the first step.
    pub(crate) fn add_source(&mut self, view: &mut dyn View, source: u32) -> Result<()> {
        if let Some(call) = self.call(view, self.start, source, NONE)? {
            self.calls[call as usize].is_source = true;
        }
        self.spend(view)
    }

    /// The node of the start rule between two vertices, once it is settled.
    pub(crate) fn result(&self, from: u32, to: u32) -> Option<u32> {
        let call = self.call_ids.get([self.start.0, from, NONE, 0], call_key)?.call;
        let item = Item { call, vertex: to, state: Draft::exit(self.start), index: NONE };
        self.find(item).filter(|&node| self.chart.derived[node as usize].settled)
    }

    /// Does a little work. False when none is left.
    pub(crate) fn step(&mut self, view: &mut dyn View) -> Result<bool> {
        Ok(self.step_in_level(view)? || self.agenda.advance())
    }

    /// Works until a level is used up, or until its [`work`](Self::work) reaches `allowance`.
    pub(crate) fn finish_level(&mut self, view: &mut dyn View, allowance: u64) -> Result<Progress> {
        self.step(view)?;
        while self.keep != Keep::Shortest || self.chart.roots.is_empty() {
            if self.charged >= allowance {
                return Ok(Progress::OutOfWork);
            } else if !self.step_in_level(view)? {
                return Ok(self.agenda.next_level().map_or(Progress::Finished, Progress::Level));
            }
        }
        Ok(Progress::Level(self.agenda.level() + 1))
    }

    /// Frees all that only further parsing would need.
    pub(crate) fn retire(&mut self, view: &dyn View) -> Result<()> {
        (self.calls, self.links) = (Vec::new(), 0);
        (self.call_ids, self.item_ids) = (Table::new(), Table::new());
        self.account.hold(self.bytes() + view.bytes())
    }

    pub(super) fn into_pairs(mut self) -> Result<Vec<(u32, u32)>> {
        self.item_ids = Table::new();
        let sources = || self.calls.iter().filter(|call| call.is_source);
        let count = sources().map(|call| call.results.len()).sum();
        self.account.hold(self.bytes() + count * size_of::<(u32, u32)>())?;
        let mut pairs = Vec::with_capacity(count);
        for call in sources() {
            pairs.extend(call.results.iter().map(|&result| self.chart.ends(result)));
            self.account.tick(1 + call.results.len())?;
        }
        Ok(pairs)
    }

    fn bytes(&self) -> usize {
        self.chart.bytes()
            + self.reader.bytes()
            + size_of_val(&self.calls[..])
            + 8 * self.links
            + self.call_ids.bytes()
            + self.item_ids.bytes()
            + self.agenda.bytes()
            + size_of_val(&self.parked[..])
    }

    /// Charges one unit of work.
    #[inline]
    fn spend(&mut self, view: &dyn View) -> Result<()> {
        const BATCH: usize = 256;
        self.work += 1;
        if self.work + self.reader.work < BATCH {
            return Ok(());
        }
        let bytes = self.bytes();
        let work = std::mem::take(&mut self.work) + std::mem::take(&mut self.reader.work);
        self.charged += work as u64;
        self.account.spend(work, || bytes + view.bytes())
    }

    fn step_in_level(&mut self, view: &mut dyn View) -> Result<bool> {
        match self.agenda.pop() {
            Some(item) => self.process(view, item)?,
            None if self.parked.is_empty() => return Ok(false),
            None => self.read_frontier(view)?,
        }
        Ok(true)
    }

    fn read_frontier(&mut self, view: &mut dyn View) -> Result<()> {
        let frontier = self.reader.take_frontier();
        view.prefetch(&frontier)?;
        self.account.hold(self.bytes() + view.bytes())?;
        for (test, vertex) in frontier {
            self.reader.read(view, &mut self.chart.steps, test, vertex)?;
            self.spend(view)?;
        }
        for item in self.parked.drain(..) {
            self.agenda.push(0, item);
        }
        Ok(())
    }

    /// Requests the unread edges that `item` needs, and says whether there are any.
    fn must_wait(&mut self, item: Item) -> bool {
        let automaton = &self.chart.automaton;
        let state = &automaton.states[item.state as usize];
        let mut waits = self.reader.request_any(state.lookahead, item.vertex);
        for transition in state.transitions.clone() {
            if let Symbol::Test(test) = automaton.transitions[transition as usize].symbol {
                waits |= self.reader.request(test, item.vertex);
            }
        }
        waits
    }

    fn process(&mut self, view: &mut dyn View, id: u32) -> Result<()> {
        self.spend(view)?;
        // An item whose length improved is on the agenda twice.
        if self.chart.derived.get(id as usize).is_some_and(|derived| derived.settled) {
            return Ok(());
        }
        let item = self.chart.items[id as usize];
        if !self.in_memory && self.must_wait(item) {
            self.parked.push(id);
            return Ok(());
        }
        if let Some(derived) = self.chart.derived.get_mut(id as usize) {
            derived.settled = true;
        }
        if !self.in_memory && !self.is_viable(view, item.state, item.vertex)? {
            return Ok(());
        }
        if self.chart.automaton.is_exit(item.state) {
            return self.complete(view, id, item);
        }
        for transition in self.chart.automaton.states[item.state as usize].transitions.clone() {
            match self.chart.automaton.transitions[transition as usize].symbol {
                Symbol::Empty => self.advance(view, (id, transition), item, NONE, 0)?,
                Symbol::Test(test) => self.scan(view, (id, transition), item, test)?,
                Symbol::Call(rule) => self.descend(view, (id, transition), item, rule)?,
            }
            self.spend(view)?;
        }
        Ok(())
    }

    fn scan(
        &mut self,
        view: &mut dyn View,
        from: (u32, u32),
        item: Item,
        test: TerminalId,
    ) -> Result<()> {
        let mut range = self.reader.read(view, &mut self.chart.steps, test, item.vertex)?;
        let steps = &self.chart.steps[range.start as usize..range.end as usize];
        if item.index != NONE && steps.first().is_some_and(|step| step.index != NONE) {
            range.end = range.start + steps.partition_point(|step| step.index <= item.index) as u32;
            range.start += steps.partition_point(|step| step.index < item.index) as u32;
        }
        for at in range {
            let step = self.chart.steps[at as usize];
            let index = if step.index == NONE { item.index } else { step.index };
            let moved = Item { vertex: step.to, index, ..item };
            let length = match &self.lengths {
                Some(lengths) if step.edge != NONE => lengths[step.edge as usize],
                _ => u32::from(step.edge != NONE),
            };
            self.advance(view, from, moved, at, length)?;
        }
        Ok(())
    }

    fn descend(
        &mut self,
        view: &mut dyn View,
        from: (u32, u32),
        item: Item,
        rule: RuleId,
    ) -> Result<()> {
        let takes_index = self.chart.automaton.states[Draft::entry(rule) as usize].scoped;
        let index = if takes_index { item.index } else { NONE };
        let Some(call) = self.call(view, rule, item.vertex, index)? else { return Ok(()) };
        let call = call as usize;
        self.calls[call].waiting.push(from);
        self.links += 1;
        for at in 0..self.calls[call].results.len() {
            self.resume(view, from, self.calls[call].results[at])?;
        }
        Ok(())
    }

    fn complete(&mut self, view: &mut dyn View, id: u32, item: Item) -> Result<()> {
        let call = item.call as usize;
        self.calls[call].results.push(id);
        self.links += 1;
        if self.keep != Keep::Nothing
            && self.calls[call].is_source
            && self.reader.passes(AT_TARGET, item.vertex)
        {
            self.chart.roots.push(id);
        }
        for at in 0..self.calls[call].waiting.len() {
            self.resume(view, self.calls[call].waiting[at], id)?;
        }
        Ok(())
    }

    /// Carries a caller past its call, to where `result` ends.
    #[inline]
    fn resume(&mut self, view: &mut dyn View, from: (u32, u32), result: u32) -> Result<()> {
        let caller = self.chart.items[from.0 as usize];
        let Item { vertex, index, .. } = self.chart.items[result as usize];
        let index = if index == NONE { caller.index } else { index };
        let length = self.chart.length(result);
        self.advance(view, from, Item { vertex, index, ..caller }, result, length)
    }

    /// Takes an item over a transition, whose symbol matched `right` with `length` edges.
    /// `moved` is that item with the vertex and the index that it has afterwards.
    #[inline]
    fn advance(
        &mut self,
        view: &mut dyn View,
        (left, transition): (u32, u32),
        moved: Item,
        right: u32,
        length: u32,
    ) -> Result<()> {
        self.spend(view)?;
        let Transition { target, .. } = self.chart.automaton.transitions[transition as usize];
        if !self.is_viable(view, target, moved.vertex)? {
            return Ok(());
        }
        let scoped = self.chart.automaton.states[target as usize].scoped;
        let item = Item { state: target, index: if scoped { moved.index } else { NONE }, ..moved };
        let found = self.find(item);
        let id = match found {
            Some(id) => id,
            None => self.insert(item)?,
        };
        if self.keep == Keep::Nothing {
            if found.is_none() {
                self.agenda.push(0, id);
            }
            return Ok(());
        }
        let length = length.saturating_add(self.chart.length(left));
        let derived = &mut self.chart.derived[id as usize];
        let is_shortest = found.is_none() || length < derived.length;
        if is_shortest || self.keep == Keep::All {
            let pack = id::checked(self.chart.packs.len(), "packed forest nodes")?;
            let left = if self.chart.automaton.is_entry(moved.state) { NONE } else { left };
            self.chart.packs.push(Pack { transition, left, right, previous: derived.last_pack });
            derived.last_pack = pack;
            if is_shortest {
                (derived.length, derived.shortest) = (length, pack);
                self.agenda.push(self.calls[item.call as usize].level + u64::from(length), id);
            }
        }
        Ok(())
    }

    /// Looking one step ahead saves most dead items, and keeps right recursion linear on text.
    #[inline]
    fn is_viable(&mut self, view: &mut dyn View, state: u32, vertex: u32) -> Result<bool> {
        let lookahead = self.chart.automaton.states[state as usize].lookahead;
        self.reader.may_pass(view, &mut self.chart.steps, lookahead, vertex)
    }

    #[inline]
    fn find(&self, item: Item) -> Option<u32> {
        self.item_ids.get(item_key(item), |id| item_key(self.chart.items[id as usize]))
    }

    #[inline]
    fn insert(&mut self, item: Item) -> Result<u32> {
        let id = self.push_item(item)?;
        self.item_ids.insert(id, |id| item_key(self.chart.items[id as usize]));
        Ok(id)
    }

    #[inline]
    fn push_item(&mut self, item: Item) -> Result<u32> {
        let id = id::checked(self.chart.items.len(), "forest nodes")?;
        self.chart.items.push(item);
        if self.keep != Keep::Nothing {
            let derived = Derived { length: 0, shortest: NONE, last_pack: NONE, settled: false };
            self.chart.derived.push(derived);
        }
        Ok(id)
    }

    /// The call of `rule` at `vertex`, started if it is new. None if it can lead nowhere.
    fn call(
        &mut self,
        view: &mut dyn View,
        rule: RuleId,
        vertex: u32,
        index: u32,
    ) -> Result<Option<u32>> {
        let state = Draft::entry(rule);
        if !self.is_viable(view, state, vertex)? {
            return Ok(None);
        }
        let entry = CallEntry { key: [rule.0, vertex, index], call: self.calls.len() as u32 };
        if let Some(known) = self.call_ids.get(call_key(entry), call_key) {
            return Ok(Some(known.call));
        }
        // Every call has an item, so the check on their number covers both.
        let id = self.push_item(Item { call: entry.call, vertex, state, index })?;
        self.call_ids.insert(entry, call_key);
        self.calls.push(Call {
            level: self.agenda.level(),
            is_source: false,
            waiting: SmallVec::new(),
            results: SmallVec::new(),
        });
        self.chart.origins.push(vertex);
        self.agenda.push(0, id);
        Ok(Some(entry.call))
    }
}
