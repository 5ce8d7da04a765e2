//! The `.cnf` form: `HEAD [SYMBOL [SYMBOL]]` a line, then `Count:` and the start rule.

use std::ops::Range;

use super::rule_set::{RuleSet, syntax_error};
use crate::base::error::Result;
use crate::grammar::{Expr, Grammar, Label, RuleId, spelling};

type Word<'a> = (&'a str, Range<usize>);

fn is_count(word: &str) -> bool {
    word.eq_ignore_ascii_case("Count:")
}

/// The words of each line that has any, without comments.
fn lines(text: &str) -> impl Iterator<Item = Vec<Word<'_>>> {
    let place = |word: &str| {
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        start..start + word.len()
    };
    let words = move |line| -> Vec<Word<'_>> {
        let words = str::split_whitespace(line).take_while(|word| !word.starts_with('#'));
        words.map(|word| (word, place(word))).collect()
    };
    text.split(['\n', '\r']).map(words).filter(|words| !words.is_empty())
}

/// Whether `text` has a `Count:` line, or is named `.cnf` and has no arrow.
pub(super) fn is_cnf(text: &str, file: Option<&str>) -> bool {
    let is_named = file.is_some_and(|file| file.trim_end_matches(".gz").ends_with(".cnf"));
    lines(text).any(|words| is_count(words[0].0))
        || is_named && !["->", "→", "::="].iter().any(|arrow| text.contains(arrow))
}

pub(super) fn parse(text: &str, file: Option<&str>) -> Result<Grammar> {
    let lines: Vec<_> = lines(text).collect();
    let Some(count) = lines.iter().position(|words| is_count(words[0].0)) else {
        let end = text.trim_end().len();
        return Err(syntax_error(
            text,
            end..end,
            "a `.cnf` grammar ends with `Count:` and the start rule",
        ));
    };
    let (productions, ending) = lines.split_at(count);
    let mut rules = RuleSet::new(text, file, productions.iter().map(|words| words[0].0));
    for words in productions {
        if let Some((_, place)) =
            words.get(3).or_else(|| words.iter().find(|(word, _)| *word == "->"))
        {
            return Err(syntax_error(
                text,
                place.clone(),
                "a `.cnf` rule is a head and at most two symbols",
            ));
        }
        let symbols =
            words[1..].iter().filter(|(word, _)| !spelling::is_empty_word(word) && *word != "$");
        let body =
            symbols.map(|(word, place)| rules.symbol(word, Label::Cnf, place.clone())).collect();
        rules.add(words[0].0, [Expr::seq(body)]);
    }
    let start: RuleId = match &ending.concat()[1..] {
        [] => {
            Err(syntax_error(text, ending[0][0].1.clone(), "the start rule must follow `Count:`"))
        }
        [(name, place)] => rules.rule(name).ok_or_else(|| {
            syntax_error(text, place.clone(), format!("the start rule `{name}` is not defined"))
        }),
        [_, (_, place), ..] => {
            Err(syntax_error(text, place.clone(), "only the start rule may follow `Count:`"))
        }
    }?;
    rules.finish(start)
}
