//! Prints pairs. An answer names the same vertices over and over, so each name is escaped once.

use std::borrow::Cow;
use std::io::Write;

use pathcomb::Relation;

use crate::cli::escape;
use crate::cli::failure::Outcome;
use crate::cli::named::Named;
use crate::cli::output::Output;
use crate::cli::problem::Problem;

/// A chunk should fit an empty pipe, which takes 64 KiB.
const CHUNK_BYTES: usize = 56 << 10;
const LONG_ROW: usize = 8;
const WAITING_PAIRS: usize = 256;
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

    pub(super) fn punctuation(self) -> [&'static str; 3] {
        match self {
            Self::Tsv => ["", "\t", "\n"],
            Self::Csv => ["", ",", "\n"],
            Self::Jsonl => ["{\"from\": ", ", \"to\": ", "}\n"],
        }
    }

    pub(super) fn field(self, name: &str) -> Cow<'_, str> {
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
    let mut left = usize::try_from(count).unwrap_or(usize::MAX);
    let mut printer = Printer {
        problem,
        format,
        output,
        chunk: Vec::with_capacity(2 * CHUNK_BYTES),
        waiting: Vec::new(),
        tails: Vec::new(),
        kept_below: left / REPEATS_TO_KEEP,
        names_are_plain: true,
    };
    for (from, targets) in relation.rows() {
        let wanted = targets.len().min(left);
        if wanted >= LONG_ROW {
            printer.long_row(&from, targets.take(wanted))?;
        } else {
            printer.waiting.extend(targets.take(wanted).map(|to| [from.clone(), to]));
        }
        left -= wanted;
        if left == 0 {
            break;
        } else if printer.waiting.len() >= WAITING_PAIRS {
            printer.short_rows()?;
        }
    }
    printer.short_rows()?;
    printer.write_chunk()
}

struct Printer<'a, I: Named> {
    problem: &'a Problem<'a, I>,
    format: PairFormat,
    output: &'a mut Output,
    chunk: Vec<u8>,
    /// Pairs of short rows.
    waiting: Vec<[I::Vertex; 2]>,
    /// The ends of lines, by the target's number.
    tails: Vec<Piece>,
    /// Keeping a name pays only if it comes again, which takes more pairs than vertices.
    kept_below: usize,
    /// No name of a short row has needed escaping so far.
    names_are_plain: bool,
}

impl<I: Named> Printer<'_, I> {
    fn long_row(&mut self, from: &I::Vertex, targets: impl Iterator<Item = I::Vertex>) -> Outcome {
        if !self.waiting.is_empty() {
            self.short_rows()?;
        }
        let (graph, format) = (self.problem.graph, self.format);
        let [opening, middle, closing] = format.punctuation();
        let head = Piece::new([opening, &format.field(&graph.name_of(from)), middle]);
        for to in targets {
            let tail = || Piece::new(["", &format.field(&graph.name_of(&to)), closing]);
            head.append_to(&mut self.chunk);
            match I::number_of(&to).filter(|&number| number < self.kept_below) {
                Some(number) => {
                    if self.tails.len() <= number {
                        self.tails.resize_with(number + 1, Piece::default);
                    }
                    if matches!(self.tails[number], Piece::Unknown) {
                        self.tails[number] = tail();
                    }
                    self.tails[number].append_to(&mut self.chunk);
                }
                None => tail().append_to(&mut self.chunk),
            }
            if self.chunk.len() >= CHUNK_BYTES {
                self.write_chunk()?;
            }
        }
        Ok(())
    }

    /// Their names lie all over memory. Fetched in one tight loop, the cache misses overlap.
    fn short_rows(&mut self) -> Outcome {
        let graph = self.problem.graph;
        let names: Vec<_> =
            self.waiting.as_flattened().iter().map(|end| graph.name_of(end)).collect();
        self.waiting.clear();
        self.names_are_plain = self.names_are_plain && self.plain_lines(&names);
        if !self.names_are_plain {
            let fields: Vec<_> = names.iter().map(|name| self.format.field(name)).collect();
            append_lines(&mut self.chunk, &fields, self.format.punctuation());
        }
        if self.chunk.len() >= CHUNK_BYTES { self.write_chunk() } else { Ok(()) }
    }

    /// Appends the pairs if no name needs escaping, which one pass over their lines tells.
    fn plain_lines(&mut self, names: &[Cow<'_, str>]) -> bool {
        let punctuation = match self.format {
            PairFormat::Jsonl => ["{\"from\": \"", "\", \"to\": \"", "\"}\n"],
            format => format.punctuation(),
        };
        let marks = |text: &[u8]| {
            let is_mark = |byte: &u8| u8::from(!byte.is_ascii_alphanumeric() & (*byte != b'_'));
            text.chunks(255)
                .map(|run| usize::from(run.iter().map(is_mark).sum::<u8>()))
                .sum::<usize>()
        };
        let start = self.chunk.len();
        append_lines(&mut self.chunk, names, punctuation);
        let expected = names.len() / 2 * marks(punctuation.concat().as_bytes());
        let is_plain =
            marks(&self.chunk[start..]) == expected && names.iter().all(|name| !name.is_empty());
        if !is_plain {
            self.chunk.truncate(start);
        }
        is_plain
    }

    fn write_chunk(&mut self) -> Outcome {
        self.problem.session.check()?;
        self.output.write_all(&self.chunk)?;
        self.chunk.clear();
        Ok(())
    }
}

fn append_lines(
    chunk: &mut Vec<u8>,
    fields: &[Cow<'_, str>],
    [opening, middle, closing]: [&str; 3],
) {
    for pair in fields.chunks_exact(2) {
        for part in [opening, &pair[0], middle, &pair[1], closing] {
            match part.as_bytes() {
                [] => {}
                [byte] => chunk.push(*byte),
                bytes => chunk.extend_from_slice(bytes),
            }
        }
    }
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
