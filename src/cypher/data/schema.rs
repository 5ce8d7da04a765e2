//! The names that clients of the server know by number.

use crate::base::hash::IndexSet;

/// A name's number is its position. Names are only ever added at the end, so the numbers that a
/// client has cached stay right when a graph is replaced.
#[derive(Clone, Debug, Default)]
pub(crate) struct Schema {
    pub(crate) labels: IndexSet<String>,
    pub(crate) types: IndexSet<String>,
    pub(crate) keys: IndexSet<String>,
    /// A checksum of the three lists, so it is the same in every process that has them.
    pub(crate) version: u32,
}

pub(super) fn add<'n>(known: &mut IndexSet<String>, names: impl Iterator<Item = &'n str>) {
    for name in names {
        if !known.contains(name) {
            known.insert(name.to_owned());
        }
    }
}

impl Schema {
    pub(super) fn with_version(mut self) -> Self {
        let mut checksum = flate2::Crc::new();
        for names in [&self.labels, &self.types, &self.keys] {
            checksum.update(&(names.len() as u64).to_le_bytes());
            for name in names {
                checksum.update(&(name.len() as u64).to_le_bytes());
                checksum.update(name.as_bytes());
            }
        }
        // Clients start from 0, and some keep it in a signed 32-bit integer.
        self.version = (checksum.sum() >> 1).max(1);
        self
    }
}
