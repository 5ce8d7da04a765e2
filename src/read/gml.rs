//! GML, the Graph Modelling Language: nested lists of keys and values.

use super::collector::{Attributes, Collector, take};
use super::text::{Text, placed};
use super::{limits, malformed, shown};
use crate::base::error::Result;
use crate::base::hash::IndexMap;
use crate::base::limits::exceeded;
use crate::input::value::Value;

/// NetworkX puts this before the only item of a list.
const LIST_START: &str = "_networkx_list_start";

/// The entities of the characters from U+00A0 to U+00FF, which the format takes from HTML.
const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy \
    reg macr deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 \
    frac34 iquest Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml \
    Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave \
    Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil \
    egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml \
    divide oslash ugrave uacute ucirc uuml yacute thorn yuml";

pub(super) fn add(text: &mut Text<'_>, collector: &mut Collector<'_>) -> Result<()> {
    collector.is_directed = false;
    graph(text, collector).map_err(|error| placed(error, text.line()))?;
    // NetworkX and Gephi put a node's name in `label`, and igraph in `name`.
    let keys = ["label", "name"];
    if !keys.iter().any(|key| collector.name_by(key))
        && let Some(key) = keys.iter().find(|key| collector.has_node_key(key))
    {
        text.warn(malformed(format!(
            "not every node has a `{key}` of its own, so vertices are named by their ids"
        )));
    }
    Ok(())
}

fn graph(text: &mut Text<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let mut has_graph = false;
    while text.skip_blanks(&["#"])?.is_some() {
        let key = key(text)?.ok_or_else(|| malformed("this `]` closes no list"))?;
        if !key.eq_ignore_ascii_case("graph") {
            value(text, 0)?;
            continue;
        } else if std::mem::replace(&mut has_graph, true) {
            return Err(malformed("the file holds a second graph; keep one in each file"));
        }
        open(text, &key)?;
        while let Some(key) = self::key(text)? {
            match &*key.to_ascii_lowercase() {
                "node" => {
                    let mut attributes = open(text, &key).and_then(|()| list(text, 2))?;
                    collector.declare(&id(&mut attributes, "node", "id")?, attributes)?;
                }
                "edge" => {
                    let mut attributes = open(text, &key).and_then(|()| list(text, 2))?;
                    let mut end = |key| collector.vertex(&id(&mut attributes, "edge", key)?);
                    let ends = [end("source")?, end("target")?];
                    // Gephi gives the direction with each edge.
                    let is_directed = take(&mut attributes, "directed").map(|flag| is_set(&flag));
                    collector.add_edge(ends, is_directed, attributes)?;
                }
                "directed" => collector.is_directed = is_set(&value(text, 1)?),
                _ => drop(value(text, 1)?),
            }
        }
    }
    if has_graph { Ok(()) } else { Err(malformed("GML needs a list `graph [ ... ]`")) }
}

fn is_set(flag: &Value) -> bool {
    !matches!(&*flag.to_string().to_ascii_lowercase(), "0" | "0.0" | "false")
}

fn id(attributes: &mut Attributes, owner: &str, key: &str) -> Result<String> {
    match take(attributes, key) {
        Some(Value::List(_) | Value::Map(_)) => {
            Err(malformed(format!("this {owner} needs one `{key}`, not a list")))
        }
        Some(id) => Ok(id.to_string()),
        None => Err(malformed(format!("this {owner} has no `{key}`"))),
    }
}

fn is_in_word(c: char) -> bool {
    !c.is_whitespace() && !matches!(c, '[' | ']' | '"' | '#')
}

/// The next key of a list, or `None` after its `]`.
fn key(text: &mut Text<'_>) -> Result<Option<String>> {
    match text.skip_blanks(&["#"])? {
        None => Err(malformed("the GML is cut off: a `[` is never closed")),
        Some(']') => {
            text.consume(1);
            Ok(None)
        }
        Some(first) if first.is_alphabetic() || first == '_' => {
            Ok(Some(text.word(is_in_word)?.to_owned()))
        }
        Some(_) => Err(malformed(format!("expected a key, not {}", shown(text.word(is_in_word)?)))),
    }
}

fn open(text: &mut Text<'_>, key: &str) -> Result<()> {
    if text.skip_blanks(&["#"])? != Some('[') {
        return Err(malformed(format!("expected `[` after {}", shown(key))));
    }
    text.consume(1);
    Ok(())
}

/// The rest of a list. The values of a key that comes several times make a list.
fn list(text: &mut Text<'_>, depth: usize) -> Result<Attributes> {
    if depth > limits::NESTING {
        return Err(exceeded("the nesting of GML", limits::NESTING));
    }
    let mut entries: IndexMap<String, Vec<Value>> = IndexMap::default();
    while let Some(key) = key(text)? {
        entries.entry(key).or_default().push(value(text, depth)?);
    }
    let joined = |(key, mut values): (String, Vec<Value>)| {
        if values.len() == 1 {
            return (key, values.remove(0));
        }
        values.retain(|value| value.as_str() != Some(LIST_START));
        (key, Value::List(values))
    };
    Ok(entries.into_iter().map(joined).collect())
}

fn value(text: &mut Text<'_>, depth: usize) -> Result<Value> {
    match text.skip_blanks(&["#"])? {
        None | Some(']') => Err(malformed("the last key has no value")),
        Some('[') => {
            text.consume(1);
            Ok(Value::Map(list(text, depth + 1)?.into_iter().collect()))
        }
        Some('"') => {
            let quoted = text.token("quote", |text| Some(text[1..].find('"')? + 2))?;
            Ok(unescaped(&quoted[1..quoted.len() - 1].replace("\r\n", "\n").replace('\r', "\n"))
                .into())
        }
        Some(_) => {
            let word = text.word(is_in_word)?;
            // An id too large for a whole number must not be rounded.
            let is_whole = word.bytes().skip(1).all(|byte| byte.is_ascii_digit());
            let float = || word.parse().ok().filter(|_| !is_whole).map(Value::Float);
            Ok(word.parse().ok().map(Value::Int).or_else(float).unwrap_or_else(|| word.into()))
        }
    }
}

/// `text` with its entities replaced. An `&` that starts none stays.
fn unescaped(text: &str) -> String {
    let character = |name: &str| match name {
        "amp" => Some('&'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        "lt" => Some('<'),
        "gt" => Some('>'),
        _ => char::from_u32(match name.strip_prefix('#') {
            Some(hex) if hex.starts_with(['x', 'X']) => u32::from_str_radix(&hex[1..], 16).ok()?,
            Some(decimal) => decimal.parse().ok()?,
            None => 0xA0 + LATIN_1.split(' ').position(|other| other == name)? as u32,
        }),
    };
    let mut parts = text.split('&');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let entity = part.split_once(';').and_then(|(name, rest)| Some((character(name)?, rest)));
        let (character, rest) = entity.unwrap_or(('&', part));
        plain.push(character);
        plain.push_str(rest);
    }
    plain
}
