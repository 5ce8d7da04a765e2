//! The one automaton of a bound grammar: a finite automaton for each rule, whose symbols are
//! tests and calls.
//!
//! A [`Draft`] follows the spelling, which parse trees need. An [`Automaton`] is the draft made
//! as small as its language allows, which is all that pairs need.

pub(crate) mod draft;
mod indices;
mod reduce;

use smallvec::SmallVec;

use crate::base::error::Result;
use crate::base::id::id_type;
use crate::base::meter::Account;
use crate::bind::Bound;
use crate::grammar::{RuleId, TerminalId};
use draft::Draft;
pub(crate) use reduce::leading_to;

id_type! {
    /// A position in [`Automaton::states`].
    StateId
}

/// What a step does about the index of a family.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum IndexUse {
    /// Any edge that passes the test will do.
    Ignores,
    /// Any will do, and its index holds for what follows.
    Binds,
    /// Only an edge with the index that holds already.
    Needs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Symbol {
    /// Reads nothing. It stays only where replacing it would copy many moves.
    Empty,
    Test(TerminalId, IndexUse),
    /// An indexed rule takes the index that holds.
    Call(RuleId),
    /// Reads nothing, and goes on under each index in turn: for an indexed rule that is called
    /// before any edge has bound the index.
    Choose,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    /// Its rule may end here.
    pub(crate) accepts: bool,
    /// What may follow depends on the index that holds.
    pub(crate) indexed: bool,
    /// Sorted. They stay within the rule.
    pub(crate) moves: SmallVec<[(Symbol, StateId); 2]>,
}

#[derive(Debug)]
pub(crate) struct Automaton {
    /// Those of one rule stand together, its entry first.
    pub(crate) states: Vec<State>,
    /// Where the states of each rule start, and then where they end.
    starts: Vec<u32>,
}

impl Automaton {
    pub(crate) fn new(bound: &Bound, account: &mut Account) -> Result<Self> {
        let draft = Draft::new(bound, false, account)?;
        let mut numbers = indices::Numbers::new(&draft);
        let mut automaton = Self { states: Vec::new(), starts: vec![0] };
        for rule in (0..bound.rules.len()).map(RuleId::new) {
            let states = indices::with_index_uses(&draft, bound, rule, &mut numbers, account)?;
            let mut states = reduce::reduce(states, account)?;
            indices::mark_indexed(&mut states, bound);
            let first = automaton.states.len() as u32;
            states.iter_mut().flat_map(|state| &mut state.moves).for_each(|(_, to)| to.0 += first);
            automaton.states.append(&mut states);
            automaton.starts.push(automaton.states.len() as u32);
        }
        Ok(automaton)
    }

    pub(crate) fn entry(&self, rule: RuleId) -> StateId {
        StateId(self.starts[rule.index()])
    }

    /// The positions of the states of `rule`.
    pub(crate) fn states_of(&self, rule: RuleId) -> std::ops::Range<usize> {
        self.starts[rule.index()] as usize..self.starts[rule.index() + 1] as usize
    }

    pub(crate) fn rules(&self) -> impl ExactSizeIterator<Item = RuleId> + use<> {
        (0..self.starts.len() - 1).map(RuleId::new)
    }
}

#[cfg(test)]
mod tests {
    use super::{Automaton, IndexUse, Symbol};
    use crate::base::budget::Phase;
    use crate::base::meter::Meter;
    use crate::bind::Bound;
    use crate::grammar::Grammar;
    use crate::input::{Direction, Labels};

    fn automaton(text: &str) -> Automaton {
        let grammar = Grammar::parse(text).unwrap();
        let labels = Labels::new(["a", "b", "f_1", "g_1"], ["person"]);
        let bound = Bound::to_labels(&grammar, Some(&labels), true, Direction::Forward).unwrap();
        Automaton::new(&bound, &mut Meter::unlimited().account(Phase::Solving)).unwrap()
    }

    #[test]
    fn spellings_of_one_language_get_its_minimal_automaton() {
        for (text, states) in [
            ("S -> (a | b)*", 1),
            ("S -> (a* b*)* (a b)?", 1),
            ("S -> a a* | a a a", 2),
            ("S -> a b c | a b d | a e", 4),
            ("S -> a S b | a b", 4),
            ("S -> (a | f_i S g_i)*", 3),
        ] {
            assert_eq!(automaton(text).states.len(), states, "{text}");
        }
    }

    #[test]
    fn an_automaton_stays_nondeterministic_where_that_is_smaller() {
        assert_eq!(automaton("S -> (a | b)* a (a | b){12}").states.len(), 14);
        assert!(automaton("S -> (a?){3000} b").states.len() <= 3002);
    }

    #[test]
    fn an_index_is_bound_only_where_a_later_step_needs_it() {
        let uses = |text| -> Vec<IndexUse> {
            let moves = automaton(text).states.into_iter().flat_map(|state| state.moves);
            let index_use = |(symbol, _)| match symbol {
                Symbol::Test(_, index_use) => Some(index_use),
                _ => None,
            };
            moves.filter_map(index_use).collect()
        };
        assert_eq!(uses("S -> f_i a g_i"), [IndexUse::Binds, IndexUse::Ignores, IndexUse::Needs]);
        assert_eq!(uses("S -> f_i a"), [IndexUse::Ignores, IndexUse::Ignores]);
    }
}
