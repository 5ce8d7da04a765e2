//! Loops over bitmaps, compiled once for each vector instruction set and chosen at run time.
#![allow(unsafe_code)]

use std::sync::LazyLock;

/// The loops themselves, in a shape that the compiler turns into vector code.
mod portable {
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
        /// Moves bit `j` of word `i` to bit `i` of word `j`.
        fn transpose(square: &mut [u64; 64])
    }
}

#[cfg(test)]
mod tests {
    use super::Kernels;

    fn bit(words: &[u64], at: usize) -> bool {
        words[at / 64] >> (at % 64) & 1 == 1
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
