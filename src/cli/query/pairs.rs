//! Prints pairs. An answer names the same vertices over and over, so each name is escaped once.

use std::borrow::Cow;
use std::io::{self, Write};

use pathcomb::Relation;

use crate::cli::escape;
use crate::cli::failure::Outcome;
use crate::cli::named::Named;
use crate::cli::output::Output;
use crate::cli::problem::Problem;

const CHUNK_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum PairFormat {
    Tsv,
    Csv,
    Jsonl,
}

impl PairFormat {
    /// Writes one pair as a line.
    pub fn write(self, output: &mut impl Write, from: &str, to: &str) -> io::Result<()> {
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
    let half = |before: &str, vertex: &I::Vertex, after: &str| {
        [before, &format.field(&problem.graph.name_of(vertex)), after].concat()
    };
    let mut chunk = Vec::with_capacity(2 * CHUNK_BYTES);
    let (mut source, mut head) = (None, Piece::default());
    let mut tails: Vec<Piece> = Vec::new();
    for (from, to) in relation.iter().take(usize::try_from(count).unwrap_or(usize::MAX)) {
        if source.as_ref() != Some(&from) {
            head = Piece::new(half(opening, &from, middle));
            source = Some(from);
        }
        head.append_to(&mut chunk);
        match I::number_of(&to) {
            Some(number) => {
                if tails.len() <= number {
                    tails.resize_with(number + 1, Piece::default);
                }
                if matches!(tails[number], Piece::Unknown) {
                    tails[number] = Piece::new(half("", &to, closing));
                }
                tails[number].append_to(&mut chunk);
            }
            None => chunk.extend_from_slice(half("", &to, closing).as_bytes()),
        }
        if chunk.len() >= CHUNK_BYTES {
            problem.session.check()?;
            output.write_all(&chunk)?;
            chunk.clear();
        }
    }
    Ok(output.write_all(&chunk)?)
}

const SHORT: usize = 22;

/// Half of a line. A short one is copied with its padding, which takes no call to `memcpy`.
#[derive(Default)]
enum Piece {
    #[default]
    Unknown,
    Short([u8; SHORT], u8),
    Long(Box<str>),
}

impl Piece {
    fn new(text: String) -> Self {
        let mut padded = [0; SHORT];
        match padded.get_mut(..text.len()) {
            Some(start) => start.copy_from_slice(text.as_bytes()),
            None => return Self::Long(text.into()),
        }
        Self::Short(padded, text.len() as u8)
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
