//! Facts as Datalog, Prolog and answer set programs write them: `parent(ann, "Bob Lee").`

use super::files::File;
use super::relations::Relations;
use super::text::{Text, line_breaks, placed, quoted_length};
use super::{Reader, malformed, shown};
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::input::graph::PropertyGraph;

const COMMENTS: [&str; 4] = ["%", "//", "#", "/*"];

pub(super) fn read(text: &mut Text<'_>, options: &Reader, meter: &Meter) -> Result<PropertyGraph> {
    let mut relations = Relations::new(options, meter);
    add(text, &mut relations)?;
    relations.build(text.name(), meter)
}

pub(super) fn read_all(
    files: &[&File],
    name: &str,
    options: &Reader,
    meter: &Meter,
) -> Result<PropertyGraph> {
    let mut relations = Relations::new(options, meter);
    for file in files {
        file.read_with(options, meter, |text| add(text, &mut relations))?;
    }
    relations.build(name, meter)
}

/// Whether `start` begins with a fact or one of Soufflé's declarations.
pub(super) fn is_start(start: &str) -> bool {
    let first = start.trim_start().lines().next().unwrap_or_default();
    let is_fact = |length: usize| {
        // An edge list may start with a name such as `main(int).x`.
        let rest = first[length..].trim();
        let is_alone = rest.is_empty()
            || rest.ends_with(").") && !rest.contains('\t')
            || COMMENTS.iter().any(|mark| rest.starts_with(mark));
        is_alone
            && matches!(fact(&first[..length - 1]), Ok(Some((_, values))) if !values.is_empty())
    };
    [".decl ", ".type "].iter().any(|mark| first.starts_with(mark))
        || clause_length(&format!("{first}\n")).is_some_and(is_fact)
}

pub(super) fn add(text: &mut Text<'_>, relations: &mut Relations<'_>) -> Result<()> {
    let (mut rules, mut first_line) = (0, None);
    let mut clauses = || {
        while let Some(first) = text.skip_blanks(&COMMENTS)? {
            if first == '.' {
                if text.token("declaration", directive_length)?.starts_with(".input") {
                    rules += 1;
                }
                continue;
            }
            // Only an error about the order of the values needs a line, and only this one.
            let line = *first_line.get_or_insert_with(|| text.line());
            let clause = text.token("fact, which must end in a full stop,", clause_length)?;
            let breaks = line_breaks(clause.as_bytes());
            let added = fact(&clause[..clause.len() - 1]).and_then(|fact| match fact {
                Some((relation, values)) => relations.add(
                    relation,
                    &values.iter().map(String::as_str).collect::<Vec<_>>(),
                    line,
                ),
                None => {
                    rules += 1;
                    Ok(())
                }
            });
            added.map_err(|error| placed(error, text.line() - breaks))?;
        }
        Ok(())
    };
    clauses().map_err(|error| placed(error, text.line()))?;
    if rules > 0 {
        text.warn(malformed(format!(
            "{rules} rules, queries or `.input` lines are skipped; only the facts are read"
        )));
    }
    relations.end_file()
}

/// The places of the characters of `text` that are neither in quotes nor in comments, each
/// with the depth of brackets after it. It ends early at a quote that is never closed.
fn code(text: &str) -> impl Iterator<Item = (usize, u8, usize)> {
    let (mut at, mut depth) = (0, 0usize);
    std::iter::from_fn(move || {
        loop {
            let (start, byte) = (at, *text.as_bytes().get(at)?);
            // A prime as in `x'` opens no quote, and `%1` may be a register.
            let follows_word = at > 0 && text.as_bytes()[at - 1].is_ascii_alphanumeric();
            at += match (byte, text.as_bytes().get(at + 1)) {
                (b'"', _) => quoted_length(&text[at..])?,
                (b'\'', _) if !follows_word => quoted_length(&text[at..])?,
                (b'/', Some(b'*')) => text[at..].find("*/")? + 2,
                (b'/', Some(b'/')) | (b'%', Some(b' ' | b'%')) if !text[..at].ends_with(':') => {
                    text[at..].find(['\n', '\r'])?
                }
                _ => {
                    depth += usize::from(matches!(byte, b'(' | b'[' | b'{'));
                    depth = depth.saturating_sub(usize::from(matches!(byte, b')' | b']' | b'}')));
                    at += 1;
                    return Some((start, byte, depth));
                }
            };
        }
    })
}

