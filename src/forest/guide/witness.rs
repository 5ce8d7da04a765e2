//! Finds some path for a pair, from the outermost rule inwards.
//!
//! Within a rule it searches from both ends along edges alone. If the two searches do not meet, a
//! summary must bridge them, and that call becomes the next goal. The solver vouches for every goal,
//! so nothing is ever taken back. A goal may lead to one just as hard, though. It therefore keeps
//! many calls and returns of its site, of which the easiest pair will do, and prefers the sites that
//! it has used least on the way in.

use super::bridge::{Bridge, Call, calls, choose, landings};
use super::product::{Moves, Product};
use super::sides::{Reached, Seen, Sides};
use super::summaries::Returns;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::id::NONE;
use crate::engine::automaton::Symbol;
use crate::grammar::{RuleId, TerminalId};

/// The calls, and the returns, that a goal keeps, in the first attempt and in the second. With one
/// of each, half the alias pairs of povray go round in circles; with 64, one in forty.
const WIDTHS: [usize; 2] = [64, 4096];
/// An attempt ends at this depth of calls, or at this number of goals. The parser then finds a
/// shortest path, which suits deep and narrow nesting better.
const DEPTH: usize = 48;
const GOALS: usize = 1 << 16;

/// One test of a path that has been found.
#[derive(Clone, Copy)]
pub(super) struct Walked {
    pub(super) test: TerminalId,
    pub(super) edge: u32,
    pub(super) to: u32,
}

/// How the search within one rule ended.
struct Searched {
    reached: [Vec<Reached>; 2],
    bridge: Option<Bridge>,
    meeting: Option<[u32; 3]>,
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
        let Searched { reached, bridge, meeting } = self.search(rule, ends)?;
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
    fn search(&mut self, rule: RuleId, ends: [&[u32]; 2]) -> Result<Searched> {
        let (rule, product) = (&self.product.moves.rules[rule.index()], &mut *self.product);
        let mut sides = Sides::new(self.seen);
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
        let meeting = sides.meeting;
        Ok(Searched { reached: sides.finish(), bridge, meeting })
    }
}

/// The test by which a search came to `reached`, which leads to `to` on the path.
fn walked(moves: &Moves, reached: Reached, to: u32) -> Option<Walked> {
    let Symbol::Test(test, _) = moves.symbols[reached.step as usize] else { return None };
    Some(Walked { test, edge: reached.edge, to })
}
