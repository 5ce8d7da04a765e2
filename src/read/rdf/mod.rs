//! RDF in every syntax. A triple is an edge whose label is the predicate's IRI.

mod brackets;
mod entities;
mod guard;
mod xml;

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::Write;
use std::path::Path;

use oxrdf::{BlankNode, Term};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParseError, RdfParser};

use super::text::{Text, placed};
use super::{Format, limits, malformed};
use crate::base::error::{Error, Result};
use crate::base::hash::{HashMap, IndexSet};
use crate::base::limits::exceeded;
use crate::base::meter::Meter;
use crate::input::graph::PropertyGraph;
use crate::input::graph::edge_set::EdgeSet;
use brackets::Brackets;
use guard::{Guard, Guarded, Position};
use xml::XmlPieces;

/// A grammar may use these even where the file, as in N-Triples, declares none.
const USUAL_PREFIXES: [(&str, &str); 4] = [
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
];

pub(super) fn read(text: &mut Text<'_>, format: Format, meter: &Meter) -> Result<PropertyGraph> {
    let syntax = match format {
        Format::RdfXml => RdfFormat::RdfXml,
        Format::Turtle => RdfFormat::Turtle,
        Format::NTriples => RdfFormat::NTriples,
        Format::NQuads => RdfFormat::NQuads,
        Format::N3 => RdfFormat::N3,
        Format::JsonLd => RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() },
        _ => RdfFormat::TriG,
    };
    // Published ontologies are full of IRIs that are not quite valid, and those are only names here.
    let parser = RdfParser::from_format(syntax).lenient().with_base_iri(base_iri(text.path()));
    let parser =
        parser.map_err(|error| malformed(format!("the path makes no base IRI: {error}")))?;
    let (mut edges, prefixes) = match format {
        Format::RdfXml => {
            let mut pieces = XmlPieces::default();
            (triples(parser, text, &mut pieces, meter)?.0, pieces.prefixes)
        }
        Format::JsonLd => triples(parser, text, &mut Brackets::up_to(limits::JSON_NESTING), meter)?,
        _ => triples(parser, text, &mut Brackets::up_to(limits::RDF_NESTING), meter)?,
    };
    let usual = USUAL_PREFIXES.iter().map(|&(prefix, iri)| (prefix.to_owned(), iri.to_owned()));
    edges.set_prefixes(usual.chain(prefixes).collect());
    let graph = edges.build(meter)?;
    if graph.edge_count() == 0 {
        text.warn(malformed("there are no triples in it"));
    }
    Ok(graph)
}

fn triples(
    parser: RdfParser,
    text: &mut Text<'_>,
    guard: &mut dyn Guard,
    meter: &Meter,
) -> Result<(EdgeSet, HashMap<String, String>)> {
    let position = Cell::new(Position::default());
    let mut quads = parser.for_reader(Guarded::new(text, guard, &position));
    let mut edges = EdgeSet::new(meter);
    let mut anonymous = IndexSet::default();
    let mut spelled_out = 0;
    for quad in &mut quads {
        let quad = quad.map_err(|error| located(error, position.get().line))?;
        let (subject, label) = (Term::from(quad.subject), quad.predicate.as_str());
        let (from, to) = (name(&subject, &mut anonymous), name(&quad.object, &mut anonymous));
        // Up to a usual length, a name that is used over and over is no sign of a bomb.
        spelled_out += [&from, label, &to]
            .map(|name| name.len().saturating_sub(USUAL_NAME_BYTES) as u64)
            .iter()
            .sum::<u64>();
        check_swelling(spelled_out, position.get().bytes, "prefixes")
            .map_err(|error| error.on_line(position.get().line))?;
        edges.add(&from, label, &to)?;
    }
    let prefixes = quads.prefixes().map(|(prefix, iri)| (prefix.to_owned(), iri.to_owned()));
    Ok((edges, prefixes.collect()))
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

/// An IRI without brackets, or a blank node or literal as N-Triples writes it. The parser gives
/// nodes without a label a long random one, so those are numbered, with a mark no label has.
fn name<'a>(term: &'a Term, anonymous: &mut IndexSet<u128>) -> Cow<'a, str> {
    let random_id = |blank: &BlankNode| {
        u128::from_str_radix(blank.as_str(), 16)
            .ok()
            .filter(|id| *id > u128::from(u64::MAX) && format!("{id:x}") == blank.as_str())
    };
    match term {
        Term::NamedNode(iri) => iri.as_str().into(),
        Term::BlankNode(blank) if let Some(id) = random_id(blank) => {
            format!("_:~{}", anonymous.insert_full(id).0).into()
        }
        _ => term.to_string().into(),
    }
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
