//! The graph of a live query: sets that change, with a journal to undo an unfinished batch.

use std::hash::Hash;

use super::batch::Subject;
use super::registry::Registry;
use crate::base::error::Result;
use crate::base::hash::{HashMap, HashSet};
use crate::base::id::NONE;
use crate::bind::{Bound, Test};
use crate::engine::dataflow::{Alphabet, Fact, Feed};
use crate::grammar::{Grammar, Label, Rule, RuleId, Terminal, Terminals};
use crate::input::labels::family_member;
use crate::input::{Direction, LabelFilter, Labels};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Entry {
    Edge {
        from: u32,
        to: u32,
        label: u32,
    },
    Label {
        vertex: u32,
        label: u32,
    },
    Source(u32),
    /// Keeps a vertex that nothing else may name: a target, or one that was alone from the start.
    Pin(u32),
}

/// What the unfinished batch has done, with whether each thing came or went.
#[derive(Default)]
struct Journal {
    entries: Vec<(Entry, bool)>,
    vertices: Vec<(u32, bool)>,
    has_changed_plain_labels: bool,
    has_changed_family_members: bool,
}

pub(super) struct Store<V> {
    pub(super) vertices: Registry<V>,
    pub(super) vertex_labels: Registry<String>,
    edge_labels: Registry<String>,
    /// Each edge label in use that belongs to a family is one use of its stem and its index.
    stems: Registry<String>,
    indices: Registry<String>,
    entries: HashSet<Entry>,
    journal: Journal,
    is_directed: bool,
    /// Present when the edge labels are IRIs.
    prefixes: Option<HashMap<String, String>>,
}

