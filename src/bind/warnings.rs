//! Finds what is legal in a query but probably a mistake.

use super::{Test, resolve};
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::hash::IndexSet;
use crate::grammar::spelling::{forward_name, nearest};
use crate::grammar::{Expr, Grammar, Label, Terminal, productive_rules, reachable_rules};
use crate::input::labels::family_member;
use crate::input::{Input, Labels};

/// Each suggestion scans every label, so a grammar full of absent labels gets only this many.
const SUGGESTIONS: usize = 20;

/// Warns of labels that the graph lacks and of rules that derive nothing.
pub(crate) fn warnings(grammar: &Grammar, input: &impl Input) -> Result<Vec<Warning>> {
    let used = reachable_rules(&grammar.rules, grammar.start);
    let mut warnings = Vec::new();
    if let Some(labels) = input.labels()? {
        let meanings = resolve::meanings(grammar, Some(&labels))?;
        let mut terminals = IndexSet::default();
        for rule in &used {
            grammar.rules[rule.index()].body.walk(&mut |expr| {
                if let Expr::Terminal(id) = expr {
                    terminals.insert(*id);
                }
            });
        }
        for id in terminals {
            let meaning = &meanings[id.index()];
            if meaning.iter().any(|test: &Test| test.is_present(&labels)) {
                continue;
            }
            let in_detail = warnings.len() < SUGGESTIONS;
            if let Some(message) = absent(grammar, grammar.terminals.get(id), &labels, in_detail) {
                let warning = Error::new(ErrorKind::Query, message);
                let warning =
                    if in_detail { grammar.terminals.locate(id, warning) } else { warning };
                warnings.push(Warning(warning.to_string()));
            }
        }
    }
    let productive = productive_rules(&grammar.rules, |_| true);
    for rule in used.iter().filter(|rule| !productive[rule.index()]) {
        let name = &grammar.rules[rule.index()].name;
        warnings.push(Warning(format!(
            "the rule `{name}` derives nothing: none of its alternatives ever ends"
        )));
    }
    Ok(warnings)
}

fn absent(
    grammar: &Grammar,
    terminal: &Terminal,
    labels: &Labels,
    suggest: bool,
) -> Option<String> {
    let (kind, name) = match terminal {
        Terminal::Edge { label: Label::Any, .. } => return None,
        Terminal::Edge { label: Label::Family(stem), .. } => ("edge", format!("{stem}_i")),
        Terminal::Edge {
            label: Label::Exact(name) | Label::Bare(name) | Label::Cnf(name), ..
        } => ("edge", name.clone()),
        Terminal::Vertex { label, .. } => ("vertex", label.clone()?),
    };
    let message = format!("the graph has no {kind} label `{name}`");
    if !suggest {
        return Some(message);
    }
    let families: Vec<String> = labels.families().map(|stem| format!("{stem}_i")).collect();
    if kind == "edge" && families.contains(&name) {
        let stem = &name[..name.len() - "_i".len()];
        return Some(format!(
            "{message}; its family is `family({stem:?})`, or in text `{name}` without quotes"
        ));
    }
    let near =
        if kind == "vertex" {
            nearest(&name, labels.vertices())
        } else {
            let plain = labels.edges().filter(|label| family_member(label).is_none());
            let plain = plain.map(|label| {
                if labels.prefixes().is_some() { resolve::local_name(label) } else { label }
            });
            let candidates =
                plain.chain(families.iter().map(String::as_str)).chain(grammar.rule_names());
            nearest(forward_name(&name).unwrap_or(&name), candidates.chain(["epsilon"]))
        };
    Some(near.map_or(message.clone(), |near| format!("{message}; the nearest name is `{near}`")))
}
