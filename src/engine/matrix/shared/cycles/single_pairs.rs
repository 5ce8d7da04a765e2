//! Follows single pairs through the network. Some cycles yield one pair a wave for millions of
//! waves; here a pair costs a few steps, and each row is rewritten once at the end.

use super::network::{Caller, Network, User};
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexMap};
use crate::engine::matrix::shared::Shared;
use crate::engine::matrix::shared::equations::{Call, RowKey, Terms};
use crate::engine::matrix::shared::store::Spare;
use crate::engine::matrix::shared::table::Entry;
use crate::engine::matrix::shared::worker::Worker;
use crate::engine::matrix::thresholds::MOST_SINGLE_PAIRS;
use crate::relation::row::{Block, RowId};

/// What has happened to one cell since pairs have been followed singly.
#[derive(Default)]
struct Gain {
    /// The keys of its words in [`SinglePairs::words`].
    keys: Vec<u32>,
    /// The cells that have come to include it. The waves will record them for good.
    users: Vec<u32>,
}

struct SinglePairs<'s, 'g> {
    network: &'s mut Network,
    shared: &'s Shared<'g>,
    /// Each cell with a vertex that belongs in its row.
    under_way: Vec<(u32, u32)>,
    /// By cell and key: the word of the row with its gain.
    words: HashMap<(u32, u32), u64>,
    gains: IndexMap<u32, Gain>,
    inclusions: usize,
    /// The cell that [`Terms`] go to.
    owner: u32,
}

impl Network {
    /// Derives what it can from the woken calls, and puts that in the inboxes. It skips no work
    /// of the waves that follow; they just find little left to add.
    pub(super) fn follow_single_pairs(
        &mut self,
        shared: &Shared<'_>,
        worker: &mut Worker,
    ) -> Result<()> {
        let (held, woken) = (self.bytes(), self.woken.clone());
        let (under_way, words, gains) = Default::default();
        let mut pairs =
            SinglePairs { network: self, shared, under_way, words, gains, inclusions: 0, owner: 0 };
        let [mut first, mut second] = [Spare::default(); 2];
        for caller in woken {
            let Caller { callee, seen, .. } = pairs.network.callers[caller as usize];
            let row = shared.store.bits(pairs.network.row(callee), &mut first);
            let new = row.without(shared.store.bits(seen, &mut second)).flat_map(Block::vertices);
            new.take(MOST_SINGLE_PAIRS).for_each(|vertex| pairs.return_to(caller, vertex));
        }
        while pairs.under_way.len() <= MOST_SINGLE_PAIRS
            && let Some((cell, vertex)) = pairs.under_way.pop()
        {
            let users = pairs.add(cell, vertex);
            worker.working_bytes = held + 40 * pairs.words.capacity() + 8 * pairs.inclusions;
            worker.spend(1 + users)?;
        }
        for (cell, Gain { keys, .. }) in pairs.gains {
            keys.iter().for_each(|&key| {
                worker.row.add_block(Block { key, bits: pairs.words[&(cell, key)] })
            });
            pairs.network.send(worker.finish(&shared.store, keys.len())?, cell);
        }
        Ok(())
    }
}

impl SinglePairs<'_, '_> {
    /// Adds `vertex` to the row of `cell`, and returns how many users were told.
    #[inline]
    fn add(&mut self, cell: u32, vertex: u32) -> usize {
        let Block { key, bits } = Block::of(vertex);
        let word = self.word(cell, key);
        if std::mem::replace(word, *word | bits) & bits != 0 {
            return 0;
        }
        let before = self.under_way.len();
        if self.inclusions > 0 {
            self.under_way.extend(self.gains[&cell].users.iter().map(|&user| (user, vertex)));
        }
        let users = self.network.cells[cell as usize].users.len();
        for at in 0..users {
            match self.network.cells[cell as usize].users[at].unpack() {
                User::Calls(caller) => self.return_to(caller, vertex),
                user => {
                    self.under_way.extend(self.network.receiver(cell, user).map(|to| (to, vertex)))
                }
            }
        }
        users + self.under_way.len() - before
    }

    /// Goes on from a call whose callee has ended in `vertex`.
    #[inline]
    fn return_to(&mut self, caller: u32, vertex: u32) {
        let Caller { owner, image, then, .. } = self.network.callers[caller as usize];
        let (equations, vertex) = (&self.shared.equations, [vertex]);
        let ends = image.map_or(&vertex[..], |image| {
            equations.edges[image.test.index()].image_of(image, vertex[0])
        });
        self.owner = self.network.leader(owner);
        equations.enter_each(then, ends.iter().copied(), self);
    }

    /// A word of the row of `cell` with its gain.
    #[inline]
    fn word(&mut self, cell: u32, key: u32) -> &mut u64 {
        self.words.entry((cell, key)).or_insert_with(|| {
            self.gains.entry(cell).or_default().keys.push(key);
            let row = self.network.cells[cell as usize].row;
            self.shared.store.bits(row, &mut Spare::default()).word(key)
        })
    }

    /// Sends the owner those vertices of `block` that it lacks, while few are under way.
    fn add_block(&mut self, Block { key, bits }: Block) {
        if bits != 0 && self.under_way.len() <= MOST_SINGLE_PAIRS {
            let bits = bits & !*self.word(self.owner, key);
            Block { key, bits }
                .vertices()
                .for_each(|vertex| self.under_way.push((self.owner, vertex)));
        }
    }

    fn add_row(&mut self, row: RowId) {
        match row.as_single() {
            Some(vertex) => self.under_way.push((self.owner, vertex)),
            None => self
                .shared
                .store
                .bits(row, &mut Spare::default())
                .blocks()
                .for_each(|block| self.add_block(block)),
        }
    }
}

impl Terms for SinglePairs<'_, '_> {
    #[inline]
    fn vertices(&mut self, vertices: &[u32]) {
        vertices.iter().for_each(|&vertex| self.under_way.push((self.owner, vertex)));
    }

    fn node(&mut self, node: RowKey) {
        match self.shared.table.get(node) {
            Entry::Solved(row) => self.add_row(row),
            Entry::Open(cell) => {
                let cell = self.network.leader(cell);
                self.add_row(self.network.cells[cell as usize].row);
                if self.shared.equations.calls_later(node.state) {
                    let gain = self.gains.entry(cell).or_default();
                    gain.users.push(self.owner);
                    self.inclusions += 1;
                    for key in gain.keys.clone() {
                        self.add_block(Block { key, bits: self.words[&(cell, key)] });
                    }
                }
            }
            // The next wave gives it a cell, which happens once for each node.
            Entry::Unknown(_) => {}
        }
    }

    fn call(&mut self, _: Call) {
        unreachable!("only a node's own equation has calls");
    }
}
