//! Cuts XML into tags and texts, to check what the RDF/XML parser does not: that the document
//! is whole, and that nesting and entities stay within their limits.

use super::entities::Entities;
use super::guard::Guard;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::base::limits::exceeded;
use crate::read::{limits, malformed};

#[derive(Debug, Default)]
pub(super) struct XmlPieces {
    depth: usize,
    has_root: bool,
    entities: Entities,
    /// Of all elements; the parser forgets a prefix when its element ends.
    pub(super) prefixes: HashMap<String, String>,
}

impl Guard for XmlPieces {
    fn next(&mut self, window: &str, is_ended: bool, piece: &mut String) -> Result<Option<usize>> {
        if window.is_empty() && is_ended {
            return match self.depth {
                0 if self.has_root => Ok(Some(0)),
                0 => Err(malformed("the XML has no elements")),
                open => Err(malformed(format!(
                    "the XML is cut off: it ends inside {open} open elements"
                ))),
            };
        }
        let Some(length) = piece_length(window, is_ended) else {
            let cut_off = || malformed("the XML is cut off: this tag or comment never ends");
            return if is_ended { Err(cut_off()) } else { Ok(None) };
        };
        let text = &window[..length];
        if text.starts_with("<?xml ") || text.starts_with("<!--") {
            // The text is UTF-8 by now, whatever the declaration says.
        } else if text.starts_with("<!DOCTYPE") {
            *piece = self.entities.declare(text)?;
        } else {
            if !text.starts_with("<!") && !text.starts_with("<?") {
                self.entities.count_uses(text)?;
                self.take_tag(text)?;
            }
            // XML says that every line ending reads as LF, in literals too.
            *piece = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Ok(Some(length))
    }
}

impl XmlPieces {
    fn take_tag(&mut self, text: &str) -> Result<()> {
        if text.starts_with("</") {
            self.depth = self.depth.saturating_sub(1);
        } else if let Some(tag) = text.strip_prefix('<') {
            let name = tag.split(|c: char| c.is_whitespace() || c == '>').next().unwrap_or(tag);
            let is_other = matches!(name, "graphml" | "gexf" | "html")
                || name == "Ontology" && tag.contains("ontologyIRI");
            if !self.has_root && is_other {
                return Err(malformed(format!(
                    "this XML (<{name}>) is not RDF/XML; save it as RDF, or name its format with --graph-format"
                )));
            }
            self.has_root = true;
            self.depth += usize::from(!tag.ends_with("/>"));
            if self.depth > limits::XML_NESTING {
                return Err(exceeded("the nesting of XML", limits::XML_NESTING));
            }
            for declaration in tag.split("xmlns:").skip(1) {
                if let Some((prefix, rest)) = declaration.split_once('=')
                    && let Some(iri) = rest.split(['"', '\'']).nth(1)
                {
                    let iri = self.entities.expand(iri)?;
                    self.prefixes
                        .entry(prefix.trim().to_owned())
                        .or_insert(iri.replace("&amp;", "&"));
                }
            }
        }
        Ok(())
    }
}

/// The length of the tag, comment or text that `window` starts with, if it ends there.
fn piece_length(window: &str, is_ended: bool) -> Option<usize> {
    if !window.starts_with('<') {
        return window.find('<').or(is_ended.then_some(window.len()));
    }
    for (opening, closing) in [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")] {
        if let Some(rest) = window.strip_prefix(opening) {
            return Some(opening.len() + rest.find(closing)? + closing.len());
        }
    }
    // A tag ends at the first `>` outside quotes, and a DOCTYPE outside its `[...]` too.
    let (mut at, mut in_subset) = (1, false);
    loop {
        at += window[at..].find(['"', '\'', '>', '<', '[', ']'])?;
        let rest = &window[at..];
        at += match rest.as_bytes()[0] {
            quote @ (b'"' | b'\'') => 2 + rest[1..].find(char::from(quote))?,
            b'<' if rest.starts_with("<!--") => rest.find("-->")?,
            b'>' if !in_subset => return Some(at + 1),
            bracket @ (b'[' | b']') => {
                in_subset = bracket == b'[' && window.starts_with("<!");
                1
            }
            _ => 1,
        };
    }
}
