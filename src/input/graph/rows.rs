//! Sorts edges into the compressed rows of an [`Adjacency`].
//!
//! Writing each edge straight to its row would miss the cache each time. So the edges are first
//! dealt into buckets of neighbouring vertices, and each bucket is then sorted within the cache.

use std::ops::Range;

use super::adjacency::{Adjacency, Link};
use crate::base::error::Result;
use crate::base::memory::{self, prefetch};
use crate::base::meter::Account;

/// Edges that are handled between two looks at the budget.
const BLOCK: usize = 4096;
/// Two copies of a bucket of this size fit in a level 2 cache of 256 KiB.
const BUCKET_EDGES: usize = 8192;
/// The cache lines that are being filled, four for each bucket, fit there too.
const MOST_BUCKETS: usize = 1024;
/// The numbers in a cache line. No processor follows as many streams as there are buckets.
const LINE_WORDS: usize = 16;
/// A bucket spans at most 2^16 vertices, so that 16 bits tell them apart.
const SPAN_BITS: u32 = u16::BITS;
/// Vertices are counted in at most 2^15 groups, which make up the buckets.
const GROUP_BITS: u32 = 15;
/// The counters for one digit of this size fit in the level 1 cache.
const DIGIT_BITS: u32 = 11;
/// The sizes for which a radix sort pays: clearing its counters costs too much below, and its
/// second copy takes too much memory above.
const RADIX_SORTED: Range<usize> = 256..1 << 21;

/// An edge in a bucket. The key holds its vertex, its label and its other end, in that order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    key: u64,
    edge: u32,
}

struct Bucket {
    vertices: Range<usize>,
    edges: Range<usize>,
}

fn bits(count: usize) -> u32 {
    usize::BITS - count.saturating_sub(1).leading_zeros()
}

