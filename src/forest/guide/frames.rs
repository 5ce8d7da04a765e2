//! The calls that a flood looks inside.

use crate::base::hash::HashMap;
use crate::base::id::NONE;
use crate::grammar::RuleId;

/// The frame of the start rule between the ends.
pub(super) const OUTERMOST: u32 = 0;

/// All the calls that one move makes in one frame under one index, at whichever vertex.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub(super) frame: u32,
    pub(super) rule: RuleId,
    /// The state that they return to, and the index that holds there.
    pub(super) state: u32,
    pub(super) index: u32,
}

/// A frame stands for one stack of sites. The paths within it are therefore exact.
pub(super) struct Frames {
    /// By frame, where it returns.
    callers: Vec<Site>,
    opened: HashMap<Site, u32>,
}

impl Frames {
    pub(super) fn new(start: RuleId) -> Self {
        let nowhere = Site { frame: NONE, rule: start, state: NONE, index: NONE };
        Self { callers: vec![nowhere], opened: HashMap::default() }
    }

    pub(super) fn open(&mut self, site: Site) {
        self.opened.insert(site, self.callers.len() as u32);
        self.callers.push(site);
    }

    pub(super) fn inside(&self, site: Site) -> Option<u32> {
        self.opened.get(&site).copied()
    }

    pub(super) fn caller(&self, frame: u32) -> Site {
        self.callers[frame as usize]
    }

    pub(super) fn bytes(&self) -> usize {
        3 * size_of_val(&self.callers[..])
    }
}
