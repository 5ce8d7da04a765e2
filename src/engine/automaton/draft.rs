//! The rules as they are spelt: automata of linear size, with one path for each derivation.
//! Each rule has an entry that nothing leads to and an exit that nothing leaves.

use smallvec::SmallVec;

use crate::base::error::Result;
use crate::base::limits;
use crate::base::meter::Account;
use crate::bind::Bound;
use crate::grammar::{Expr, RuleId, Tag, TerminalId};

/// Transitions in all the automata of a grammar: ten for each symbol of the largest one.
const TRANSITIONS: usize = 10 * limits::GRAMMAR_SYMBOLS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Empty,
    Test(TerminalId),
    Call(RuleId),
}

/// A boundary of a tagged part.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Mark {
    Open,
    Close(Tag),
}

/// Where a state lies in its rule, by the symbols of the rule counted from 0.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Dot {
    Before(u32),
    After(u32),
}

#[derive(Clone, Copy)]
pub(crate) struct Arrow {
    pub(crate) symbol: Symbol,
    pub(crate) target: u32,
    pub(crate) mark: Option<Mark>,
}

pub(crate) struct DraftState {
    pub(crate) rule: RuleId,
    pub(crate) dot: Dot,
    /// An index that is bound stays bound here.
    pub(crate) scoped: bool,
    pub(crate) arrows: SmallVec<[Arrow; 1]>,
}

pub(crate) struct Draft {
    /// The entry and the exit of each rule, and then the rest.
    pub(crate) states: Vec<DraftState>,
    arrow_count: usize,
}

impl Draft {
    /// Tags become marks only if `marked`.
    pub(crate) fn new(bound: &Bound, marked: bool, account: &mut Account) -> Result<Self> {
        let draft = Self { states: Vec::new(), arrow_count: 0 };
        let mut builder = Builder { draft, rule: bound.start, symbols: 0, marked, account };
        for (rule, body) in bound.rules.iter().enumerate() {
            builder.rule = RuleId::new(rule);
            for _ in ["entry", "exit"] {
                builder.state(Dot::Before(0), body.indexed);
            }
        }
        for (rule, body) in bound.rules.iter().enumerate() {
            let rule = RuleId::new(rule);
            (builder.rule, builder.symbols) = (rule, 0);
            builder.build(&body.body, Self::entry(rule), Self::exit(rule), body.indexed)?;
        }
        Ok(builder.draft)
    }

    pub(crate) fn entry(rule: RuleId) -> u32 {
        2 * rule.0
    }

    pub(crate) fn exit(rule: RuleId) -> u32 {
        2 * rule.0 + 1
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.states[..]) + self.arrow_count * size_of::<Arrow>()
    }
}

pub(crate) fn check_size(transitions: usize) -> Result<()> {
    if transitions > TRANSITIONS {
        return Err(limits::exceeded("the size of the parser's automata", TRANSITIONS));
    }
    Ok(())
}

struct Builder<'a> {
    draft: Draft,
    rule: RuleId,
    /// How many symbols of the rule lie before the place being built.
    symbols: u32,
    marked: bool,
    account: &'a mut Account,
}

impl Builder<'_> {
    fn state(&mut self, dot: Dot, scoped: bool) -> u32 {
        let arrows = SmallVec::new();
        self.draft.states.push(DraftState { rule: self.rule, dot, scoped, arrows });
        self.draft.states.len() as u32 - 1
    }

    fn arrow(&mut self, from: u32, symbol: Symbol, target: u32, mark: Option<Mark>) -> Result<()> {
        self.draft.states[from as usize].arrows.push(Arrow { symbol, target, mark });
        self.draft.arrow_count += 1;
        self.account.spend(1, || self.draft.bytes())?;
        check_size(self.draft.arrow_count)
    }

    fn skip(&mut self, from: u32, to: u32) -> Result<()> {
        self.arrow(from, Symbol::Empty, to, None)
    }

    /// Builds `expr` from `from` to a new state, and returns that.
    fn extend(&mut self, expr: &Expr, from: u32, scoped: bool) -> Result<u32> {
        let to = self.state(Dot::Before(0), scoped);
        self.build(expr, from, to, scoped)?;
        self.draft.states[to as usize].dot = Dot::After(self.symbols - 1);
        Ok(to)
    }

    /// Adds no arrow into `from` and none out of `to`, so the two may be shared or be one state.
    fn build(&mut self, expr: &Expr, from: u32, to: u32, scoped: bool) -> Result<()> {
        let symbol = match expr {
            Expr::Terminal(test) => Some(Symbol::Test(*test)),
            Expr::Call(rule) => Some(Symbol::Call(*rule)),
            Expr::Seq(parts) => match parts.split_last() {
                None => Some(Symbol::Empty),
                Some((last, others)) => {
                    let at = others.iter().try_fold(from, |at, part| self.extend(part, at, scoped));
                    return self.build(last, at?, to, scoped);
                }
            },
            Expr::Alt(parts) if parts.is_empty() => None,
            Expr::Alt(parts) => {
                return parts.iter().try_for_each(|part| self.build(part, from, to, scoped));
            }
            Expr::Repeat { body, min, max } => {
                return self.repeat(body, (*min, *max), from, to, scoped);
            }
            Expr::Scope(body) => return self.build(body, from, to, true),
            Expr::Tagged(_, body) if !self.marked => return self.build(body, from, to, scoped),
            Expr::Tagged(tag, body) => {
                let inside = self.state(Dot::Before(self.symbols), scoped);
                self.arrow(from, Symbol::Empty, inside, Some(Mark::Open))?;
                let end = self.extend(body, inside, scoped)?;
                return self.arrow(end, Symbol::Empty, to, Some(Mark::Close(*tag)));
            }
            Expr::Reverse(_) => unreachable!("binding pushes reversal down to the terminals"),
        };
        self.symbols += 1;
        symbol.map_or(Ok(()), |symbol| self.arrow(from, symbol, to, None))
    }

    fn repeat(
        &mut self,
        body: &Expr,
        (min, max): (u32, Option<u32>),
        mut from: u32,
        to: u32,
        scoped: bool,
    ) -> Result<()> {
        let first = self.symbols;
        if max == Some(0) {
            body.walk(&mut |expr| self.symbols += u32::from(expr.children().is_empty()));
            return self.skip(from, to);
        }
        // The last copy is built below; for an open range it is the loop.
        for copy in 0..max.unwrap_or(min).saturating_sub(1) {
            if copy >= min {
                self.skip(from, to)?;
            }
            from = self.extend(body, from, scoped)?;
            self.symbols = first;
        }
        if let Some(max) = max {
            self.build(body, from, to, scoped)?;
            return if min < max { self.skip(from, to) } else { Ok(()) };
        }
        let head = self.state(Dot::Before(first), scoped);
        self.skip(from, head)?;
        if min == 0 {
            self.build(body, head, head, scoped)?;
            return self.skip(head, to);
        }
        let end = self.extend(body, head, scoped)?;
        self.skip(end, head)?;
        self.skip(end, to)
    }
}
