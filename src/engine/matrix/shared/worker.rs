//! One thread's tools for making rows: unions and images, within the budget.

use super::Allowance;
use super::equations::Then;
use super::image::{Image, ImageEdges};
use super::nesting::Nesting;
use super::recent::Recent;
use super::store::{Spare, Store};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::meter::{Account, Meter};
use crate::engine::matrix::thresholds::{OPERAND_FILTER, SHARED_FROM, STEPS_PER_UNIT};
use crate::relation::accumulator::Accumulator;
use crate::relation::row::{Block, Row, RowId};

#[repr(align(128))] // No two threads write to one cache line.
pub(super) struct Worker {
    pub(super) row: Accumulator,
    account: Account,
    /// The units spent, and how many may be just now.
    pub(super) work: usize,
    limit: usize,
    allowance: Allowance,
    pub(super) is_overdrawn: bool,
    /// Bytes of the rows and table entries that this thread made.
    pub(super) kept_bytes: usize,
    /// Bytes of the stacks and lists that are in use just now.
    pub(super) working_bytes: usize,
    /// While a cycle is solved: the rows stored, of which many will be superseded.
    pub(super) created: Option<Vec<RowId>>,
    pub(super) recent_images: Recent<Image>,
    /// The rows that hubs were made for; the results are not used.
    pub(super) recent_hubs: Recent<(Then, Option<Image>)>,
    pub(super) nesting: Nesting,
    unused_ids: Vec<RowId>,
    /// Operands, each with the number of the union that took it.
    operands: Vec<(RowId, u32)>,
    unions: u32,
}

impl Worker {
    pub(super) fn new(meter: &Meter, allowance: Allowance) -> Self {
        Self {
            row: Accumulator::default(),
            account: meter.account(Phase::Solving),
            work: 0,
            limit: allowance.total,
            allowance,
            is_overdrawn: false,
            kept_bytes: 0,
            working_bytes: 0,
            created: None,
            recent_images: Recent::default(),
            recent_hubs: Recent::default(),
            nesting: Nesting::default(),
            unused_ids: Vec::new(),
            operands: Vec::new(),
            unions: 0,
        }
    }

    /// Also fails past the allowance, with an error that [`Shared::solve`](super::Shared::solve)
    /// does not pass on.
    #[inline]
    pub(super) fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work > self.limit {
            self.is_overdrawn = true;
            return Err(limits::exceeded("the work of shared rows", self.limit));
        }
        self.account.spend(work, || self.kept_bytes + self.working_bytes)
    }

    pub(super) fn begin_cycle(&mut self) {
        self.created = Some(Vec::new());
        self.limit = self.limit.min(self.work.saturating_add(self.allowance.in_cycles));
    }

    pub(super) fn end_cycle(&mut self) {
        (self.created, self.limit) = (None, self.allowance.total);
    }

    /// Tells the meter what this thread holds now.
    pub(super) fn report(&mut self) -> Result<()> {
        self.account.hold(self.kept_bytes + self.working_bytes)
    }

    /// Stores what was added to [`row`](Self::row). `work` is what adding it took, in words.
    pub(super) fn finish(&mut self, store: &Store, work: usize) -> Result<RowId> {
        if self.unused_ids.is_empty() {
            store.reserve(&mut self.unused_ids)?;
        }
        let fresh = self.unused_ids[self.unused_ids.len() - 1];
        let id = self.row.finish(|bits, len| match RowId::inline(bits, len) {
            Some(id) => id,
            None if len as usize >= SHARED_FROM => store.put_or_share(fresh, bits, len),
            None => {
                store.put(fresh, bits, len);
                fresh
            }
        });
        if id == fresh {
            self.unused_ids.pop();
            self.kept_bytes += store.get(id).map_or(0, Row::bytes);
            if let Some(created) = &mut self.created {
                created.push(id);
            }
        }
        self.spend(2 + work / STEPS_PER_UNIT)?;
        Ok(id)
    }

    /// The union of `rows` and `vertices`. If it equals an operand, it is that operand.
    pub(super) fn unite(
        &mut self,
        store: &Store,
        rows: &[RowId],
        vertices: &[u32],
    ) -> Result<RowId> {
        let first = rows
            .first()
            .copied()
            .or(vertices.first().map(|&vertex| RowId::single(vertex)))
            .unwrap_or_default();
        if rows.iter().all(|&row| row == first)
            && vertices.iter().all(|&vertex| RowId::single(vertex) == first)
        {
            return Ok(first);
        }
        let largest = rows.iter().copied().max_by_key(|&row| store.len(row)).unwrap_or_default();
        let mut spare = Spare::default();
        let base = store.bits(largest, &mut spare);
        let outside = vertices.iter().position(|&vertex| !base.contains(vertex));
        self.row.add_vertices(&vertices[outside.unwrap_or(vertices.len())..]);
        let (mut grew, mut work) = (outside.is_some(), vertices.len());

        let filters = rows.len() > 4;
        if filters {
            self.start_filter();
        }
        for &id in rows.iter().filter(|&&id| id != largest) {
            if let Some(vertex) = id.as_single() {
                grew = grew || !base.contains(vertex);
                if grew {
                    self.row.add_block(Block::of(vertex));
                }
            } else if !(filters && self.is_repeat(id))
                && let Some(row) = store.get(id)
            {
                grew = grew || !row.bits().is_subset(base, self.row.kernels);
                if grew {
                    self.row.add(row.bits());
                }
                work += row.bits().size();
            }
        }
        if !grew {
            self.spend(1 + work / STEPS_PER_UNIT)?;
            return Ok(largest);
        }
        self.row.add(base);
        self.finish(store, work + 4 * base.size())
    }

    fn start_filter(&mut self) {
        self.unions = self.unions.wrapping_add(1);
        if self.unions <= 1 {
            self.operands = vec![(RowId::EMPTY, 0); OPERAND_FILTER];
        }
    }

    fn is_repeat(&mut self, id: RowId) -> bool {
        std::mem::replace(&mut self.operands[id.0 as usize % OPERAND_FILTER], (id, self.unions))
            == (id, self.unions)
    }

    /// The image of `row`, given a subset of it and the image of that subset.
    pub(super) fn image(
        &mut self,
        store: &Store,
        edges: &[ImageEdges<'_>],
        image: Image,
        row: RowId,
        known: (RowId, RowId),
    ) -> Result<RowId> {
        let edges = &edges[image.test.index()];
        let is_remembered = edges.few_origins(image).is_none();
        let (covered, kernels) = (store.len(known.0), self.row.kernels);
        let recent =
            is_remembered.then(|| self.recent_images.subset(store, image, row, covered, kernels));
        let known = recent.flatten().unwrap_or(known);
        let [mut first, mut second, mut third] = [Spare::default(); 3];
        let new_vertices = store.len(row) - store.len(known.0);
        let (bits, done) = (store.bits(row, &mut first), store.bits(known.0, &mut second));
        let work = edges.add_image(image, bits, done, new_vertices, &mut self.row);
        let result = if self.row.is_empty() {
            self.spend(1 + work / STEPS_PER_UNIT)?;
            known.1
        } else {
            self.row.add(store.bits(known.1, &mut third));
            self.finish(store, 4 * work)?
        };
        if is_remembered {
            self.recent_images.insert(store, image, row, result);
        }
        Ok(result)
    }
}
