//! The names that terms get as vertices.

use std::borrow::Cow;

use oxrdf::{BlankNode, Term};

use super::guard::{Seen, hex_label};
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::limits::exceeded;
use crate::read::limits;

#[derive(Debug, Default)]
pub(super) struct Namer {
    /// The random labels that the parser gave to nodes without one.
    anonymous: IndexSet<u128>,
    /// The position of the file in its folder, from 1.
    pub(super) file: usize,
}

impl Namer {
    /// An IRI without brackets, or any other term as N-Triples writes it.
    pub(super) fn name<'a>(&mut self, term: &'a Term, seen: &Seen) -> Result<Cow<'a, str>> {
        Ok(match term {
            Term::NamedNode(iri) => iri.as_str().into(),
            _ => self.written(term, seen, 0)?.into(),
        })
    }

    fn written(&mut self, term: &Term, seen: &Seen, depth: usize) -> Result<String> {
        match term {
            Term::BlankNode(blank) => Ok(self.blank(blank, seen)),
            Term::Triple(_) if depth > limits::NESTING => {
                Err(exceeded("the nesting of triples", limits::NESTING))
            }
            Term::Triple(triple) => {
                let subject = self.written(&triple.subject.clone().into(), seen, depth + 1)?;
                let object = self.written(&triple.object, seen, depth + 1)?;
                Ok(format!("<<( {subject} {} {object} )>>", triple.predicate))
            }
            _ => Ok(term.to_string()),
        }
    }

    /// No label has a `~`, so these names never meet one of the file's.
    fn blank(&mut self, blank: &BlankNode, seen: &Seen) -> String {
        match hex_label(blank.as_str()).filter(|id| !seen.hex_labels.borrow().contains(id)) {
            Some(id) => format!("_:~{}", self.anonymous.insert_full(id).0),
            None if self.file > 1 => format!("{blank}~{}", self.file),
            None => blank.to_string(),
        }
    }
}
