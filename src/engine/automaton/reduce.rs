//! Makes the automaton of one rule small. Its states are numbered from 0, the entry first.

use smallvec::{SmallVec, smallvec};

use super::{State, StateId, Symbol};
use crate::base::components::components;
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexSet};
use crate::base::meter::Account;

/// How many moves a state may copy from others to lose its empty ones. Without a bound,
/// `a? a? a? ...` would take quadratic space.
const COPIED_MOVES: usize = 32;
/// Larger automata only have equal ends merged, since minimising them takes quadratic time.
/// Rules that people write have under twenty states.
const MINIMISED_STATES: usize = 128;

pub(super) fn reduce(states: Vec<State>, account: &mut Account) -> Result<Vec<State>> {
    let states = minimise(trim(replace_empty_moves(&states, account)?), account)?;
    let Some(deterministic) = determinise(&states, account)? else { return Ok(states) };
    let deterministic = minimise(deterministic, account)?;
    // An engine pays for each state at each vertex, so more states are worse than a choice.
    Ok(if deterministic.len() <= states.len() { deterministic } else { states })
}

/// Adds to `marked` each state that leads to a marked one by moves that pass `follows`.
pub(crate) fn leading_to(
    states: &[State],
    mut marked: Vec<bool>,
    follows: impl Fn(Symbol) -> bool,
) -> Vec<bool> {
    let mut ahead: Vec<usize> = (0..states.len()).filter(|&at| marked[at]).collect();
    if ahead.is_empty() {
        return marked;
    }
    let mut before = vec![SmallVec::<[u32; 2]>::new(); states.len()];
    for (from, state) in (0..).zip(states) {
        let followed = state.moves.iter().filter(|(symbol, _)| follows(*symbol));
        followed.for_each(|(_, to)| before[to.index()].push(from));
    }
    while let Some(at) = ahead.pop() {
        let earlier = before[at].iter().map(|&from| from as usize);
        ahead.extend(earlier.filter(|&from| !std::mem::replace(&mut marked[from], true)));
    }
    marked
}

fn replace_empty_moves(states: &[State], account: &mut Account) -> Result<Vec<State>> {
    let replaced = |id: usize| {
        let mut merged = State::default();
        let mut closure: SmallVec<[StateId; 8]> = smallvec![StateId::new(id)];
        let (mut copied, mut next) = (0, 0);
        while let Some(member) = closure.get(next) {
            let state = &states[member.index()];
            next += 1;
            merged.accepts |= state.accepts;
            for &(symbol, to) in &state.moves {
                let onward = states[to.index()].moves.len().max(1);
                if symbol == Symbol::Empty && closure.contains(&to) {
                    continue;
                } else if symbol == Symbol::Empty && copied + onward <= COPIED_MOVES {
                    copied += onward;
                    closure.push(to);
                } else {
                    merged.moves.push((symbol, to));
                }
            }
        }
        account.tick(1 + merged.moves.len()).map(|()| merged)
    };
    (0..states.len()).map(replaced).collect()
}

/// Drops the moves that lead to no accepting state.
fn trim(mut states: Vec<State>) -> Vec<State> {
    let useful = leading_to(&states, states.iter().map(|state| state.accepts).collect(), |_| true);
    states.iter_mut().for_each(|state| state.moves.retain(|(_, to)| useful[to.index()]));
    quotient(&states, &(0..states.len() as u32).collect::<Vec<_>>())
}

/// `state` with each target replaced by its class.
fn signature(state: &State, mut class: impl FnMut(StateId) -> u32) -> State {
    let mut moves = state.moves.clone();
    moves.iter_mut().for_each(|(_, to)| *to = StateId(class(*to)));
    moves.sort_unstable();
    moves.dedup();
    State { accepts: state.accepts, indexed: false, moves }
}

/// One state for each class that the entry reaches.
fn quotient(states: &[State], classes: &[u32]) -> Vec<State> {
    let mut numbers = vec![None; states.len()];
    numbers[classes[0] as usize] = Some(0);
    let (mut members, mut merged) = (vec![StateId(0)], Vec::new());
    while let Some(member) = members.get(merged.len()) {
        merged.push(signature(&states[member.index()], |to| {
            *numbers[classes[to.index()] as usize].get_or_insert_with(|| {
                members.push(to);
                members.len() as u32 - 1
            })
        }));
    }
    merged
}

/// Merges the states that no word tells apart, by Moore's refinement. For a deterministic
/// automaton the result is the minimal one.
fn minimise(mut states: Vec<State>, account: &mut Account) -> Result<Vec<State>> {
    if states.len() > MINIMISED_STATES {
        states = merge_equal_ends(&states, account)?;
    }
    if states.len() > MINIMISED_STATES {
        return Ok(states);
    }
    let (mut classes, mut count) = (vec![0; states.len()], 1);
    while count < states.len() {
        let mut known = IndexSet::default();
        let refine = |state: &State| {
            account.tick(1 + state.moves.len())?;
            Ok(known.insert_full(signature(state, |to| classes[to.index()])).0 as u32)
        };
        classes = states.iter().map(refine).collect::<Result<_>>()?;
        if std::mem::replace(&mut count, known.len()) == known.len() {
            break;
        }
    }
    Ok(quotient(&states, &classes))
}

/// Merges states with equal moves, from the last to the first, in linear time.
fn merge_equal_ends(states: &[State], account: &mut Account) -> Result<Vec<State>> {
    let successor =
        |at: u32, k| states[at as usize].moves.get(k).map(|(_, to): &(_, StateId)| to.0);
    let heights = components(states.len(), successor);
    let mut classes: Vec<u32> = (0..states.len() as u32).collect();
    let mut order = classes.clone();
    order.sort_unstable_by_key(|&at| heights[at as usize]);
    let mut known = HashMap::default();
    for at in order {
        let signature = signature(&states[at as usize], |to| classes[to.index()]);
        account.tick(2 + signature.moves.len())?;
        classes[at as usize] = *known.entry(signature).or_insert(at);
    }
    Ok(quotient(states, &classes))
}

/// The subset construction, unless it is needless or its result is too large to minimise.
fn determinise(states: &[State], account: &mut Account) -> Result<Option<Vec<State>>> {
    let has_choice = |state: &State| state.moves.windows(2).any(|pair| pair[0].0 == pair[1].0);
    let reads_nothing = |state: &State| matches!(state.moves.first(), Some((Symbol::Empty, _)));
    if states.len() > MINIMISED_STATES
        || !states.iter().any(has_choice)
        || states.iter().any(reads_nothing)
    {
        return Ok(None);
    }
    let mut subsets = IndexSet::from_iter([vec![StateId(0)]]);
    let mut deterministic = Vec::new();
    while let Some(subset) = subsets.get_index(deterministic.len()) {
        let members = || subset.iter().map(|member| &states[member.index()]);
        let accepts = members().any(|member| member.accepts);
        let mut moves: Vec<_> = members().flat_map(|member| member.moves.clone()).collect();
        account.tick(4 + moves.len())?;
        moves.sort_unstable();
        moves.dedup();
        let merge = |alike: &[(Symbol, StateId)]| {
            let targets = alike.iter().map(|(_, to)| *to).collect();
            (alike[0].0, StateId::new(subsets.insert_full(targets).0))
        };
        let moves = moves.chunk_by(|a, b| a.0 == b.0).map(merge).collect();
        deterministic.push(State { accepts, indexed: false, moves });
        if subsets.len() > MINIMISED_STATES {
            return Ok(None);
        }
    }
    Ok(Some(deterministic))
}
