//! The relationships that a search has walked. Trails share their beginnings, so handing one on
//! takes constant time, however long it is.

use std::fmt;
use std::sync::Arc;

use crate::base::hash::HashSet;

/// What one relationship adds to a trail, with the allocator's share.
pub(crate) const STEP_BYTES: usize = 48;

#[derive(Clone, Default)]
pub(crate) struct Trail(Option<Arc<Step>>);

struct Step {
    relationship: u32,
    length: u32,
    before: Trail,
}

impl Trail {
    pub(crate) fn then(&self, relationship: u32) -> Self {
        let length = self.len() as u32 + 1;
        Self(Some(Arc::new(Step { relationship, length, before: self.clone() })))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |step| step.length as usize)
    }

    fn steps(&self) -> impl Iterator<Item = &Arc<Step>> {
        std::iter::successors(self.0.as_ref(), |step| step.before.0.as_ref())
    }

    /// The relationships from last to first.
    pub(crate) fn backwards(&self) -> impl Iterator<Item = u32> {
        self.steps().map(|step| step.relationship)
    }
}

/// A loop, since recursion would overflow the stack on a long trail.
impl Drop for Step {
    fn drop(&mut self) {
        let mut before = self.before.0.take();
        while let Some(mut step) = before.and_then(Arc::into_inner) {
            before = step.before.0.take();
        }
    }
}

impl fmt::Debug for Trail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.backwards()).finish()
    }
}

/// The relationships of one trail after another. A change costs only what the two do not share.
#[derive(Default)]
pub(crate) struct TrailSet {
    steps: Vec<Arc<Step>>,
    members: HashSet<u32>,
}

impl TrailSet {
    /// Returns the number of relationships that were added.
    pub(crate) fn change_to(&mut self, trail: &Trail) -> usize {
        let is_new = |step: &&Arc<Step>| {
            self.steps.get(step.length as usize - 1).is_none_or(|old| !Arc::ptr_eq(old, step))
        };
        let added: Vec<_> = trail.steps().take_while(is_new).collect();
        for step in self.steps.drain(trail.len() - added.len()..) {
            self.members.remove(&step.relationship);
        }
        self.members.extend(added.iter().map(|step| step.relationship));
        self.steps.extend(added.iter().rev().map(|&step| step.clone()));
        added.len()
    }

    pub(crate) fn contains(&self, relationship: u32) -> bool {
        self.members.contains(&relationship)
    }
}
