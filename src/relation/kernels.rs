//! Loops over bitmaps, compiled once for each vector instruction set and chosen at run time.
#![allow(unsafe_code)]

use std::sync::LazyLock;

/// One bit for each of 512 rows of a bit matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(64))]
pub(crate) struct Column(pub(crate) [u64; 8]);

/// The loops themselves, in a shape that the compiler turns into vector code.
mod portable {
    use super::Column;

    /// Lists of up to so many are sorted by counting, for each member, those below it. That is
    /// quadratic, but it takes sixteen at a time and never mispredicts.
    const RANKED: usize = 128;

    #[inline(always)]
    pub(super) fn sort_distinct(list: &mut [u32]) -> usize {
        match list.len() {
            ..=1 => return list.len(),
            2 => (list[0], list[1]) = (list[0].min(list[1]), list[0].max(list[1])),
            3..=16 => return sort_by_rank::<16>(list),
            17..=RANKED => return sort_by_rank::<RANKED>(list),
            _ => list.sort_unstable(),
        }
        let mut kept = 1;
        for at in 1..list.len() {
            list[kept] = list[at];
            kept += usize::from(list[at] != list[kept - 1]);
        }
        kept
    }

    /// Equal members get one rank, and leave gaps after it.
    #[inline(always)]
    fn sort_by_rank<const MOST: usize>(list: &mut [u32]) -> usize {
        const GAP: u32 = u32::MAX;
        let (mut padded, mut sorted) = ([GAP; MOST], [GAP; MOST]);
        padded[..list.len()].copy_from_slice(list);
        for lanes in &padded.as_chunks::<16>().0[..list.len().div_ceil(16)] {
            let mut ranks = [0u32; 16];
            for &other in &*list {
                // Keeps the compiler from vectorising the outer loop instead.
                std::hint::black_box(());
                (0..16).for_each(|lane| ranks[lane] += u32::from(other < lanes[lane]));
            }
            // Padding has the rank past the last member.
            (0..16).for_each(|lane| sorted[ranks[lane] as usize % MOST] = lanes[lane]);
        }
        let mut kept = 0;
        for &member in &sorted[..list.len()] {
            list[kept] = member;
            kept += usize::from(member != GAP);
        }
        kept
    }

    #[inline(always)]
    pub(super) fn mark_within(values: &[u32], range: std::ops::Range<u32>, bits: &mut [u8]) {
        let word = |values: &[u32]| {
            let is_within = |value: u32| value.wrapping_sub(range.start) < range.end - range.start;
            (0..).zip(values).fold(0, |word, (at, &value)| word | u32::from(is_within(value)) << at)
        };
        let ((whole, rest), words) = (values.as_chunks::<32>(), bits.as_chunks_mut().0);
        for (values, bytes) in whole.iter().zip(&mut *words) {
            std::hint::black_box(());
            *bytes = word(values).to_le_bytes();
        }
        words[whole.len()] = word(rest).to_le_bytes();
    }

    #[inline(always)]
    pub(super) fn count_columns(columns: &[Column]) -> u64 {
        let add = |sums: [u64; 8], column: &Column| {
            std::array::from_fn(|lane| sums[lane] + u64::from(column.0[lane].count_ones()))
        };
        columns.iter().fold([0; 8], add).iter().sum()
    }

