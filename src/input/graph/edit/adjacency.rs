//! Inserts and removes the edges of one direction.

use std::ops::Range;

use super::lists::{ascending, edit_list, insert_at, partition, remove_at};
use crate::input::graph::adjacency::{Adjacency, Link};

impl Adjacency {
    /// The positions of the edges that equal `link`. If there are none, it starts where one belongs.
    pub(super) fn place(&self, link: Link) -> Range<usize> {
        let row = self.row(link.from);
        let (key, wanted) = (|at: usize| (self.labels[at], self.ends[at]), (link.label, link.to));
        partition(row.clone(), |at| key(at) < wanted)..partition(row, |at| key(at) <= wanted)
    }

    pub(super) fn rename(&mut self, link: Link, old: u32, new: u32) {
        let place = self.place(link);
        self.edges[place].iter_mut().filter(|edge| **edge == old).for_each(|edge| *edge = new);
    }

    pub(super) fn remove(&mut self, links: impl Iterator<Item = Link>) {
        let places = links.flat_map(|link| self.place(link).map(move |at| (at, link)));
        let mut places: Vec<(usize, Link)> = places.collect();
        places.sort_unstable_by_key(|&(at, _)| at);
        let positions: Vec<usize> = places.iter().map(|&(at, _)| at).collect();
        for column in [&mut self.labels, &mut self.ends, &mut self.edges] {
            remove_at(column, &positions);
        }
        self.shift_offsets(places.iter().map(|(_, link)| link.from), -1);

        let origins = ascending(places.iter().map(|(_, link)| (link.label, link.from)));
        for run in origins.chunk_by(|a, b| a.0 == b.0) {
            let label = run[0].0;
            let left =
                run.iter().filter(|(_, from)| self.find(*from, &(label..label + 1)).is_empty());
            let positions: Vec<usize> =
                left.filter_map(|(_, from)| self.origins(label).binary_search(from).ok()).collect();
            remove_at(&mut self.origins[label as usize], &positions);
        }
    }

    /// Each link comes with the number of its edge.
    pub(super) fn insert(&mut self, links: impl Iterator<Item = (Link, u32)>, vertex_count: usize) {
        let mut links: Vec<(Link, u32)> = links.collect();
        if links.is_empty() && self.offsets.is_empty() {
            return;
        }
        self.offsets.resize(vertex_count + 1, self.ends.len() as u32);
        links.sort_unstable_by_key(|(link, _)| (link.from, link.label, link.to));
        let positions: Vec<usize> = links.iter().map(|&(link, _)| self.place(link).start).collect();
        let placed = || positions.iter().copied().zip(&links);
        insert_at(&mut self.labels, placed().map(|(at, (link, _))| (at, link.label)));
        insert_at(&mut self.ends, placed().map(|(at, (link, _))| (at, link.to)));
        insert_at(&mut self.edges, placed().map(|(at, (_, edge))| (at, *edge)));
        self.shift_offsets(links.iter().map(|(link, _)| link.from), 1);

        let origins = ascending(links.iter().map(|(link, _)| (link.label, link.from)));
        for run in origins.chunk_by(|a, b| a.0 == b.0) {
            let origins = &mut self.origins[run[0].0 as usize];
            let place = |&(_, from): &(u32, u32)| Some((origins.binary_search(&from).err()?, from));
            let new: Vec<_> = run.iter().filter_map(place).collect();
            insert_at(origins, new.into_iter());
        }
    }

    /// Changes the length of the row of each of `vertices`, which ascend and may repeat, `by` one.
    fn shift_offsets(&mut self, vertices: impl Iterator<Item = u32>, by: i32) {
        let mut starts = vertices.map(|vertex| vertex as usize + 1).peekable();
        let mut shift = 0i32;
        while let Some(start) = starts.next() {
            shift = shift.wrapping_add(by);
            let end = starts.peek().copied().unwrap_or(self.offsets.len());
            self.offsets[start..end].iter_mut().for_each(|at| *at = at.wrapping_add_signed(shift));
        }
    }

    pub(super) fn relabel(&mut self, numbers: &[u32], gone: &[usize], new: &[(usize, &str)]) {
        self.labels.iter_mut().for_each(|label| *label = numbers[*label as usize]);
        self.origins.resize(numbers.len(), Vec::new());
        edit_list(&mut self.origins, gone, new.iter().map(|&(at, _)| (at, Vec::new())));
    }
}
