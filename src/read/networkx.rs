//! The edge lists of NetworkX's `write_edgelist`: two ends, and attributes as a Python dictionary.

use std::collections::BTreeMap;

use super::collector::Collector;
use super::text::{Text, quoted_length};
use super::{limits, malformed, shown};
use crate::base::error::Result;
use crate::base::limits::exceeded;
use crate::input::value::Value;

pub(super) fn is_start(start: &str) -> bool {
    let mut lines = start.split(['\n', '\r']).map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with('#'));
    // Names with spaces make a row ambiguous, but it is still NetworkX's.
    first.and_then(parts).is_some_and(|(ends, dictionary)| {
        self::ends(ends, None).is_some()
            || dictionary.starts_with("{'label'")
            || dictionary.starts_with("{'type'")
    })
}

pub(super) fn add(text: &mut Text<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let options = collector.options;
    text.for_each_line(|_, line| {
        let line = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let row = parts(line);
        // A name may start with `#`, and then its line still ends in a dictionary.
        let is_comment = || options.comments.unwrap_or(row.is_none() || line.starts_with("# "));
        if line.is_empty() || line.starts_with('#') && is_comment() {
            return Ok(());
        }
        let (names, mut dictionary) = row.unwrap_or((line, "{}"));
        let [from, to] = ends(names, options.separator).ok_or_else(|| {
            malformed(format!(
                "expected two names and a dictionary, not {}; if names hold spaces, have \
                 `write_edgelist` use another `delimiter`, and pass it as --separator",
                shown(line)
            ))
        })?;
        let Some(attributes) = literal(&mut dictionary, 0)?
            .filter(|_| dictionary.trim().is_empty() || dictionary.trim().starts_with('#'))
        else {
            return Err(malformed(format!("the dictionary in {} is malformed", shown(line))));
        };
        let Value::Map(attributes) = attributes else {
            return Err(malformed("expected a dictionary, not a set"));
        };
        let ends = [collector.vertex(from)?, collector.vertex(to)?];
        collector.add_edge(
            ends,
            None,
            attributes.into_iter().filter(|(_, value)| *value != Value::Null).collect(),
        )
    })
}

/// What stands before a row's dictionary, and the dictionary.
fn parts(line: &str) -> Option<(&str, &str)> {
    let opens = |&(at, _): &(usize, &str)| {
        line[..at].ends_with([' ', '\t', ',', ';', '|'])
            && line[at + 1..].starts_with(['\'', '"', '}'])
    };
    let (at, _) = line.match_indices('{').find(opens)?;
    line.contains('}').then(|| line.split_at(at))
}

/// The two names in `names`, which ends in its separator. A tuple may hold separators.
fn ends(names: &str, asked: Option<char>) -> Option<[&str; 2]> {
    let last =
        names.trim_end_matches(' ').chars().next_back().filter(|last| "\t,;|".contains(*last));
    let separator = asked.or(last).unwrap_or(' ');
    let names = names.trim_end().trim_end_matches(separator);
    let split = |nests: bool| {
        let mut depth = 0usize;
        let parts = names.split(|c: char| {
            depth = (depth + usize::from(nests && c == '(')).saturating_sub(usize::from(c == ')'));
            depth == 0 && (c == separator || separator == ' ' && c == '\t')
        });
        <[&str; 2]>::try_from(
            parts.map(str::trim).filter(|name| !name.is_empty()).collect::<Vec<_>>(),
        )
        .ok()
    };
    split(true).or_else(|| split(false))
}

/// Takes one value off `rest`, as Python's `repr` writes it. `None` if it is malformed.
fn literal(rest: &mut &str, depth: usize) -> Result<Option<Value>> {
    if depth > limits::NESTING {
        return Err(exceeded("the nesting of a dictionary", limits::NESTING));
    }
    *rest = rest.trim_start();
    let whole = *rest;
    let word = &whole[..whole.find(|c| "'\"()[]{},:=".contains(c)).unwrap_or(whole.len())];
    *rest = &whole[word.len()..];
    let closing = match rest.chars().next() {
        Some('\'' | '"') => {
            let Some(length) = quoted_length(rest) else { return Ok(None) };
            let text = unescaped(&rest[1..length - 1]);
            *rest = &rest[length..];
            return Ok(Some(text.into()));
        }
        Some('(') => ')',
        Some('[') => ']',
        Some('{') => '}',
        _ => {
            return Ok(match word.trim() {
                "" => None,
                "None" => Some(Value::Null),
                "True" | "np.True_" => Some(true.into()),
                "False" | "np.False_" => Some(false.into()),
                word => word
                    .parse()
                    .map(Value::Int)
                    .or_else(|_| word.parse().map(Value::Float))
                    .ok()
                    .or(Some(word.into())),
            });
        }
    };
    *rest = &rest[1..];
    let (mut items, mut entries) = (Vec::new(), BTreeMap::new());
    let eat = |rest: &mut &str, marks: &[char]| {
        rest.trim_start().strip_prefix(marks).map(|after| *rest = after).is_some()
    };
    while !eat(rest, &[closing]) {
        let Some(item) = literal(rest, depth + 1)? else { return Ok(None) };
        if eat(rest, &[':', '=']) {
            let Some(value) = literal(rest, depth + 1)? else { return Ok(None) };
            entries.insert(item.to_string(), value);
        } else {
            items.push(item);
        }
        if !eat(rest, &[',']) && !rest.trim_start().starts_with(closing) {
            return Ok(None);
        }
    }
    Ok(Some(match (word, closing) {
        ("", '}') if items.is_empty() => Value::Map(entries),
        ("", _) => Value::List(items),
        // `np.float64(0.5)` and `URIRef('x:y')` wrap one value.
        _ if items.len() == 1 && entries.is_empty() => items.remove(0),
        _ => whole[..whole.len() - rest.len()].into(),
    }))
}

fn unescaped(text: &str) -> String {
    let mut chars = text.chars();
    let next = || match chars.next()? {
        '\\' => match chars.next()? {
            'n' => Some('\n'),
            'r' => Some('\r'),
            't' => Some('\t'),
            letter @ ('x' | 'u' | 'U') => {
                let digits = if letter == 'x' {
                    2
                } else if letter == 'u' {
                    4
                } else {
                    8
                };
                let code =
                    chars.as_str().get(..digits).and_then(|hex| u32::from_str_radix(hex, 16).ok());
                let character = code.and_then(char::from_u32);
                Some(character.inspect(|_| _ = chars.nth(digits - 1)).unwrap_or(letter))
            }
            other => Some(other),
        },
        other => Some(other),
    };
    std::iter::from_fn(next).collect()
}
