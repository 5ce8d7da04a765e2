//! Finds some path for a pair, from the outermost rule inwards.
//!
//! Within a rule it searches from both ends along edges alone. If the two searches do not meet, a
//! summary must bridge them, and that call becomes the next goal. The solver vouches for every goal,
//! so nothing is ever taken back. A goal may lead to one just as hard, though. It therefore keeps
//! many calls and returns of its site, of which the easiest pair will do, and prefers the sites that
//! it has used least on the way in.

use super::product::{Move, Moves, Product};
use super::summaries::{Returns, Summary, blocks_of, position_in};
use crate::base::error::Result;
use crate::base::hash::{HashMap, HashSet};
use crate::base::id::{self, NONE};
use crate::engine::automaton::Symbol;
use crate::grammar::{RuleId, TerminalId};
use crate::input::Direction;
use crate::relation::row::Block;

/// The calls, and the returns, that a goal keeps, in the first attempt and in the second. With one
/// of each, half the alias pairs of povray go round in circles; with 64, one in forty.
const WIDTHS: [usize; 2] = [64, 4096];
/// An attempt ends at this depth of calls, or at this number of goals. The parser then finds a
/// shortest path, which suits deep and narrow nesting better.
const DEPTH: usize = 48;
const GOALS: usize = 1 << 16;
/// The largest bitmap of states by vertices. Only the pages that are touched take memory.
const DENSE_BITS: usize = 1 << 31;

/// One test of a path that has been found.
#[derive(Clone, Copy)]
pub(super) struct Walked {
    pub(super) test: TerminalId,
    pub(super) edge: u32,
    pub(super) to: u32,
}

/// The states at vertices that one of the two searches has met. It is empty between goals.
pub(super) struct Seen {
    vertex_count: usize,
    /// Empty if it would be too large.
    dense: Vec<u64>,
    hashed: HashSet<[u32; 3]>,
}

impl Seen {
    pub(super) fn new(product: &Product) -> Self {
        let vertex_count = product.topology.vertex_count;
        let bits =
            Some(vertex_count * product.moves.states.len()).filter(|&bits| bits <= DENSE_BITS);
        Self {
            vertex_count,
            dense: vec![0; bits.unwrap_or(0).div_ceil(64)],
            hashed: HashSet::default(),
        }
    }

    #[inline]
    fn bit(&self, &Reached { state, vertex, index, .. }: &Reached) -> Option<(usize, u64)> {
        let at = state as usize * self.vertex_count + vertex as usize;
        (index == NONE && !self.dense.is_empty()).then_some((at / 64, 1 << (at % 64)))
    }

    /// Whether it is new.
    #[inline]
    fn insert(&mut self, reached: &Reached) -> bool {
        let Some((at, bit)) = self.bit(reached) else { return self.hashed.insert(reached.key()) };
        let is_new = self.dense[at] & bit == 0;
        self.dense[at] |= bit;
        is_new
    }

    #[inline]
    fn contains(&self, reached: &Reached) -> bool {
        self.bit(reached).map_or_else(
            || self.hashed.contains(&reached.key()),
            |(at, bit)| self.dense[at] & bit != 0,
        )
    }

    fn clear(&mut self, all: &[Reached]) {
        for reached in all {
            if let Some((at, _)) = self.bit(reached) {
                self.dense[at] = 0;
            }
        }
        // Clearing takes as long as the table is large.
        if self.hashed.capacity() > 1024 + 64 * all.len() {
            self.hashed = HashSet::default();
        }
        self.hashed.clear();
    }
}

/// A state at a vertex, and how a search came there.
#[derive(Clone, Copy)]
struct Reached {
    state: u32,
    vertex: u32,
    index: u32,
    /// `NONE` where the search starts.
    parent: u32,
    step: u32,
    edge: u32,
}

impl Reached {
    fn start(state: u32, vertex: u32) -> Self {
        Self { state, vertex, index: NONE, parent: NONE, step: NONE, edge: NONE }
    }

    fn key(&self) -> [u32; 3] {
        [self.state, self.vertex, self.index]
    }
}

/// The two searches within one rule, forward and backward.
struct Sides<'s> {
    reached: [Vec<Reached>; 2],
    /// How many of those have been expanded.
    done: [usize; 2],
    seen: &'s mut [Seen; 2],
    meeting: Option<[u32; 3]>,
}

