//! Numbers, strings, and the other values that stand for themselves.

use super::cursor::{Parser, is_name_part};
use crate::base::error::Result;
use crate::cypher::data::Datum;

fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

/// The length of the decimal number that `text` starts with. In `1..2` that is the `1`.
fn decimal_length(text: &str) -> usize {
    let mut length = digits(text);
    if let Some(fraction @ 1..) = text[length..].strip_prefix('.').map(digits) {
        length += 1 + fraction;
    }
    if let (1.., Some(exponent)) = (length, text[length..].strip_prefix(['e', 'E'])) {
        let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        if digits(unsigned) > 0 {
            length = text.len() - unsigned.len() + digits(unsigned);
        }
    }
    length
}

impl Parser<'_> {
    /// A number, string, Boolean or null, if one comes next.
    pub(super) fn scalar(&mut self) -> Result<Option<Datum>> {
        Ok(Some(if self.sees("'") || self.sees("\"") {
            self.string()?
        } else if self.eat_keyword("NULL") {
            Datum::Null
        } else if self.eat_keyword("TRUE") {
            Datum::Bool(true)
        } else if self.eat_keyword("FALSE") {
            Datum::Bool(false)
        } else {
            return self.number();
        }))
    }

    /// A number with its minus sign, without which the least integer could not be written.
    pub(super) fn number(&mut self) -> Result<Option<Datum>> {
        let rest = self.rest();
        let unsigned = rest.strip_prefix('-').unwrap_or(rest);
        let decimal = decimal_length(unsigned);
        if decimal == 0 {
            return Ok(None);
        }
        let after = unsigned[decimal..].trim_start_matches(is_name_part);
        let written = &rest[..rest.len() - after.len()];
        let unsigned = written.trim_start_matches('-');
        let integer = |digits: &str, radix| {
            let magnitude = i128::from_str_radix(digits, radix).ok()?;
            let value = if written.starts_with('-') { -magnitude } else { magnitude };
            i64::try_from(value).ok().map(Datum::Int)
        };
        let number = if let Some(digits) = unsigned.strip_prefix("0x") {
            integer(digits, 16)
        } else if let Some(digits) = unsigned.strip_prefix("0o") {
            integer(digits, 8)
        } else if digits(unsigned) < unsigned.len() {
            written.parse().ok().filter(|float: &f64| float.is_finite()).map(Datum::Float)
        } else {
            // Some versions of Cypher read `010` as octal, and others refuse it.
            integer(unsigned, 10).filter(|_| unsigned == "0" || !unsigned.starts_with('0'))
        };
        let span = self.at..self.at + written.len();
        self.advance(written.len());
        let message = "this number is malformed, or does not fit in 64 bits";
        number.map(Some).ok_or_else(|| self.error(&span, message))
    }

    fn string(&mut self) -> Result<Datum> {
        let quote = if self.sees("'") { '\'' } else { '"' };
        let mut rest = &self.rest()[1..];
        let mut text = String::new();
        loop {
            let stop = rest.find([quote, '\\']);
            let stop = stop.ok_or_else(|| self.error_here("this string is never closed"))?;
            text.push_str(&rest[..stop]);
            let after = &rest[stop + 1..];
            if rest[stop..].starts_with(quote) {
                self.advance(self.rest().len() - after.len());
                return Datum::string(text, None);
            }
            let backslash = self.text.len() - after.len() - 1;
            let (escaped, length) = escape(after).ok_or_else(|| {
                self.error(&(backslash..backslash + 2), "this escape is not valid")
            })?;
            text.push(escaped);
            rest = &after[length..];
        }
    }

    /// A scalar, or a list or map of literals. It builds no tree, so it may be very long.
    /// On anything else it gives `None`, and stops there.
    pub(super) fn literal(&mut self) -> Result<Option<Datum>> {
        let is_map = self.eat("{");
        if !is_map && !self.eat("[") {
            return self.scalar();
        }
        let (mut keys, mut values) = (Vec::new(), Vec::new());
        while !self.eat(if is_map { "}" } else { "]" }) {
            if !values.is_empty() && !self.eat(",") {
                return Ok(None);
            }
            if is_map {
                keys.push(self.name("a key")?.text);
                self.expect(":")?;
            }
            let Some(value) = self.nested(Self::literal)? else { return Ok(None) };
            values.push(value);
        }
        if is_map {
            Datum::map(keys.into_iter().zip(values), None)
        } else {
            Datum::list(values, None)
        }
        .map(Some)
    }
}

/// The character that the text after a backslash stands for, and how long that text is.
fn escape(text: &str) -> Option<(char, usize)> {
    let hex = |range| {
        let digits = text.get(range).filter(|digits: &&str| !digits.starts_with('+'))?;
        u32::from_str_radix(digits, 16).ok()
    };
    let simple = match text.chars().next()? {
        c @ ('\\' | '\'' | '"' | '`') => c,
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'b' => '\u{8}',
        'f' => '\u{c}',
        'U' => return Some((char::from_u32(hex(1..9)?)?, 9)),
        'u' => {
            let first = hex(1..5)?;
            if let Some(c) = char::from_u32(first) {
                return Some((c, 5));
            }
            let second = hex(7..11).filter(|_| text[5..].starts_with("\\u"))?;
            return Some((char::decode_utf16([first as u16, second as u16]).next()?.ok()?, 11));
        }
        _ => return None,
    };
    Some((simple, 1))
}
