//! Prints pairs. An answer names the same vertices over and over, so each name is escaped once.

use std::borrow::Cow;
use std::io::Write;

use pathcomb::Relation;

use crate::cli::escape;
use crate::cli::failure::Outcome;
use crate::cli::named::Named;
use crate::cli::output::Output;
use crate::cli::problem::Problem;

const CHUNK_BYTES: usize = 1 << 16;
const REPEATS_TO_KEEP: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum PairFormat {
    Tsv,
    Csv,
    Jsonl,
}

impl PairFormat {
    /// Writes one pair as a line.
    #[cfg(feature = "dataflow")]
    pub fn write(self, output: &mut impl Write, from: &str, to: &str) -> std::io::Result<()> {
        let [opening, middle, closing] = self.punctuation();
        write!(output, "{opening}{}{middle}{}{closing}", self.field(from), self.field(to))
    }

    fn punctuation(self) -> [&'static str; 3] {
        match self {
            Self::Tsv => ["", "\t", "\n"],
            Self::Csv => ["", ",", "\n"],
            Self::Jsonl => ["{\"from\": ", ", \"to\": ", "}\n"],
        }
    }

    fn field(self, name: &str) -> Cow<'_, str> {
        match self {
            Self::Tsv => escape::tsv(name),
            Self::Csv => escape::csv(name),
            Self::Jsonl => escape::json(name).into(),
        }
    }
}

/// Prints the first `count` pairs.
pub fn print<I: Named>(
    problem: &Problem<'_, I>,
    relation: &Relation<I::Vertex>,
    count: u64,
    format: PairFormat,
    output: &mut Output,
) -> Outcome {
    let [opening, middle, closing] = format.punctuation();
    let field = |vertex: &I::Vertex, around: [&str; 2]| {
        Piece::new([around[0], &format.field(&problem.graph.name_of(vertex)), around[1]])
    };
    let mut left = usize::try_from(count).unwrap_or(usize::MAX);
    // Keeping a name pays only if it comes again, which takes more pairs than vertices.
    let kept_below = left / REPEATS_TO_KEEP;
    let mut tails: Vec<Piece> = Vec::new();
    let mut chunk = Vec::with_capacity(2 * CHUNK_BYTES);
    for (from, targets) in relation.rows() {
        if left == 0 {
            break;
        }
        let (head, wanted) = (field(&from, [opening, middle]), targets.len().min(left));
        left -= wanted;
        for to in targets.take(wanted) {
            head.append_to(&mut chunk);
            match I::number_of(&to).filter(|&number| number < kept_below) {
                Some(number) => {
                    if tails.len() <= number {
                        tails.resize_with(number + 1, Piece::default);
                    }
                    if matches!(tails[number], Piece::Unknown) {
                        tails[number] = field(&to, ["", closing]);
                    }
                    tails[number].append_to(&mut chunk);
                }
                None => field(&to, ["", closing]).append_to(&mut chunk),
            }
            if chunk.len() >= CHUNK_BYTES {
                problem.session.check()?;
                output.write_all(&chunk)?;
                chunk.clear();
            }
        }
    }
    Ok(output.write_all(&chunk)?)
}

const SHORT: usize = 30;

/// Half of a line. A short one is copied with its padding, which takes no call to `memcpy`.
#[derive(Default)]
enum Piece {
    #[default]
    Unknown,
    Short([u8; SHORT], u8),
    Long(Box<str>),
}

impl Piece {
    #[inline]
    fn new(parts: [&str; 3]) -> Self {
        if parts.iter().map(|part| part.len()).sum::<usize>() > SHORT {
            return Self::Long(parts.concat().into());
        }
        let (mut padded, mut length) = ([0; SHORT], 0);
        for part in parts.into_iter().filter(|part| !part.is_empty()) {
            padded[length..length + part.len()].copy_from_slice(part.as_bytes());
            length += part.len();
        }
        Self::Short(padded, length as u8)
    }

    #[inline]
    fn append_to(&self, chunk: &mut Vec<u8>) {
        match self {
            Self::Unknown => {}
            Self::Short(padded, length) => {
                let end = chunk.len() + usize::from(*length);
                chunk.extend_from_slice(padded);
                chunk.truncate(end);
            }
            Self::Long(text) => chunk.extend_from_slice(text.as_bytes()),
        }
    }
}
