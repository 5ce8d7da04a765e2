//! The Four Russians method against the union of rows that the engine uses, on dense products.
//! It wins only if the left matrix is dense and its rows are all different. The engine meets such
//! rows rarely: it stores equal rows once, and starts a row from a subset that it has done.

use fastrand::Rng;

use crate::measure::time;

const SIZE: usize = 4096;
const WORDS: usize = SIZE / 64;

type Matrix = Vec<[u64; WORDS]>;

pub fn run() {
    println!("| set bits in a left row | union of rows ms | Four Russians ms |\n|--:|--:|--:|");
    let mut random = Rng::with_seed(1);
    let right = matrix(&mut random, 2);
    for bits in [8, 64, 256, 512, 1024, 2048] {
        let left = matrix(&mut random, bits);
        assert!(by_rows(&left, &right) == by_tables(&left, &right));
        let [plain, tabled] =
            [by_rows, by_tables].map(|product| time(3, || product(&left, &right)) * 1e3);
        println!("| {bits} of {SIZE} | {plain:.1} | {tabled:.1} |");
    }
}

fn matrix(random: &mut Rng, bits: usize) -> Matrix {
    let mut word =
        |_| (0..64).fold(0, |word, at| word | u64::from(random.usize(..SIZE) < bits) << at);
    (0..SIZE).map(|_| std::array::from_fn(&mut word)).collect()
}

fn unite(into: &mut [u64; WORDS], from: &[u64; WORDS]) {
    into.iter_mut().zip(from).for_each(|(into, from)| *into |= from);
}

fn by_rows(left: &Matrix, right: &Matrix) -> Matrix {
    let mut product = vec![[0; WORDS]; SIZE];
    for (out, row) in product.iter_mut().zip(left) {
        for (key, mut word) in row.iter().copied().enumerate() {
            while word != 0 {
                unite(out, &right[64 * key + word.trailing_zeros() as usize]);
                word &= word - 1;
            }
        }
    }
    product
}

/// Tabulates all 256 unions of each eight rows on the right.
fn by_tables(left: &Matrix, right: &Matrix) -> Matrix {
    let (mut product, mut table) = (vec![[0; WORDS]; SIZE], vec![[0; WORDS]; 256]);
    for (band, rows) in right.chunks(8).enumerate() {
        for subset in 1..256usize {
            table[subset] = table[subset & (subset - 1)];
            unite(&mut table[subset], &rows[subset.trailing_zeros() as usize]);
        }
        for (out, row) in product.iter_mut().zip(left) {
            let subset = row[band / 8].to_le_bytes()[band % 8];
            if subset != 0 {
                unite(out, &table[usize::from(subset)]);
            }
        }
    }
    product
}
