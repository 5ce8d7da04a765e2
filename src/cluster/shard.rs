//! The part of a graph that one process keeps: the vertices whose names hash to it, with their
//! labels and the edges that leave them.

use super::peers::Peers;
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexSet};
use crate::base::id::{self, NONE};
use crate::engine::dataflow::net::fingerprint;
use crate::engine::dataflow::{Alphabet, Feed, Message};
use crate::input::Labels;
use crate::input::graph::adjacency::Link;
use crate::input::graph::names::Names;
use crate::input::labels::family_member;

/// Asked for all at once, the names at the ends of its edges would be most of a process's memory.
const NAMES_AT_ONCE: usize = 1 << 15;

/// This process's vertices. In the cluster, its vertex `n` is `n * processes + process`.
pub(super) struct Directory {
    names: Names,
    process: usize,
    processes: usize,
}

impl Directory {
    fn owner(&self, name: &str) -> usize {
        (fingerprint(name) % self.processes as u64) as usize
    }

    fn number(&self, own: u32) -> usize {
        own as usize * self.processes + self.process
    }

    /// The number of `name`, if this process is its owner.
    fn add(&mut self, name: &str) -> Result<Option<u32>> {
        if self.owner(name) != self.process {
            return Ok(None);
        }
        let own = self.names.intern(name, "vertices")?;
        id::checked(self.number(own), "vertices").map(Some)
    }

    pub(super) fn own_numbers(&self) -> impl Iterator<Item = u32> {
        (0..self.names.len() as u32).map(|own| self.number(own) as u32)
    }

    /// Asks the owners for the numbers of `names`. It is `NONE` for a name that is no vertex.
    pub(super) fn numbers<'a>(
        &self,
        names: impl Iterator<Item = &'a str>,
        peers: &mut Peers,
    ) -> Result<Vec<u32>> {
        let find =
            |name: &String| self.names.find(name).map_or(NONE, |own| self.number(own) as u32);
        let mut names = names.peekable();
        let mut numbers = Vec::new();
        while peers.all(names.peek().is_some().into())?.contains(&1) {
            let mut questions = peers.blank_messages();
            let mut places = Vec::new();
            for name in names.by_ref().take(NAMES_AT_ONCE) {
                let owner = self.owner(name);
                places.push((owner, questions[owner].texts.len()));
                questions[owner].texts.push(name.to_owned());
            }
            let replies = peers.ask(questions, |question| {
                Some(Message {
                    numbers: question.texts.iter().map(find).collect(),
                    texts: Vec::new(),
                })
            })?;
            numbers.extend(places.into_iter().map(|(owner, at)| replies[owner].numbers[at]));
        }
        Ok(numbers)
    }

    /// Asks the owners for the names of `numbers`.
    pub(super) fn names(&self, numbers: &[u32], peers: &mut Peers) -> Result<Vec<String>> {
        let mut questions = peers.blank_messages();
        let mut places = Vec::new();
        for &number in numbers {
            let (own, owner) = (number as usize / self.processes, number as usize % self.processes);
            places.push((owner, questions[owner].numbers.len()));
            questions[owner].numbers.push(own as u32);
        }
        let name =
            |&own: &u32| ((own as usize) < self.names.len()).then(|| self.names.get(own).into());
        let mut replies = peers.ask(questions, |question| {
            let texts = question.numbers.iter().map(name).collect::<Option<_>>()?;
            Some(Message { numbers: Vec::new(), texts })
        })?;
        let take = |(owner, at): (usize, usize)| std::mem::take(&mut replies[owner].texts[at]);
        Ok(places.into_iter().map(take).collect())
    }
}

/// The labels that a process has met.
#[derive(Default)]
pub(super) struct LabelNames {
    pub(super) edges: Names,
    pub(super) vertices: Names,
    pub(super) prefixes: Option<HashMap<String, String>>,
}

impl LabelNames {
    pub(super) fn add_prefixes(&mut self, labels: &Labels) {
        if let Some(prefixes) = labels.prefixes() {
            self.prefixes.get_or_insert_default().extend(prefixes.clone());
        }
    }