impl Sides<'_> {
    #[inline]
    fn reach(&mut self, side: usize, reached: Reached) {
        if self.seen[side].insert(&reached) {
            self.reached[side].push(reached);
            // Under an index they may miss each other, but then they meet where it is bound.
            if reached.index == NONE
                && self.meeting.is_none()
                && self.seen[1 - side].contains(&reached)
            {
                self.meeting = Some(reached.key());
            }
        }
    }

    /// Follows edges, always on the smaller side, until the two meet or neither can go on.
    fn spread(&mut self, product: &mut Product) -> Result<()> {
        while self.meeting.is_none() {
            let is_open = [0, 1].map(|side| self.done[side] < self.reached[side].len());
            let (side, direction) = match is_open {
                [false, false] => break,
                [true, true] if self.reached[1].len() < self.reached[0].len() => {
                    (1, Direction::Backward)
                }
                [true, _] => (0, Direction::Forward),
                [false, true] => (1, Direction::Backward),
            };
            let parent = id::checked(self.done[side], "steps of a search")?;
            let (Reached { state, vertex, index, .. }, mut work) =
                (self.reached[side][parent as usize], 0);
            self.done[side] += 1;
            for step in product.moves.states[state as usize].moves(direction) {
                let visit = |vertex, index, edge| {
                    self.reach(
                        side,
                        Reached { state: step.to, vertex, index, parent, step: step.id, edge },
                    )
                };
                work += product.moves.follow(
                    (step, direction),
                    (vertex, index),
                    product.topology,
                    visit,
                );
            }
            product.account.spend(work, || {
                2 * self.reached.iter().map(|all| size_of_val(&all[..])).sum::<usize>()
            })?;
        }
        Ok(())
    }
}

/// A call that the forward search has come to.
#[derive(Clone, Copy)]
struct Call {
    /// Its place in that search.
    caller: u32,
    step: u32,
    rule: RuleId,
    /// The state that it returns to, and the index there.
    site: (u32, u32),
    summary: Summary,
}

/// Where the backward search waits for calls to return to one state under one index.
#[derive(Default)]
struct Landings {
    /// Their places in that search, nearest first.
    places: Vec<u32>,
    /// Their vertices. It is made when it is first needed.
    blocks: Vec<Block>,
    /// Summaries that hold none of them.
    misses: HashSet<Summary>,
}

/// Places in the two searches, of which some summaries of `rule` join some.
struct Bridge {
    rule: RuleId,
    site: (u32, u32),
    places: [Vec<u32>; 2],
}

struct Descent<'d, 'p> {
    product: &'d mut Product<'p>,
    seen: &'d mut [Seen; 2],
    width: usize,
    goals: usize,
    /// The sites of the goals around the current one.
    sites: Vec<(u32, u32)>,
}

/// A path of a goal, with the vertices where it starts and ends.
type Found = Option<([u32; 2], Vec<Walked>)>;

pub(super) fn find(
    product: &mut Product,
    seen: &mut [Seen; 2],
    from: u32,
    to: u32,
) -> Result<Option<Vec<Walked>>> {
    for width in WIDTHS {
        let start = product.moves.start;
        let mut descent = Descent { product, seen, width, goals: 0, sites: Vec::new() };
        if let Some((_, walk)) = descent.solve(start, (NONE, NONE), [&[from], &[to]])? {
            return Ok(Some(walk));
        }
    }
    Ok(None)
}

