//! Lists the derivations, or the distinct walks, of each node in order of weight, on demand.
//!
//! This is the lazy k-best algorithm of Huang and Chiang. A node's next result is the lightest
//! of its candidates: a pack, with a rank for each child. It needs that a cycle of the forest
//! makes a result heavier, which a *unit* cycle, as in `S -> S`, does not by length alone:
//!
//! - The nodes on unit cycles have the same walks, so for walks they share one list. A list
//!   drops repeats at once, which keeps ambiguity from multiplying on the way up.
//! - For derivations, a unit cycle adds 1 to the weight at each pack that is not the shortest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::DRAWN_SIZE;
use super::components::Components;
use super::fingerprint::Fingerprint;
use super::search::direction;
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::base::id::{self, NONE};
use crate::base::meter::Account;
use crate::bind::Bound;
use crate::engine::gll::Chart;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Walks,
    Derivations,
}

/// One derivation or walk: a pack, with an entry for each of its children.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) weight: u32,
    /// The number of packs in it; it saturates.
    pub(super) size: u32,
    pub(super) pack: u32,
    pub(super) parts: [u32; 2],
}

/// The entry of an absent child, and of the empty walk.
pub(super) const NOTHING: u32 = 0;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// While it is unweighed, only what the pack itself adds.
    weight: u32,
    pack: u32,
    ranks: [u32; 2],
}

struct List {
    found: SmallVec<[u32; 4]>,
    node: u32,
    /// The pack of the first result, which the parser has already chosen.
    first: u32,
    /// Most lists are asked only for their first result, and never need this.
    rest: Option<Box<Rest>>,
    exhausted: bool,
}

#[derive(Default)]
struct Rest {
    candidates: BinaryHeap<Reverse<Candidate>>,
    /// Candidates whose children have not been asked yet.
    unweighed: SmallVec<[Candidate; 2]>,
    /// Candidates that are made from this list's own next result.
    postponed: Vec<Candidate>,
    /// The walks that are as long as the last one, without that one.
    seen: HashSet<[u64; 2]>,
}

/// The children that can derive all of a pack's path, because the rest can be empty.
fn unit_children(chart: &Chart, pack: u32) -> [u32; 2] {
    let [left, right] = chart.children(pack);
    let right_vanishes = chart.length(right) == 0 && !chart.walks_edge(pack);
    [if right_vanishes { left } else { NONE }, if chart.length(left) == 0 { right } else { NONE }]
}

/// Whether the result of a request is there, or another list must grow first.
enum Progress {
    Done,
    Needs(usize),
}

pub(super) struct Ranking {
    kind: Kind,
    pub(super) entries: Vec<Entry>,
    /// By entry, for walks.
    fingerprints: Vec<Fingerprint>,
    points: [u64; 2],
    units: Components,
    lists: Vec<List>,
    /// By node: its list plus 1, or 0.
    list_ids: Vec<u32>,
    /// Roughly what the lists hold outside of themselves.
    list_bytes: usize,
    /// A result was left out for being heavier than [`DRAWN_SIZE`].
    pub(super) overflowed: bool,
}

/// What a [`Ranking`] works on, and with.
pub(super) struct Context<'a> {
    pub(super) bound: &'a Bound,
    pub(super) chart: &'a Chart,
    pub(super) account: &'a mut Account,
}

