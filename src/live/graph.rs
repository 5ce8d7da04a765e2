//! The graph of a live query: a topology that is edited in place, and who its vertices are.

use std::hash::Hash;

use super::batch::{Batch, Subject};
use super::registry::Registry;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::{HashSet, IndexMap};
use crate::base::id::{self, NONE};
use crate::base::meter::Account;
use crate::bind::{Bound, Test};
use crate::grammar::{Grammar, Label, Rule, RuleId, Terminal, Terminals};
use crate::input::graph::edit::{Edit, Item};
use crate::input::graph::topology::Topology;
use crate::input::labels::family_member;
use crate::input::{Direction, LabelFilter, Labels};

/// What a batch really changes: each of these inserts what is absent, or removes what is there.
#[derive(Debug, Default)]
pub(super) struct Edits {
    /// On an undirected graph an edge is here once for each direction.
    pub(super) topology: Vec<Edit>,
    /// Each with whether it is inserted.
    pub(super) sources: Vec<(u32, bool)>,
}

impl Edits {
    pub(super) fn is_empty(&self) -> bool {
        self.topology.is_empty() && self.sources.is_empty()
    }

    /// The edits that undo these.
    pub(super) fn inverse(mut self) -> Self {
        self.topology.iter_mut().for_each(|edit| edit.is_inserted ^= true);
        self.sources.iter_mut().for_each(|(_, is_inserted)| *is_inserted ^= true);
        self
    }
}

pub(crate) struct LiveGraph<V> {
    /// A number that no vertex has at present is an isolated vertex here.
    pub(super) topology: Topology,
    /// A vertex has one use while it exists.
    pub(super) vertices: Registry<V>,
    /// Each edge label that belongs to a family is one use of its index.
    indices: Registry<String>,
    /// Each list ascends; `None` stands for all vertices.
    pub(super) sources: Option<Vec<u32>>,
    pub(super) targets: Option<Vec<u32>>,
    /// The vertices that had no edge and no label at the start. They stay for good.
    isolated_at_first: HashSet<u32>,
    pub(super) is_directed: bool,
}

impl<V: Clone + Eq + Hash> LiveGraph<V> {
    pub(super) fn new(
        mut topology: Topology,
        mut vertices: Registry<V>,
        [sources, targets]: [Option<Vec<u32>>; 2],
        is_directed: bool,
    ) -> Result<Self> {
        let mut indices = Registry::new("indices", 0);
        for (label, number) in topology.labels.edges().zip(&mut topology.label_indices) {
            if let Some((_, index)) = family_member(label) {
                *number = indices.number(index.to_owned())?;
                indices.count(*number, true);
            }
        }
        let all = 0..vertices.len() as u32;
        all.clone().for_each(|vertex| vertices.count(vertex, true));
        let isolated_at_first = all.filter(|&vertex| topology.is_isolated(vertex)).collect();
        let mut graph =
            Self { topology, vertices, indices, sources, targets, isolated_at_first, is_directed };
        graph.sweep();
        Ok(graph)
    }

    pub(super) fn bytes(&self) -> usize {
        self.topology.bytes() + self.vertices.bytes() + self.indices.bytes()
    }

    /// Forgets the vertices and indices that are gone, so that their numbers are used again.
    pub(super) fn sweep(&mut self) {
        self.vertices.sweep();
        self.indices.sweep();
    }

