//! Finds what is legal in a query but probably a mistake.

use super::resolve::{self, Resolver};
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::hash::IndexSet;
use crate::grammar::spelling::{forward_name, nearest};
use crate::grammar::{Expr, Grammar, Label, Terminal, productive_rules, reachable_rules};
use crate::input::labels::family_member;
use crate::input::{Input, Labels};

/// Each suggestion scans every label, so a grammar full of absent labels gets only this many.
const SUGGESTIONS: usize = 20;

/// Warns of doubtful text, of labels that the graph lacks and of rules that derive nothing.
pub(crate) fn warnings(grammar: &Grammar, input: &impl Input) -> Result<Vec<Warning>> {
    grammar.check_start()?;
    let used = reachable_rules(&grammar.rules, grammar.start);
    let warning = |message| Error::new(ErrorKind::Query, message);
    let doubts = grammar.terminals.doubts.iter().take(SUGGESTIONS);
    let doubts = doubts.map(|(message, place)| {
        grammar.terminals.mark(Some(place.clone()), warning(message.clone()))
    });
    let mut warnings: Vec<Warning> = doubts.map(|doubt| Warning(doubt.to_string())).collect();
    if grammar.starts_by_default
        && grammar.start() != "S"
        && grammar.rule_names().any(|name| name == "S")
    {
        warnings.push(Warning(format!(
            "the start rule is `{}`, since it comes first; to start from `S`, put it first or choose it (`--start S`)",
            grammar.start()
        )));
    }
    if let Some(labels) = labels(grammar, input)? {
        let meanings = resolve::terminal_meanings(&grammar.terminals, Some(&labels))?;
        let mut terminals = IndexSet::default();
        for rule in &used {
            grammar.rules[rule.index()].body.walk(&mut |expr| {
                if let Expr::Terminal(id) = expr {
                    terminals.insert(*id);
                }
            });
        }
        let resolver = Resolver { labels: Some(&labels) };
        for id in terminals {
            let mut missing = Vec::new();
            match grammar.terminals.get(id) {
                Terminal::Edge { label: Label::Except(excluded), .. } => {
                    for label in excluded {
                        if !resolver.has_any(&resolver.label(label)?) {
                            missing.push(Terminal::edge(label.clone()));
                        }
                    }
                }
                _ if meanings[id.index()].iter().any(|test| test.is_present(&labels)) => {}
                terminal => missing.push(terminal.clone()),
            }
            for terminal in missing {
                let in_detail = warnings.len() < SUGGESTIONS;
                if let Some(plain) = absent(grammar, &terminal, &labels, in_detail).map(warning) {
                    let placed =
                        if in_detail { grammar.terminals.locate(id, plain) } else { plain };
                    warnings.push(Warning(placed.to_string()));
                }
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

/// The labels that the input lists. One in memory that lists none is searched for its edge labels
/// and for the vertex labels that the grammar names.
fn labels(grammar: &Grammar, input: &impl Input) -> Result<Option<Labels>> {
    let listed = input.labels()?;
    if listed.is_some() || !input.is_listable() {
        return Ok(listed);
    }
    let (vertices, mut marks) = (input.vertices()?, Vec::new());
    for (_, terminal) in grammar.terminals.iter() {
        if let Terminal::Vertex { label: Some(label), .. } = terminal {
            let mut verdicts = vertices.iter().map(|vertex| input.has_label(vertex, label));
            marks.extend(
                verdicts.find(|verdict| !matches!(verdict, Ok(false))).transpose()?.map(|_| label),
            );
        }
    }
    Ok(Some(Labels::new(resolve::edge_labels(input, &vertices)?, marks)))
}

fn absent(
    grammar: &Grammar,
    terminal: &Terminal,
    labels: &Labels,
    suggest: bool,
) -> Option<String> {
    let (kind, name) = match terminal {
        Terminal::Edge { label: Label::Any | Label::Except(_), .. } => return None,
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