    /// Sorted, so that all processes agree on them whatever order the edges came in.
    pub(super) fn sorted(&self) -> Labels {
        let [edges, vertices] = [&self.edges, &self.vertices].map(|names| {
            let mut sorted: Vec<&str> = names.iter().collect();
            sorted.sort_unstable();
            sorted
        });
        self.prefixes.iter().cloned().fold(Labels::new(edges, vertices), Labels::with_prefixes)
    }
}

pub(super) struct Shard {
    pub(super) directory: Directory,
    /// The ends of `links`, whose numbers only their owners know.
    ends: Names,
    links: Vec<Link>,
    marks: Vec<(u32, u32)>,
    /// Those of the whole graph, on which the meaning of a grammar depends.
    pub(super) labels: LabelNames,
    /// Of all that was added, kept or not, in any order.
    pub(super) fingerprint: u64,
}

impl Shard {
    pub(super) fn new(process: usize, processes: usize) -> Self {
        Self {
            directory: Directory { names: Names::default(), process, processes },
            ends: Names::default(),
            links: Vec::new(),
            marks: Vec::new(),
            labels: LabelNames::default(),
            fingerprint: 0,
        }
    }

    fn note(&mut self, parts: &[&str]) {
        self.fingerprint = self.fingerprint.wrapping_add(fingerprint(parts));
    }

    pub(super) fn add_vertex(&mut self, name: &str) -> Result<()> {
        self.note(&[name]);
        self.directory.add(name).map(drop)
    }

    pub(super) fn add_label(&mut self, vertex: &str, label: &str) -> Result<()> {
        self.note(&[vertex, label]);
        let label = self.labels.vertices.intern(label, "vertex labels")?;
        self.marks.extend(self.directory.add(vertex)?.zip(Some(label)));
        Ok(())
    }

    pub(super) fn add_edge(&mut self, from: &str, label: &str, to: &str) -> Result<()> {
        self.note(&[from, label, to]);
        let label = self.labels.edges.intern(label, "edge labels")?;
        if let Some(from) = self.directory.add(from)? {
            self.links.push(Link { from, to: self.ends.intern(to, "vertices")?, label });
        }
        self.directory.add(to).map(drop)
    }

    pub(super) fn bytes(&self) -> usize {
        let names = [&self.directory.names, &self.ends, &self.labels.edges, &self.labels.vertices];
        let rows = size_of_val(&self.links[..]) + size_of_val(&self.marks[..]);
        rows + names.map(Names::bytes).iter().sum::<usize>()
    }

    /// Learns the numbers of the vertices that the edges lead to.
    pub(super) fn resolve_ends(&mut self, peers: &mut Peers) -> Result<()> {
        let numbers = self.directory.numbers(std::mem::take(&mut self.ends).iter(), peers)?;
        self.links.iter_mut().for_each(|link| link.to = numbers[link.to as usize]);
        Ok(())
    }

    /// Hands the edges and vertex labels over to the dataflow. The ends must be resolved.
    pub(super) fn feed(
        &mut self,
        feed: &mut Feed<'_>,
        alphabet: &Alphabet,
        labels: &Labels,
    ) -> Result<()> {
        let index_of = |label| family_member(label).map(|(_, index)| index);
        let indices: IndexSet<&str> = labels.edges().filter_map(index_of).collect();
        let describe = |label| {
            let index = index_of(label).and_then(|index| indices.get_index_of(index));
            (alphabet.edge(label), index.map_or(NONE, |index| index as u32))
        };
        let described: Vec<_> = self.labels.edges.iter().map(describe).collect();
        for Link { from, to, label } in std::mem::take(&mut self.links) {
            let (readings, index) = &described[label as usize];
            feed.edge(readings, from, to, *index)?;
        }
        std::mem::take(&mut self.marks).into_iter().try_for_each(|(vertex, label)| {
            feed.mark(alphabet.vertex(self.labels.vertices.get(label)), vertex)
        })
    }
}
