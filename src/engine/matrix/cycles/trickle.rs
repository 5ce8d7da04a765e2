//! Follows single vertices through the network. Some cycles yield one pair a wave for millions
//! of waves; here a pair costs a few steps, and each row is rewritten once at the end.

use super::network::{Network, User, Watch};
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::engine::matrix::Solver;
use crate::engine::matrix::automaton::END;
use crate::engine::matrix::store::Spare;
use crate::engine::matrix::workbench::Workbench;
use crate::relation::row::Block;

/// With more vertices than this under way, whole rows are the better unit again.
const WIDEST: usize = 64;

impl Network {
    /// Derives what it can from the woken calls that end their rule, and puts that in the
    /// inboxes. It skips no work of the waves that follow; they just find little left to add.
    pub(super) fn trickle(&mut self, known: &Solver<'_>, bench: &mut Workbench) -> Result<()> {
        let mut under_way = Vec::new();
        let [mut first, mut second] = [Spare::default(); 2];
        for at in 0..self.woken.len() {
            let watch = self.woken[at];
            let Watch { callee, seen, .. } = self.watches[watch as usize];
            let (row, seen) = (
                known.store.bits(self.row(callee), &mut first),
                known.store.bits(seen, &mut second),
            );
            for vertex in row.without(seen).flat_map(Block::vertices).take(WIDEST) {
                self.return_vertex(watch, vertex, known, &mut under_way);
            }
        }
        // What each cell has gained, by cell and word.
        let mut gained: HashMap<(u32, u32), u64> = HashMap::default();
        let held = self.bytes();
        while let Some((cell, vertex)) =
            (under_way.len() <= WIDEST).then(|| under_way.pop()).flatten()
        {
            let Block { key, bits } = Block::of(vertex);
            let row = self.cells[cell as usize].row;
            let word = gained
                .entry((cell, key))
                .or_insert_with(|| known.store.bits(row, &mut first).word(key));
            if std::mem::replace(word, *word | bits) & bits != 0 {
                continue;
            }
            let users = self.cells[cell as usize].users.len();
            for at in 0..users {
                match self.cells[cell as usize].users[at].unpack() {
                    User::Calls(watch) => self.return_vertex(watch, vertex, known, &mut under_way),
                    user => under_way.extend(self.receiver(cell, user).map(|to| (to, vertex))),
                }
            }
            bench.working_bytes = held + 40 * gained.capacity();
            bench.spend(1 + users)?;
        }
        let mut gained: Vec<_> = gained.into_iter().collect();
        gained.sort_unstable();
        for words in gained.chunk_by(|a, b| a.0.0 == b.0.0) {
            words.iter().for_each(|&((_, key), bits)| bench.row.add_block(Block { key, bits }));
            self.send(bench.finish(&known.store, words.len())?, words[0].0.0);
        }
        Ok(())
    }

    fn return_vertex(
        &mut self,
        watch: u32,
        vertex: u32,
        known: &Solver<'_>,
        under_way: &mut Vec<(u32, u32)>,
    ) {
        let Watch { owner, image, then, .. } = self.watches[watch as usize];
        if let (Some(image), END) = (image, then.state) {
            let owner = self.leader(owner);
            let ends = known.equations.edges[image.test.index()].image_of(image, vertex);
            under_way.extend(ends.iter().map(|&end| (owner, end)));
        }
    }
}
