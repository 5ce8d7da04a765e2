//! A process that has joined a cluster and is being told the graph.

use std::borrow::Borrow;
use std::fmt;
use std::path::Path;

use super::peers::Peers;
use super::shard::Shard;
use super::share::Share;
use crate::base::budget::Phase;
use crate::base::error::{Error, Result, Warning};
use crate::base::hash::{HashMap, HashSet};
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::bind::{self, Bound};
use crate::engine::dataflow::{Alphabet, Fact, Program};
use crate::grammar::Grammar;
use crate::input::graph::Graph;
use crate::input::{Direction, Input, LabelFilter, Labels};
use crate::live::{direction, oriented};
use crate::read::{Reader, VertexList};
use crate::relation::rows::Rows;
use crate::rewrite::rewrite;

/// A process in a cluster, before the solve. Made by [`Cluster::join`](super::Cluster::join).
///
/// Tell every member the whole graph, in any order. Each keeps its share and lets the rest go
/// by. Vertices are known by name, and appear with the first call that names them.
///
/// A call fails if another process has failed, a limit is passed or the budget is spent. After
/// that all calls fail, here and in the other processes.
#[must_use = "the other processes fail unless this one calls `solve`"]
pub struct Member {
    peers: Peers,
    grammar: Grammar,
    rewrite: bool,
    shard: Shard,
    sources: Vec<VertexList>,
    targets: Vec<VertexList>,
    account: Account,
}

impl Member {
    pub(super) fn new(peers: Peers, grammar: Grammar, rewrite: bool) -> Self {
        let shard = Shard::new(peers.roster.process, peers.count());
        let account = peers.meter.account(Phase::Loading);
        Self { peers, grammar, rewrite, shard, sources: Vec::new(), targets: Vec::new(), account }
    }

    fn add(&mut self, add: impl FnOnce(&mut Shard) -> Result<()>) -> Result<()> {
        self.peers.attempt(|_, _| {
            add(&mut self.shard)?;
            self.account.spend(8, || self.shard.bytes())
        })
    }

    /// Adds an edge. `load_7` is index 7 of the family `load`.
    pub fn add_edge(&mut self, from: &str, label: &str, to: &str) -> Result<()> {
        self.add(|shard| shard.add_edge(from, label, to))
    }

    /// Gives `vertex` one more label.
    pub fn add_label(&mut self, vertex: &str, label: &str) -> Result<()> {
        self.add(|shard| shard.add_label(vertex, label))
    }

    /// Adds the vertices, vertex labels and edges of `graph`.
    pub fn add_graph<V, E>(&mut self, graph: &Graph<V, E>) -> Result<()> {
        if let Some(prefixes) = graph.topology.labels.prefixes() {
            self.shard.prefixes.get_or_insert_default().extend(prefixes.clone());
        }
        for vertex in graph.vertex_ids() {
            let name = graph.name(vertex);
            self.add(|shard| shard.add_vertex(name))?;
            graph.vertex_labels(vertex).try_for_each(|label| self.add_label(name, label))?;
        }
        graph.edge_ids().try_for_each(|edge| {
            let (from, to) = graph.edge_ends(edge);
            self.add_edge(graph.name(from), graph.edge_label(edge), graph.name(to))
        })
    }

    /// Adds the graph in a file or folder. An edge list streams by, so it may be larger than
    /// this process's memory. Any other format is loaded whole for a moment.
    ///
    /// # Errors
    /// Also as [`Reader::graph`].
    pub fn add_file(&mut self, path: impl AsRef<Path>, reader: &Reader) -> Result<()> {
        let reader = reader.clone().labels_from(&self.grammar);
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
        self.sources.push(sources);
    }

    /// Keeps the paths that end at one of `targets`. Several calls add up.
    pub fn add_targets(&mut self, targets: VertexList) {
        self.targets.push(targets);
    }

    /// As [`Run::warnings`](crate::Run::warnings), for the graph so far.
    pub fn warnings(&self) -> Result<Vec<Warning>> {
        bind::warnings(&self.grammar, &OnlyLabels(self.shard.labels()))
    }

    /// Finds the pairs, together with the other processes.
    ///
    /// # Errors
    /// Also if the processes were given different graphs, sources or targets, or if one of
    /// those vertices does not exist.
    pub fn solve(self) -> Result<Share> {
        let Self { mut peers, grammar, rewrite: rewrites, mut shard, mut account, .. } = self;
        peers.agree_on("graphs", shard.fingerprint)?;
        let sources = resolve(&self.sources, &shard, &mut peers)?;
        let targets = resolve(&self.targets, &shard, &mut peers)?;
        peers.agree_on("sources or targets", (&sources, &targets))?;
        let direction = direction(sources.is_some(), targets.is_some());
        let (starts, ends) = oriented((sources, targets), direction);
        let ends = ends.map(HashSet::from_iter);

        let labels = shard.labels();
        let bound = Bound::to_labels(&grammar, Some(&labels), true, direction)
            .map_err(|error| peers.fail_together(error))?;
        let bound = if rewrites { rewrite(&bound, Some(&labels)) } else { bound };
        let program = peers.attempt(|_, meter| Program::new(&bound, starts.is_none(), meter))?;
        peers.agree_on("grammars or options for rewriting them", (&program, &bound.tests))?;

        shard.resolve_ends(&mut peers)?;
        let (process, processes) = (peers.roster.process as u32, peers.count() as u32);
        let rows = peers.attempt(|team, meter| {
            let mut feed = team.start(program, meter);
            shard.feed(&mut feed, &Alphabet::new(&bound), &labels)?;
            account.hold(shard.bytes())?;
            let mut start_at = |vertex| feed.fact(Fact::Source(vertex));
            match starts {
                Some(starts) => {
                    let mut own = starts.into_iter().filter(|start| start % processes == process);
                    own.try_for_each(&mut start_at)?;
                }
                None => shard.directory.own_numbers().try_for_each(&mut start_at)?,
            }
            let mut pairs =
                feed.finish(|(_, end)| ends.as_ref().is_none_or(|ends| ends.contains(&end)))?;
            pairs.iter_mut().for_each(|(start, _)| *start /= processes);
            Rows::from_pairs(pairs, meter)
        })?;
        Share::new(peers, shard.directory, rows, direction)
    }
}

/// The sorted numbers of the listed vertices, or `None` if there is no list.
fn resolve(lists: &[VertexList], shard: &Shard, peers: &mut Peers) -> Result<Option<Vec<u32>>> {
    // As in Turtle, an IRI may be given in angle brackets.
    fn readings(name: &str) -> impl Iterator<Item = &str> {
        [name].into_iter().chain(name.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')))
    }
    let names = || lists.iter().flat_map(VertexList::spellings).flat_map(readings);
    let numbers = shard.directory.numbers(names(), peers)?;
    let found: HashMap<&str, u32> = names().zip(numbers).filter(|&(_, at)| at != NONE).collect();
    let find = |name: &str| readings(name).find_map(|name| found.get(name).copied());
    let resolved: Result<Vec<_>> = lists.iter().map(|list| list.resolve(find)).collect();
    peers.agree_on("sources or targets", resolved.is_ok())?;
    let mut vertices = resolved.map_err(|error| peers.fail_together(error))?.concat();
    vertices.sort_unstable();
    vertices.dedup();
    Ok((!lists.is_empty()).then_some(vertices))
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