    /// What `batch` would change. Its new vertices get numbers, but do not exist yet.
    pub(super) fn resolve(&mut self, batch: &Batch<V>, account: &mut Account) -> Result<Edits> {
        let mut items: IndexMap<(Item, u32, u32, String), bool> = IndexMap::default();
        let mut sources: IndexMap<u32, bool> = IndexMap::default();
        let mut labels = self.topology.labels.clone();
        for (subject, is_inserted) in &batch.changes {
            let mut number = |vertex: &V| self.vertices.number(vertex.clone());
            match subject {
                Subject::Edge(from, label, to) => {
                    let (from, to) = (number(from)?, number(to)?);
                    let label = in_full(label, *is_inserted, &mut labels, account)?;
                    if !self.is_directed {
                        items.insert((Item::Edge, to, from, label.clone()), *is_inserted);
                    }
                    items.insert((Item::Edge, from, to, label), *is_inserted);
                }
                Subject::Label(vertex, label) => {
                    let vertex = number(vertex)?;
                    items.insert((Item::Mark, vertex, vertex, label.clone()), *is_inserted);
                }
                Subject::Source(_) if self.sources.is_none() => return Err(no_list_of_sources()),
                Subject::Source(vertex) => drop(sources.insert(number(vertex)?, *is_inserted)),
            }
            account.spend(8, || self.bytes() + items.len() * 2 * size_of::<Edit>())?;
        }
        let Topology { links, marks, .. } = &self.topology;
        id::checked(links.len().max(marks.ends.len()) + items.len(), "edges")?;

        let mut edits = Edits::default();
        for ((item, from, to, label), is_inserted) in items {
            account.tick(8)?;
            if self.topology.has(item, from, &label, to) != is_inserted {
                if let Some((_, index)) = family_member(&label) {
                    self.indices.number(index.to_owned())?;
                }
                edits.topology.push(Edit { item, from, to, label, is_inserted });
            }
        }
        let is_new =
            |&(vertex, is_inserted): &(u32, bool)| lists(&self.sources, vertex) != is_inserted;
        edits.sources.extend(sources.into_iter().filter(is_new));
        Ok(edits)
    }

    /// Makes the `edits`, and returns whether a label came or went.
    pub(super) fn apply(&mut self, edits: &Edits) -> bool {
        self.topology.vertex_count = self.vertices.len();
        let is_relabelled = self.topology.edit(&edits.topology, |index, is_added| {
            let number = self.indices.find(index);
            number.inspect(|&number| self.indices.count(number, is_added)).unwrap_or(NONE)
        });
        if let Some(sources) = self.sources.as_mut().filter(|_| !edits.sources.is_empty()) {
            let flipped: HashSet<u32> = edits.sources.iter().map(|source| source.0).collect();
            sources.retain(|source| !flipped.contains(source));
            sources.extend(edits.sources.iter().filter(|source| source.1).map(|source| source.0));
            sources.sort();
        }
        let ends = edits.topology.iter().flat_map(|edit| [edit.from, edit.to]);
        for vertex in ends.chain(edits.sources.iter().map(|source| source.0)) {
            let exists = !self.topology.is_isolated(vertex)
                || self.isolated_at_first.contains(&vertex)
                || lists(&self.sources, vertex)
                || lists(&self.targets, vertex);
            if exists != self.vertices.is_used(vertex) {
                self.vertices.count(vertex, exists);
            }
        }
        is_relabelled
    }
}

fn lists(ends: &Option<Vec<u32>>, vertex: u32) -> bool {
    ends.as_ref().is_some_and(|ends| ends.binary_search(&vertex).is_ok())
}

fn no_list_of_sources() -> Error {
    let message = "every vertex is a source of this query; to choose sources in batches, start it \
                   with a list of sources, if only an empty one";
    Error::new(ErrorKind::Usage, message)
}

/// On RDF, the IRI that `label` would stand for in a grammar. Stored as it is written, a short
/// name would take the grammar's uses of it away from that IRI. A new IRI joins `labels`, so
/// that the rest of the batch may shorten it.
fn in_full(
    label: &str,
    is_inserted: bool,
    labels: &mut Labels,
    account: &mut Account,
) -> Result<String> {
    let Some(prefixes) = labels.prefixes().filter(|_| labels.edge_position(label).is_none()) else {
        return Ok(label.to_owned());
    };
    account.tick(labels.edges().len())?;
    let bare = label.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(label);
    let mut terminals = Terminals::default();
    let body = terminals.add(Terminal::edge(Label::Exact(bare.to_owned())), None);
    let rules = vec![Rule { name: String::new(), indexed: false, body }];
    let grammar = Grammar::new(rules, terminals, RuleId::new(0))?;
    let iri = match Bound::to_labels(&grammar, Some(labels), true, Direction::Forward)?.tests.pop()
    {
        Some(Test::Edge { filter: LabelFilter::Label(iri), .. }) => iri,
        _ => label.to_owned(),
    };
    if is_inserted && labels.edge_position(&iri).is_none() {
        *labels =
            Labels::new(labels.edges().chain([&*iri]), [""; 0]).with_prefixes(prefixes.clone());
    }
    Ok(iri)
}