impl Adjacency {
    /// Edges are numbered by their position in `items`, each of which `link` reads as an edge.
    /// `parallel` is told the position of each edge with the ends and label of the one before.
    pub(super) fn new<T>(
        vertex_count: usize,
        label_count: usize,
        items: &[T],
        link: impl Fn(&T) -> Link,
        mut parallel: impl FnMut(usize),
        account: &mut Account,
    ) -> Result<Self> {
        let count = items.len();
        if count == 0 {
            return Ok(Self::default());
        }
        account.hold(4 * (vertex_count + 4 * count))?;
        let (end_bits, label_bits) = (bits(vertex_count), bits(label_count));
        let span_bits = SPAN_BITS.min(u64::BITS - 1 - end_bits - label_bits);
        let shift = end_bits.saturating_sub(GROUP_BITS).min(span_bits);
        let mut groups = vec![0u32; (vertex_count >> shift) + 1];
        for block in items.chunks(BLOCK) {
            block.iter().for_each(|item| groups[(link(item).from >> shift) as usize] += 1);
            account.tick(BLOCK / 8)?;
        }
        let buckets = buckets(&mut groups, shift, span_bits, vertex_count, count);

        // Zeros that are never written take no memory, which spares a graph with one label.
        let [mut labels, mut ends, mut edges] = [(); 3].map(|()| memory::filled(0u32, count));
        let mut owners = memory::filled(0u16, count);
        let mut next: Vec<usize> = buckets.iter().map(|bucket| bucket.edges.start).collect();
        for (block, first) in items.chunks(BLOCK).zip((0u32..).step_by(BLOCK)) {
            for (item, edge) in block.iter().zip(first..) {
                let Link { from, to, label } = link(item);
                let next = &mut next[groups[(from >> shift) as usize] as usize];
                let at = std::mem::replace(next, *next + 1);
                (owners[at], ends[at], edges[at]) = (from as u16, to, edge);
                prefetch(&owners, at + 2 * LINE_WORDS);
                prefetch(&ends, at + LINE_WORDS);
                prefetch(&edges, at + LINE_WORDS);
                if label_bits > 0 {
                    prefetch(&labels, at + LINE_WORDS);
                    labels[at] = label;
                }
            }
            account.tick(BLOCK / 4)?;
        }

        let mut offsets = memory::filled(0u32, vertex_count + 1);
        let mut origins = vec![Vec::new(); label_count];
        if let [only] = &mut origins[..] {
            *only = memory::with_capacity(vertex_count.min(count));
        }
        let (mut entries, mut spare, mut heads) = (Vec::new(), Vec::new(), Vec::new());
        let (end_mask, label_mask) = ((1 << end_bits) - 1, (1 << label_bits) - 1);
        for Bucket { vertices, edges: range } in buckets {
            let (labels, ends, edges) =
                (&mut labels[range.clone()], &mut ends[range.clone()], &mut edges[range.clone()]);
            entries.clear();
            entries.extend(owners[range.clone()].iter().zip(&*ends).zip(&*edges).map(
                |((owner, &end), &edge)| {
                    let owner = u64::from(owner.wrapping_sub(vertices.start as u16));
                    Entry { key: owner << (label_bits + end_bits) | u64::from(end), edge }
                },
            ));
            if label_bits > 0 {
                entries
                    .iter_mut()
                    .zip(&*labels)
                    .for_each(|(entry, &label)| entry.key |= u64::from(label) << end_bits);
            }
            if !entries.is_sorted_by_key(|entry| entry.key) {
                sort(&mut entries, &mut spare, bits(vertices.len()) + label_bits + end_bits);
                for ((end, edge), entry) in ends.iter_mut().zip(edges).zip(&entries) {
                    (*end, *edge) = ((entry.key & end_mask) as u32, entry.edge);
                }
                for (label, entry) in labels.iter_mut().zip(&entries).filter(|_| label_bits > 0) {
                    *label = (entry.key >> end_bits & label_mask) as u32;
                }
            }

            // Without a branch on where a run of one vertex and label ends, which is hard to predict.
            let row_ends = &mut offsets[vertices.start + 1..=vertices.end];
            heads.resize(heads.len().max(entries.len().min(vertices.len() << label_bits) + 1), 0);
            let (mut last, mut runs) = (u64::MAX, 0);
            for (at, &Entry { key, .. }) in range.clone().zip(&entries) {
                row_ends[(key >> (end_bits + label_bits)) as usize] = at as u32 + 1;
                heads[runs] = key >> end_bits;
                runs += usize::from(key >> end_bits != last >> end_bits);
                if std::mem::replace(&mut last, key) == key {
                    parallel(at);
                }
            }
            let mut end = range.start as u32;
            for row_end in row_ends {
                end = end.max(*row_end);
                *row_end = end;
            }
            for head in &heads[..runs] {
                origins[(head & label_mask) as usize]
                    .push((vertices.start as u64 + (head >> label_bits)) as u32);
            }
            account.tick(1 + range.len() / 2)?;
        }
        Ok(Self { offsets, labels, ends, edges, origins })
    }
}

/// Joins groups of `1 << shift` vertices into buckets of about equal size. Each group's count of
/// edges is replaced by the number of its bucket.
fn buckets(
    groups: &mut [u32],
    shift: u32,
    span_bits: u32,
    vertex_count: usize,
    count: usize,
) -> Vec<Bucket> {
    let size = BUCKET_EDGES.max(count / MOST_BUCKETS);
    let (mut buckets, mut open) = (Vec::new(), Bucket { vertices: 0..0, edges: 0..0 });
    for (at, group) in groups.iter_mut().enumerate() {
        let end = vertex_count.min((at + 1) << shift);
        let is_full = !open.edges.is_empty() && open.edges.len() + *group as usize > size;
        if is_full || end - open.vertices.start > 1 << span_bits {
            let (vertex, edge) = (open.vertices.end, open.edges.end);
            buckets.push(std::mem::replace(
                &mut open,
                Bucket { vertices: vertex..vertex, edges: edge..edge },
            ));
        }
        open.vertices.end = end;
        open.edges.end += std::mem::replace(group, buckets.len() as u32) as usize;
    }
    buckets.push(open);
    buckets
}