impl Descent<'_, '_> {
    /// A path of `rule` from one of the first `ends` to one of the second.
    fn solve(&mut self, rule: RuleId, site: (u32, u32), ends: [&[u32]; 2]) -> Result<Found> {
        self.goals += 1;
        if self.goals > GOALS || self.sites.len() > DEPTH {
            return Ok(None);
        }
        self.sites.push(site);
        let (reached, bridge, meeting) = self.search(rule, ends)?;
        let place_of =
            |side: usize, key| reached[side].iter().position(|other: &Reached| other.key() == key);
        let (places, middle) = match (meeting, bridge) {
            (Some(key), _) => (
                [0, 1].map(|side| place_of(side, key).expect("both have met it") as u32),
                Vec::new(),
            ),
            (None, Some(Bridge { rule, site, places })) => {
                let vertices = [0, 1].map(|side| {
                    Vec::from_iter(places[side].iter().map(|&at| reached[side][at as usize].vertex))
                });
                let Some((ends, middle)) = self.solve(rule, site, [&vertices[0], &vertices[1]])?
                else {
                    return Ok(None);
                };
                let chosen =
                    |side: usize| vertices[side].iter().position(|&vertex| vertex == ends[side]);
                (
                    [0, 1].map(|side| places[side][chosen(side).expect("it is one of the ends")]),
                    middle,
                )
            }
            (None, None) => return Ok(None),
        };
        let trail = |side: usize| {
            let place = |at: u32| reached[side].get(at as usize).copied();
            Vec::from_iter(std::iter::successors(place(places[side]), |later| place(later.parent)))
        };
        let (mut before, after) = (trail(0), trail(1));
        drop(reached);
        before.reverse();
        let (moves, mut walk) = (self.product.moves, Vec::new());
        for pair in before.windows(2) {
            let [Reached { vertex: from, .. }, Reached { state, vertex: to, index, step, .. }] =
                [pair[0], pair[1]];
            if let Symbol::Call(rule) = moves.symbols[step as usize] {
                let Some((_, inner)) = self.solve(rule, (state, index), [&[from], &[to]])? else {
                    return Ok(None);
                };
                walk.extend(inner);
            }
            walk.extend(walked(moves, pair[1], to));
        }
        walk.extend(middle);
        walk.extend(after.windows(2).filter_map(|pair| walked(moves, pair[0], pair[1].vertex)));
        self.sites.pop();
        Ok(Some(([before[0].vertex, after[after.len() - 1].vertex], walk)))
    }

    /// Searches until the sides meet or a summary bridges them. Failing both, the forward side
    /// crosses all its calls and goes on, so a path has as few calls as it can.
    fn search(
        &mut self,
        rule: RuleId,
        ends: [&[u32]; 2],
    ) -> Result<([Vec<Reached>; 2], Option<Bridge>, Option<[u32; 3]>)> {
        let (rule, product) = (&self.product.moves.rules[rule.index()], &mut *self.product);
        let mut sides =
            Sides { reached: Default::default(), done: [0; 2], seen: self.seen, meeting: None };
        ends[0].iter().for_each(|&vertex| sides.reach(0, Reached::start(rule.entry, vertex)));
        for &exit in &rule.exits {
            ends[1].iter().for_each(|&vertex| sides.reach(1, Reached::start(exit, vertex)));
        }
        sides.spread(product)?;
        let mut landings = if sides.meeting.is_none() {
            landings(product.moves, &sides.reached[1])
        } else {
            HashMap::default()
        };
        let (mut returns, mut found) = (HashMap::<_, Returns>::default(), Vec::new());
        let (mut bridge, mut crossed) = (None, 0);
        while sides.meeting.is_none() && crossed < sides.reached[0].len() {
            let calls = calls(product, &sides.reached[0], crossed)?;
            crossed = sides.reached[0].len();
            bridge = choose(
                product,
                &calls,
                (&mut landings, &sides.reached[1]),
                &self.sites,
                self.width,
            )?;
            if bridge.is_some() {
                break;
            }
            for Call { caller, step, site: (state, index), summary, .. } in calls {
                let returns = returns
                    .entry((state, index))
                    .or_insert_with(|| product.returns_to(state, index));
                let work = returns.take(product, summary, &mut found) + found.len();
                product.account.tick(work)?;
                for vertex in found.drain(..) {
                    sides.reach(
                        0,
                        Reached { state, vertex, index, parent: caller, step, edge: NONE },
                    );
                }
            }
            sides.spread(product)?;
        }
        let Sides { reached, meeting, seen, .. } = sides;
        seen.iter_mut().zip(&reached).for_each(|(seen, all)| seen.clear(all));
        Ok((reached, bridge, meeting))
    }
}

/// The test by which a search came to `reached`, which leads to `to` on the path.
fn walked(moves: &Moves, reached: Reached, to: u32) -> Option<Walked> {
    let Symbol::Test(test, _) = moves.symbols[reached.step as usize] else { return None };
    Some(Walked { test, edge: reached.edge, to })
}

