//! Splits grammar text into tokens.

use std::ops::Range;

use super::rule_set::syntax_error;
use crate::base::error::Result;
use crate::grammar::spelling::name_length;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    /// In quotes or in `<>`.
    Quoted(String),
    Arrow,
    Newline,
    Mark(char),
    End,
}

pub(super) type Placed<'a> = (Token<'a>, Range<usize>);

/// The tokens of `text`, ending with [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<Placed<'_>>> {
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let (token, length) = match first {
            '\n' | '\r' => (Some(Token::Newline), 1),
            '#' => (None, rest.find(['\n', '\r']).unwrap_or(rest.len())),
            _ if first.is_whitespace() => (None, first.len_utf8()),
            '"' | '\'' | '<' => quoted(text, at, first)
                .map(|(label, length)| (Some(Token::Quoted(label)), length))?,
            '→' => (Some(Token::Arrow), first.len_utf8()),
            _ if rest.starts_with("->") => (Some(Token::Arrow), 2),
            _ if rest.starts_with("::=") => (Some(Token::Arrow), 3),
            _ if "|()?*+{},;~^$:[]".contains(first) => (Some(Token::Mark(first)), 1),
            _ => match name_length(rest) {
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
                _ => {
                    let message = r#"unknown escape; the escapes are \\, \", \', \n, \r and \t"#;
                    return Err(syntax_error(text, start + at..start + at + 1, message));
                }
            }),
            _ => label.push(c),
        }
    }
    Err(syntax_error(text, start..start + 1, format!("this `{opening}` is not closed on its line")))
}