/// Sorts by the two highest digits of the keys, which leaves little to sort by comparing.
fn sort(entries: &mut [Entry], spare: &mut Vec<Entry>, key_bits: u32) {
    if !RADIX_SORTED.contains(&entries.len()) {
        return entries.sort_unstable();
    }
    let unsorted_bits = key_bits.saturating_sub(2 * DIGIT_BITS);
    let digit = |entry: &Entry, place: u32| {
        (entry.key >> (unsorted_bits + place * DIGIT_BITS)) as usize % (1 << DIGIT_BITS)
    };
    let (mut low, mut high) = ([0u32; 1 << DIGIT_BITS], [0u32; 1 << DIGIT_BITS]);
    for entry in &*entries {
        low[digit(entry, 0)] += 1;
        high[digit(entry, 1)] += 1;
    }
    let deal = |from: &[Entry], to: &mut [Entry], next: &mut [u32; 1 << DIGIT_BITS], place| {
        next.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before));
        for entry in from {
            let next = &mut next[digit(entry, place)];
            to[std::mem::replace(next, *next + 1) as usize] = *entry;
        }
    };
    spare.resize(spare.len().max(entries.len()), Entry::default());
    let spare = &mut spare[..entries.len()];
    deal(entries, spare, &mut low, 0);
    deal(spare, entries, &mut high, 1);

    let mut at = 0;
    while let Some(found) = entries[at..].windows(2).position(|pair| pair[0].key > pair[1].key) {
        let (wrong, digits) = (at + found, entries[at + found].key >> unsorted_bits);
        let is_tied = |entry: &&Entry| entry.key >> unsorted_bits == digits;
        let start = wrong - entries[..wrong].iter().rev().take_while(is_tied).count();
        at = wrong + entries[wrong..].iter().take_while(is_tied).count();
        entries[start..at].sort_unstable();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::Phase;
    use crate::base::meter::Meter;

    #[test]
    fn rows_are_those_of_a_plain_sort() {
        let mut random = fastrand::Rng::with_seed(2);
        for (vertices, labels, count) in [
            (1, 1, 3),
            (40, 3, 20_000),
            (300_000, 1, 30_000),
            (70_000, 5000, 30_000),
            (200_000, 2, 9),
        ] {
            // Low numbers are hubs.
            let mut vertex = || random.u32(..vertices) >> [0, 0, 5, 14][random.usize(..4)];
            let links: Vec<Link> = (0..count)
                .map(|at| Link { from: vertex(), to: vertex(), label: at * 7 % labels })
                .collect();
            let (mut parallel, mut account) =
                (Vec::new(), Meter::unlimited().account(Phase::Loading));
            let found = Adjacency::new(
                vertices as usize,
                labels as usize,
                &links,
                |link| *link,
                |at| parallel.push(at),
                &mut account,
            )
            .unwrap();

            let mut expected: Vec<_> = links
                .iter()
                .zip(0..)
                .map(|(link, edge)| ([link.from, link.label, link.to], edge))
                .collect();
            expected.sort_unstable();
            let rows = (0..vertices).flat_map(|from| found.row(from).map(move |at| (from, at)));
            assert!(
                rows.map(|(from, at)| ([from, found.labels[at], found.ends[at]], found.edges[at]))
                    .eq(expected.iter().copied())
            );
            assert!(
                (1..links.len()).filter(|&at| expected[at].0 == expected[at - 1].0).eq(parallel)
            );
            let mut origins: Vec<_> = links.iter().map(|link| (link.label, link.from)).collect();
            origins.sort_unstable();
            origins.dedup();
            assert!(
                (0..labels)
                    .flat_map(|label| found.origins(label).iter().map(move |&from| (label, from)))
                    .eq(origins)
            );
        }
    }
}
