//! The entities that an XML document declares, and how far they swell it.

use super::check_swelling;
use crate::base::error::Result;
use crate::base::hash::IndexMap;
use crate::base::limits::exceeded;
use crate::read::{limits, malformed, shown};

#[derive(Debug, Default)]
pub(super) struct Entities {
    /// Each value has the entities in it expanded already.
    values: IndexMap<String, String>,
    read: u64,
    expanded: u64,
}

impl Entities {
    /// Takes the declarations of a DOCTYPE, and writes it again in the one form that the
    /// parser reads. Nothing outside the file is ever fetched.
    pub(super) fn declare(&mut self, doctype: &str) -> Result<String> {
        let (mut rest, mut written) = (doctype, IndexMap::default());
        while let Some(at) = rest.find("<!") {
            rest = &rest[at + 2..];
            if rest.starts_with("--") {
                rest = rest.split_once("-->").map_or("", |(_, after)| after);
            } else if let Some(declaration) = rest.strip_prefix("ENTITY") {
                rest = take_declaration(declaration.trim_start(), &mut written)?;
            }
        }
        for name in written.keys() {
            self.define(name, &written, 0)?;
        }
        let declaration = |(name, value): (&String, &String)| {
            format!(
                "<!ENTITY {name} \"{}\">",
                value.replace('"', "&quot;").replace('<', "&lt;").replace('>', "&gt;")
            )
        };
        Ok(format!("<!DOCTYPE rdf [{}]>", self.values.iter().map(declaration).collect::<String>()))
    }

    /// Expands an entity after those that it uses, which may be declared later.
    fn define(&mut self, name: &str, written: &IndexMap<&str, &str>, depth: usize) -> Result<()> {
        let Some(value) = written.get(name).filter(|_| !self.values.contains_key(name)) else {
            return Ok(());
        };
        if depth > limits::NESTING {
            let limit = limits::NESTING;
            return Err(malformed(format!(
                "the entity {} uses itself, or entities more than {limit} deep",
                shown(name)
            )));
        }
        for (used, _) in value.split('&').skip(1).filter_map(|rest| rest.split_once(';')) {
            self.define(used, written, depth + 1)?;
        }
        self.count_uses(value)?;
        let value = self.expand(value)?;
        self.values.insert(name.to_owned(), value);
        Ok(())
    }

    /// `text` in parts: what stands before each declared entity, and that entity's value.
    fn parts<'a>(&'a self, text: &'a str) -> impl Iterator<Item = [&'a str; 2]> {
        text.split_inclusive(';').map(|part| {
            let reference = part.strip_suffix(';').and_then(|part| part.rsplit_once('&'));
            let known = reference.and_then(|(before, name)| Some([before, self.values.get(name)?]));
            known.unwrap_or([part, ""])
        })
    }

    pub(super) fn expand(&self, text: &str) -> Result<String> {
        if self.parts(text).flatten().map(str::len).sum::<usize>() > limits::ENTITY_BYTES {
            return Err(exceeded("the expansion of an XML entity in bytes", limits::ENTITY_BYTES));
        }
        Ok(self.parts(text).flatten().collect())
    }

    /// Adds what the entities in `text` expand to, before the parser expands them.
    pub(super) fn count_uses(&mut self, text: &str) -> Result<()> {
        self.read += text.len() as u64;
        self.expanded += self.parts(text).map(|[_, value]| value.len() as u64).sum::<u64>();
        check_swelling(self.expanded, self.read, "XML entity expansions")
    }
}

/// Returns what follows the entity's value. Of two declarations the first counts.
fn take_declaration<'a>(
    declaration: &'a str,
    written: &mut IndexMap<&'a str, &'a str>,
) -> Result<&'a str> {
    let (name, rest) = declaration.split_once(char::is_whitespace).unwrap_or((declaration, ""));
    if name == "%" {
        return Ok(rest);
    }
    let rest = rest.trim_start();
    let quote = rest.chars().next().filter(|quote| matches!(quote, '"' | '\''));
    let Some((value, rest)) = quote.and_then(|quote| rest[1..].split_once(quote)) else {
        return Err(malformed(format!(
            "the entity {} has no value in this file; external entities are not read",
            shown(name)
        )));
    };
    written.entry(name).or_insert(value);
    Ok(rest)
}
