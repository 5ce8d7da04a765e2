//! Finds the rows whose search passes given states at given vertices, by searching backward.

use std::collections::BTreeMap;

use crate::base::error::Result;
use crate::base::hash::{HashMap, HashSet};
use crate::base::meter::Account;
use crate::engine::automaton::IndexUse;
use crate::engine::matrix::bitmap::Bitmap;
use crate::engine::matrix::edges::EdgeSet;
use crate::engine::matrix::kept::KeptRows;
use crate::engine::matrix::product::{Call, Product, Step};
use crate::engine::matrix::thresholds::{HASHED_STEPS, STEPS_PER_UNIT, VERTICES_PER_HASHED};
use crate::grammar::RuleId;
use crate::relation::accumulator::Accumulator;
use crate::relation::row::{Bits, RowId};

/// A state of a rule, and the index that must hold there if one must.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Place {
    pub(super) rule: RuleId,
    pub(super) state: usize,
    pub(super) index: Option<u32>,
}

/// The moves that lead to one state, each with the state that it leaves.
#[derive(Default)]
struct Arrivals {
    steps: Vec<(usize, Step)>,
    skips: Vec<usize>,
    calls: Vec<(usize, Call)>,
}

/// A product with its moves turned round.
pub(super) struct Reversed<'p, 'a> {
    pub(super) product: &'p Product<'a>,
    /// By edge set of the product.
    edges: Vec<EdgeSet<'a>>,
    /// By rule and state.
    arrivals: Vec<Vec<Arrivals>>,
    /// By rule: the calls of it, each with its rule and the state that it leaves.
    pub(super) callers: Vec<Vec<(RuleId, usize, Call)>>,
}

impl<'p, 'a> Reversed<'p, 'a> {
    pub(super) fn new(product: &'p Product<'a>) -> Self {
        let (mut arrivals, mut callers) = (Vec::new(), vec![Vec::new(); product.rules.len()]);
        for (id, rule) in product.rules.iter().enumerate() {
            let mut own: Vec<Arrivals> = rule.states.iter().map(|_| Arrivals::default()).collect();
            for (from, state) in rule.states.iter().enumerate() {
                state.steps.iter().for_each(|&step| own[step.next].steps.push((from, step)));
                state.skips.iter().for_each(|&next| own[next].skips.push(from));
                for &call in &rule.calls[state.calls.clone()] {
                    own[call.next].calls.push((from, call));
                    callers[call.callee.index()].push((RuleId::new(id), from, call));
                }
            }
            arrivals.push(own);
        }
        let edges = product.edges.iter().map(EdgeSet::reversed).collect();
        Self { product, edges, arrivals, callers }
    }

    fn arrivals(&self, place: Place) -> &Arrivals {
        &self.arrivals[place.rule.index()][place.state]
    }

    /// Lists that hold every vertex at which a search can be in `place`, if only steps lead there.
    fn possible_vertices(&self, place: Place) -> Option<Vec<&'a [u32]>> {
        let Arrivals { steps, skips, calls } = self.arrivals(place);
        let is_entry = place.state == self.product.rule(place.rule).entry;
        let lists = steps.iter().flat_map(|(_, step)| {
            let edges = &self.edges[step.edges];
            labels(edges, step, place.index).map(|label| edges.adjacency.origins(label))
        });
        (!is_entry && skips.is_empty() && calls.is_empty()).then(|| lists.collect())
    }

    /// The indices that may hold in the indexed `place` at one of `vertices`, and perhaps more.
    pub(super) fn indices(&self, place: Place, vertices: &[u32]) -> Vec<u32> {
        let Arrivals { steps, skips, calls } = self.arrivals(place);
        let are_fixed = steps.iter().all(|(_, step)| step.index != IndexUse::Ignores);
        let mut indices = Vec::new();
        if are_fixed && skips.is_empty() && calls.is_empty() {
            for edges in steps.iter().map(|(_, step)| &self.edges[step.edges]) {
                let found = vertices.iter().flat_map(|&vertex| edges.find(vertex));
                indices.extend(found.map(|at| edges.index_at(at)));
            }
        } else {
            let steps = self.product.rule(place.rule).states.iter().flat_map(|state| &state.steps);
            let labels = steps.filter(|step| step.index == IndexUse::Binds);
            let labels = labels.flat_map(|step| self.edges[step.edges].labels.clone());
            indices.extend(labels.map(|label| self.product.topology.label_indices[label as usize]));
        }
        indices.sort_unstable();
        indices.dedup();
        indices
    }
}

