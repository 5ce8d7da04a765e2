//! Reads requests: arrays of bulk strings, or lines typed by hand.

use std::io::{self, BufRead, Read};

use super::limits::{ARGUMENTS, LINE_BYTES};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::exceeded;

pub(super) type Request = Vec<Vec<u8>>;

fn malformed(message: &str) -> Error {
    Error::new(ErrorKind::Usage, message)
}

fn cut_short() -> Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "the request is cut short").into()
}

/// The next request, of at most `most_bytes`. It has no strings if the line was empty. Memory
/// follows the bytes that have come, never the lengths that are announced.
pub(super) fn read(input: &mut impl BufRead, most_bytes: usize) -> Result<Request> {
    let first = line(input, most_bytes.min(LINE_BYTES))?;
    let Some(count) = first.strip_prefix(b"*") else { return words(&first) };
    let count = length(count).ok_or_else(|| malformed("the length of the array is no number"))?;
    check_count(count)?;
    let (mut request, mut bytes) = (Vec::new(), 0usize);
    for _ in 0..count {
        let header = line(input, most_bytes.min(LINE_BYTES))?;
        let length = match header.split_first() {
            Some((b'$', digits)) => length(digits),
            Some((b'*' | b'%' | b'~' | b'>' | b'|', _)) => {
                return Err(exceeded("the nesting of a request", 1));
            }
            _ => None,
        };
        let length = length.ok_or_else(|| malformed("expected `$` and the length of a string"))?;
        bytes = bytes.saturating_add(length).saturating_add(header.len());
        if bytes > most_bytes {
            return Err(exceeded("the size of a request in bytes", most_bytes));
        }
        let mut string = Vec::new();
        if input.take(length as u64 + 2).read_to_end(&mut string)? < length + 2 {
            return Err(cut_short());
        }
        if string.drain(length..).ne(*b"\r\n") {
            return Err(malformed("a string is longer than it was said to be"));
        }
        request.push(string);
    }
    Ok(request)
}

fn check_count(count: usize) -> Result<()> {
    if count > ARGUMENTS {
        return Err(exceeded("the number of strings in a request", ARGUMENTS));
    }
    Ok(())
}

/// A number too large to hold is as large as can be, so that a limit refuses it by name.
fn length(digits: &[u8]) -> Option<usize> {
    let add = |sum: usize, digit: &u8| {
        Some(sum.saturating_mul(10).saturating_add(char::from(*digit).to_digit(10)? as usize))
    };
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
}

/// A line, without its end.
fn line(input: &mut impl BufRead, most_bytes: usize) -> Result<Vec<u8>> {
    let mut line = Vec::new();
    input.take(most_bytes as u64).read_until(b'\n', &mut line)?;
    if line.pop_if(|last| *last == b'\n').is_none() {
        let too_long = || exceeded("the length of a line in bytes", most_bytes);
        return Err(if line.len() == most_bytes { too_long() } else { cut_short() });
    }
    line.pop_if(|last| *last == b'\r');
    Ok(line)
}

/// Splits a typed line at spaces. Quotes keep a word together; in them `\` escapes the quote.
fn words(line: &[u8]) -> Result<Request> {
    let mut words = Vec::new();
    let mut bytes = line.iter().copied().peekable();
    while let Some(first) = bytes.find(|byte| !byte.is_ascii_whitespace()) {
        let mut word = Vec::new();
        if matches!(first, b'"' | b'\'') {
            loop {
                match bytes.next().ok_or_else(|| malformed("a quote is never closed"))? {
                    byte if byte == first => break,
                    b'\\' => word.push(
                        bytes.next_if(|&next| next == first || next == b'\\').unwrap_or(b'\\'),
                    ),
                    byte => word.push(byte),
                }
            }
        } else {
            word.push(first);
            word.extend(bytes.by_ref().take_while(|byte| !byte.is_ascii_whitespace()));
        }
        words.push(word);
        check_count(words.len())?;
    }
    Ok(words)
}