impl<V: Clone + Eq + Hash> Store<V> {
    pub(super) fn new(is_directed: bool, prefixes: Option<HashMap<String, String>>) -> Self {
        Self {
            vertices: Registry::new("vertices"),
            vertex_labels: Registry::new("vertex labels"),
            edge_labels: Registry::new("edge labels"),
            stems: Registry::new("families"),
            indices: Registry::new("indices"),
            entries: HashSet::default(),
            journal: Journal::default(),
            is_directed,
            prefixes,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn bytes(&self) -> usize {
        let entries = self.entries.capacity() * (size_of::<Entry>() + 1);
        let journal = size_of_val(&self.journal.entries[..]);
        entries + journal + self.vertices.bytes() + self.edge_labels.bytes()
    }

    pub(super) fn entry(&mut self, subject: &Subject<V>) -> Result<Entry> {
        Ok(match subject {
            Subject::Edge(from, label, to) => {
                let (from, to) = (self.vertices.number(from)?, self.vertices.number(to)?);
                let in_full = self.in_full(label)?;
                self.edge(from, in_full.as_deref().unwrap_or(label), to)?
            }
            Subject::Label(vertex, label) => Entry::Label {
                vertex: self.vertices.number(vertex)?,
                label: self.vertex_labels.number(label.as_str())?,
            },
            Subject::Source(vertex) => Entry::Source(self.vertices.number(vertex)?),
        })
    }

    pub(super) fn edge(&mut self, from: u32, label: &str, to: u32) -> Result<Entry> {
        if let Some((stem, index)) = family_member(label) {
            self.stems.number(&*stem)?;
            self.indices.number(index)?;
        }
        let (from, to) = if self.is_directed || from <= to { (from, to) } else { (to, from) };
        Ok(Entry::Edge { from, to, label: self.edge_labels.number(label)? })
    }

    /// On RDF, the IRI that `label` would stand for in a grammar. Stored as it is written, a
    /// short name would take the grammar's uses of it away from that IRI.
    fn in_full(&self, label: &str) -> Result<Option<String>> {
        if self.prefixes.is_none() || self.edge_labels.find(label).is_some() {
            return Ok(None);
        }
        let bare = label.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(label);
        let mut terminals = Terminals::default();
        let body = terminals.add(Terminal::edge(Label::Exact(bare.to_owned())), None);
        let rules = vec![Rule { name: String::new(), indexed: false, body }];
        let grammar = Grammar::new(rules, terminals, RuleId::new(0))?;
        Ok(match self.bind(&grammar, Direction::Forward)?.tests.pop() {
            Some(Test::Edge { filter: LabelFilter::Label(iri), .. }) => Some(iri),
            _ => None,
        })
    }

    /// Makes `entry` present or absent, whichever it was.
    pub(super) fn set(&mut self, entry: Entry, is_present: bool) {
        let is_new =
            if is_present { self.entries.insert(entry) } else { self.entries.remove(&entry) };
        if !is_new {
            return;
        }
        self.journal.entries.push((entry, is_present));
        let (vertex, other) = match entry {
            Entry::Edge { from, to, label } => {
                self.count_edge_label(label, is_present);
                (from, Some(to))
            }
            Entry::Label { vertex, label } => {
                self.vertex_labels.count(label, is_present);
                (vertex, None)
            }
            Entry::Source(vertex) | Entry::Pin(vertex) => (vertex, None),
        };
        for vertex in [vertex].into_iter().chain(other) {
            if self.vertices.count(vertex, is_present) {
                self.journal.vertices.push((vertex, is_present));
            }
        }
    }

    fn count_edge_label(&mut self, label: u32, is_added: bool) {
        if !self.edge_labels.count(label, is_added) {
            return;
        }
        let Some((stem, index)) = self.family(label) else {
            self.journal.has_changed_plain_labels = true;
            return;
        };
        self.indices.count(index, is_added);
        self.journal.has_changed_plain_labels |= self.stems.count(stem, is_added);
        self.journal.has_changed_family_members = true;
    }

    fn family(&self, label: u32) -> Option<(u32, u32)> {
        let (stem, index) = family_member(self.edge_labels.key(label))?;
        self.stems.find(&*stem).zip(self.indices.find(index))
    }

    /// Makes the batch final.
    pub(super) fn commit(&mut self) {
        self.journal = Journal::default();
    }

    /// Undoes a batch that was not made final, and forgets what is no longer named.
    pub(super) fn tidy(&mut self) {
        for (entry, was_added) in std::mem::take(&mut self.journal).entries.into_iter().rev() {
            self.set(entry, !was_added);
        }
        self.commit();
        self.vertices.sweep();
        for names in
            [&mut self.vertex_labels, &mut self.edge_labels, &mut self.stems, &mut self.indices]
        {
            names.sweep();
        }
    }

    /// Whether the batch may have changed what a grammar's names stand for. One index more or
    /// less matters only to a grammar that `names_members` of a family.
    pub(super) fn may_rebind(&self, names_members: bool) -> bool {
        self.journal.has_changed_plain_labels
            || names_members && self.journal.has_changed_family_members
    }

    pub(super) fn bind(&self, grammar: &Grammar, direction: Direction) -> Result<Bound> {
        let names = self.edge_labels.used().map(|label| self.edge_labels.key(label));
        let labels =
            self.prefixes.iter().cloned().fold(Labels::new(names, [""; 0]), Labels::with_prefixes);
        Bound::to_labels(grammar, Some(&labels), self.is_directed, direction)
    }

    /// Tells a new dataflow everything. With `everywhere`, each vertex is a source.
    pub(super) fn feed_all(
        &self,
        feed: &mut Feed<'_>,
        alphabet: &Alphabet,
        everywhere: bool,
    ) -> Result<()> {
        self.feed(&mut self.entries.iter().map(|&entry| (entry, true)), feed, alphabet)?;
        let mut sources = self.vertices.used().take_while(|_| everywhere);
        sources.try_for_each(|vertex| feed.fact(Fact::Source(vertex), 1))
    }

    /// Tells a running dataflow what the batch changed.
    pub(super) fn feed_batch(
        &self,
        feed: &mut Feed<'_>,
        alphabet: &Alphabet,
        everywhere: bool,
    ) -> Result<()> {
        self.feed(&mut self.journal.entries.iter().copied(), feed, alphabet)?;
        let mut sources = self.journal.vertices.iter().take_while(|_| everywhere);
        sources.try_for_each(|&(vertex, is_added)| feed.fact(Fact::Source(vertex), diff(is_added)))
    }

    fn feed(
        &self,
        entries: &mut dyn Iterator<Item = (Entry, bool)>,
        feed: &mut Feed<'_>,
        alphabet: &Alphabet,
    ) -> Result<()> {
        let mut known = HashMap::default();
        for (entry, is_added) in entries {
            let diff = diff(is_added);
            match entry {
                Entry::Edge { from, to, label } => {
                    let (readings, index) = known.entry(label).or_insert_with(|| {
                        let index = self.family(label).map_or(NONE, |(_, index)| index);
                        (alphabet.edge(self.edge_labels.key(label)), index)
                    });
                    feed.edge(readings, from, to, *index, diff)?;
                    if !self.is_directed {
                        feed.edge(readings, to, from, *index, diff)?;
                    }
                }
                Entry::Label { vertex, label } => {
                    feed.mark(alphabet.vertex(self.vertex_labels.key(label)), vertex, diff)?;
                }
                Entry::Source(vertex) => feed.fact(Fact::Source(vertex), diff)?,
                Entry::Pin(_) => {}
            }
        }
        Ok(())
    }
}

fn diff(is_added: bool) -> i64 {
    if is_added { 1 } else { -1 }
}
