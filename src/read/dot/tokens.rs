//! The tokens of Graphviz's DOT language.

use crate::base::error::Result;
use crate::read::text::{Text, quoted_length};
use crate::read::{malformed, shown};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token {
    /// A name, a number or a keyword.
    Word(String),
    /// In quotes or in angle brackets, so never a keyword.
    Quoted(String),
    /// `->`, or `--` if not directed.
    Edge {
        is_directed: bool,
    },
    Mark(char),
    End,
}

impl Token {
    pub(super) fn is_keyword(&self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword))
    }

    pub(super) fn shown(&self) -> String {
        match self {
            Self::Word(text) | Self::Quoted(text) => shown(text),
            Self::Edge { is_directed } => shown(if *is_directed { "->" } else { "--" }),
            Self::Mark(mark) => shown(&mark.to_string()),
            Self::End => "the end of the file".into(),
        }
    }
}

pub(super) fn next(text: &mut Text<'_>) -> Result<Token> {
    let Some(first) = text.skip_blanks(&["//", "#", "/*"])? else { return Ok(Token::End) };
    let second = text.window().chars().nth(1);
    let is_letter =
        |c: char| c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii() && !c.is_whitespace();
    Ok(match (first, second) {
        ('"', _) => Token::Quoted(unquoted(text.token("quote", quoted_length)?)),
        ('<', _) => {
            let html = text.token("`<`", html_length)?;
            Token::Quoted(html[1..html.len() - 1].to_owned())
        }
        ('-', Some(second @ ('>' | '-'))) => {
            text.consume(2);
            Token::Edge { is_directed: second == '>' }
        }
        // Graphviz would part `1a` into two nodes and warn; its author meant one.
        ('0'..='9', _) | ('-' | '.', Some('0'..='9')) | ('-', Some('.')) => {
            Token::Word(text.word(|c| is_letter(c) || c == '.')?.to_owned())
        }
        _ if is_letter(first) => Token::Word(text.word(is_letter)?.to_owned()),
        ('{' | '}' | '[' | ']' | '=' | ';' | ',' | ':' | '+', _) => {
            text.consume(1);
            Token::Mark(first)
        }
        _ => {
            return Err(malformed(format!("DOT has {} only in quotes", shown(&first.to_string()))));
        }
    })
}

fn html_length(text: &str) -> Option<usize> {
    let mut depth = 0usize;
    let closes = |byte| {
        depth = depth + usize::from(byte == b'<') - usize::from(byte == b'>');
        depth == 0
    };
    text.bytes().position(closes).map(|last| last + 1)
}

/// Only `\"` and a line's continuation are escapes; the others mean something to a drawing.
fn unquoted(token: &str) -> String {
    let inner = token[1..token.len() - 1].replace("\r\n", "\n").replace('\r', "\n");
    let parts = inner.split(r"\\").map(|part| part.replace("\\\n", "").replace("\\\"", "\""));
    parts.collect::<Vec<_>>().join(r"\\")
}