/// With the full stop.
fn clause_length(text: &str) -> Option<usize> {
    let ends = |&(at, byte, depth): &(usize, u8, usize)| {
        byte == b'.'
            && depth == 0
            && (text[..at].trim_end().ends_with(')')
                || !text[at + 1..].starts_with(|c: char| c.is_alphanumeric() || c == '.'))
    };
    code(text).find(ends).map(|(at, ..)| at + 1)
}

/// A directive has no full stop. It ends with its line, or with the brackets opened on it.
fn directive_length(text: &str) -> Option<usize> {
    let end = code(text).find(|&(_, byte, depth)| matches!(byte, b'\n' | b'\r') && depth == 0);
    Some(end.map_or(text.len(), |(at, ..)| at))
}

/// The relation and the values of a clause without its full stop; `None` for a rule or query.
fn fact(clause: &str) -> Result<Option<(&str, Vec<String>)>> {
    let is_arrow = |(at, _, depth): (usize, u8, usize)| {
        depth == 0
            && [":-", "?-", "<-", "<="]
                .iter()
                .any(|arrow| clause.as_bytes()[at..].starts_with(arrow.as_bytes()))
    };
    if code(clause).any(is_arrow) {
        return Ok(None);
    }
    let no_fact = || {
        malformed(format!("expected a fact such as `edge(a, b).`, not {}", shown(clause.trim())))
    };
    let clause = clause.trim_end();
    let (relation, values) = clause.split_at(clause.find('(').unwrap_or(clause.len()));
    let relation = relation.trim_end();
    if relation.is_empty() || !relation.chars().all(|c| c.is_alphanumeric() || "_.:?".contains(c)) {
        return Err(no_fact());
    }
    let (mut found, mut start, mut plain, mut expected) = (Vec::new(), 1, String::new(), 1);
    for (at, byte, depth) in code(values).skip(1) {
        // What `code` passed over is a quote, which stays, or a comment.
        if at > expected && !values[expected..].starts_with(['"', '\'']) {
            plain += &values[start..expected];
            start = at;
        }
        expected = at + 1;
        if depth == 0 && expected < values.len() {
            return Err(no_fact());
        } else if depth == 0 || depth == 1 && byte == b',' {
            plain += &values[start..at];
            match plain.trim() {
                "" if depth == 0 && found.is_empty() => {}
                "" => return Err(no_fact()),
                value
                    if !value.starts_with(['"', '\''])
                        && (value.contains(';') || value.contains("..")) =>
                {
                    return Err(malformed(format!(
                        "{} stands for several values; write a fact for each",
                        shown(value)
                    )));
                }
                value => found.push(unquoted(value)),
            }
            plain.clear();
            start = at + 1;
        }
    }
    Ok(Some((relation, found)))
}

/// A constant without its quotes. Prolog also writes a quote twice.
fn unquoted(value: &str) -> String {
    let Some(quote) = value
        .chars()
        .next()
        .filter(|&first| "\"'".contains(first) && value.len() > 1 && value.ends_with(first))
    else {
        return value.to_owned();
    };
    let mut chars = value[1..value.len() - 1].chars();
    let next = || match chars.next()? {
        '\\' => chars.next().map(|escaped| match escaped {
            'n' => '\n',
            't' => '\t',
            other => other,
        }),
        doubled if doubled == quote => chars.next(),
        other => Some(other),
    };
    std::iter::from_fn(next).collect()
}
