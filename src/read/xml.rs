//! What GraphML and GEXF share: XML as a stream of elements, and declared attributes.

use std::io::{self, BufRead, Read};

use quick_xml::events::{BytesStart, Event};

use super::collector::Attributes;
use super::text::{Text, placed};
use super::{limits, malformed, shown};
use crate::base::error::{Error, Result};
use crate::base::limits::exceeded;
use crate::input::graph::cells::typed;
use crate::input::value::Value;

/// The start of an element. Names are without their prefixes.
pub(super) struct Element {
    pub(super) name: String,
    attributes: Vec<(String, String)>,
}

impl Element {
    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|(other, _)| other == key).map(|(_, value)| &**value)
    }

    pub(super) fn required(&self, key: &str) -> Result<&str> {
        self.get(key).ok_or_else(|| malformed(format!("this <{}> has no `{key}`", self.name)))
    }

    /// Those of the attributes `keys` that the element has, as text.
    pub(super) fn texts(&self, keys: &[&str]) -> Attributes {
        keys.iter().filter_map(|&key| Some((key.to_owned(), self.get(key)?.into()))).collect()
    }
}

pub(super) struct Xml<'a, 'b> {
    reader: quick_xml::Reader<Source<'a, 'b>>,
    buffer: Vec<u8>,
    depth: usize,
    /// The text that the last call of [`child`](Self::child) passed over.
    content: String,
}

impl<'a, 'b> Xml<'a, 'b> {
    /// Calls `read` inside the root element, which must be `root`, and gives its errors a line.
    pub(super) fn read(
        text: &'a mut Text<'b>,
        root: &str,
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut reader = quick_xml::Reader::from_reader(Source { text, in_event: 0 });
        reader.config_mut().expand_empty_elements = true;
        let mut xml = Self { reader, buffer: Vec::new(), depth: 0, content: String::new() };
        let whole = || {
            match xml.child()? {
                Some(element) if element.name == root => read(&mut xml)?,
                Some(other) => {
                    return Err(malformed(format!("expected <{root}>, not <{}>", other.name)));
                }
                None => return Err(malformed("the XML has no elements")),
            }
            xml.child()?.map_or(Ok(()), |other| {
                Err(malformed(format!("<{}> comes after the document's end", other.name)))
            })
        };
        whole().map_err(|error| placed(error, xml.reader.get_ref().text.line()))
    }

    pub(super) fn bytes_read(&self) -> u64 {
        self.reader.get_ref().text.bytes_read()
    }

    pub(super) fn warn(&self, message: &str) {
        let text = &self.reader.get_ref().text;
        text.warn(malformed(message).on_line(text.line()));
    }

    /// The next child of the open element, which is then the open one; or `None` at its end.
    pub(super) fn child(&mut self) -> Result<Option<Element>> {
        self.content.clear();
        loop {
            self.buffer.clear();
            self.reader.get_mut().in_event = 0;
            match self.reader.read_event_into(&mut self.buffer).map_err(not_xml)? {
                Event::Start(_) if self.depth >= limits::XML_NESTING => {
                    return Err(exceeded("the nesting of XML", limits::XML_NESTING));
                }
                Event::Start(start) => {
                    self.depth += 1;
                    return element(&start).map(Some);
                }
                Event::End(_) => {
                    self.depth -= 1;
                    return Ok(None);
                }
                Event::Eof if self.depth == 0 => return Ok(None),
                Event::Eof => {
                    return Err(malformed(format!(
                        "the XML is cut off: it ends inside {} open elements",
                        self.depth
                    )));
                }
                Event::Text(text) => self.content += &unescaped(&text, "\n")?,
                Event::CData(text) => {
                    self.content += &String::from_utf8_lossy(&text).replace("\r\n", "\n")
                }
                _ => {}
            }
            if self.content.len() > limits::LINE_BYTES {
                return Err(too_long());
            }
        }
    }