fn landings(moves: &Moves, backward: &[Reached]) -> HashMap<(u32, u32), Landings> {
    let mut landings: HashMap<(u32, u32), Landings> = HashMap::default();
    for (place, reached) in (0..).zip(backward) {
        let entering = moves.states[reached.state as usize].moves(Direction::Backward);
        if entering.iter().any(|step| matches!(step.symbol, Symbol::Call(_))) {
            landings.entry((reached.state, reached.index)).or_default().places.push(place);
        }
    }
    landings
}

/// The calls that return, from the place `first` of the forward search on.
fn calls(product: &mut Product, forward: &[Reached], first: usize) -> Result<Vec<Call>> {
    let (moves, mut made) = (product.moves, Vec::new());
    for (caller, reached) in (first as u32..).zip(&forward[first..]) {
        for step in moves.states[reached.state as usize].moves(Direction::Forward) {
            if let Symbol::Call(rule) = step.symbol {
                made.push((caller, step, rule, reached));
            }
        }
    }
    product.fetch(made.iter().map(|&(.., rule, reached)| (rule, reached.vertex)))?;
    let call = |(caller, step, rule, reached): (u32, &Move, RuleId, &Reached)| {
        let (site, summary) = (
            (step.to, moves.kept(step.to, reached.index)),
            product.summaries.of(rule, reached.vertex)?,
        );
        Some(Call { caller, step: step.id, rule, site, summary })
    };
    Ok(made.into_iter().filter_map(call).collect())
}

/// The nearest bridge of the sites that are used least `around` the goal.
fn choose(
    product: &mut Product,
    calls: &[Call],
    (landings, backward): (&mut HashMap<(u32, u32), Landings>, &[Reached]),
    around: &[(u32, u32)],
    width: usize,
) -> Result<Option<Bridge>> {
    let mut best: Option<(usize, usize, (u32, u32))> = None;
    for (at, call) in calls.iter().enumerate() {
        // The backward search may not have come upon the index yet.
        for key in [Some(call.site), (call.site.1 != NONE).then_some((call.site.0, NONE))]
            .into_iter()
            .flatten()
        {
            let Some(waiting) = landings.get_mut(&key) else { continue };
            let uses = around.iter().filter(|&&site| site == call.site).count();
            if best.is_none_or(|(least, ..)| uses < least)
                && waiting.is_met_by(call.summary, backward, product)?
            {
                best = Some((uses, at, key));
            }
        }
        if best.is_some_and(|(uses, ..)| uses == 0) {
            break;
        }
    }
    let Some((_, first, key)) = best else { return Ok(None) };
    let (Call { rule, site, .. }, waiting) =
        (calls[first], landings.get_mut(&key).expect("it was met"));
    let (mut callers, mut hits, mut count) = (Vec::new(), vec![0u64; waiting.blocks.len()], 0);
    for call in
        calls[first..].iter().filter(|call| (call.rule, call.site) == (rule, site)).take(width)
    {
        callers.push(call.caller);
        if count < width {
            for (at, bits) in product.summaries.common(call.summary, &waiting.blocks) {
                count += (bits & !hits[at]).count_ones() as usize;
                hits[at] |= bits;
            }
            product.account.tick(1 + hits.len() / 4)?;
        }
    }
    let is_hit = |place: &u32| {
        let vertex = backward[*place as usize].vertex;
        position_in(&waiting.blocks, vertex).is_some_and(|at| hits[at] >> (vertex % 64) & 1 == 1)
    };
    let places = [callers, waiting.places.iter().copied().filter(is_hit).take(width).collect()];
    Ok(Some(Bridge { rule, site, places }))
}

impl Landings {
    fn is_met_by(
        &mut self,
        summary: Summary,
        backward: &[Reached],
        product: &mut Product,
    ) -> Result<bool> {
        if self.blocks.is_empty() {
            self.blocks = blocks_of(
                self.places.iter().map(|&place| backward[place as usize].vertex).collect(),
            );
        } else if self.misses.contains(&summary) {
            return Ok(false);
        }
        product.account.tick(1 + self.blocks.len() / 4)?;
        let is_met = product.summaries.common(summary, &self.blocks).next().is_some();
        if !is_met {
            self.misses.insert(summary);
        }
        Ok(is_met)
    }
}
