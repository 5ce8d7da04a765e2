//! The quick way through the rows that need no care, which in a large file are nearly all.
//! Whatever is unusual in a row, it is left to the general reader, so the two always agree.

use super::columns::ABSENT;
use super::family_parts;
use super::layout::Layout;
use crate::base::error::Result;
use crate::input::graph::edge_set::EdgeSet;
use crate::input::graph::names::Name;
use crate::read::table::{NO_QUOTE, is_integer};

/// Wider tables take the general way.
const MOST_FIELDS: usize = 32;
/// The longest label that is remembered, which is also how far past a field is read.
const KEY_BYTES: usize = size_of::<u128>();
/// The remembered labels fit in the level 2 cache.
const REMEMBERED_BITS: u32 = 13;

pub(super) struct PlainRows<'a> {
    layout: &'a Layout,
    default_label: &'a str,
    /// The columns of properties.
    cells: &'a [usize],
    /// The numbers of short labels, by a hash of their text.
    remembered: Vec<(u128, u32)>,
    spelled: String,
    /// The rows that had no label.
    pub(super) unlabelled: usize,
}

impl<'a> PlainRows<'a> {
    /// `None` if no row of this table is plain.
    pub(super) fn new(
        layout: &'a Layout,
        default_label: &'a str,
        cells: &'a [usize],
    ) -> Option<Self> {
        let is_plain = layout.direction == ABSENT
            && layout.is_directed
            && layout.width < MOST_FIELDS
            && matches!(layout.dialect.quote, b'"' | NO_QUOTE);
        let remembered = || vec![(0, 0); 1 << REMEMBERED_BITS];
        is_plain.then(|| Self {
            layout,
            default_label,
            cells,
            remembered: remembered(),
            spelled: String::new(),
            unlabelled: 0,
        })
    }

    /// Adds the plain rows that `text` starts with, and returns their length.
    pub(super) fn add(&mut self, text: &str, edges: &mut EdgeSet) -> Result<usize> {
        let &Layout { columns, dialect, width, .. } = self.layout;
        let header = self.layout.header.as_ref().map_or("", |header| header.get(columns.from));
        let (bytes, mut at, mut spans) = (text.as_bytes(), 0, [(0, 0); MOST_FIELDS]);
        while let Some((count, next)) =
            split(text, at, dialect.separator, dialect.quote, &mut spans)
        {
            let field = |column: usize| {
                spans[..count].get(column).map_or("", |&(start, end)| &text[start..end])
            };
            let (from, to) = (field(columns.from), field(columns.to));
            if count < width
                || from.is_empty()
                || to.is_empty()
                || from.eq_ignore_ascii_case(header)
            {
                break;
            }
            let label = if columns.label == ABSENT {
                if count > width {
                    break;
                }
                self.unlabelled += usize::from(self.default_label.is_empty());
                edges.label(self.default_label)?
            } else {
                let (label, (start, mut end)) = (field(columns.label), spans[columns.label]);
                let family = family_parts(label).zip(columns.index.filter(|&index| index < count));
                if label.is_empty()
                    || count > width + usize::from(family.is_some_and(|(_, index)| index == width))
                {
                    break;
                }
                // A label is remembered with its index, if that comes next.
                if let Some((_, index)) = family {
                    end = if index == columns.label + 1 { spans[index].1 } else { usize::MAX };
                }
                // No text ends like this, so a label that holds a separator gets another key.
                let key = key(bytes, start, end)
                    | u128::from(family.is_some() && end - start <= KEY_BYTES) << 127;
                let hash = (key as u64 ^ ((key >> 64) as u64).rotate_left(29))
                    .wrapping_mul(0x9E37_79B9_7F4A_7C15);
                let slot = &mut self.remembered[(hash >> (u64::BITS - REMEMBERED_BITS)) as usize];
                if slot.0 != key || key == 0 {
                    let label = match family.map(|(parts, index)| (parts, field(index))) {
                        Some((_, index)) if index.starts_with('-') || !is_integer(index) => break,
                        Some(((stem, ending), index)) => {
                            self.spelled.clear();
                            self.spelled.extend([stem, "_", index, ending]);
                            &self.spelled
                        }
                        None => label,
                    };
                    *slot = (key, edges.label(label)?);
                }
                slot.1
            };
            let name =
                |name, column: usize| Name::before(name, word(bytes, spans[column].0).unwrap_or(0));
            edges.add_named(name(from, columns.from), label, name(to, columns.to))?;
            edges.describe(self.cells.iter().map(|&column| field(column)))?;
            at = next;
        }
        Ok(at)
    }
}

