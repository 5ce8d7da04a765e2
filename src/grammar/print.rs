//! Writes rules as grammar text.

use std::fmt::{self, Write};

use super::spelling::{self, quoted};
use super::{Expr, Grammar, Label, Rule, RuleId, Terminal, TerminalId};
use crate::base::hash::HashSet;

impl fmt::Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terminals: Vec<String> =
            self.terminals.iter().map(|(_, terminal)| terminal.to_string()).collect();
        write_grammar(f, &self.rules, self.start, &terminals, &self.conjunctions)
    }
}

impl fmt::Display for Terminal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self {
            Self::Edge { label, .. } => {
                label.fmt(f)?;
                "edge"
            }
            Self::Vertex { label, predicate } => {
                match label {
                    Some(label) if spelling::is_name(label) => write!(f, "(:{label})")?,
                    Some(label) => write!(f, "(:{})", quoted(label))?,
                    None if predicate.is_none() => f.write_str("eps")?,
                    None => {}
                }
                "vertex"
            }
        };
        self.predicate().map_or(Ok(()), |id| write!(f, "{{{kind} test {}}}", id.0))
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_plain =
            |name: &str| spelling::is_name(name) && !name.ends_with("_r") && !name.ends_with("_i");
        match self {
            Self::Any => f.write_str("_"),
            Self::Except(labels) => {
                // In quotes a label is never taken for a rule.
                let text = |label: &Self| match label {
                    Self::Exact(name) => quoted(name),
                    other => other.to_string(),
                };
                write!(f, "!({})", labels.iter().map(text).collect::<Vec<_>>().join(" | "))
            }
            Self::Exact(name) if is_plain(name) => f.write_str(name),
            Self::Bare(name) | Self::Cnf(name) if spelling::is_name(name) => f.write_str(name),
            Self::Exact(name) | Self::Bare(name) | Self::Cnf(name) => f.write_str(&quoted(name)),
            Self::Family(stem) if is_plain(stem) => write!(f, "{stem}_i"),
            Self::Family(stem) => write!(f, "{}_i", quoted(stem)),
        }
    }
}

/// Writes one rule a line, `start` first. `terminals` holds the text of each terminal.
pub(crate) fn write_rules(
    out: &mut impl Write,
    rules: &[Rule],
    start: RuleId,
    terminals: &[String],
) -> fmt::Result {
    write_grammar(out, rules, start, terminals, &[])
}

fn write_grammar(
    out: &mut impl Write,
    rules: &[Rule],
    start: RuleId,
    terminals: &[String],
    conjunctions: &[RuleId],
) -> fmt::Result {
    let printer = Printer { names: readable_names(rules, terminals), terminals };
    // A conjunction that is not the start plays no part, and would not read back.
    let is_conjunction = |rule| conjunctions.binary_search(&RuleId::new(rule)).is_ok();
    let others = (0..rules.len()).filter(|&rule| rule != start.index() && !is_conjunction(rule));
    for rule in std::iter::once(start.index()).chain(others) {
        write!(out, "{} -> ", printer.names[rule])?;
        if is_conjunction(rule) {
            printer.join(out, rules[rule].body.children(), " & ", Level::Sequence)?;
        } else {
            printer.write(out, &rules[rule].body, Level::Choice)?;
        }
        out.write_char('\n')?;
    }
    Ok(())
}

/// Rule names that read back as what they are: valid, distinct from each other and from the
/// labels, and ending in `_i` exactly when the rule is indexed.
fn readable_names(rules: &[Rule], terminals: &[String]) -> Vec<String> {
    let mut taken: HashSet<String> =
        terminals.iter().map(|text| text.trim_start_matches('^').to_owned()).collect();
    // Next to a rule `x`, the label `x_r` would read as that rule reversed.
    taken.extend(
        terminals.iter().filter_map(|text| spelling::forward_name(text)).map(str::to_owned),
    );
    let name = |(position, rule): (usize, &Rule)| {
        let stem = rule.name.strip_suffix("_i").filter(|_| rule.indexed).unwrap_or(&rule.name);
        let mut stem = match stem.strip_prefix('^') {
            Some(forward) => format!("{forward}_reversed"),
            None => stem.to_owned(),
        };
        if !spelling::is_name(&stem) {
            stem = format!("Rule{position}");
        }
        loop {
            let name = if rule.indexed { format!("{stem}_i") } else { stem.clone() };
            if spelling::family_stem(&name).is_some() == rule.indexed && taken.insert(name.clone())
            {
                return name;
            }
            stem = format!("{stem}{position}");
        }
    };
    rules.iter().enumerate().map(name).collect()
}

/// How tightly a form binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Choice,
    Sequence,
    Repetition,
    Atom,
}

struct Printer<'a> {
    names: Vec<String>,
    terminals: &'a [String],
}

impl Printer<'_> {
    fn terminal(&self, id: TerminalId) -> &str {
        &self.terminals[id.index()]
    }

    /// Writes `expr`, in brackets if it binds more loosely than `context` needs.
    fn write(&self, out: &mut impl Write, expr: &Expr, context: Level) -> fmt::Result {
        let level = match expr {
            Expr::Alt(parts) if !parts.is_empty() => Level::Choice,
            Expr::Seq(parts) if !parts.is_empty() => Level::Sequence,
            Expr::Repeat { .. } => Level::Repetition,
            _ => Level::Atom,
        };
        if level < context {
            out.write_char('(')?;
            self.write(out, expr, Level::Choice)?;
            return out.write_char(')');
        }
        match expr {
            Expr::Terminal(id) => out.write_str(self.terminal(*id)),
            Expr::Call(rule) => out.write_str(&self.names[rule.index()]),
            Expr::Seq(parts) if parts.is_empty() => out.write_str("eps"),
            Expr::Alt(parts) if parts.is_empty() => out.write_str("[]"),
            Expr::Seq(parts) => self.join(out, parts, " ", Level::Repetition),
            Expr::Alt(parts) => self.join(out, parts, " | ", Level::Sequence),
            Expr::Repeat { body, min, max } => {
                self.write(out, body, Level::Atom)?;
                match (min, max) {
                    (0, Some(1)) => out.write_char('?'),
                    (0, None) => out.write_char('*'),
                    (1, None) => out.write_char('+'),
                    (_, None) => write!(out, "{{{min},}}"),
                    (_, Some(max)) => write!(out, "{{{min},{max}}}"),
                }
            }
            Expr::Reverse(body) => {
                out.write_char('^')?;
                self.write(out, body, Level::Atom)
            }
            // A tagged sequence is spliced into the one around it, as binding takes it.
            Expr::Tagged(_, body)
                if context == Level::Repetition && matches!(body.untagged(), Expr::Seq(_)) =>
            {
                self.write(out, body, Level::Sequence)
            }
            Expr::Scope(body) | Expr::Tagged(_, body) => self.write(out, body, context),
        }
    }

    fn join(
        &self,
        out: &mut impl Write,
        parts: &[Expr],
        separator: &str,
        context: Level,
    ) -> fmt::Result {
        for (position, part) in parts.iter().enumerate() {
            if position > 0 {
                out.write_str(separator)?;
            }
            self.write(out, part, context)?;
        }
        Ok(())
    }
}
