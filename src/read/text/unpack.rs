//! Unpacks gzip, which is told by its first bytes, within a limit on how far it may swell.

use std::io::{self, Chain, Cursor, Read, Take};

use flate2::read::MultiGzDecoder;

use crate::base::error::Result;
use crate::base::limits::exceeded;
use crate::read::{limits, malformed};

/// `Take` counts the bytes that pass.
type Counted<'a> = Take<Chain<Cursor<Vec<u8>>, Box<dyn Read + 'a>>>;

const OTHER_PACKINGS: [(&[u8], &str); 4] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet"),
    (b"BZh91AY&", "packed with bzip2"),
    (b"\xfd7zXZ", "packed with xz"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd"),
];

pub(super) enum Unpacked<'a> {
    Plain(Counted<'a>),
    Gzip { decoder: Box<MultiGzDecoder<Counted<'a>>>, unpacked: u64 },
}

impl<'a> Unpacked<'a> {
    pub(super) fn new(mut stream: Box<dyn Read + 'a>) -> Result<Self> {
        let mut magic = Vec::new();
        (&mut stream).take(8).read_to_end(&mut magic)?;
        if let Some((_, what)) = OTHER_PACKINGS.iter().find(|(mark, _)| magic.starts_with(mark)) {
            return Err(malformed(format!("the file is {what}; only text and gzip are read")));
        }
        let is_gzip = magic.starts_with(b"\x1f\x8b");
        let stream = Cursor::new(magic).chain(stream).take(u64::MAX);
        Ok(if is_gzip {
            Self::Gzip { decoder: Box::new(MultiGzDecoder::new(stream)), unpacked: 0 }
        } else {
            Self::Plain(stream)
        })
    }
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
        let (decoder, unpacked) = match self {
            Self::Plain(stream) => return stream.read(buffer),
            Self::Gzip { decoder, unpacked } => (decoder, unpacked),
        };
        let read = decoder.read(buffer);
        let packed = u64::MAX - decoder.get_ref().limit();
        let read = read.map_err(|error| {
            let message = match error.kind() {
                UnexpectedEof => format!("the gzip stream is cut off after {packed} bytes"),
                InvalidData | InvalidInput => format!("the gzip stream is damaged: {error}"),
                _ => return error,
            };
            io::Error::other(malformed(message))
        })?;
        *unpacked += read as u64;
        if *unpacked > limits::UNPACKED_FREELY.max(packed * limits::UNPACK_RATIO as u64) {
            let what =
                "the factor by which the gzip stream swells (unpack it first if you trust it)";
            return Err(io::Error::other(exceeded(what, limits::UNPACK_RATIO)));
        }
        Ok(read)
    }
}
