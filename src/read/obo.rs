//! OBO, the flat format of ontologies. `is_a`, `instance_of` and each `relationship` are edges,
//! from a term to the one that it names. The other tags are properties.

use super::files::File;
use super::text::Text;
use super::{Reader, malformed, shown};
use crate::base::error::Result;
use crate::base::hash::IndexMap;
use crate::base::meter::Meter;
use crate::input::graph::PropertyGraph;
use crate::input::graph::edge_set::EdgeSet;
use crate::input::value::Value;

/// The tags that a term has at most once. The others make lists.
const SINGLE_TAGS: [&str; 6] =
    ["name", "namespace", "def", "comment", "created_by", "creation_date"];

pub(super) fn read(text: &mut Text<'_>, meter: &Meter) -> Result<PropertyGraph> {
    let mut edges = EdgeSet::new(meter);
    add(text, &mut edges)?;
    edges.build(meter)
}

pub(super) fn read_all(files: &[&File], options: &Reader, meter: &Meter) -> Result<PropertyGraph> {
    let mut edges = EdgeSet::new(meter);
    for file in files {
        file.read_with(options, meter, |text| add(text, &mut edges))?;
    }
    edges.build(meter)
}

/// A `[Term]` or an `[Instance]`.
struct Stanza {
    kind: String,
    line: u64,
    id: Option<String>,
    /// Labels and targets.
    edges: Vec<[String; 2]>,
    tags: IndexMap<String, Vec<Value>>,
}

fn add(text: &mut Text<'_>, edges: &mut EdgeSet) -> Result<()> {
    let (mut stanza, mut continued, mut terms) = (None::<Stanza>, String::new(), 0);
    text.for_each_line(|number, line| {
        let backslashes = line.len() - line.trim_end_matches('\\').len();
        continued += &line[..line.len() - backslashes % 2];
        if backslashes % 2 == 1 {
            return Ok(());
        }
        let whole = std::mem::take(&mut continued);
        let line = whole.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if let Some((kind, _)) = line.strip_prefix('[').and_then(|line| line.split_once(']')) {
            // A `[Typedef]` describes a relation, so its `is_a` joins no terms.
            let next = matches!(kind, "Term" | "Instance").then(|| Stanza {
                kind: kind.to_owned(),
                line: number,
                id: None,
                edges: Vec::new(),
                tags: IndexMap::default(),
            });
            terms += usize::from(next.is_some());
            return std::mem::replace(&mut stanza, next).map_or(Ok(()), |last| last.add_to(edges));
        } else if line.is_empty() || line.starts_with(['!', '#']) {
            return Ok(());
        }
        let untagged =
            || malformed(format!("expected `tag: value` or `[Term]`, not {}", shown(line)));
        let (tag, value) = line.split_once(':').ok_or_else(untagged)?;
        stanza.as_mut().map_or(Ok(()), |stanza| stanza.take(tag.trim(), value))
    })?;
    if !continued.is_empty() {
        return Err(
            malformed("the file is cut off: its last line ends in `\\`").on_line(text.line() - 1)
        );
    } else if terms == 0 {
        text.warn(malformed("there are no terms in it"));
    }
    stanza.map_or(Ok(()), |last| last.add_to(edges))
}

impl Stanza {
    fn take(&mut self, tag: &str, value: &str) -> Result<()> {
        let value = bare(value);
        let words: Vec<&str> = value.split_whitespace().take(3).collect();
        match (tag, &words[..]) {
            ("id", [_, ..]) if self.id.is_none() => self.id = Some(unescaped(value)),
            ("id", _) => {
                return Err(malformed("a stanza has one `id`; is a `[Term]` missing above it?"));
            }
            ("is_a" | "instance_of", [target]) => {
                self.edges.push([tag.to_owned(), unescaped(target)])
            }
            ("relationship", [label, target]) => {
                self.edges.push([unescaped(label), unescaped(target)])
            }
            ("is_a" | "instance_of", _) => {
                return Err(malformed(format!("`{tag}` takes one id, not {}", shown(value))));
            }
            ("relationship", _) => {
                return Err(malformed(format!(
                    "`relationship` takes a relation and an id, not {}",
                    shown(value)
                )));
            }
            _ => {
                // A definition or a synonym is in quotes, and its sources follow.
                let quoted =
                    value.starts_with('"').then(|| super::text::quoted_length(value)).flatten();
                let text = unescaped(quoted.map_or(value, |length| &value[1..length - 1]));
                self.tags.entry(tag.to_owned()).or_default().push(text.into());
            }
        }
        Ok(())
    }

    fn add_to(self, edges: &mut EdgeSet) -> Result<()> {
        let id = self.id.ok_or_else(|| malformed("this stanza has no `id`").on_line(self.line))?;
        let property = |(tag, mut values): (String, Vec<Value>)| {
            let value = match &*tag {
                "is_obsolete" | "is_anonymous" => (values[0].as_str() == Some("true")).into(),
                _ if SINGLE_TAGS.contains(&&*tag) && values.len() == 1 => values.remove(0),
                _ => Value::List(values),
            };
            (tag, value)
        };
        let properties = self.tags.into_iter().map(property).collect();
        edges.add_vertex(&id)?;
        edges.describe_vertex(&id, [&*self.kind], properties)?;
        self.edges.iter().try_for_each(|[label, target]| edges.add(&id, label, target))
    }
}

/// A value without its `{modifiers}` and its `! comment`.
fn bare(value: &str) -> &str {
    let (mut is_escaped, mut is_quoted, mut modifiers, mut end) = (false, false, None, value.len());
    for (at, byte) in value.bytes().enumerate() {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' => is_quoted = !is_quoted,
            b'{' if !is_quoted => modifiers = Some(at),
            b'!' if !is_quoted => {
                end = at;
                break;
            }
            _ => {}
        }
    }
    let value = value[..end].trim_end();
    // The braces in the name of a chemical hold no `=`.
    let modifiers = modifiers.filter(|&at| value.ends_with('}') && value[at..].contains('='));
    value[..modifiers.unwrap_or(value.len())].trim()
}

fn unescaped(text: &str) -> String {
    let mut chars = text.chars();
    let next = || match chars.next()? {
        '\\' => chars.next().map(|escaped| match escaped {
            'n' => '\n',
            't' => '\t',
            'W' => ' ',
            other => other,
        }),
        other => Some(other),
    };
    std::iter::from_fn(next).collect()
}
