//! Grammars whose start rule joins operands with `&`.

use std::sync::Arc;

use super::{Expr, Grammar, RuleId};
use crate::base::error::{Error, ErrorKind, Result};

pub(crate) const MISPLACED_CONJUNCTION: &str = "`&` may only join the whole of the start rule";

impl Grammar {
    /// Says that the bodies of `rules`, which are sequences, are conjunctions of their parts.
    pub(crate) fn with_conjunctions(self, rules: impl IntoIterator<Item = RuleId>) -> Self {
        let mut rules: Vec<RuleId> = rules.into_iter().collect();
        rules.sort_unstable();
        Self { conjunctions: rules.into(), ..self }
    }

    /// Whether the start rule joins operands with `&`, so that one path must match them all.
    pub fn is_conjunctive(&self) -> bool {
        self.conjunctions.contains(&self.start)
    }

    /// A grammar for each operand, or this one if it has none.
    pub(crate) fn operands(&self) -> impl Iterator<Item = Self> {
        let is_conjunctive = self.is_conjunctive();
        let parts =
            if is_conjunctive { self.rules[self.start.index()].body.children() } else { &[] };
        let operands = parts.iter().map(|part| {
            let mut operand = Self { conjunctions: Arc::new([]), ..self.clone() };
            match part {
                Expr::Call(rule) => operand.start = *rule,
                _ => Arc::make_mut(&mut operand.rules)[self.start.index()].body = part.clone(),
            }
            operand
        });
        operands.chain((!is_conjunctive).then(|| self.clone()))
    }

    /// Fails if a text has a conjunction, but starts with another rule and nobody chose that.
    pub(crate) fn check_start(&self) -> Result<()> {
        let unused =
            self.conjunctions.first().filter(|_| self.starts_by_default && !self.is_conjunctive());
        unused.map_or(Ok(()), |rule| {
            let (name, start) = (&self.rules[rule.index()].name, self.start());
            let message = format!(
                "{MISPLACED_CONJUNCTION}, which is `{start}` since that comes first; \
                 put `{name}` first, or choose the start (`--start {name}`)"
            );
            Err(self.terminals.mark(None, Error::new(ErrorKind::Query, message)))
        })
    }

    /// Fails for a conjunction, which no engine can take whole.
    pub(crate) fn refuse_conjunction(&self) -> Result<()> {
        if self.is_conjunctive() {
            let message = "a conjunction (`&`) gives only pairs, paths, witnesses and slices; \
                           it has no forest, trees, values or index, and runs neither live nor on a cluster";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        self.check_start()
    }
}
