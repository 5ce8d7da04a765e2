//! RDF in every syntax. A triple is an edge whose label is the predicate's IRI.

mod brackets;
mod entities;
mod guard;
mod names;
mod xml;

use std::fmt::Write;
use std::path::Path;

use oxrdf::{NamedNode, Term};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParseError, RdfParser};
use oxttl::n3::{N3Parser, N3Term};

use super::files::File;
use super::text::{Text, placed};
use super::{Format, Reader, detect, limits, malformed, shown};
use crate::base::error::{Error, Result};
use crate::base::hash::HashMap;
use crate::base::limits::exceeded;
use crate::base::meter::Meter;
use crate::input::graph::PropertyGraph;
use crate::input::graph::edge_set::EdgeSet;
use brackets::Brackets;
use guard::{Guard, Guarded, Seen};
use names::Namer;
use xml::XmlPieces;

/// A grammar may use these even where the file, as in N-Triples, declares none.
const USUAL_PREFIXES: [(&str, &str); 4] = [
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
];

pub(super) fn read(
    text: &mut Text<'_>,
    format: Format,
    options: &Reader,
    meter: &Meter,
) -> Result<PropertyGraph> {
    let mut loader = Loader::new(options, meter);
    let base = base_iri(text.path());
    loader.add(text, format, base)?;
    loader.build(text.name(), meter)
}

/// Merges the files, each with blank nodes of its own.
pub(super) fn read_all(
    files: &[&File],
    name: &str,
    options: &Reader,
    meter: &Meter,
) -> Result<PropertyGraph> {
    let mut loader = Loader::new(options, meter);
    for file in files {
        file.read_with(options, meter, |text| match detect::format(text, options)? {
            format if format.is_rdf() => {
                loader.add(text, format, base_iri(Some(file.name.as_ref())))
            }
            other => Err(malformed(format!(
                "it is {other}, so it does not go with the RDF files; name one file"
            ))),
        })?;
    }
    loader.build(name, meter)
}

struct Loader<'a> {
    options: &'a Reader,
    edges: EdgeSet,
    /// Of two files that give a prefix different meanings, the first counts.
    prefixes: HashMap<String, String>,
    namer: Namer,
    /// The bytes of this file's long names.
    spelled_out: u64,
    /// About the first IRI in this file that is not valid.
    doubt: Option<Error>,
}

impl<'a> Loader<'a> {
    fn new(options: &'a Reader, meter: &Meter) -> Self {
        let (prefixes, namer, spelled_out, doubt) = Default::default();
        Self { options, edges: EdgeSet::new(meter), prefixes, namer, spelled_out, doubt }
    }

