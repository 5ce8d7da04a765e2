//! Decides which of a graph's labels each name in a grammar stands for.

use smallvec::{SmallVec, smallvec};

use super::Test;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::IndexSet;
use crate::grammar::spelling::{family_stem, forward_name};
use crate::grammar::{Grammar, Label, Terminal, Terminals};
use crate::input::{Direction, Input, LabelFilter, Labels};

/// The tests that a terminal stands for; any one of them may pass. None: the empty word.
pub(super) type Meaning = SmallVec<[Test; 1]>;

pub(super) type Readings = SmallVec<[(LabelFilter, Direction); 1]>;

/// The input's labels. If it lists none and the grammar's meaning depends on them, they are
/// gathered from its edges.
pub(super) fn labels_for(grammar: &Grammar, input: &impl Input) -> Result<Option<Labels>> {
    let listed = input.labels()?;
    let depends_on_labels = |terminal: &Terminal| match terminal {
        Terminal::Edge { label: Label::Cnf(_) | Label::Except(_), .. } => true,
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
    Ok(Some(Labels::new(edge_labels(input, &input.vertices()?)?, [""; 0])))
}

pub(super) fn edge_labels<I: Input>(input: &I, vertices: &[I::Vertex]) -> Result<IndexSet<String>> {
    let mut edges = IndexSet::default();
    for vertex in vertices {
        input.edges(vertex, Direction::Forward, &LabelFilter::Any, |_, label, _| {
            if !edges.contains(label) {
                edges.insert(label.to_owned());
            }
        })?;
    }
    Ok(edges)
}

/// The meaning of each terminal, in the grammar's order, for a grammar that can be bound whole.
pub(super) fn meanings(grammar: &Grammar, labels: Option<&Labels>) -> Result<Vec<Meaning>> {
    grammar.refuse_conjunction()?;
    terminal_meanings(&grammar.terminals, labels)
}

pub(super) fn terminal_meanings(
    terminals: &Terminals,
    labels: Option<&Labels>,
) -> Result<Vec<Meaning>> {
    let resolver = Resolver { labels };
    let meaning = |id, terminal: &Terminal| -> Result<Meaning> {
        if let Terminal::Vertex { label: Some(name), .. } = terminal
            && terminals.may_be_predicates.contains(&id)
            && let Some(filter) = resolver.grouped_predicate(name)
        {
            return Ok(smallvec![Test::Edge {
                filter,
                direction: Direction::Forward,
                predicate: None
            }]);
        }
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
    terminals
        .iter()
        .map(|(id, terminal)| meaning(id, terminal).map_err(|error| terminals.locate(id, error)))
        .collect()
}

/// What follows the last `#`, `/` or `:` of an IRI.
pub(super) fn local_name(iri: &str) -> &str {
    iri.rsplit(['#', '/', ':']).next().unwrap_or(iri)
}

impl Labels {
    /// The IRI that a prefixed name such as `foaf:Person` or `:ann` stands for, if these are the
    /// labels of an RDF graph whose file declares that prefix.
    pub fn iri(&self, prefixed_name: &str) -> Option<String> {
        let (prefix, local) = prefixed_name.split_once(':')?;
        Some(format!("{}{}", self.prefixes()?.get(prefix)?, local.replace('\\', "")))
    }
}

const RDF_TYPE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";

pub(super) struct Resolver<'a> {
    pub(super) labels: Option<&'a Labels>,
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

    pub(super) fn has_any(&self, readings: &Readings) -> bool {
        readings.iter().any(|(filter, _)| self.has(filter))
    }

    /// The predicate `:name`, if the graph has it and no vertex label `name`.
    fn grouped_predicate(&self, name: &str) -> Option<LabelFilter> {
        let labels = self.labels.filter(|labels| labels.vertex_position(name).is_none())?;
        labels.iri(&format!(":{name}")).map(LabelFilter::Label).filter(|filter| self.has(filter))
    }

    /// Each label of the graph that is none of `excluded`.
    fn except(&self, excluded: &[Label]) -> Result<Readings> {
        let mut filters = Vec::new();
        for label in excluded {
            let stored =
                self.label(label)?.into_iter().filter(|reading| reading.1 == Direction::Forward);
            filters.extend(stored.map(|reading| reading.0));
        }
        let all = self.labels.into_iter().flat_map(Labels::edges);
        let others = all.filter(|label| !filters.iter().any(|filter| filter.matches(label)));
        let mut readings: Readings =
            others.flat_map(|label| forward(LabelFilter::Label(label.into()))).collect();
        if readings.is_empty() {
            // No reading at all would be the empty word, so this takes a label that nothing has.
            let mut absent = (1..).map(|marks| LabelFilter::Label("!".repeat(marks)));
            readings.extend(absent.find(|label| !self.has(label)).into_iter().flat_map(forward));
        }
        Ok(readings)
    }

    pub(super) fn label(&self, label: &Label) -> Result<Readings> {
        match label {
            Label::Except(excluded) => self.except(excluded),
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
        let is_rdf = self.labels.is_some_and(|labels| labels.prefixes().is_some());
        if is_rdf && name == "a" && stem.is_none() && !self.has_any(&stored) {
            return Ok(forward(LabelFilter::Label(RDF_TYPE.into())));
        }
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
        let Some(labels) = self.labels.filter(|labels| labels.prefixes().is_some()) else {
            return Ok(as_written);
        };
        if self.has(&as_written) {
            return Ok(as_written);
        }
        if name.contains(':') {
            return Ok(labels.iri(name).map_or(as_written, LabelFilter::Label));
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
