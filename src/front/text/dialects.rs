//! Turns the tokens of pyformlang's and CFPQ_Data's files into ours. Each form is told by a mark
//! that our own notation has no use for.

use super::lexer::{Placed, Token};
use crate::base::hash::HashSet;
use crate::grammar::spelling::{MARKED_LABEL, MARKED_RULE, is_empty_word};

/// What pyformlang puts into the names of the rules that it makes.
pub(super) const GENERATED: [&str; 2] = ["#CNF#", "#SUBS#"];

/// Rewrites `tokens`, and returns the name of the start rule if the form has one.
pub(super) fn translate<'a>(text: &'a str, tokens: &mut Vec<Placed<'a>>) -> Option<&'a str> {
    let declared = take_declarations(tokens);
    if split_at_dots(tokens) || declared.is_some() {
        // These are pyformlang's regular expressions.
        tokens
            .iter_mut()
            .filter(|(token, _)| *token == Token::Mark('+'))
            .for_each(|(token, _)| *token = Token::Mark('|'));
    }
    let is_pyformlang = unmark(text, tokens);
    declared.or(is_pyformlang.then_some("S"))
}

/// CFPQ_Data's early files start with a line of their rules' names, the start first, and a line
/// of their labels.
fn take_declarations<'a>(tokens: &mut Vec<Placed<'a>>) -> Option<&'a str> {
    let mut lines =
        tokens.split_inclusive(|(token, _)| *token == Token::Newline).filter(|line| line.len() > 1);
    let (rules, labels, first) = (lines.next()?, lines.next()?, lines.next()?);
    let are_names = |line: &[Placed<'_>]| {
        line.iter().all(|(token, _)| matches!(token, Token::Name(_) | Token::Newline))
    };
    let (Token::Name(start), [(head, place), (Token::Arrow, _), ..]) = (&rules[0].0, first) else {
        return None;
    };
    if !(are_names(rules) && are_names(labels) && rules.iter().any(|(name, _)| name == head)) {
        return None;
    }
    let (start, first) = (*start, place.start);
    tokens.retain(|(_, place)| place.start >= first);
    Some(start)
}

/// pyformlang writes a sequence as `(a.(b.c))`. A dot beside a bracket shows that the dots inside
/// names are meant that way too.
fn split_at_dots<'a>(tokens: &mut Vec<Placed<'a>>) -> bool {
    let joins = tokens.windows(3).any(|three| match three {
        [(_, before), (Token::Mark('.'), dot), (next, after)] => {
            before.end == dot.start
                && dot.end == after.start
                && matches!(next, Token::Name(_) | Token::Mark('(' | '$'))
        }
        _ => false,
    });
    if !joins {
        return false;
    }
    for (token, place) in std::mem::take(tokens) {
        match token {
            Token::Mark('.') => tokens.push((Token::Mark('~'), place)),
            Token::Name(joined) => {
                let mut start = place.start;
                for name in joined.split('.') {
                    tokens.push((Token::Name(name), start..start + name.len()));
                    start += name.len() + 1;
                }
            }
            _ => tokens.push((token, place)),
        }
    }
    true
}

/// pyformlang takes a name for a rule if it starts with a capital, and marks the exceptions as
/// `"VAR:name"` and `"TER:Name"`. Returns whether the text is its work.
fn unmark<'a>(text: &'a str, tokens: &mut [Placed<'a>]) -> bool {
    let mut is_pyformlang = false;
    let mut marked_rules = HashSet::default();
    let mut bare = Vec::new();
    for at in 0..tokens.len() {
        let is_head = tokens.get(at + 1).is_some_and(|(next, _)| *next == Token::Arrow);
        let (token, place) = &mut tokens[at];
        if let Token::Name(name) = *token {
            is_pyformlang |= GENERATED.iter().any(|suffix| name.contains(suffix));
            bare.extend((!is_head && !name.starts_with(char::is_uppercase)).then_some((at, name)));
        }
        let Some(inner) =
            text[place.clone()].strip_prefix('"').and_then(|rest| rest.strip_suffix('"'))
        else {
            continue;
        };
        let marked =
            |mark| inner.strip_prefix(mark).filter(|name| !name.is_empty() && !is_empty_word(name));
        if let Some(name) = marked(MARKED_RULE) {
            marked_rules.insert(name);
            (*token, is_pyformlang) = (Token::Name(name), true);
        } else if let Some(name) = marked(MARKED_LABEL) {
            (*token, is_pyformlang) = (Token::Quoted(name.to_owned()), true);
        }
    }
    for (at, name) in bare.into_iter().filter(|(_, name)| marked_rules.contains(name)) {
        tokens[at].0 = Token::Quoted(name.to_owned());
    }
    is_pyformlang
}