    /// Reads to the end of the open element, and calls `visit` with the name and first text of
    /// each element in it. Returns its own text, unless it has elements.
    pub(super) fn content(&mut self, mut visit: impl FnMut(&str, &str)) -> Result<Option<String>> {
        let (depth, mut last, mut is_leaf) = (self.depth, None::<String>, true);
        while self.depth >= depth {
            let before = last.take();
            let child = self.child()?;
            if let Some(name) = before {
                visit(&name, &self.content);
            }
            match child {
                Some(child) => (last, is_leaf) = (Some(child.name), false),
                None if is_leaf => return Ok(Some(self.content.clone())),
                None => {}
            }
        }
        Ok(None)
    }

    /// Passes over the rest of the open element.
    pub(super) fn skip(&mut self) -> Result<()> {
        self.content(|_, _| {}).map(drop)
    }
}

fn element(start: &BytesStart<'_>) -> Result<Element> {
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let mut attributes = Vec::new();
    // The check for repeated names takes quadratic time.
    for attribute in start.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| not_xml(error.into()))?;
        attributes.push((text(attribute.key.as_ref()), unescaped(&attribute.value, " ")?));
    }
    Ok(Element { name: text(start.local_name().as_ref()), attributes })
}

/// XML reads every line ending as LF in text, and as a space in an attribute.
fn unescaped(raw: &[u8], line_ending: &str) -> Result<String> {
    let mut text = String::from_utf8_lossy(raw);
    if text.contains(['\r', '\n']) {
        text = text.replace("\r\n", "\n").replace(['\r', '\n'], line_ending).into();
    }
    Ok(quick_xml::escape::unescape(&text).map_err(|error| not_xml(error.into()))?.into_owned())
}

fn not_xml(error: quick_xml::Error) -> Error {
    match error {
        quick_xml::Error::Io(error) => match std::sync::Arc::try_unwrap(error) {
            Ok(error) => error.into(),
            Err(shared) => malformed(shared.to_string()),
        },
        error => malformed(format!("the XML is malformed or cut off: {error}")),
    }
}

fn too_long() -> Error {
    exceeded("the length of an XML tag or text in bytes", limits::LINE_BYTES)
}

/// The declaration of an attribute of nodes or edges.
pub(super) struct Declared {
    pub(super) name: String,
    /// In lower case; empty if the file gives none.
    pub(super) kind: String,
}

impl Declared {
    /// The attribute with this text as its value. An empty number or truth value is none.
    pub(super) fn with(&self, text: &str) -> Result<Option<(String, Value)>> {
        let trimmed = text.trim();
        let value = match &*self.kind {
            "string" => Some(text.into()),
            _ if trimmed.is_empty() => return Ok(None),
            "int" | "integer" | "long" | "short" | "byte" => {
                // Python's whole numbers have no bounds.
                trimmed
                    .parse()
                    .ok()
                    .map(Value::Int)
                    .or_else(|| trimmed.parse::<f64>().ok().map(|_| typed(trimmed, false)))
            }
            "float" | "double" => trimmed.parse().ok().map(Value::Float),
            "boolean" => match &*trimmed.to_ascii_lowercase() {
                "true" | "1" => Some(true.into()),
                "false" | "0" => Some(false.into()),
                _ => None,
            },
            _ => Some(text.into()),
        };
        let wrong = || {
            malformed(format!(
                "{} has the type {}, but the value {}",
                shown(&self.name),
                self.kind,
                shown(text)
            ))
        };
        Ok(Some((self.name.clone(), value.ok_or_else(wrong)?)))
    }
}

/// The text as the parser wants it, with a limit on one event.
struct Source<'a, 'b> {
    text: &'a mut Text<'b>,
    in_event: usize,
}

impl BufRead for Source<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.in_event > limits::LINE_BYTES {
            return Err(io::Error::other(too_long()));
        }
        Ok(self.text.peek(1).map_err(io::Error::other)?.as_bytes())
    }

    fn consume(&mut self, bytes: usize) {
        self.in_event += bytes;
        self.text.consume(bytes);
    }
}

impl Read for Source<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let window = self.text.peek(1).map_err(io::Error::other)?;
        let length = window.floor_char_boundary(buffer.len());
        buffer[..length].copy_from_slice(&window.as_bytes()[..length]);
        self.consume(length);
        Ok(length)
    }
}
