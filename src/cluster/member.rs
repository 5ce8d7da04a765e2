//! A process that has joined a cluster and is being told the graph.

use std::borrow::Borrow;
use std::fmt;
use std::path::Path;

use super::peers::Peers;
use super::shard::{LabelNames, Shard};
use super::share::Share;
use super::whole::Whole;
use super::{Cluster, Split, by_edges, by_sources};
use crate::base::budget::Phase;
use crate::base::error::{Error, Result, Warning};
use crate::base::hash::HashMap;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::bind;
use crate::engine::matrix::Strategy;
use crate::grammar::Grammar;
use crate::input::graph::Graph;
use crate::input::{Direction, Input, LabelFilter, Labels};
use crate::read::{Reader, VertexList};

/// A process in a cluster, before the solve. Made by [`Cluster::join`].
///
/// Tell every member the whole graph, in any order. With [`Split::Edges`], each keeps its share
/// and lets the rest go by. Vertices are known by name, and appear with the first call that
/// names them.
///
/// A call fails if another process has failed, a limit is passed or the budget is spent. After
/// that all calls fail, here and in the other processes.
#[must_use = "the other processes fail unless this one calls `solve`"]
pub struct Member {
    peers: Peers,
    task: Task,
    store: Store,
    account: Account,
}

/// What a member is asked to solve.
pub(super) struct Task {
    pub(super) grammar: Grammar,
    pub(super) rewrite: bool,
    pub(super) strategy: Strategy,
    pub(super) threads: usize,
    sources: Vec<VertexList>,
    targets: Vec<VertexList>,
}

/// What a member keeps of the graph.
enum Store {
    Shard(Box<Shard>),
    Whole(Box<Whole>),
}

impl Store {
    fn labels(&self) -> &LabelNames {
        match self {
            Self::Shard(shard) => &shard.labels,
            Self::Whole(whole) => &whole.labels,
        }
    }

    fn labels_mut(&mut self) -> &mut LabelNames {
        match self {
            Self::Shard(shard) => &mut shard.labels,
            Self::Whole(whole) => &mut whole.labels,
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Shard(shard) => shard.bytes(),
            Self::Whole(whole) => whole.bytes(),
        }
    }
}

impl Member {
    pub(super) fn new(peers: Peers, grammar: Grammar, cluster: &Cluster, threads: usize) -> Self {
        let store = match peers.roster.split {
            Split::Edges => Store::Shard(Box::new(Shard::new(peers.roster.process, peers.count()))),
            Split::Sources => Store::Whole(Box::default()),
        };
        let Cluster { rewrite, strategy, .. } = *cluster;
        let task =
            Task { grammar, rewrite, strategy, threads, sources: Vec::new(), targets: Vec::new() };
        Self { account: peers.meter.account(Phase::Loading), peers, task, store }
    }

    fn add(&mut self, add: impl FnOnce(&mut Store) -> Result<()>) -> Result<()> {
        self.peers.attempt(|_, _| {
            add(&mut self.store)?;
            self.account.spend(8, || self.store.bytes())
        })
    }

    /// Adds an edge. `load_7` is index 7 of the family `load`.
    pub fn add_edge(&mut self, from: &str, label: &str, to: &str) -> Result<()> {
        self.add(|store| match store {
            Store::Shard(shard) => shard.add_edge(from, label, to),
            Store::Whole(whole) => whole.add_edge(from, label, to),
        })
    }

    /// Gives `vertex` one more label.
    pub fn add_label(&mut self, vertex: &str, label: &str) -> Result<()> {
        self.add(|store| match store {
            Store::Shard(shard) => shard.add_label(vertex, label),
            Store::Whole(whole) => whole.add_label(vertex, label),
        })
    }

    /// Adds the vertices, vertex labels and edges of `graph`.
    pub fn add_graph<V, E>(&mut self, graph: &Graph<V, E>) -> Result<()> {
        match self.adopting(graph)? {
            Some(whole) => whole.adopt(graph.topology.clone()),
            None => self.add_each(graph)?,
        }
        Ok(())
    }

    /// The store, if it can take the arrays of `graph` as they are, which it then must.
    fn adopting<V, E>(&mut self, graph: &Graph<V, E>) -> Result<Option<&mut Whole>> {
        self.store.labels_mut().add_prefixes(&graph.topology.labels);
        match &mut self.store {
            Store::Whole(whole) if whole.is_empty() => {
                self.peers.attempt(|_, _| whole.copy_names(graph, &mut self.account))?;
                Ok(Some(whole))
            }
            _ => Ok(None),
        }
    }

    fn add_each<V, E>(&mut self, graph: &Graph<V, E>) -> Result<()> {
        for vertex in graph.vertex_ids() {
            let name = graph.name(vertex);
            self.add(|store| match store {
                Store::Shard(shard) => shard.add_vertex(name),
                Store::Whole(whole) => whole.add_vertex(name).map(drop),
            })?;
            graph.vertex_labels(vertex).try_for_each(|label| self.add_label(name, label))?;
        }
        graph.edge_ids().try_for_each(|edge| {
            let (from, to) = graph.edge_ends(edge);
            self.add_edge(graph.name(from), graph.edge_label(edge), graph.name(to))
        })
    }

