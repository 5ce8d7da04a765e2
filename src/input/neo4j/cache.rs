//! What has been fetched of a database.

use std::sync::Arc;

use super::elements::Element;
use super::{Node, NodeId, Relationship};
use crate::base::hash::{HashMap, IndexMap};
use crate::input::{Direction, LabelFilter, Labels};

/// How many elements on either side of a wanted one get their properties with it. It grows
/// fourfold with each fetch, so that one look costs little and many take few round trips.
const FIRST_REACH: usize = 16;
const WIDEST_REACH: usize = 4096;

#[derive(Default)]
pub(super) struct Cache {
    pub(super) labels: Option<Labels>,
    pub(super) nodes: Table<Node>,
    pub(super) relationships: Table<Relationship>,
    /// For each kind of step that was asked for, the relationships of the nodes it was asked at.
    pub(super) steps: HashMap<LabelFilter, HashMap<(NodeId, Direction), Neighbourhood>>,
}

/// In the order of their ids. They may lack their properties.
pub(super) type Neighbourhood = Arc<[Arc<Relationship>]>;

impl Cache {
    /// At least the relationships that pass `filter`, if they were fetched.
    pub(super) fn find(
        &self,
        node: NodeId,
        direction: Direction,
        filter: &LabelFilter,
    ) -> Option<&Neighbourhood> {
        [filter, &LabelFilter::Any]
            .into_iter()
            .find_map(|filter| self.steps.get(filter)?.get(&(node, direction)))
    }
}

/// Nodes or relationships by number, in the order in which they were met. Until it is *whole*,
/// an element has no properties but those that name it.
pub(super) struct Table<T> {
    elements: IndexMap<i64, (Arc<T>, bool)>,
    reach: usize,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { elements: IndexMap::default(), reach: FIRST_REACH }
    }
}

impl<T: Element> Table<T> {
    pub(super) fn len(&self) -> usize {
        self.elements.len()
    }

    /// The element, whole or not.
    pub(super) fn get(&self, number: i64) -> Option<Arc<T>> {
        self.elements.get(&number).map(|(element, _)| Arc::clone(element))
    }

    pub(super) fn whole(&self, number: i64) -> Option<Arc<T>> {
        self.elements.get(&number).filter(|known| known.1).map(|known| Arc::clone(&known.0))
    }

    pub(super) fn whole_numbers(&self) -> Vec<i64> {
        self.elements.iter().filter(|(_, known)| known.1).map(|(&number, _)| number).collect()
    }

    /// The first sight of an element stands, and so does the first sight of its properties. Thus
    /// one query sees one version of it.
    pub(super) fn add(&mut self, mut new: T, is_whole: bool) -> Arc<T> {
        let Some((known, was_whole)) = self.elements.get_mut(&new.number()) else {
            let new = Arc::new(new);
            self.elements.insert(new.number(), (Arc::clone(&new), is_whole));
            return new;
        };
        if is_whole && !std::mem::replace(was_whole, true) {
            *Arc::make_mut(known).properties_mut() = std::mem::take(new.properties_mut());
        }
        Arc::clone(known)
    }

    /// `number`, and others that are not whole and were met at about the same time.
    pub(super) fn next_batch(&mut self, number: i64) -> Vec<i64> {
        let Some(at) = self.elements.get_index_of(&number) else { return vec![number] };
        let near = at.saturating_sub(self.reach)..self.len().min(at + self.reach);
        self.reach = WIDEST_REACH.min(4 * self.reach);
        self.elements[near]
            .iter()
            .filter(|(_, known)| !known.1)
            .map(|(&number, _)| number)
            .collect()
    }
}
