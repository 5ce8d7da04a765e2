//! Reads batches of changes.

use std::io::{self, BufRead, Read};

use pathcomb::live::Batch;

use super::names::{Name, Names};
use super::tsv::unescaped;

/// Bytes in one line of changes.
const LINE_BYTES: usize = 16 << 20;

/// What is wrong with a line.
type Fault = String;

pub struct Batches<R> {
    input: R,
    line: u64,
    has_sources: bool,
    names: Names,
}

impl<R: BufRead> Batches<R> {
    pub fn new(input: R, has_sources: bool, names: Names) -> Self {
        Self { input, line: 0, has_sources, names }
    }

    /// The number of the last line read.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The next batch, or the first fault in it, or `None` at the end of the input.
    pub fn next(&mut self) -> io::Result<Option<Result<Batch<Name>, Fault>>> {
        let mut batch = None;
        let mut bytes = Vec::new();
        while self.input.by_ref().take(LINE_BYTES as u64 + 1).read_until(b'\n', &mut bytes)? > 0 {
            self.line += 1;
            let text = if bytes.len() > LINE_BYTES && !bytes.ends_with(b"\n") {
                self.input.skip_until(b'\n')?;
                Err(format!("the length of the line exceeds the limit of {LINE_BYTES} bytes"))
            } else {
                str::from_utf8(&bytes).map_err(|_| "the line is not UTF-8".to_owned())
            };
            let text = text.map(|text| text.trim_start_matches('\u{feff}').trim_ascii());
            match text {
                Ok("") => return Ok(Some(batch.unwrap_or_else(|| Ok(Batch::new())))),
                Ok(comment) if comment.starts_with('#') => {}
                _ => {
                    let so_far = batch.unwrap_or_else(|| Ok(Batch::new()));
                    batch = Some(so_far.and_then(|mut batch| {
                        let added = text.and_then(|text| self.add(text, &mut batch));
                        added
                            .map(|()| batch)
                            .map_err(|fault| format!("line {}: {fault}", self.line))
                    }));
                }
            }
            bytes.clear();
        }
        Ok(batch)
    }

    fn add(&self, line: &str, batch: &mut Batch<Name>) -> Result<(), Fault> {
        let (verb, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        let fields = fields(rest)?;
        let fields: Vec<&str> = fields.iter().map(String::as_str).collect();
        let mut edge = |from: &str, label: &str, to: &str| {
            let change = if verb == "+" { Batch::insert_edge } else { Batch::remove_edge };
            change(batch, self.names.of_field(from), label, self.names.of_field(to));
            Ok(())
        };
        match (verb, &fields[..]) {
            ("+" | "-", [from, to, label]) => return edge(from, label, to),
            ("+" | "-", [from, to, label, index]) => return edge(from, &member(label, index)?, to),
            ("+source" | "-source", _) if !self.has_sources => {
                return Err("every vertex is a source; to choose some, start with --from".into());
            }
            ("+source", &[vertex]) => batch.insert_source(self.names.of_field(vertex)),
            ("-source", &[vertex]) => batch.remove_source(self.names.of_field(vertex)),
            ("+label", &[vertex, label]) => batch.insert_label(self.names.of_field(vertex), label),
            ("-label", &[vertex, label]) => batch.remove_label(self.names.of_field(vertex), label),
            ("+" | "-", _) => return Err(format!("expected `{verb} FROM TO LABEL`")),
            ("+source" | "-source", _) => return Err(format!("expected `{verb} VERTEX`")),
            ("+label" | "-label", _) => return Err(format!("expected `{verb} VERTEX LABEL`")),
            _ => return Err("expected `+ FROM TO LABEL` or `- FROM TO LABEL`".into()),
        };
        Ok(())
    }
}

/// If there are tabs, only they part the fields, which are spelled as in the output. Otherwise
/// spaces do, and double quotes keep a field together.
fn fields(text: &str) -> Result<Vec<String>, Fault> {
    if text.contains('\t') {
        let field = |field: &str| match field {
            "" => Err("a field is empty".to_owned()),
            _ => Ok(unescaped(field)),
        };
        return text.split('\t').map(field).collect();
    }
    let mut fields = Vec::new();
    let mut rest = text.trim_ascii_start();
    while !rest.is_empty() {
        let (field, after) = match rest.strip_prefix('"') {
            Some(quoted) => unquoted(quoted)?,
            None => {
                let (field, after) = rest.split_once(' ').unwrap_or((rest, ""));
                (field.to_owned(), after)
            }
        };
        fields.push(field);
        rest = after.trim_ascii_start();
    }
    Ok(fields)
}

/// The field that `text` starts with, up to its closing quote, and what follows. `""` is a quote.
fn unquoted(mut text: &str) -> Result<(String, &str), Fault> {
    let mut field = String::new();
    loop {
        let (part, after) = text.split_once('"').ok_or("a quote is not closed")?;
        field.push_str(part);
        match after.strip_prefix('"') {
            Some(more) => (field, text) = (field + "\"", more),
            None if after.is_empty() || after.starts_with(' ') => return Ok((field, after)),
            None => return Err("a closing quote is not followed by a space".into()),
        }
    }
}

/// The label that a family and an index in a fourth field stand for.
fn member(family: &str, index: &str) -> Result<String, Fault> {
    if index.is_empty() || !index.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err("the fourth field is not an index, which is a run of digits".into());
    }
    match (family.strip_suffix("_i_r"), family.strip_suffix("_i")) {
        (Some(stem), _) => Ok(format!("{stem}_{index}_r")),
        (_, Some(stem)) => Ok(format!("{stem}_{index}")),
        _ => Err("an index in a fourth field needs a label that ends in `_i`".into()),
    }
}
