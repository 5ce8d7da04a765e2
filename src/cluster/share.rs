//! One process's share of an answer.

use std::fmt;

use super::peers::Peers;
use super::shard::Directory;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::id;
use crate::base::meter::Meter;
use crate::engine::dataflow::Message;
use crate::input::Direction;
use crate::input::numbering::Numbering;
use crate::live::oriented;
use crate::relation::Relation;
use crate::relation::rows::Rows;

/// This process's share of a finished answer. Made by [`Member::solve`](super::Member::solve).
///
/// The other processes hold the names of their vertices, so [`part`](Self::part) and
/// [`gather`](Self::gather) wait until each of them is in a call on its own share. End with
/// [`finish`](Self::finish): to the others, a share that is just dropped is a failure.
#[must_use = "the other processes fail unless this one calls `finish`"]
pub struct Share {
    peers: Peers,
    directory: Directory,
    /// For each of this process's vertices in turn, where the paths that start there end.
    rows: Rows,
    direction: Direction,
    total: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Call {
    Part,
    Gather,
    Finish,
}

impl Share {
    pub(super) fn new(
        mut peers: Peers,
        directory: Directory,
        rows: Rows,
        direction: Direction,
    ) -> Result<Self> {
        let total = peers.all(rows.len())?.iter().sum();
        Ok(Self { peers, directory, rows, direction, total })
    }

    /// The number of pairs in the whole answer.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// This process's pairs, sorted by name. Each pair of the answer is in exactly one part.
    ///
    /// # Errors
    /// If another process fails, or the budget is spent.
    pub fn part(&mut self) -> Result<Relation<String>> {
        let own = self.meet(Call::Part)?;
        self.peers.attempt(|_, meter| relation(&own, meter))
    }

    /// In process 0, the whole answer, sorted by name. In the others, `None`.
    ///
    /// # Errors
    /// As [`part`](Self::part).
    pub fn gather(&mut self) -> Result<Option<Relation<String>>> {
        if self.peers.roster.process != 0 {
            return Ok(None);
        }
        let parts = self.meet(Call::Gather)?;
        self.peers.attempt(|_, meter| relation(&parts, meter).map(Some))
    }

    /// Waits until all processes have come here, and closes the connections. So if each saves
    /// its part before this call, success means that all parts are saved.
    ///
    /// # Errors
    /// As [`part`](Self::part).
    pub fn finish(mut self) -> Result<()> {
        self.meet(Call::Finish)?;
        self.peers.attempt(|team, meter| team.leave(meter))
    }

    /// Serves the calls of all processes until this one's is done. Returns the parts it wanted.
    fn meet(&mut self, call: Call) -> Result<Vec<Message>> {
        loop {
            let calls = self.peers.all(call as u64)?;
            if calls.iter().all(|&theirs| theirs == Call::Finish as u64) {
                return Ok(Vec::new());
            }
            let is_gathered = calls[0] == Call::Gather as u64;
            let own = self.named(is_gathered || call == Call::Part)?;
            let mut parts = Vec::from_iter((call == Call::Part).then(|| own.clone()));
            if is_gathered {
                let mut messages = self.peers.blank_messages();
                messages[0] = own;
                parts.extend(self.peers.exchange(messages)?);
            }
            if call != Call::Finish {
                return Ok(parts);
            }
        }
    }

    /// The pairs of this process, if `wanted`: the names in them, and two positions among those
    /// for each. Either way, it tells the others the names that they ask for.
    fn named(&mut self, wanted: bool) -> Result<Message> {
        let (process, processes) = (self.peers.roster.process as u32, self.peers.count() as u32);
        let mut vertices = IndexSet::default();
        let mut numbers = Vec::new();
        self.peers.attempt(|_, meter| {
            let mut account = meter.account(Phase::Extracting);
            self.rows.iter().take_while(|_| wanted).try_for_each(|(start, end)| {
                let (from, to) = oriented((start * processes + process, end), self.direction);
                numbers.extend([from, to].map(|vertex| vertices.insert_full(vertex).0 as u32));
                account.spend(2, || size_of_val(&numbers[..]))
            })
        })?;
        Ok(Message { numbers, texts: self.directory.names(&vertices, &mut self.peers)? })
    }
}

/// Unites parts, and numbers their vertices in the order of their names.
fn relation(parts: &[Message], meter: &Meter) -> Result<Relation<String>> {
    let mut account = meter.account(Phase::Extracting);
    let mut names = IndexSet::default();
    for name in parts.iter().flat_map(|part| &part.texts) {
        id::checked(names.insert_full(name.clone()).0, "vertices")?;
        account.spend(4, || names.len() * 3 * size_of::<String>())?;
    }
    names.sort_unstable();
    let mut pairs = Vec::new();
    let mut account = meter.account(Phase::Extracting);
    for part in parts {
        let known = part.texts.iter().filter_map(|name| names.get_index_of(name));
        let numbers: Vec<u32> = known.map(|number| number as u32).collect();
        for &[from, to] in part.numbers.as_chunks().0 {
            pairs.push((numbers[from as usize], numbers[to as usize]));
            account.spend(1, || 2 * size_of_val(&pairs[..]))?;
        }
    }
    Ok(Relation::new(
        Rows::from_pairs(pairs, meter)?,
        Direction::Forward,
        Numbering::Met(names).into(),
    ))
}

impl fmt::Debug for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Share")
            .field("roster", &self.peers.roster)
            .field("own", &self.rows.len())
            .field("total", &self.total)
            .finish_non_exhaustive()
    }
}
