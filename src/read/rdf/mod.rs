//! RDF in every syntax. A triple is an edge whose label is the predicate's IRI.

use std::io::{Cursor, Read};

use oxrdf::{Term, TermRef};
use oxrdfio::{RdfFormat, RdfParseError, RdfParser};

use super::text::Text;
use super::{Format, malformed};
use crate::base::budget::Phase;
use crate::base::error::{Error, Result};
use crate::base::hash::HashMap;
use crate::base::meter::Meter;
use crate::input::graph::{GraphBuilder, PropertyGraph};

pub(super) fn read(text: &mut Text<'_>, format: Format, meter: &Meter) -> Result<PropertyGraph> {
    let _ = (format, Cursor::new(""), TermRef::from(&oxrdf::Literal::from(1)));
    let syntax = if format == Format::RdfXml { RdfFormat::RdfXml } else { RdfFormat::TriG };
    let parser = RdfParser::from_format(syntax).lenient().with_base_iri("file:///");
    let mut quads = parser.map_err(|e| malformed(e.to_string()))?.for_reader(text.by_ref());
    let mut builder = GraphBuilder::new();
    let mut account = meter.account(Phase::Loading);
    let mut blanks = HashMap::default();
    let mut prefixes = HashMap::default();
    while let Some(quad) = quads.next() {
        let quad = quad.map_err(|error| match error {
            RdfParseError::Io(error) => Error::from(error),
            error => malformed(error.to_string()),
        })?;
        let mut vertex = |term: Term| match term {
            Term::NamedNode(iri) => builder.vertex(iri.as_str()),
            Term::BlankNode(blank) => {
                let next = blanks.len();
                builder.vertex(&format!("_:b{}", blanks.entry(blank).or_insert(next)))
            }
            literal => builder.vertex(&literal.to_string()),
        };
        let (from, to) = (vertex(quad.subject.into())?, vertex(quad.object)?);
        builder.add_edge(from, quad.predicate.as_str(), to, Default::default())?;
        if prefixes.is_empty() {
            prefixes.extend(quads.prefixes().map(|(a, b)| (a.to_owned(), b.to_owned())));
        }
        account.spend(32, || builder.bytes())?;
    }
    builder.set_prefixes(prefixes);
    builder.build_within(meter)
}
