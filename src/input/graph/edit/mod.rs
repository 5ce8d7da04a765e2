//! Changes a [`Topology`] in place. However many edits a batch has, each array is shifted once
//! for the insertions and once for the removals, and nothing is sorted or hashed again.

mod adjacency;
mod lists;
#[cfg(test)]
mod tests;

use super::adjacency::{Adjacency, Link};
use super::topology::Topology;
use crate::base::hash::IndexSet;
use crate::base::id::NONE;
use crate::input::labels::family_member;
use lists::{ascending, edit_list, insert_at, partition, remove_at};

/// Up to this many labels are shifted into a table of names; for more, it is filled anew.
const SHIFTED_NAMES: usize = 8;

/// Bytes of an edge in a topology's three lists, and of a label with its name and tables.
const EDGE_BYTES: usize = 36;
const LABEL_BYTES: usize = 160;

/// An edge, or a vertex label, which a topology keeps as a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    Edge,
    Mark,
}

/// One item that comes or goes. All parallel edges with the label go together.
#[derive(Clone, Debug)]
pub(crate) struct Edit {
    pub(crate) item: Item,
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) label: String,
    pub(crate) is_inserted: bool,
}

impl Topology {
    /// A copy that can be edited. In it, the two directions of an undirected edge are unrelated.
    pub(crate) fn editable(&self) -> Self {
        Self { twins: Vec::new(), ..self.clone() }
    }

    /// About the memory held, which counts towards the budget of whoever keeps a copy.
    pub(crate) fn bytes(&self) -> usize {
        let edges = EDGE_BYTES * (self.links.len() + self.marks.ends.len());
        edges + 2 * size_of::<u32>() * self.vertex_count + LABEL_BYTES * self.label_indices.len()
    }

    /// Whether the edge, or the vertex label, is there.
    pub(crate) fn has(&self, item: Item, from: u32, label: &str, to: u32) -> bool {
        let adjacency = if item == Item::Edge { &self.forward } else { &self.marks };
        self.label_number(item, label)
            .is_some_and(|label| !adjacency.place(Link { from, to, label }).is_empty())
    }

    /// Whether `vertex` has no edge and no label.
    pub(crate) fn is_isolated(&self, vertex: u32) -> bool {
        [&self.forward, &self.backward, &self.marks].iter().all(|of| of.row(vertex).is_empty())
    }

    /// Makes the `edits`, which are of different items, and insert what is absent or remove
    /// what is there. Returns whether a label came or went, which shifts the numbers of others.
    ///
    /// `count_index` hears the index of each family member that comes (`true`) or goes, and
    /// gives its number for [`label_indices`](Self::label_indices).
    pub(crate) fn edit(
        &mut self,
        edits: &[Edit],
        mut count_index: impl FnMut(&str, bool) -> u32,
    ) -> bool {
        let mut is_relabelled = false;
        for item in [Item::Edge, Item::Mark] {
            let edits = || edits.iter().filter(move |edit| edit.item == item);
            let labels = edits().map(|edit| edit.label.as_str());
            let new = labels.filter(|label| self.label_number(item, label).is_none()).collect();
            let new = self.places_of_labels(item, new);
            self.relabel(item, &[], &new, &mut count_index);

            let [inserted, removed] = [true, false].map(|is_inserted| -> Vec<Link> {
                let link = |Edit { from, to, label, .. }: &Edit| {
                    Some(Link { from: *from, to: *to, label: self.label_number(item, label)? })
                };
                edits().filter(|edit| edit.is_inserted == is_inserted).filter_map(link).collect()
            });
            let adjacency = match item {
                Item::Edge => self.edit_edges(&inserted, &removed),
                Item::Mark => {
                    self.marks.remove(removed.iter().copied());
                    let numbered = inserted.into_iter().map(|link| (link, NONE));
                    self.marks.insert(numbered, self.vertex_count);
                    &self.marks
                }
            };

            let labels = removed.iter().map(|link| link.label);
            let unused = labels.filter(|&label| adjacency.origins(label).is_empty());
            let gone = ascending(unused.map(|label| label as usize));
            self.relabel(item, &gone, &[], &mut count_index);
            is_relabelled |= !(new.is_empty() && gone.is_empty());
        }
        is_relabelled
    }

    fn label_number(&self, item: Item, label: &str) -> Option<u32> {
        let position = match item {
            Item::Edge => self.labels.edge_position(label),
            Item::Mark => self.labels.vertex_position(label),
        };
        position.map(|position| position as u32)
    }

