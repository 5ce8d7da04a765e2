//! Rules as regular expressions over terminals and other rules.

use crate::base::error::Result;
use crate::base::id::id_type;
use crate::base::limits;

id_type! {
    /// A position in a grammar's list of rules.
    RuleId
}
id_type! {
    /// A position in a grammar's list of terminals.
    TerminalId
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub(crate) name: String,
    /// The rule takes the index of its caller, as `Load_i -> load_i X` does.
    pub(crate) indexed: bool,
    pub(crate) body: Expr,
}

/// Marks a part of a rule for semantic actions. It never changes the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Tag {
    pub(crate) id: u32,
    /// Binding turned the part round, so its pieces match from last to first.
    pub(crate) reversed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Expr {
    Terminal(TerminalId),
    Call(RuleId),
    /// With no parts, the empty word. Nesting matters: it decides which parts share an index.
    Seq(Vec<Expr>),
    /// With no alternatives, it matches nothing.
    Alt(Vec<Expr>),
    Repeat {
        body: Box<Expr>,
        min: u32,
        max: Option<u32>,
    },
    /// Only before binding, which pushes it down to the terminals.
    Reverse(Box<Expr>),
    /// Only after binding: the families and indexed rules inside share one index.
    /// Scopes do not nest, and an indexed rule has none.
    Scope(Box<Expr>),
    Tagged(Tag, Box<Expr>),
}

impl Expr {
    pub(crate) const EMPTY: Self = Self::Seq(Vec::new());
    pub(crate) const NOTHING: Self = Self::Alt(Vec::new());

    /// A sequence, or its only part.
    pub(crate) fn seq(parts: Vec<Self>) -> Self {
        <[Self; 1]>::try_from(parts).map_or_else(Self::Seq, |[only]| only)
    }

    /// A choice, or its only alternative.
    pub(crate) fn alt(alternatives: Vec<Self>) -> Self {
        <[Self; 1]>::try_from(alternatives).map_or_else(Self::Alt, |[only]| only)
    }

    pub(crate) fn repeat(self, min: u32, max: Option<u32>) -> Self {
        Self::Repeat { body: Box::new(self), min, max }
    }

    pub(crate) fn reverse(self) -> Self {
        Self::Reverse(Box::new(self))
    }

    pub(crate) fn untagged(&self) -> &Self {
        if let Self::Tagged(_, body) = self { body.untagged() } else { self }
    }

    pub(crate) fn children(&self) -> &[Self] {
        match self {
            Self::Terminal(_) | Self::Call(_) => &[],
            Self::Seq(parts) | Self::Alt(parts) => parts,
            Self::Repeat { body, .. }
            | Self::Reverse(body)
            | Self::Scope(body)
            | Self::Tagged(_, body) => std::slice::from_ref(body),
        }
    }

    pub(crate) fn children_mut(&mut self) -> &mut [Self] {
        match self {
            Self::Terminal(_) | Self::Call(_) => &mut [],
            Self::Seq(parts) | Self::Alt(parts) => parts,
            Self::Repeat { body, .. }
            | Self::Reverse(body)
            | Self::Scope(body)
            | Self::Tagged(_, body) => std::slice::from_mut(body),
        }
    }

    /// Visits this expression and all below it, parents first.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        for child in self.children() {
            child.walk(visit);
        }
    }

    pub(crate) fn for_each_call(&self, mut visit: impl FnMut(RuleId)) {
        self.walk(&mut |expr| {
            if let Self::Call(rule) = expr {
                visit(*rule);
            }
        });
    }

    /// The number of symbols once each bounded repetition is copied out.
    pub(crate) fn written_out_size(&self) -> Result<usize> {
        let mut size = 0usize;
        for child in self.children() {
            size = size.saturating_add(child.written_out_size()?);
        }
        if let Self::Repeat { min, max, .. } = self {
            let copies = max.unwrap_or(*min).max(*min).max(1) as usize;
            if copies > limits::REPETITIONS {
                return Err(limits::exceeded("a repetition count", limits::REPETITIONS));
            }
            size = size.saturating_mul(copies);
        }
        Ok(size.max(1))
    }

    /// Whether some word matches, given which rules and terminals can match.
    pub(crate) fn can_match(&self, rules: &[bool], terminal: &impl Fn(TerminalId) -> bool) -> bool {
        match self {
            Self::Terminal(id) => terminal(*id),
            Self::Call(rule) => rules[rule.index()],
            Self::Alt(parts) => parts.iter().any(|part| part.can_match(rules, terminal)),
            Self::Repeat { min: 0, .. } => true,
            _ => self.children().iter().all(|part| part.can_match(rules, terminal)),
        }
    }
}

/// Which rules derive a word made of terminals that pass `terminal`. With none passing,
/// these are the rules that derive the empty word.
pub(crate) fn productive_rules(rules: &[Rule], terminal: impl Fn(TerminalId) -> bool) -> Vec<bool> {
    let mut callers = vec![Vec::new(); rules.len()];
    for (caller, rule) in rules.iter().enumerate() {
        rule.body.for_each_call(|callee| callers[callee.index()].push(caller));
    }
    let mut productive = vec![false; rules.len()];
    let mut queued = vec![true; rules.len()];
    let mut queue: std::collections::VecDeque<usize> = (0..rules.len()).rev().collect();
    while let Some(rule) = queue.pop_front() {
        queued[rule] = false;
        if !productive[rule] && rules[rule].body.can_match(&productive, &terminal) {
            productive[rule] = true;
            let waiting = callers[rule]
                .iter()
                .filter(|&&caller| !std::mem::replace(&mut queued[caller], true));
            queue.extend(waiting);
        }
    }
    productive
}

/// The rules that `start` uses, itself first, in the order in which they are met.
pub(crate) fn reachable_rules(rules: &[Rule], start: RuleId) -> Vec<RuleId> {
    let mut seen = vec![false; rules.len()];
    seen[start.index()] = true;
    let mut order = vec![start];
    let mut next = 0;
    while let Some(&rule) = order.get(next) {
        next += 1;
        rules[rule.index()].body.for_each_call(|callee| {
            if !std::mem::replace(&mut seen[callee.index()], true) {
                order.push(callee);
            }
        });
    }
    order
}