    #[inline(always)]
    pub(super) fn rows_into_columns(rows: &[u64], columns: &mut [Column]) {
        let width = columns.len() / 64;
        for (line, columns) in columns.as_chunks_mut::<512>().0.iter_mut().enumerate() {
            for lane in 0..8 {
                let mut squares = [Column::default(); 64];
                for (row, words) in squares.iter_mut().enumerate() {
                    words.0.copy_from_slice(&rows[(64 * lane + row) * width + 8 * line..][..8]);
                }
                if transpose_squares(&mut squares) {
                    for (square, columns) in columns.as_chunks_mut::<64>().0.iter_mut().enumerate()
                    {
                        (0..64).for_each(|at| columns[at].0[lane] |= squares[at].0[square]);
                    }
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn columns_into_rows(columns: &[Column], rows: &mut [u64]) {
        let width = columns.len() / 64;
        for (key, columns) in columns.as_chunks::<64>().0.iter().enumerate() {
            let mut squares = *columns;
            if transpose_squares(&mut squares) {
                for (lane, rows) in rows.chunks_exact_mut(64 * width).enumerate().take(8) {
                    let words = rows[key..].iter_mut().step_by(width).zip(&squares);
                    words.for_each(|(word, square)| *word |= square.0[lane]);
                }
            }
        }
    }

    /// Transposes eight squares at once, one in each lane. Returns false if all are empty.
    #[inline(always)]
    fn transpose_squares(squares: &mut [Column; 64]) -> bool {
        let unite = |all: [u64; 8], words: &Column| std::array::from_fn(|at| all[at] | words.0[at]);
        if squares.iter().fold([0; 8], unite) == [0; 8] {
            return false;
        }
        for side in [32, 16, 8, 4, 2, 1] {
            let low_halves = u64::MAX / ((1 << side) + 1);
            for pair in 0..32 {
                let at = (pair & !(side - 1)) * 2 + (pair & (side - 1));
                let (mut upper, mut lower) = (squares[at % 64].0, squares[(at + side) % 64].0);
                for (upper, lower) in upper.iter_mut().zip(&mut lower) {
                    let difference = (*upper >> side ^ *lower) & low_halves;
                    (*upper, *lower) = (*upper ^ difference << side, *lower ^ difference);
                }
                (squares[at % 64].0, squares[(at + side) % 64].0) = (upper, lower);
            }
        }
        true
    }

    #[inline(always)]
    pub(super) fn or_into(into: &mut [u64], from: &[u64]) {
        for (into, from) in into.iter_mut().zip(from) {
            *into |= from;
        }
    }

    #[inline(always)]
    pub(super) fn is_subset(inner: &[u64], outer: &[u64]) -> bool {
        let excess = |inner: &[u64], outer: &[u64]| {
            inner.iter().zip(outer).fold(0, |all, (a, b)| all | a & !b)
        };
        // Whole chunks are tested at once, since a test for each word would not vectorise.
        let ((inner_chunks, inner_rest), (outer_chunks, outer_rest)) =
            (inner.as_chunks::<32>(), outer.as_chunks::<32>());
        inner_chunks.iter().zip(outer_chunks).all(|(a, b)| excess(a, b) == 0)
            && excess(inner_rest, outer_rest) == 0
    }

    #[inline(always)]
    pub(super) fn count(words: &[u64]) -> (u64, u64) {
        words.iter().fold((0, 0), |(bits, filled), &word| {
            (bits + u64::from(word.count_ones()), filled + u64::from(word != 0))
        })
    }

    #[inline(always)]
    pub(super) fn summarise(words: &[u64], summary: &mut [u64]) {
        for (group, summary) in words.as_chunks::<64>().0.iter().zip(summary) {
            *summary = (0..64).fold(0, |filled, at| filled | u64::from(group[at] != 0) << at);
        }
    }

    #[inline(always)]
    pub(super) fn transpose(square: &mut [u64; 64]) {
        swap_quadrants::<32>(square);
        swap_quadrants::<16>(square);
        swap_quadrants::<8>(square);
        swap_quadrants::<4>(square);
        swap_quadrants::<2>(square);
        swap_quadrants::<1>(square);
    }

    /// In each square of side `2 * SIDE`, exchanges the two quadrants off the diagonal.
    #[inline(always)]
    fn swap_quadrants<const SIDE: usize>(square: &mut [u64; 64]) {
        let low_halves = u64::MAX / ((1 << SIDE) + 1);
        for band in square.chunks_exact_mut(2 * SIDE) {
            let (upper, lower) = band.split_at_mut(SIDE);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let difference = (*upper >> SIDE ^ *lower) & low_halves;
                *upper ^= difference << SIDE;
                *lower ^= difference;
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum InstructionSet {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "aarch64")]
    Neon,
}

/// An instruction set that this processor has. Only [`Kernels::available`] makes one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kernels(InstructionSet);

impl Default for Kernels {
    fn default() -> Self {
        static BEST: LazyLock<Kernels> = LazyLock::new(|| Kernels::available()[0]);
        *BEST
    }
}

macro_rules! dispatch {
    ($(#[$doc:meta])* fn $name:ident($($argument:ident: $type:ty),*) $(-> $output:ty)?) => {
        $(#[$doc])*
        #[inline]
        pub(crate) fn $name(self, $($argument: $type),*) $(-> $output)? {
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,popcnt")]
            fn avx2($($argument: $type),*) $(-> $output)? {
                portable::$name($($argument),*)
            }
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx512f,avx512vl,avx512vpopcntdq,popcnt")]
            fn avx512($($argument: $type),*) $(-> $output)? {
                portable::$name($($argument),*)
            }
            #[cfg(target_arch = "aarch64")]
            #[target_feature(enable = "neon")]
            fn neon($($argument: $type),*) $(-> $output)? {
                portable::$name($($argument),*)
            }
            match self.0 {
                InstructionSet::Scalar => portable::$name($($argument),*),
                // SAFETY: `available` detected AVX2 and POPCNT before it made this value.
                #[cfg(target_arch = "x86_64")]
                InstructionSet::Avx2 => unsafe { avx2($($argument),*) },
                // SAFETY: `available` detected all four features before it made this value.
                #[cfg(target_arch = "x86_64")]
                InstructionSet::Avx512 => unsafe { avx512($($argument),*) },
                // SAFETY: `available` detected NEON before it made this value.
                #[cfg(target_arch = "aarch64")]
                InstructionSet::Neon => unsafe { neon($($argument),*) },
            }
        }
    };
}

impl Kernels {
    /// What this processor can run, best first.
    fn available() -> Vec<Self> {
        let mut sets = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx512f") && has!("avx512vl") && has!("avx512vpopcntdq") && has!("popcnt") {
                sets.push(InstructionSet::Avx512);
            }
            if has!("avx2") && has!("popcnt") {
                sets.push(InstructionSet::Avx2);
            }
        }
        #[cfg(target_arch = "aarch64")]
        if std::arch::is_aarch64_feature_detected!("neon") {
            sets.push(InstructionSet::Neon);
        }
        sets.into_iter().chain([InstructionSet::Scalar]).map(Self).collect()
    }

    dispatch! {
        /// Unites two bitmaps of one length.
        fn or_into(into: &mut [u64], from: &[u64])
    }
    dispatch! {
        /// Compares two bitmaps of one length.
        fn is_subset(inner: &[u64], outer: &[u64]) -> bool
    }
    dispatch! {
        /// The number of set bits, and of words that are not zero.
        fn count(words: &[u64]) -> (u64, u64)
    }
    dispatch! {
        /// Sets one bit for each word that is not zero, in whole groups of 64 words.
        fn summarise(words: &[u64], summary: &mut [u64])
    }
    dispatch! {
        /// Moves the distinct members of a list to its front, ascending, and returns their number.
        /// None is `u32::MAX`.
        fn sort_distinct(list: &mut [u32]) -> usize
    }
    dispatch! {
        /// Sets a bit for each of `values` in `range`. `bits` has four bytes to spare.
        fn mark_within(values: &[u32], range: std::ops::Range<u32>, bits: &mut [u8])
    }
    dispatch! {
        /// The number of set bits.
        fn count_columns(columns: &[Column]) -> u64
    }
    dispatch! {
        /// Adds a matrix of 512 rows, each a multiple of eight words, to the same by columns.
        fn rows_into_columns(rows: &[u64], columns: &mut [Column])
    }
    dispatch! {
        /// The reverse of [`rows_into_columns`](Self::rows_into_columns).
        fn columns_into_rows(columns: &[Column], rows: &mut [u64])
    }
    dispatch! {
        /// Moves bit `j` of word `i` to bit `i` of word `j`.
        fn transpose(square: &mut [u64; 64])
    }
}

#[cfg(test)]
mod tests {
    use super::{Column, Kernels};

    fn bit(words: &[u64], at: usize) -> bool {
        words[at / 64] >> (at % 64) & 1 == 1
    }

    #[test]
    fn short_and_long_lists_are_sorted_without_repeats() {
        let mut random = fastrand::Rng::with_seed(1);
        for (kernels, len) in
            Kernels::available().into_iter().flat_map(|at| (0..150).map(move |len| (at, len)))
        {
            for largest in [len, u32::MAX - 1] {
                let mut list: Vec<u32> = (0..len).map(|_| random.u32(..=largest)).collect();
                let expected = std::collections::BTreeSet::from_iter(list.clone());
                let kept = kernels.sort_distinct(&mut list);
                assert!(list[..kept].iter().eq(&expected), "{kernels:?} on {len}");
            }
        }
    }

    #[test]
    fn rows_turn_into_columns_and_back() {
        let (mut random, width) = (fastrand::Rng::with_seed(1), 24);
        let rows: Vec<u64> =
            (0..512 * width).map(|at| random.u64(..) * u64::from(at % width < 14)).collect();
        for kernels in Kernels::available() {
            let (mut columns, mut back) =
                (vec![Column::default(); 64 * width], vec![0; rows.len()]);
            kernels.rows_into_columns(&rows, &mut columns);
            for (row, column) in
                (0..2000).map(|_| (random.usize(..512), random.usize(..64 * width)))
            {
                assert_eq!(
                    bit(&columns[column].0, row),
                    bit(&rows[row * width..], column),
                    "{kernels:?}"
                );
            }
            assert_eq!(kernels.count_columns(&columns), kernels.count(&rows).0);
            kernels.columns_into_rows(&columns, &mut back);
            assert!(back == rows, "{kernels:?}");
        }
    }

    #[test]
    fn every_instruction_set_agrees_with_bit_by_bit_loops() {
        let mut random = fastrand::Rng::with_seed(1);
        for kernels in Kernels::available() {
            for length in 0..140 {
                let mut bitmap = || -> Vec<u64> {
                    (0..length).map(|_| random.u64(..) * random.u64(0..2)).collect()
                };
                let (left, right) = (bitmap(), bitmap());
                let mut union = left.clone();
                kernels.or_into(&mut union, &right);
                assert!(
                    (0..64 * length)
                        .all(|at| bit(&union, at) == (bit(&left, at) || bit(&right, at)))
                );

                let set: Vec<usize> = (0..64 * length).filter(|&at| bit(&left, at)).collect();
                let filled = left.iter().filter(|&&word| word != 0).count();
                assert_eq!(kernels.count(&left), (set.len() as u64, filled as u64), "{kernels:?}");

                let mut summary = vec![u64::MAX; length / 64];
                kernels.summarise(&left, &mut summary);
                assert!(
                    (0..length / 64 * 64).all(|at| bit(&summary, at) == (left[at] != 0)),
                    "{kernels:?}"
                );

                assert!(kernels.is_subset(&left, &union), "{kernels:?}");
                for &at in set.iter().step_by(61) {
                    let mut lacking = union.clone();
                    lacking[at / 64] ^= 1 << (at % 64);
                    assert!(!kernels.is_subset(&left, &lacking), "{kernels:?} misses bit {at}");
                }
            }
            let square: [u64; 64] = std::array::from_fn(|_| random.u64(..));
            let mut turned = square;
            kernels.transpose(&mut turned);
            assert!(
                (0..4096).all(|at| bit(&turned, at) == bit(&square, at % 64 * 64 + at / 64)),
                "{kernels:?}"
            );
        }
    }
}
