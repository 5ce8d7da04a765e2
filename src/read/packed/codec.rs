//! The kinds of compression. Each may come in several members, as parallel packers write it.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::Stream;
use crate::base::error::Result;

#[derive(Clone, Copy, Debug)]
pub(super) enum Codec {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

type Source<'a> = BufReader<Stream<'a>>;

/// The most memory that an xz or zstd stream may ask for; `xz -9` needs 65 MiB.
#[cfg(feature = "archives")]
const WINDOW_BYTES: u32 = 1 << 31;

impl Codec {
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        Some(match start {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Self::Bzip2
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Zstd,
            _ => return None,
        })
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    pub(super) fn decoder(self, stream: Stream<'_>) -> Result<Stream<'_>> {
        let source = BufReader::with_capacity(1 << 15, stream);
        Ok(match self {
            Self::Gzip => Members::boxed(
                source,
                |source| Ok(GzDecoder::new(source)),
                |it| Ok(it.into_inner()),
            ),
            #[cfg(feature = "archives")]
            Self::Bzip2 => {
                use bzip2::bufread::BzDecoder;
                Members::boxed(
                    source,
                    |source| Ok(BzDecoder::new(source)),
                    |it| Ok(it.into_inner()),
                )
            }
            #[cfg(feature = "archives")]
            Self::Xz => {
                Box::new(lzma_rust2::XzReader::new_mem_limit(source, true, WINDOW_BYTES >> 10))
            }
            #[cfg(feature = "archives")]
            Self::Zstd => Members::boxed(source, zstd::Frame::open, zstd::Frame::close),
            #[cfg(not(feature = "archives"))]
            _ => return Err(crate::read::needs(self.name(), "archives")),
        })
    }
}

/// One member after another. Zeros between and after them are padding, as on tapes.
struct Members<'a, D> {
    /// Set between two members.
    source: Option<Source<'a>>,
    member: Option<D>,
    open: fn(Source<'a>) -> io::Result<D>,
    close: fn(D) -> io::Result<Source<'a>>,
}

impl<'a, D: Read + 'a> Members<'a, D> {
    fn boxed(
        source: Source<'a>,
        open: fn(Source<'a>) -> io::Result<D>,
        close: fn(D) -> io::Result<Source<'a>>,
    ) -> Stream<'a> {
        Box::new(Self { source: Some(source), member: None, open, close })
    }
}

impl<D: Read> Read for Members<'_, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(member) = &mut self.member {
                match member.read(buffer)? {
                    0 if !buffer.is_empty() => {
                        self.source = self.member.take().map(self.close).transpose()?
                    }
                    read => return Ok(read),
                }
            }
            let Some(source) = &mut self.source else { return Ok(0) };
            let ahead = source.fill_buf()?;
            match ahead.iter().take_while(|&&byte| byte == 0).count() {
                _ if ahead.is_empty() => return Ok(0),
                0 => self.member = self.source.take().map(self.open).transpose()?,
                zeros => source.consume(zeros),
            }
        }
    }
}

#[cfg(feature = "archives")]
mod zstd {
    use std::io::{self, BufRead, Read};

    use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
    use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

    use super::{Source, WINDOW_BYTES};

    pub(super) struct Frame<'a> {
        source: Source<'a>,
        /// None for a frame that holds no data.
        decoder: Option<FrameDecoder>,
    }

    impl<'a> Frame<'a> {
        pub(super) fn open(mut source: Source<'a>) -> io::Result<Self> {
            let mut decoder = FrameDecoder::new();
            decoder.set_max_window_size(WINDOW_BYTES.into());
            match decoder.init(&mut source) {
                Ok(()) => Ok(Self { source, decoder: Some(decoder) }),
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                    length,
                    ..
                })) => {
                    if io::copy(&mut (&mut source).take(length.into()), &mut io::sink())?
                        < length.into()
                    {
                        return Err(io::ErrorKind::UnexpectedEof.into());
                    }
                    Ok(Self { source, decoder: None })
                }
                Err(error) => Err(cause(error, &mut source)),
            }
        }

        pub(super) fn close(self) -> io::Result<Source<'a>> {
            let is_damaged = self.decoder.is_some_and(|decoder| {
                let stated = decoder.get_checksum_from_data();
                stated.is_some() && stated != decoder.get_calculated_checksum()
            });
            if is_damaged {
                Err(io::Error::other("its checksum is wrong"))
            } else {
                Ok(self.source)
            }
        }
    }

    impl Read for Frame<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let Some(decoder) = &mut self.decoder else { return Ok(0) };
            while decoder.can_collect() == 0 && !decoder.is_finished() {
                let decoded =
                    decoder.decode_blocks(&mut self.source, BlockDecodingStrategy::UptoBlocks(1));
                decoded.map_err(|error| cause(error, &mut self.source))?;
            }
            decoder.read(buffer)
        }
    }

    /// The decoder hides a failure of its source, so the source is asked again.
    fn cause(error: FrameDecoderError, source: &mut Source<'_>) -> io::Error {
        match source.fill_buf() {
            Ok([]) => io::ErrorKind::UnexpectedEof.into(),
            Ok(_) => io::Error::other(error.to_string()),
            Err(error) => error,
        }
    }
}