    fn add(&mut self, text: &mut Text<'_>, format: Format, base: String) -> Result<()> {
        (self.namer.file, self.spelled_out) = (self.namer.file + 1, 0);
        let prefixes = match format {
            Format::RdfXml => {
                let mut pieces = XmlPieces::default();
                self.triples(text, RdfFormat::RdfXml, base, &mut pieces).map(|_| pieces.prefixes)
            }
            Format::N3 => self.notation3(text, base),
            _ => {
                let syntax = match format {
                    Format::Turtle => RdfFormat::Turtle,
                    Format::NTriples => RdfFormat::NTriples,
                    Format::NQuads => RdfFormat::NQuads,
                    Format::JsonLd => RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() },
                    _ => RdfFormat::TriG,
                };
                self.triples(text, syntax, base, &mut Brackets::new(format))
            }
        };
        for (prefix, iri) in prefixes? {
            self.prefixes.entry(prefix).or_insert(iri);
        }
        self.doubt.take().into_iter().for_each(|doubt| text.warn(doubt));
        Ok(())
    }

    /// Returns the prefixes.
    fn triples(
        &mut self,
        text: &mut Text<'_>,
        syntax: RdfFormat,
        base: String,
        guard: &mut dyn Guard,
    ) -> Result<HashMap<String, String>> {
        let parser = RdfParser::from_format(syntax).with_base_iri(base).map_err(no_base)?;
        // Published ontologies are full of IRIs that are not quite valid, and those are only names here.
        let parser = if self.options.is_strict_rdf { parser } else { parser.lenient() };
        let seen = Seen::default();
        let mut quads = parser.for_reader(Guarded::new(text, guard, &seen));
        for quad in &mut quads {
            let quad = quad.map_err(|error| located(error, seen.position.get().line))?;
            self.add_triple(&quad.subject.into(), &quad.predicate, &quad.object, &seen)?;
        }
        Ok(quads.prefixes().map(|(prefix, iri)| (prefix.to_owned(), iri.to_owned())).collect())
    }

    /// What stands in `{ ... }` is quoted and not asserted, and a variable is no vertex.
    fn notation3(&mut self, text: &mut Text<'_>, base: String) -> Result<HashMap<String, String>> {
        let parser = N3Parser::new().with_base_iri(base).map_err(no_base)?;
        let parser = if self.options.is_strict_rdf { parser } else { parser.lenient() };
        let (seen, mut guard) = (Seen::default(), Brackets::new(Format::N3));
        let mut quads = parser.for_reader(Guarded::new(text, &mut guard, &seen));
        let term = |term| match term {
            N3Term::NamedNode(iri) => Some(Term::from(iri)),
            N3Term::BlankNode(blank) => Some(blank.into()),
            N3Term::Literal(literal) => Some(literal.into()),
            N3Term::Triple(triple) => Some(Term::Triple(triple)),
            N3Term::Variable(_) => None,
        };
        for quad in &mut quads {
            let quad = quad.map_err(|error| located(error.into(), seen.position.get().line))?;
            if let [Some(subject), Some(Term::NamedNode(predicate)), Some(object)] =
                [quad.subject, quad.predicate, quad.object].map(term)
                && quad.graph_name.is_default_graph()
            {
                self.add_triple(&subject, &predicate, &object, &seen)?;
            }
        }
        Ok(quads.prefixes().map(|(prefix, iri)| (prefix.to_owned(), iri.to_owned())).collect())
    }

    fn add_triple(
        &mut self,
        subject: &Term,
        predicate: &NamedNode,
        object: &Term,
        seen: &Seen,
    ) -> Result<()> {
        let position = seen.position.get();
        let mut name =
            |term| self.namer.name(term, seen).map_err(|error| error.on_line(position.line));
        let (from, label, to) = (name(subject)?, predicate.as_str(), name(object)?);
        // Up to a usual length, a name that is used over and over is no sign of a bomb.
        let beyond =
            [&from, label, &to].map(|name| name.len().saturating_sub(USUAL_NAME_BYTES) as u64);
        self.spelled_out += beyond.iter().sum::<u64>();
        check_swelling(self.spelled_out, position.bytes, "prefixes")
            .map_err(|error| error.on_line(position.line))?;
        let iris =
            [(&*from, subject.is_named_node()), (label, true), (&to, object.is_named_node())];
        if self.doubt.is_none()
            && let Some((iri, _)) = iris.iter().find(|(iri, is_iri)| {
                *is_iri && (has_forbidden_character(iri) || !iri.contains(':'))
            })
        {
            let message = format!(
                "the IRI {} is not valid; it is read as it is written, unless you pass --strict-rdf",
                shown(iri)
            );
            self.doubt = Some(malformed(message).on_line(position.line));
        }
        self.edges.add(&from, label, &to)
    }

    fn build(mut self, name: &str, meter: &Meter) -> Result<PropertyGraph> {
        let usual = USUAL_PREFIXES.iter().map(|&(prefix, iri)| (prefix.to_owned(), iri.to_owned()));
        self.edges.set_prefixes(usual.chain(self.prefixes).collect());
        let graph = self.edges.build(meter)?;
        if graph.edge_count() == 0 {
            self.options.warn(malformed("there are no triples in it").in_file(name));
        }
        Ok(graph)
    }
}

fn has_forbidden_character(iri: &str) -> bool {
    // Without an early exit, the loop runs on whole vectors.
    iri.bytes().fold(false, |found, byte| {
        found
            | matches!(
                byte,
                0..=b' ' | b'<' | b'>' | b'"' | b'{' | b'}' | b'|' | b'^' | b'`' | b'\\'
            )
    })
}

fn no_base(error: oxrdf::IriParseError) -> Error {
    malformed(format!("the path makes no base IRI: {error}"))
}

const USUAL_NAME_BYTES: usize = 256;

fn check_swelling(expanded: u64, read: u64, by: &str) -> Result<()> {
    if expanded > limits::UNPACKED_FREELY.max(read * limits::EXPANSION_RATIO as u64) {
        return Err(exceeded(
            &format!("the factor by which {by} swell the text"),
            limits::EXPANSION_RATIO,
        ));
    }
    Ok(())
}

fn located(error: RdfParseError, line_reached: u64) -> Error {
    match error {
        RdfParseError::Io(error) => placed(error.into(), line_reached),
        RdfParseError::Syntax(error) => {
            let message = error.to_string();
            match error.location() {
                Some(place) => {
                    let cause = message
                        .strip_prefix("Parser error ")
                        .and_then(|rest| rest.split_once(": "));
                    let error = malformed(cause.map_or(&*message, |(_, cause)| cause));
                    error.on_line(place.start.line + 1).in_column(place.start.column + 1)
                }
                None => malformed(message).on_line(line_reached),
            }
        }
    }
}

/// What relative IRIs are resolved against: the file's URL.
fn base_iri(path: Option<&Path>) -> String {
    let path = path.and_then(|path| std::path::absolute(path).ok()).unwrap_or_default();
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    path.trim_start_matches('/').bytes().fold(String::from("file:///"), |mut iri, byte| {
        if byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) {
            iri.push(byte.into());
        } else {
            let _ = write!(iri, "%{byte:02X}");
        }
        iri
    })
}
