//! Takes off compression and opens archives. Both are told by their first bytes, and all their
//! layers share one limit on how far a file may swell.

#[cfg(feature = "archives")]
mod archive;
mod codec;
#[cfg(feature = "parquet")]
mod parquet;

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::rc::Rc;

use super::files::File;
use super::{limits, malformed};
use crate::base::budget::Phase;
use crate::base::error::{Error, Result};
use crate::base::limits::exceeded;
use crate::base::meter::{Account, Meter};
use codec::Codec;

pub(super) type Stream<'a> = Box<dyn Read + 'a>;

/// A tar archive has its mark within the first block, of this size.
const MARKED_BYTES: u64 = 512;

const NOT_READ: [(&[u8], &str); 6] = [
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive; unpack it first"),
    (b"Rar!\x1a\x07", "a RAR archive; unpack it first"),
    (b"\x04\x22\x4d\x18", "packed with LZ4; unpack it first"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet or another Office file; save it as CSV"),
    (b"ARROW1\0\0", "in Arrow's format; save it as Parquet or CSV"),
    (b"SQLite format 3\0", "an SQLite database; save its edges as CSV"),
];

/// What is left of a file without its compression.
pub(super) enum Unpacked<'a> {
    Bytes(Stream<'a>),
    /// The rows of a Parquet file as CSV, with a header.
    #[cfg_attr(not(feature = "parquet"), expect(dead_code))]
    Rows(Stream<'a>),
    #[cfg_attr(not(feature = "archives"), expect(dead_code))]
    Archive(Vec<File>),
}

pub(super) fn open<'a>(stream: Stream<'a>, name: &str, meter: &Meter) -> Result<Unpacked<'a>> {
    let sizes = Rc::new(Sizes::default());
    let counted =
        Packed { stream, sizes: Rc::clone(&sizes), account: meter.account(Phase::Loading) };
    let (start, stream) = decompressed(Box::new(counted), &sizes)?;
    if let Some((_, what)) = NOT_READ.iter().find(|(mark, _)| start.starts_with(mark)) {
        return Err(malformed(format!("the file is {what}")));
    }
    _ = name;
    match Container::of(&start) {
        None => Ok(Unpacked::Bytes(stream)),
        #[cfg(feature = "archives")]
        Some(Container::Zip) => archive::zip(stream, name, &sizes, meter).map(Unpacked::Archive),
        #[cfg(feature = "archives")]
        Some(Container::Tar) => archive::tar(stream, name, &sizes, meter).map(Unpacked::Archive),
        #[cfg(not(feature = "archives"))]
        Some(Container::Zip | Container::Tar) => {
            Err(super::needs("a zip or tar archive", "archives"))
        }
        #[cfg(feature = "parquet")]
        Some(Container::Parquet) => parquet::rows(stream, &sizes, meter).map(Unpacked::Rows),
        #[cfg(not(feature = "parquet"))]
        Some(Container::Parquet) => Err(super::needs("Parquet", "parquet")),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Container {
    Zip,
    Tar,
    Parquet,
}

impl Container {
    fn of(start: &[u8]) -> Option<Self> {
        let tar_mark = start.get(257..).unwrap_or_default();
        if start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06") {
            Some(Self::Zip)
        } else if tar_mark.starts_with(b"ustar\0") || tar_mark.starts_with(b"ustar  \0") {
            Some(Self::Tar)
        } else {
            // `PAR1` alone is also the name of a gene.
            start.starts_with(b"PAR1\x15").then_some(Self::Parquet)
        }
    }
}

/// `stream` without any compression, and a copy of its first bytes.
fn decompressed<'a>(mut stream: Stream<'a>, sizes: &Rc<Sizes>) -> Result<(Vec<u8>, Stream<'a>)> {
    for _ in 0..=limits::PACKING_LAYERS {
        let mut start = Vec::new();
        // An error waits until the text before it is read, so that it gets a line.
        let rest = match (&mut stream).take(MARKED_BYTES).read_to_end(&mut start) {
            Ok(_) => stream,
            Err(error) => Box::new(Failed(Some(error))),
        };
        stream = Box::new(Cursor::new(start.clone()).chain(rest));
        let Some(codec) = Codec::of(&start) else { return Ok((start, stream)) };
        stream = Box::new(Swelling::new(codec.decoder(stream)?, codec.name(), sizes));
    }
    Err(exceeded("the number of layers of compression", limits::PACKING_LAYERS))
}

/// All of `stream`, held on `account`.
#[cfg(any(feature = "archives", feature = "parquet"))]
fn in_memory(mut stream: impl Read, account: &mut Account) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while (&mut stream).take(1 << 20).read_to_end(&mut bytes)? > 0 {
        account.hold(bytes.len())?;
    }
    bytes.shrink_to_fit();
    Ok(bytes)
}

/// The bytes read from a file, and those that all its layers have made of them.
#[derive(Debug, Default)]
struct Sizes {
    packed: Cell<u64>,
    unpacked: Cell<u64>,
}

impl Sizes {
    /// Fails if `more` unpacked bytes would be too many.
    fn check(&self, more: u64, packing: &str) -> Result<()> {
        let allowed = limits::UNPACKED_FREELY.max(self.packed.get() * limits::UNPACK_RATIO as u64);
        if self.unpacked.get().saturating_add(more) <= allowed {
            return Ok(());
        }
        let what = format!(
            "the factor by which the {packing} stream swells (unpack it first if you trust it)"
        );
        Err(exceeded(&what, limits::UNPACK_RATIO))
    }
}

/// The file as it is stored.
struct Packed<'a> {
    stream: Stream<'a>,
    sizes: Rc<Sizes>,
    account: Account,
}

impl Read for Packed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.stream.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::other(Error::from(error)),
        })?;
        self.sizes.packed.update(|packed| packed + read as u64);
        self.account.tick(read / 64).map_err(io::Error::other)?;
        Ok(read)
    }
}

/// A decoder, held to the limit.
struct Swelling<R> {
    decoder: R,
    packing: &'static str,
    sizes: Rc<Sizes>,
}

impl<R> Swelling<R> {
    fn new(decoder: R, packing: &'static str, sizes: &Rc<Sizes>) -> Self {
        Self { decoder, packing, sizes: Rc::clone(sizes) }
    }
}

impl<R: Read> Read for Swelling<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.decoder.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::other(broken(error, self.packing, &self.sizes)),
        })?;
        self.sizes.check(read as u64, self.packing).map_err(io::Error::other)?;
        self.sizes.unpacked.update(|unpacked| unpacked + read as u64);
        Ok(read)
    }
}

/// A decoder's error in our words, unless it is ours already.
fn broken(error: io::Error, packing: &str, sizes: &Sizes) -> Error {
    error.downcast::<Error>().unwrap_or_else(|error| {
        malformed(match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                format!("the {packing} stream is cut off after {} bytes", sizes.packed.get())
            }
            _ => format!("the {packing} stream is damaged: {error}"),
        })
    })
}

struct Failed(Option<io::Error>);

impl Read for Failed {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(self.0.take().unwrap_or_else(|| io::ErrorKind::UnexpectedEof.into()))
    }
}