/// The text from `start` to `end` as a number; 0 if it is too long.
#[inline]
fn key(bytes: &[u8], start: usize, end: usize) -> u128 {
    match bytes[start..].first_chunk() {
        Some(chunk) if end - start <= KEY_BYTES => {
            u128::from_le_bytes(*chunk) & (u128::MAX >> (8 * (KEY_BYTES - (end - start))))
        }
        _ => 0,
    }
}

#[inline]
fn word(bytes: &[u8], at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// The next place from `at` on with the separator, a blank, a control character, `!`, `"` or `#`.
#[inline(always)]
fn next_stop(bytes: &[u8], mut at: usize, separator: u8) -> Option<usize> {
    let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
    // The lowest bit that is set marks the first byte below `bound`.
    let below = |word: u64, bound: u8| word.wrapping_sub(each(bound)) & !word & each(0x80);
    loop {
        let word = word(bytes, at)?;
        let stops = below(word ^ each(separator), 1) | below(word, b'#' + 1);
        if stops != 0 {
            return Some(at + stops.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
}

/// Finds the fields of the row at `at`. Returns their number and the start of the next row, or
/// `None` if the row has padding, a comment or an escape, or lies at the end of the text.
#[inline(always)]
fn split(
    text: &str,
    mut at: usize,
    separator: u8,
    quote: u8,
    spans: &mut [(usize, usize); MOST_FIELDS],
) -> Option<(usize, usize)> {
    let bytes = text.as_bytes();
    if matches!(bytes.get(at)?, b'%' | b'/' | b'#' | 0xEF) {
        return None;
    }
    for (count, span) in (1..).zip(spans) {
        let mut end = next_stop(bytes, at, separator)?;
        *span = (at, end);
        let is_simple = end > at
            && (bytes[end] == separator || bytes[end] == b'\n')
            && (bytes[at] | bytes[end - 1]).is_ascii();
        if !is_simple {
            (*span, end) = field(text, at, separator, quote)?;
        }
        at = end + 1;
        match bytes[end] {
            b'\n' => return Some((count, at)),
            b'\r' => return (*bytes.get(at)? == b'\n').then_some((count, at + 1)),
            _ => {}
        }
    }
    None
}

/// The text of the field at `start`, and the place of the separator or line ending after it.
#[inline]
fn field(text: &str, start: usize, separator: u8, quote: u8) -> Option<((usize, usize), usize)> {
    let bytes = text.as_bytes();
    let ends_field = |byte: u8| byte == separator || matches!(byte, b'\n' | b'\r');
    let is_quoted = bytes[start] == quote;
    let mut end = start + usize::from(is_quoted);
    loop {
        end = next_stop(bytes, end, separator)?;
        match bytes[end] {
            b'"' if is_quoted => {
                return ends_field(*bytes.get(end + 1)?).then_some(((start + 1, end), end + 1));
            }
            b'\t' | b'\n' | b'\r' if is_quoted => return None,
            _ if is_quoted => {}
            byte if ends_field(byte) => break,
            b'#' if end == start || bytes[end - 1] == b' ' => return None,
            0..b' ' => return None,
            _ => {}
        }
        end += 1;
    }
    let name = &text[start..end];
    let is_padded = name.starts_with(char::is_whitespace) || name.ends_with(char::is_whitespace);
    (!is_padded && (end > start || separator != b' ')).then_some(((start, end), end))
}