impl Ranking {
    pub(super) fn new(chart: &Chart, kind: Kind) -> Self {
        Self {
            kind,
            entries: vec![Entry { weight: 0, size: 0, pack: NONE, parts: [NOTHING; 2] }],
            fingerprints: vec![Fingerprint::EMPTY],
            points: Fingerprint::random_points(),
            units: Components::new(chart, unit_children),
            lists: Vec::new(),
            list_ids: vec![0; chart.node_count()],
            list_bytes: 0,
            overflowed: false,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.own_bytes() + self.units.bytes()
    }

    fn own_bytes(&self) -> usize {
        size_of_val(&self.entries[..])
            + size_of_val(&self.fingerprints[..])
            + size_of_val(&self.lists[..])
            + size_of_val(&self.list_ids[..])
            + self.list_bytes
    }

    /// The entry of `node` with this rank, counted from 0, if it has that many.
    pub(super) fn get(&mut self, cx: &mut Context, node: u32, rank: u32) -> Result<Option<u32>> {
        let wanted = self.list(cx, node)?;
        let mut growing = SmallVec::<[usize; 16]>::new();
        loop {
            let List { found, exhausted, .. } = &self.lists[wanted];
            if growing.is_empty() {
                if found.len() > rank as usize || *exhausted {
                    return Ok(found.get(rank as usize).copied());
                }
                growing.push(wanted);
            }
            match self.grow(cx, growing[growing.len() - 1])? {
                Progress::Done => drop(growing.pop()),
                Progress::Needs(child) => growing.push(child),
            }
            cx.account.spend(2, || self.bytes() + size_of_val(&growing[..]))?;
        }
    }

    fn unit_component(&mut self, cx: &mut Context, node: u32) -> Result<u32> {
        let held = self.own_bytes();
        self.units.find(cx.chart, node, cx.account, held)
    }

    fn stays_in(&self, chart: &Chart, pack: u32, component: u32) -> bool {
        unit_children(chart, pack).iter().any(|&child| self.units.known(child) == component)
    }

    fn list(&mut self, cx: &mut Context, node: u32) -> Result<usize> {
        if self.list_ids[node as usize] == 0 {
            let id = self.lists.len() as u32 + 1;
            let mut first = cx.chart.shortest_pack(node);
            self.list_ids[node as usize] = id;
            if self.kind == Kind::Walks {
                let component = self.unit_component(cx, node)?;
                for &member in self.units.members(component) {
                    self.list_ids[member as usize] = id;
                    // Shortest packs form no cycle, so one of them leads out.
                    if self.stays_in(cx.chart, first, component) {
                        first = cx.chart.shortest_pack(member);
                    }
                }
            }
            let found = SmallVec::new();
            self.lists.push(List { found, node, first, rest: None, exhausted: false });
        }
        Ok(self.list_ids[node as usize] as usize - 1)
    }

    /// The entries that a candidate is made of; or else the list that lacks one.
    fn parts(&mut self, cx: &mut Context, of: Candidate) -> Result<Result<[u32; 2], usize>> {
        let mut parts = [NOTHING; 2];
        for (side, child) in cx.chart.children(of.pack).into_iter().enumerate() {
            if child != NONE {
                let list = self.list(cx, child)?;
                match self.lists[list].found.get(of.ranks[side] as usize) {
                    Some(&entry) => parts[side] = entry,
                    None => return Ok(Err(list)),
                }
            }
        }
        Ok(Ok(parts))
    }

    /// Works towards one more result of `list`, or towards knowing that there is none.
    fn grow(&mut self, cx: &mut Context, list: usize) -> Result<Progress> {
        if self.lists[list].found.is_empty() {
            let List { node, first, .. } = self.lists[list];
            let first = Candidate { weight: cx.chart.length(node), pack: first, ranks: [0; 2] };
            return Ok(match self.parts(cx, first)? {
                Ok(parts) => {
                    self.record(list, first, parts, self.fingerprint(cx, first.pack, parts))?;
                    Progress::Done
                }
                Err(child) => Progress::Needs(child),
            });
        }
        let mut rest = match self.lists[list].rest.take() {
            Some(rest) => rest,
            None => self.open(cx, list)?,
        };
        let progress = self.grow_further(cx, list, &mut rest)?;
        if !self.lists[list].exhausted {
            self.lists[list].rest = Some(rest);
        }
        Ok(progress)
    }

    /// The candidates after the first result: its successors, and the start of each other pack.
    fn open(&mut self, cx: &mut Context, list: usize) -> Result<Box<Rest>> {
        let List { node, first, .. } = self.lists[list];
        let (chart, component) = (cx.chart, self.unit_component(cx, node)?);
        let members =
            if self.kind == Kind::Walks { self.units.members(component) } else { &[node] };
        let mut candidates = Vec::new();
        for pack in members.iter().flat_map(|&member| chart.packs(member)) {
            if pack != first {
                let toll = self.kind == Kind::Derivations && self.stays_in(chart, pack, component);
                let own = u32::from(toll) + u32::from(chart.walks_edge(pack));
                let lengths = chart.children(pack).map(|child| chart.length(child));
                let weight = lengths.into_iter().fold(own, u32::saturating_add);
                candidates.push(Reverse(Candidate { weight, pack, ranks: [0; 2] }));
            }
            cx.account.tick(1)?;
        }
        self.list_bytes += size_of::<Rest>() + size_of_val(&candidates[..]);
        let mut rest = Box::new(Rest { candidates: candidates.into(), ..Rest::default() });
        let own = u32::from(chart.walks_edge(first));
        rest.follow(chart, Candidate { weight: own, pack: first, ranks: [0; 2] });
        Ok(rest)
    }

    fn grow_further(&mut self, cx: &mut Context, list: usize, rest: &mut Rest) -> Result<Progress> {
        loop {
            while let Some(&candidate) = rest.unweighed.last() {
                match self.parts(cx, candidate)? {
                    Ok(parts) => {
                        let weight = candidate.weight + self.weight_of(parts);
                        rest.candidates.push(Reverse(Candidate { weight, ..candidate }));
                        self.list_bytes += size_of::<Candidate>();
                    }
                    Err(child) if child == list => rest.postponed.push(candidate),
                    Err(child) if self.lists[child].exhausted => {}
                    Err(child) => return Ok(Progress::Needs(child)),
                }
                rest.unweighed.pop();
            }
            let lightest = rest.candidates.peek().map(|candidate| candidate.0);
            let Some(candidate) = lightest.filter(|candidate| candidate.weight <= DRAWN_SIZE)
            else {
                self.overflowed |= lightest.is_some();
                self.lists[list].exhausted = true;
                return Ok(Progress::Done);
            };
            let parts = match self.parts(cx, candidate)? {
                Ok(parts) => parts,
                Err(child) => return Ok(Progress::Needs(child)),
            };
            rest.candidates.pop();
            self.list_bytes -= size_of::<Candidate>();
            let own = candidate.weight - self.weight_of(parts);
            rest.follow(cx.chart, Candidate { weight: own, ..candidate });
            let fingerprint = self.fingerprint(cx, candidate.pack, parts);
            if fingerprint.is_none_or(|walk| self.admit(list, rest, candidate.weight, walk)) {
                self.record(list, candidate, parts, fingerprint)?;
                rest.unweighed.extend(rest.postponed.drain(..));
                return Ok(Progress::Done);
            }
            cx.account.spend(4, || self.bytes())?;
        }
    }

    fn weight_of(&self, parts: [u32; 2]) -> u32 {
        parts.iter().map(|&part| self.entries[part as usize].weight).sum()
    }

    /// None for derivations, which never repeat.
    fn fingerprint(&self, cx: &Context, pack: u32, parts: [u32; 2]) -> Option<Fingerprint> {
        (self.kind == Kind::Walks).then(|| {
            let [left, right] = parts.map(|part| self.fingerprints[part as usize]);
            left.then(match cx.chart.step(pack) {
                Some((_, step)) if step.edge != NONE => Fingerprint::of_edge(
                    step.edge,
                    direction(cx.bound, cx.chart, pack),
                    self.points,
                ),
                _ => right,
            })
        })
    }

    /// Whether `walk` is new to `list`. If so, it must be recorded next.
    fn admit(&mut self, list: usize, rest: &mut Rest, length: u32, walk: Fingerprint) -> bool {
        const SLOT: usize = 20;
        let found = &self.lists[list].found;
        let last = found[found.len() - 1] as usize;
        let previous = self.fingerprints[last].digest();
        let as_long = self.entries[last].weight == length;
        if as_long && (previous == walk.digest() || rest.seen.contains(&walk.digest())) {
            return false;
        }
        self.list_bytes -= SLOT * rest.seen.capacity();
        if as_long {
            rest.seen.insert(previous);
        } else if !rest.seen.is_empty() {
            rest.seen = HashSet::default();
        }
        self.list_bytes += SLOT * rest.seen.capacity();
        true
    }

    fn record(
        &mut self,
        list: usize,
        Candidate { weight, pack, .. }: Candidate,
        parts: [u32; 2],
        fingerprint: Option<Fingerprint>,
    ) -> Result<()> {
        // A walk that is all in one child is that child's entry, so reading it takes linear time.
        let is_whole = |part: &u32| self.entries[*part as usize].weight == weight;
        let entry = match parts.into_iter().find(is_whole).filter(|_| self.kind == Kind::Walks) {
            Some(part) => part,
            None => {
                let sizes = parts.map(|part| self.entries[part as usize].size);
                let size = sizes.into_iter().fold(1, u32::saturating_add);
                self.entries.push(Entry { weight, size, pack, parts });
                self.fingerprints.extend(fingerprint);
                id::checked(self.entries.len() - 1, "partial results")?
            }
        };
        self.lists[list].found.push(entry);
        self.list_bytes += size_of::<u32>();
        Ok(())
    }
}

impl Rest {
    /// Notes the candidates that come after `taken`. Each pair of ranks is reached in one way.
    fn follow(&mut self, chart: &Chart, taken: Candidate) {
        let ([left, right], [i, j]) = (chart.children(taken.pack), taken.ranks);
        if left != NONE && j == 0 {
            self.unweighed.push(Candidate { ranks: [i + 1, 0], ..taken });
        }
        if right != NONE {
            self.unweighed.push(Candidate { ranks: [i, j + 1], ..taken });
        }
    }
}