    /// Adds the graph in a file or folder. With [`Split::Edges`] an edge list streams by, so it
    /// may be larger than this process's memory; any other format is loaded whole for a moment.
    ///
    /// # Errors
    /// Also as [`Reader::graph`].
    pub fn add_file(&mut self, path: impl AsRef<Path>, reader: &Reader) -> Result<()> {
        let reader = reader.clone().labels_from(&self.task.grammar);
        if self.peers.roster.split == Split::Sources {
            let graph = reader.graph(path).map_err(|error| self.peers.fail(error))?;
            match self.adopting(&graph)? {
                Some(whole) => whole.adopt(graph.topology),
                None => self.add_each(&graph)?,
            }
            return Ok(());
        }
        let mut own_error = None;
        // Kept aside, since the reader would blame the line that it has come to.
        let mut add = |from: &str, label: &str, to: &str| {
            self.add_edge(from, label, to).map_err(|error| {
                let stop = Error::new(error.kind(), "");
                own_error = Some(error);
                stop
            })
        };
        match reader.edges_or_graph(path.as_ref(), &mut add) {
            Ok(whole) => whole.map_or(Ok(()), |graph| self.add_graph(&graph)),
            Err(error) => Err(own_error.unwrap_or_else(|| self.peers.fail(error))),
        }
    }

    /// Keeps the paths that start at one of `sources`. Several calls add up.
    pub fn add_sources(&mut self, sources: VertexList) {
        self.task.sources.push(sources);
    }

    /// Keeps the paths that end at one of `targets`. Several calls add up.
    pub fn add_targets(&mut self, targets: VertexList) {
        self.task.targets.push(targets);
    }

    /// As [`Run::warnings`](crate::Run::warnings), for the graph so far.
    pub fn warnings(&self) -> Result<Vec<Warning>> {
        bind::warnings(&self.task.grammar, &OnlyLabels(self.store.labels().sorted()))
    }

    /// Finds the pairs, together with the other processes.
    ///
    /// # Errors
    /// Also if the processes were given different graphs, sources or targets, or if one of
    /// those vertices does not exist.
    pub fn solve(self) -> Result<Share> {
        let Self { peers, task, store, account } = self;
        drop(account);
        match store {
            Store::Shard(shard) => by_edges::solve(&task, *shard, peers),
            Store::Whole(whole) => by_sources::solve(&task, *whole, peers),
        }
    }
}

/// Ascending numbers of vertices, or `None` if there is no list.
type Ends = Option<Vec<u32>>;

impl Task {
    /// The sources and the targets. `find` gives the number of each name, or `NONE`.
    pub(super) fn ends(
        &self,
        labels: &Labels,
        peers: &mut Peers,
        find: impl Fn(&[String], &mut Peers) -> Result<Vec<u32>>,
    ) -> Result<(Ends, Ends)> {
        // As in Turtle, an IRI may be given in angle brackets or with a prefix.
        let readings = |name: &str| {
            let bare = name.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
            [Some(name.to_owned()), bare.map(String::from), labels.iri(name)].into_iter().flatten()
        };
        let mut resolve = |lists: &[VertexList]| {
            let names: Vec<String> =
                lists.iter().flat_map(VertexList::spellings).flat_map(readings).collect();
            let numbers = find(&names, peers)?;
            let found: HashMap<String, u32> =
                names.into_iter().zip(numbers).filter(|&(_, number)| number != NONE).collect();
            let find = |name: &str| readings(name).find_map(|name| found.get(&name).copied());
            let resolved: Result<Vec<_>> = lists.iter().map(|list| list.resolve(find)).collect();
            peers.agree_on("sources or targets", resolved.is_ok())?;
            let mut vertices = resolved.map_err(|error| peers.fail_together(error))?.concat();
            vertices.sort_unstable();
            vertices.dedup();
            Ok::<_, Error>((!lists.is_empty()).then_some(vertices))
        };
        Ok((resolve(&self.sources)?, resolve(&self.targets)?))
    }
}

impl fmt::Debug for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Member").field("roster", &self.peers.roster).finish_non_exhaustive()
    }
}

/// All that warnings need of a graph.
struct OnlyLabels(Labels);

impl Input for OnlyLabels {
    type Vertex = ();
    type Edge = ();
    type VertexData = ();
    type EdgeData = ();

    fn vertices(&self) -> Result<Vec<()>> {
        Ok(Vec::new())
    }

    fn edges(
        &self,
        (): &(),
        _: Direction,
        _: &LabelFilter,
        _: impl FnMut((), &str, ()),
    ) -> Result<()> {
        Ok(())
    }

    fn vertex_data(&self, (): &()) -> Result<impl Borrow<()>> {
        Ok(())
    }

    fn edge_data(&self, (): &()) -> Result<impl Borrow<()>> {
        Ok(())
    }

    fn labels(&self) -> Result<Option<Labels>> {
        Ok(Some(self.0.clone()))
    }
}