/// The labels with which `step` can lead to a place where `index` must hold.
fn labels(edges: &EdgeSet<'_>, step: &Step, index: Option<u32>) -> std::ops::Range<u32> {
    let index = index.filter(|_| step.index != IndexUse::Ignores);
    index.map_or(edges.labels.clone(), |index| edges.labels_with(index))
}

pub(super) struct Backward<'r, 'p, 'a> {
    reversed: &'r Reversed<'p, 'a>,
    tables: &'r [KeptRows],
    /// By rule and state, for places without an index.
    visited: Vec<Vec<Bitmap>>,
    visited_with_index: HashSet<(Place, u32)>,
    /// In its place, for the many vertices that a call leaves between two calls.
    visited_between_calls: HashMap<Place, Bitmap>,
    ahead: Vec<(Place, u32)>,
    /// The vertices from which calls are yet to be undone. That takes a pass over rows, so it
    /// waits until nothing else is left.
    returns: BTreeMap<Place, Vec<u32>>,
    /// By rule, once it is needed: the vertices whose row has a member.
    filled: Vec<Option<Vec<u32>>>,
    /// By rule: the vertices at which its entry has been reached.
    pub(super) rows: Vec<Vec<u32>>,
    /// Whether a row that is found leads on to all that call it.
    follows_callers: bool,
    pub(super) work: usize,
}

impl<'r, 'p, 'a> Backward<'r, 'p, 'a> {
    pub(super) fn new(
        reversed: &'r Reversed<'p, 'a>,
        tables: &'r [KeptRows],
        follows_callers: bool,
    ) -> Self {
        let visited = reversed.arrivals.iter().map(|own| vec![Bitmap::default(); own.len()]);
        Self {
            reversed,
            tables,
            visited: visited.collect(),
            visited_with_index: HashSet::default(),
            visited_between_calls: HashMap::default(),
            ahead: Vec::new(),
            returns: BTreeMap::new(),
            filled: vec![None; tables.len()],
            rows: vec![Vec::new(); tables.len()],
            follows_callers,
            work: 0,
        }
    }

    #[inline]
    pub(super) fn reach(&mut self, place: Place, vertex: u32) {
        let visited = &mut self.visited[place.rule.index()][place.state];
        if visited.words.is_empty() {
            *visited = Bitmap::new(self.reversed.product.topology.vertex_count);
            self.work += visited.words.len() / 16;
        }
        let is_new = match place.index {
            None => visited.insert(vertex),
            Some(_) => !visited.contains(vertex) && self.visited_with_index.insert((place, vertex)),
        };
        self.work += if place.index.is_some() { HASHED_STEPS } else { 2 };
        if is_new {
            self.ahead.push((place, vertex));
        }
    }

    /// Returns false if it takes over `allowance` steps, or finds over `most_rows`.
    pub(super) fn run(
        &mut self,
        allowance: usize,
        most_rows: usize,
        account: &mut Account,
    ) -> Result<bool> {
        let mut ends = Accumulator::default();
        while self.work <= allowance && self.rows.iter().map(Vec::len).sum::<usize>() <= most_rows {
            let before = self.work;
            if let Some((place, vertex)) = self.ahead.pop() {
                self.undo_steps(place, vertex);
            } else if self.returns.is_empty() {
                return Ok(true);
            } else {
                for (place, vertices) in std::mem::take(&mut self.returns) {
                    if self.work <= allowance {
                        ends.add_vertices(&vertices);
                        ends.finish(|ends, _| self.undo_calls(place, ends));
                    }
                }
            }
            account.tick(1 + (self.work - before) / STEPS_PER_UNIT)?;
        }
        Ok(false)
    }

