//! Finds a text's encoding and decodes it. No byte is ever replaced, since that could merge names.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::error::{Error, ErrorKind, Result};
use crate::read::{malformed, shown};

pub(super) enum Decoder {
    /// Only ASCII was seen so far.
    Undecided,
    /// The first bytes beyond ASCII were not UTF-8, so Windows-1252 is assumed.
    Legacy,
    Known(encoding_rs::Decoder),
}

impl Decoder {
    /// Picks the decoder from the first block, and removes a byte-order mark from it.
    pub(super) fn for_start(start: &mut Vec<u8>, named: Option<&str>) -> Result<Self> {
        let named = named.map(|name| by_name(name, ErrorKind::Usage)).transpose()?;
        let encoding = if let Some((encoding, length)) = Encoding::for_bom(start) {
            start.drain(..length);
            Some(encoding)
        } else if let Some(encoding) = named.or_else(|| unmarked_utf16(start)) {
            Some(encoding)
        } else {
            // A declaration that reads as ASCII is not in UTF-16, whatever it says.
            let declared = xml_encoding(start).map(|name| by_name(name, ErrorKind::Graph));
            declared.transpose()?.map(Encoding::output_encoding).filter(|declared| {
                // Editors save in another encoding and leave the declaration as it was.
                *declared != UTF_8 && !(*declared == WINDOWS_1252 && is_plainly_utf8(start))
            })
        };
        Ok(encoding.map_or(Self::Undecided, Self::known))
    }

    fn known(encoding: &'static Encoding) -> Self {
        Self::Known(encoding.new_decoder_without_bom_handling())
    }

    /// Moves what it can from `bytes` to `text`; after an error, `text` ends at the fault.
    /// Returns the place in `text` from which Windows-1252 is assumed, if that begins here.
    pub(super) fn decode(
        &mut self,
        bytes: &mut Vec<u8>,
        text: &mut String,
        is_last: bool,
    ) -> Result<Option<usize>> {
        match self {
            Self::Undecided => {
                let ascii =
                    if bytes.is_ascii() { bytes.len() } else { Encoding::ascii_valid_up_to(bytes) };
                text.push_str(str::from_utf8(&bytes[..ascii]).unwrap_or_default());
                bytes.drain(..ascii);
                if bytes.is_empty() || bytes.len() < char::MAX_LEN_UTF8 && !is_last {
                    return Ok(None);
                }
                let guessed_at = (Encoding::utf8_valid_up_to(bytes) == 0).then_some(text.len());
                *self = if guessed_at.is_some() { Self::Legacy } else { Self::known(UTF_8) };
                self.decode(bytes, text, is_last)?;
                Ok(guessed_at)
            }
            Self::Legacy => {
                let end = first_utf8_character(bytes).unwrap_or(bytes.len());
                text.push_str(&WINDOWS_1252.decode_without_bom_handling(&bytes[..end]).0);
                bytes.drain(..end);
                if bytes.is_empty() {
                    return Ok(None);
                }
                Err(malformed(
                    "the text mixes UTF-8 with another encoding; save it as UTF-8 or pass --encoding",
                ))
            }
            Self::Known(decoder) => {
                let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
                text.reserve(room.unwrap_or(0));
                let (result, _) =
                    decoder.decode_to_string_without_replacement(bytes, text, is_last);
                bytes.clear();
                if result == DecoderResult::InputEmpty {
                    return Ok(None);
                }
                Err(malformed(format!(
                    "the text is not valid {} here; if it has another encoding, pass --encoding",
                    decoder.encoding().name()
                )))
            }
        }
    }
}

fn by_name(name: &str, kind: ErrorKind) -> Result<&'static Encoding> {
    // Python's names are taken too: `latin-1`, `utf_8`, `utf-8-sig`.
    let dashed = name.to_ascii_lowercase().replace('_', "-").replace("-sig", "");
    let spellings = [name, &dashed, &dashed.replace('-', "")];
    let known = |name: &str| Encoding::for_label_no_replacement(name.as_bytes());
    spellings.into_iter().find_map(known).ok_or_else(|| {
        let message = format!("the encoding {} is not known; --encoding takes names such as utf-8, utf-16le and windows-1252", shown(name));
        Error::new(kind, message)
    })
}

/// Whether `start` goes beyond ASCII and is UTF-8, but for a character that the block's end cuts.
pub(super) fn is_plainly_utf8(start: &[u8]) -> bool {
    !start.is_ascii()
        && str::from_utf8(start).err().is_none_or(|error| {
            error.error_len().is_none() && error.valid_up_to() > Encoding::ascii_valid_up_to(start)
        })
}

fn first_utf8_character(bytes: &[u8]) -> Option<usize> {
    let mut at = 0;
    for chunk in bytes.utf8_chunks() {
        if !chunk.valid().is_ascii() {
            return Some(at + Encoding::ascii_valid_up_to(chunk.valid().as_bytes()));
        }
        at += chunk.valid().len() + chunk.invalid().len();
    }
    None
}

/// In UTF-16, digits, separators and line ends have a zero byte, always on the same side.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let units = &start[..start.len().min(1024)];
    let zeros = |side: usize| units.chunks_exact(2).filter(|unit| unit[side] == 0).count();
    let is_mostly =
        |side: usize| zeros(side) > units.len() / 16 && zeros(side) > 4 * zeros(1 - side);
    [UTF_16BE, UTF_16LE]
        .into_iter()
        .enumerate()
        .find_map(|(side, it)| is_mostly(side).then_some(it))
}

fn xml_encoding(start: &[u8]) -> Option<&str> {
    let declaration = start.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = str::from_utf8(&declaration[..memchr::memchr(b'>', declaration)?]).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}
