//! Decides which of a graph's labels each name in a grammar stands for.

use smallvec::{SmallVec, smallvec};

use super::Test;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::IndexSet;
use crate::grammar::spelling::{family_stem, forward_name};
use crate::grammar::{Grammar, Label, Terminal};
use crate::input::{Direction, Input, LabelFilter, Labels};

/// The tests that a terminal stands for; any one of them may pass. None: the empty word.
pub(super) type Meaning = SmallVec<[Test; 1]>;

type Readings = SmallVec<[(LabelFilter, Direction); 1]>;

/// The input's labels. If it lists none and the grammar's meaning depends on them, they are
/// gathered from its edges.
pub(super) fn labels_for(grammar: &Grammar, input: &impl Input) -> Result<Option<Labels>> {
    let listed = input.labels()?;
    let depends_on_labels = |terminal: &Terminal| match terminal {
        Terminal::Edge { label: Label::Cnf(_), .. } => true,
        Terminal::Edge { label: Label::Bare(name), .. } => {
            name.ends_with("_r") || name.ends_with("_r_i")
        }
        _ => false,
    };
    if listed.is_some()
        || !grammar.terminals.iter().any(|(_, terminal)| depends_on_labels(terminal))
    {
        return Ok(listed);
    }
    let mut edges = IndexSet::default();
    for vertex in input.vertices()? {
        input.edges(&vertex, Direction::Forward, &LabelFilter::Any, |_, label, _| {
            if !edges.contains(label) {
                edges.insert(label.to_owned());
            }
        })?;
    }
    Ok(Some(Labels::new(edges, [""; 0])))
}

/// The meaning of each terminal, in the grammar's order.
pub(super) fn meanings(grammar: &Grammar, labels: Option<&Labels>) -> Result<Vec<Meaning>> {
    let resolver = Resolver { labels };
    let meaning = |terminal: &Terminal| -> Result<Meaning> {
        Ok(match terminal.clone() {
            Terminal::Vertex { label: None, predicate: None } => Meaning::new(),
            Terminal::Vertex { label, predicate } => smallvec![Test::Vertex { label, predicate }],
            Terminal::Edge { label, predicate } => {
                let readings = resolver.label(&label)?.into_iter();
                readings
                    .map(|(filter, direction)| Test::Edge { filter, direction, predicate })
                    .collect()
            }
        })
    };
    let terminals = &grammar.terminals;
    terminals
        .iter()
        .map(|(id, terminal)| meaning(terminal).map_err(|error| terminals.locate(id, error)))
        .collect()
}

/// What follows the last `#`, `/` or `:` of an IRI.
pub(super) fn local_name(iri: &str) -> &str {
    iri.rsplit(['#', '/', ':']).next().unwrap_or(iri)
}

struct Resolver<'a> {
    labels: Option<&'a Labels>,
}

fn forward(filter: LabelFilter) -> Readings {
    smallvec![(filter, Direction::Forward)]
}

fn backward(readings: Readings) -> Readings {
    readings.into_iter().map(|(filter, direction)| (filter, direction.reverse())).collect()
}

impl Resolver<'_> {
    fn has(&self, filter: &LabelFilter) -> bool {
        self.labels.is_some_and(|labels| labels.has_edges(filter))
    }

    fn has_any(&self, readings: &Readings) -> bool {
        readings.iter().any(|(filter, _)| self.has(filter))
    }

    fn label(&self, label: &Label) -> Result<Readings> {
        match label {
            Label::Any => Ok(forward(LabelFilter::Any)),
            Label::Exact(name) => Ok(forward(self.stored(name)?)),
            Label::Family(stem) => Ok(self.family(stem)),
            Label::Bare(name) => self.bare(name),
            Label::Cnf(name) => {
                let bare = self.bare(name)?;
                let family = self.bare(&format!("{name}_i"))?;
                // Stored labels go before edges walked backwards, and a label before a family.
                let is_stored = |readings: &Readings| {
                    self.has_any(readings) && readings[0].1 == Direction::Forward
                };
                let prefer_family = !is_stored(&bare) && is_stored(&family)
                    || !self.has_any(&bare) && self.has_any(&family);
                Ok(if prefer_family { family } else { bare })
            }
        }
    }

    fn bare(&self, name: &str) -> Result<Readings> {
        let stem = family_stem(name);
        let read = |name: &str| match stem {
            Some(_) => Ok(self.family(name)),
            None => self.stored(name).map(forward),
        };
        let name = stem.as_deref().unwrap_or(name);
        let stored = read(name)?;
        match forward_name(name) {
            Some(name) if !self.has_any(&stored) => read(name).map(backward),
            _ => Ok(stored),
        }
    }

    /// The family, and any stored label that is spelled like it, with a plain `_i`.
    fn family(&self, stem: &str) -> Readings {
        let spellings =
            [Some(format!("{stem}_i")), forward_name(stem).map(|stem| format!("{stem}_i_r"))];
        let plain = spellings.into_iter().flatten().map(LabelFilter::Label);
        let plain = plain.filter(|label| self.labels.is_none() || self.has(label));
        let mut readings: Readings = plain.flat_map(forward).collect();
        let family = LabelFilter::Family(stem.to_owned());
        if readings.is_empty() || self.labels.is_none() || self.has(&family) {
            readings.insert(0, (family, Direction::Forward));
        }
        readings
    }

    /// The label that `name` spells, in full if the graph's labels are IRIs.
    fn stored(&self, name: &str) -> Result<LabelFilter> {
        let as_written = LabelFilter::Label(name.to_owned());
        let Some((labels, prefixes)) =
            self.labels.and_then(|labels| Some((labels, labels.prefixes()?)))
        else {
            return Ok(as_written);
        };
        if self.has(&as_written) {
            return Ok(as_written);
        }
        if let Some((prefix, local)) = name.split_once(':') {
            return Ok(prefixes
                .get(prefix)
                .map_or(as_written, |base| LabelFilter::Label(format!("{base}{local}"))));
        }
        match labels.edges().filter(|iri| local_name(iri) == name).collect::<Vec<_>>()[..] {
            [] => Ok(as_written),
            [iri] => Ok(LabelFilter::Label(iri.to_owned())),
            ref several => {
                let list = several.join(">, <");
                let message = format!(
                    "several predicates have the local name `{name}`; write one of <{list}>"
                );
                Err(Error::new(ErrorKind::Query, message))
            }
        }
    }
}