    fn undo_steps(&mut self, place: Place, vertex: u32) {
        let (reversed, Place { rule, state, index }) = (self.reversed, place);
        let Arrivals { steps, skips, calls } = reversed.arrivals(place);
        self.work += 4 * (1 + steps.len());
        if state == reversed.product.rule(rule).entry && index.is_none() {
            self.rows[rule.index()].push(vertex);
            let callers =
                if self.follows_callers { &reversed.callers[rule.index()][..] } else { &[] };
            for &(rule, state, _) in callers {
                self.reach(Place { rule, state, index: None }, vertex);
            }
        }
        skips.iter().for_each(|&state| self.reach(Place { state, ..place }, vertex));
        if !calls.is_empty() {
            self.returns.entry(place).or_default().push(vertex);
        }
        for (state, step) in steps {
            let edges = &reversed.edges[step.edges];
            for at in edges.adjacency.find(vertex, &labels(edges, step, index)) {
                let index = match step.index {
                    IndexUse::Ignores => index,
                    IndexUse::Binds => None,
                    IndexUse::Needs => Some(edges.index_at(at)),
                };
                self.reach(Place { rule, state: *state, index }, edges.adjacency.ends[at]);
            }
        }
    }

    /// Goes back over the calls that lead to `place`, to the vertices whose row meets `ends`.
    fn undo_calls(&mut self, place: Place, ends: Bits<'_>) {
        let (reversed, tables) = (self.reversed, self.tables);
        for &(state, call) in &reversed.arrivals(place).calls {
            let (table, from) = (&tables[call.callee.index()], Place { state, ..place });
            let vertex_count = reversed.product.topology.vertex_count;
            let lists = reversed.possible_vertices(from).unwrap_or_else(|| {
                let filled = self.filled[call.callee.index()].get_or_insert_with(|| {
                    self.work += vertex_count;
                    (0..vertex_count as u32).filter(|&at| table.id(at) != RowId::EMPTY).collect()
                });
                vec![filled]
            });
            let (mut known, mut met) = (HashMap::default(), Vec::new());
            for &vertex in lists.into_iter().flatten() {
                let id = table.id(vertex);
                self.work += 4;
                let meets = match id.as_stored() {
                    None => id.as_single().is_some_and(|end| ends.contains(end)),
                    Some(_) => *known.entry(id).or_insert_with(|| {
                        table.with_bits(id, |row| {
                            let (few, mut many) =
                                if row.size() < ends.size() { (row, ends) } else { (ends, row) };
                            self.work += 8;
                            few.blocks().any(|block| {
                                self.work += 1;
                                block.bits & many.seek(block.key) != 0
                            })
                        })
                    }),
                };
                met.extend(meets.then_some(vertex));
            }
            self.reach_all(from, met);
        }
    }

    fn reach_all(&mut self, place: Place, mut vertices: Vec<u32>) {
        let (product, Arrivals { steps, skips, .. }) =
            (self.reversed.product, self.reversed.arrivals(place));
        let is_between_calls =
            steps.is_empty() && skips.is_empty() && place.state != product.rule(place.rule).entry;
        let are_few = vertices.len() < product.topology.vertex_count / VERTICES_PER_HASHED;
        if !is_between_calls || are_few {
            return vertices.into_iter().for_each(|vertex| self.reach(place, vertex));
        }
        let visited = self.visited_between_calls.entry(place);
        let visited = visited.or_insert_with(|| Bitmap::new(product.topology.vertex_count));
        self.work += 2 * vertices.len();
        vertices.retain(|&vertex| visited.insert(vertex));
        if !vertices.is_empty() {
            self.returns.entry(place).or_default().extend(vertices);
        }
    }
}
