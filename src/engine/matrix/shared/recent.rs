//! Remembers a few rows that were worked on lately. Rows tend to be nested, and the result for
//! a subset leaves only the difference to be done.

use std::hash::{BuildHasher, Hash};

use super::store::Store;
use crate::base::hash::RandomState;
use crate::engine::matrix::thresholds::{RECENT_SETS, RECENT_WAYS, SHORTEST_RECENT};
use crate::relation::kernels::Kernels;
use crate::relation::row::RowId;

/// A small cache from a kind of work and a row to the result.
pub(super) struct Recent<K> {
    /// Each set has its newest entry last.
    sets: Vec<Vec<(K, RowId, RowId)>>,
    hasher: RandomState,
}

impl<K> Default for Recent<K> {
    fn default() -> Self {
        Self { sets: Vec::new(), hasher: RandomState::default() }
    }
}

impl<K: Copy + Eq + Hash> Recent<K> {
    fn set(&self, kind: K) -> usize {
        self.hasher.hash_one(kind) as usize % RECENT_SETS
    }

    pub(super) fn insert(&mut self, store: &Store, kind: K, row: RowId, result: RowId) {
        if store.len(row) < SHORTEST_RECENT {
            return;
        }
        self.sets.resize_with(RECENT_SETS, Vec::new);
        let set = self.set(kind);
        let set = &mut self.sets[set];
        if let Some(dropped) = set
            .iter()
            .position(|entry| (entry.0, entry.1) == (kind, row))
            .or((set.len() == RECENT_WAYS).then_some(0))
        {
            set.remove(dropped);
        }
        set.push((kind, row, result));
    }

    /// The largest remembered subset of `row` that beats one with `known` vertices, and its result.
    pub(super) fn subset(
        &mut self,
        store: &Store,
        kind: K,
        row: RowId,
        known: usize,
        kernels: Kernels,
    ) -> Option<(RowId, RowId)> {
        let outer =
            store.get(row).filter(|outer| outer.len() as usize >= known + SHORTEST_RECENT)?;
        let set = self.set(kind);
        let set = self.sets.get_mut(set)?;
        let (mut best, mut least) = (None, (known + SHORTEST_RECENT).max(outer.len() as usize / 4));
        for (at, entry) in set.iter().enumerate().rev().filter(|(_, entry)| entry.0 == kind) {
            if let Some(inner) = store.get(entry.1)
                && (least..=outer.len() as usize).contains(&(inner.len() as usize))
                && inner.bits().is_subset(outer.bits(), kernels)
            {
                (best, least) = (Some(at), inner.len() as usize + 1);
            }
        }
        // An entry that helps counts as new again.
        let entry = set.remove(best?);
        set.push(entry);
        Some((entry.1, entry.2))
    }

    /// Drops the entries whose rows have just been freed, before their ids are used again.
    pub(super) fn forget_freed(&mut self, store: &Store) {
        let is_live = |id: RowId| id.as_stored().is_none() || store.get(id).is_some();
        self.sets
            .iter_mut()
            .for_each(|set| set.retain(|entry| is_live(entry.1) && is_live(entry.2)));
    }
}
