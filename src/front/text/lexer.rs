//! Splits grammar text into tokens.

use std::ops::Range;

use super::dialects::GENERATED;
use super::rule_set::syntax_error;
use crate::base::error::Result;
use crate::grammar::spelling::{is_letter, name_length};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    /// In quotes or in `<>`.
    Quoted(String),
    /// A prefixed name that only SPARQL's rules allow, such as `:p` or `e:a\/b`, without escapes.
    Prefixed(String),
    Arrow,
    Newline,
    Mark(char),
    End,
}

pub(super) type Placed<'a> = (Token<'a>, Range<usize>);

/// The tokens of `text`, ending with [`Token::End`]. It adds to `doubts` what may not be meant.
pub(super) fn tokens<'a>(
    text: &'a str,
    doubts: &mut Vec<(String, Range<usize>)>,
) -> Result<Vec<Placed<'a>>> {
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let prefixed = prefixed_name(rest);
        let (token, length) = match first {
            '\n' | '\r' => (Some(Token::Newline), 1),
            '#' => {
                let follows_name = matches!(tokens.last(), Some((Token::Name(_) | Token::Prefixed(_), Range { end, .. })) if *end == at);
                if follows_name && rest[1..].starts_with(is_letter) {
                    let message =
                        "this `#` starts a comment; a label with `#` in it goes in quotes";
                    doubts.push((message.into(), at..at + 1));
                }
                (None, rest.find(['\n', '\r']).unwrap_or(rest.len()))
            }
            _ if first.is_whitespace() => (None, first.len_utf8()),
            '"' | '\'' | '<' => quoted(text, at, first)
                .map(|(label, length)| (Some(Token::Quoted(label)), length))?,
            '→' => (Some(Token::Arrow), first.len_utf8()),
            _ if rest.starts_with("->") => (Some(Token::Arrow), 2),
            _ if rest.starts_with("::=") => (Some(Token::Arrow), 3),
            _ if prefixed.is_some() => {
                prefixed.map_or((None, 0), |(name, length)| (Some(Token::Prefixed(name)), length))
            }
            _ if "|()?*+{},;~^$:[]&/!.".contains(first) => (Some(Token::Mark(first)), 1),
            _ => match generated_name_length(rest) {
                0 => {
                    let message = format!(
                        "unexpected {first:?}; a label with such characters goes in straight quotes"
                    );
                    return Err(syntax_error(text, at..at + first.len_utf8(), message));
                }
                length => (Some(Token::Name(&rest[..length])), length),
            },
        };
        tokens.extend(token.map(|token| (token, at..at + length)));
        at += length;
    }
    let end = text.trim_end().len();
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

/// The length of a name, with the suffixes that pyformlang gives the rules that it makes, as in
/// `a#CNF#` and `C#CNF#1`.
fn generated_name_length(text: &str) -> usize {
    let mut length = name_length(text);
    while let Some(suffix) =
        GENERATED.iter().find(|suffix| length > 0 && text[length..].starts_with(*suffix))
    {
        length += suffix.len();
        length += name_length(&text[length..]);
    }
    length
}

/// The prefixed name of SPARQL that `text` starts with, and its length, if that is more than the
/// plain name there.
fn prefixed_name(text: &str) -> Option<(String, usize)> {
    let plain = name_length(text);
    let colon = text[..plain].find(':').or(text[plain..].starts_with(':').then_some(plain))?;
    let (mut name, mut at) = (String::new(), 0);
    // A name does not end in a bare full stop.
    let mut whole = (0, 0);
    while let Some(next) = text[at..].chars().next() {
        let rest = &text[at + next.len_utf8()..];
        match next {
            _ if text[at..].starts_with("->") || text[at..].starts_with("::=") => break,
            '\\' if rest.starts_with(|escaped| "_~.-!$&'()*+,;=/?#@%".contains(escaped)) => {
                name.push_str(&rest[..1]);
                at += 1;
            }
            '%' if rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2 => {
                name.push(next)
            }
            '-' | '.' if at == colon + 1 => break,
            _ if is_letter(next) || matches!(next, '-' | '.' | ':') => name.push(next),
            _ => break,
        }
        at += next.len_utf8();
        if next != '.' {
            whole = (name.len(), at);
        }
    }
    name.truncate(whole.0);
    (whole.1 > plain.max(1)).then_some((name, whole.1))
}

/// The label that `opening` starts at byte `start`, and its length with both delimiters.
fn quoted(text: &str, start: usize, opening: char) -> Result<(String, usize)> {
    let closing = if opening == '<' { '>' } else { opening };
    let mut label = String::new();
    let mut chars = text[start..].char_indices().skip(1);
    while let Some((at, c)) = chars.next() {
        match c {
            _ if c == closing => return Ok((label, at + 1)),
            '\n' | '\r' => break,
            '\\' => label.push(match chars.next().map(|(_, escaped)| escaped) {
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some(escaped @ ('\\' | '"' | '\'')) => escaped,
                Some(kind @ ('u' | 'U')) => {
                    let digits = chars.by_ref().take(if kind == 'u' { 4 } else { 8 });
                    let mut digits = digits.map(|(_, digit)| digit.to_digit(16));
                    let code = digits.try_fold(0, |code, digit| Some(code << 4 | digit?));
                    code.and_then(char::from_u32).ok_or_else(|| {
                        let message =
                            r"\u takes the 4 hexadecimal digits of a character, and \U takes 8";
                        syntax_error(text, start + at..start + at + 2, message)
                    })?
                }
                _ => {
                    let message =
                        r#"unknown escape; the escapes are \\, \", \', \n, \r, \t, \u and \U"#;
                    return Err(syntax_error(text, start + at..start + at + 1, message));
                }
            }),
            _ => label.push(c),
        }
    }
    Err(syntax_error(text, start..start + 1, format!("this `{opening}` is not closed on its line")))
}
