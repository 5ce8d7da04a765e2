//! Tells walks apart in constant time, however they were put together.

use std::hash::BuildHasher;

use crate::base::hash::RandomState;
use crate::input::Direction;

const PRIME: u64 = (1 << 61) - 1;

/// A walk as a polynomial, evaluated at two random points modulo [`PRIME`]. Two different walks
/// of `n` edges agree with a probability below `(n / 2^61)^2`.
#[derive(Clone, Copy)]
pub(super) struct Fingerprint {
    values: [u64; 2],
    /// The points to the power of the length.
    shifts: [u64; 2],
}

fn multiply_add(a: u64, b: u64, c: u64) -> u64 {
    let wide = u128::from(a) * u128::from(b) + u128::from(c);
    ((wide as u64 & PRIME) + (wide >> 61) as u64) % PRIME
}

impl Fingerprint {
    pub(super) const EMPTY: Self = Self { values: [0; 2], shifts: [1; 2] };

    pub(super) fn random_points() -> [u64; 2] {
        [0u8, 1].map(|lane| RandomState::default().hash_one(lane) % PRIME)
    }

    pub(super) fn of_edge(edge: u32, direction: Direction, points: [u64; 2]) -> Self {
        let value = 2 * u64::from(edge) + 1 + u64::from(direction == Direction::Backward);
        Self { values: [value; 2], shifts: points }
    }

    pub(super) fn then(self, next: Self) -> Self {
        let lanes = [0, 1];
        Self {
            values: lanes.map(|at| multiply_add(self.values[at], next.shifts[at], next.values[at])),
            shifts: lanes.map(|at| multiply_add(self.shifts[at], next.shifts[at], 0)),
        }
    }

    pub(super) fn digest(self) -> [u64; 2] {
        self.values
    }
}