    fn edit_edges(&mut self, inserted: &[Link], removed: &[Link]) -> &Adjacency {
        let turned = |link: Link| Link { from: link.to, to: link.from, ..link };
        let places = removed.iter().map(|&link| self.forward.place(link));
        let numbers = ascending(places.flatten().map(|at| self.forward.edges[at]));
        self.forward.remove(removed.iter().copied());
        self.backward.remove(removed.iter().copied().map(turned));
        // The last edge takes each freed number, so that all others keep theirs.
        for &number in numbers.iter().rev() {
            self.links.swap_remove(number as usize);
            if let Some(&moved) = self.links.get(number as usize) {
                let last = self.links.len() as u32;
                self.forward.rename(moved, last, number);
                self.backward.rename(turned(moved), last, number);
            }
        }
        let numbered = inserted.iter().copied().zip(self.links.len() as u32..);
        self.forward.insert(numbered.clone(), self.vertex_count);
        self.backward.insert(numbered.map(|(link, edge)| (turned(link), edge)), self.vertex_count);
        self.links.extend(inserted);
        &self.forward
    }

    /// The number of the first edge label that is not `before`. Labels are ordered by family.
    fn first_label(&self, before: impl Fn(Option<(&str, &str)>) -> bool) -> usize {
        partition(0..self.label_indices.len(), |label| {
            let member = family_member(self.labels.edge_at(label as u32));
            before(member.as_ref().map(|(stem, index)| (&**stem, *index)))
        })
    }

    /// Each new label with the number of the label that it goes before, in order.
    fn places_of_labels<'a>(&self, item: Item, new: IndexSet<&'a str>) -> Vec<(usize, &'a str)> {
        let mut new = Vec::from_iter(new);
        new.sort_by_cached_key(|label| family_member(label));
        let place = |label| {
            let member = family_member(label);
            let member = member.as_ref().map(|(stem, index)| (&**stem, *index));
            match item {
                Item::Edge => self.first_label(|other| other <= member),
                Item::Mark => self.labels.vertices().len(),
            }
        };
        new.into_iter().map(|label| (place(label), label)).collect()
    }

    /// Either takes out the labels that are `gone`, or puts in the `new` ones.
    fn relabel(
        &mut self,
        item: Item,
        gone: &[usize],
        new: &[(usize, &str)],
        count_index: &mut impl FnMut(&str, bool) -> u32,
    ) {
        if gone.is_empty() && new.is_empty() {
            return;
        }
        let catalogue = self.labels.catalogue_mut();
        let names = if item == Item::Edge { &mut catalogue.edges } else { &mut catalogue.vertices };
        let numbers = new_numbers(names.len(), gone, new);
        let gone_names: Vec<String> = gone.iter().map(|&label| names[label].clone()).collect();
        edit_names(names, gone, new);
        if item == Item::Mark {
            return self.marks.relabel(&numbers, gone, new);
        }
        self.forward.relabel(&numbers, gone, new);
        self.backward.relabel(&numbers, gone, new);
        self.links.iter_mut().for_each(|link| link.label = numbers[link.label as usize]);
        for range in self.families.values_mut() {
            *range = numbers[range.start as usize]..numbers[range.end as usize - 1] + 1;
        }

        let mut stems = IndexSet::default();
        let mut count = |label, is_added| {
            let Some((stem, index)) = family_member(label) else { return NONE };
            stems.insert(stem.into_owned());
            count_index(index, is_added)
        };
        for label in &gone_names {
            count(label, false);
        }
        let indices: Vec<_> = new.iter().map(|&(at, label)| (at, count(label, true))).collect();
        remove_at(&mut self.label_indices, gone);
        insert_at(&mut self.label_indices, indices.into_iter());
        stems.into_iter().for_each(|stem| self.find_family(stem));
    }

    fn find_family(&mut self, stem: String) {
        let start = self.first_label(|other| other.is_none_or(|(other, _)| *other < *stem));
        let end = self.first_label(|other| other.is_none_or(|(other, _)| *other <= *stem));
        if start == end {
            self.labels.catalogue_mut().families.swap_remove(&stem);
            self.families.remove(&stem);
        } else {
            self.labels.catalogue_mut().families.insert(stem.clone());
            self.families.insert(stem, start as u32..end as u32);
        }
    }
}

/// For each of `count` labels, its number once those that are `gone` or `new` are.
fn new_numbers(count: usize, gone: &[usize], new: &[(usize, &str)]) -> Vec<u32> {
    let (mut gone_before, mut new_before) = (0, 0);
    let number = |label: usize| {
        gone_before += gone[gone_before..].iter().take_while(|&&at| at < label).count();
        new_before += new[new_before..].iter().take_while(|&&(at, _)| at <= label).count();
        (label + new_before - gone_before) as u32
    };
    (0..count).map(number).collect()
}

fn edit_names(names: &mut IndexSet<String>, gone: &[usize], new: &[(usize, &str)]) {
    let new = new.iter().map(|&(at, name)| (at, name.to_owned()));
    if gone.len() + new.len() > SHIFTED_NAMES {
        let mut list = Vec::from_iter(names.drain(..));
        edit_list(&mut list, gone, new);
        return names.extend(list);
    }
    gone.iter().rev().for_each(|&at| drop(names.shift_remove_index(at)));
    for (at, name) in new.rev() {
        names.shift_insert(at, name);
    }
}
