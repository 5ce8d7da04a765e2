//! The `.cnf` form: a rule's head and its symbols on each line. POCR puts them under
//! `Production:`, and the start rule follows `Count:`.

use std::ops::Range;

use super::rule_set::{RuleSet, syntax_error};
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::grammar::{Expr, Grammar, Label, RuleId, spelling};

type Word<'a> = (&'a str, Range<usize>);

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Production,
    /// `Insert:` and `Follow:` tell POCR's solver what to store, and change no answer.
    Hints,
    Count,
}

impl Section {
    fn starting(word: &str) -> Option<Self> {
        let titles = [
            ("Production:", Self::Production),
            ("Insert:", Self::Hints),
            ("Follow:", Self::Hints),
            ("Count:", Self::Count),
        ];
        titles
            .into_iter()
            .find(|(title, _)| word.eq_ignore_ascii_case(title))
            .map(|(_, section)| section)
    }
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

fn is_named_cnf(file: &str) -> bool {
    file.rsplit('.')
        .take(2)
        .any(|part| ["cnf", "cfg", "wcnf"].iter().any(|end| part.eq_ignore_ascii_case(end)))
        && file.contains('.')
}

/// Whether `text` has a `Count:` or `Production:` line, or is a file without arrows that is named
/// like a grammar or in which one rule uses another.
pub(super) fn is_cnf(text: &str, file: Option<&str>) -> bool {
    let has_arrow = || ["->", "→", "::="].iter().any(|arrow| text.contains(arrow));
    let looks_like_rules = || {
        let heads: HashSet<&str> = lines(text).map(|words| words[0].0).collect();
        let mut words = lines(text).flatten();
        words.all(|(word, _)| word.starts_with(|first: char| first.is_alphabetic() || first == '$'))
            && lines(text).any(|words| words[1..].iter().any(|(word, _)| heads.contains(word)))
    };
    lines(text)
        .any(|words| Section::starting(words[0].0).is_some_and(|section| section != Section::Hints))
        || file.is_some_and(|file| !has_arrow() && (is_named_cnf(file) || looks_like_rules()))
}

pub(super) fn parse(text: &str, file: Option<&str>) -> Result<Grammar> {
    let (mut section, mut count) = (Section::Production, None);
    let (mut productions, mut counted) = (Vec::new(), Vec::new());
    for mut words in lines(text) {
        if let Some(next) = Section::starting(words[0].0) {
            let (_, place) = words.remove(0);
            section = next;
            count = count.or((next == Section::Count).then_some(place));
        }
        match section {
            Section::Production if !words.is_empty() => productions.push(words),
            Section::Count => counted.extend(words.into_iter().flat_map(listed)),
            _ => {}
        }
    }
    let mut rules = RuleSet::new(text, file, productions.iter().map(|words| words[0].0));
    for words in &productions {
        if let Some((word, place)) =
            words.iter().find(|(word, _)| ["->", "→", "::=", "|"].contains(word))
        {
            let message = format!("a `.cnf` rule is a head and its symbols, without `{word}`");
            return Err(syntax_error(text, place.clone(), message));
        }
        let symbols =
            words[1..].iter().filter(|(word, _)| !spelling::is_empty_word(word) && *word != "$");
        let body =
            symbols.map(|(word, place)| rules.symbol(word, Label::Cnf, place.clone())).collect();
        rules.add(words[0].0, [Expr::seq(body)]);
    }
    let defined = |(name, place): &Word<'_>| {
        let undefined =
            || syntax_error(text, place.clone(), format!("the start rule `{name}` is not defined"));
        rules.rule(name).ok_or_else(undefined)
    };
    let start = match (count, &counted.iter().map(defined).collect::<Result<Vec<RuleId>>>()?[..]) {
        (Some(place), []) => {
            return Err(syntax_error(text, place, "the start rule must follow `Count:`"));
        }
        (None, _) => {
            if let Some(words) = productions.first().filter(|_| !file.is_some_and(is_named_cnf)) {
                let message =
                    "this file has no `->`, so each line is read as a rule's head and its symbols";
                rules.terminals.doubts.push((message.into(), words[0].1.clone()));
            }
            rules.rule("S").unwrap_or(RuleId::new(0))
        }
        (_, [only]) => *only,
        (_, several) => {
            // No rule can have the name of a section.
            rules.add("Count:", several.iter().copied().map(Expr::Call));
            rules.rule("Count:").unwrap_or(several[0])
        }
    };
    rules.finish(start)
}

/// The names in a word of a list with commas.
fn listed((word, place): Word<'_>) -> impl Iterator<Item = Word<'_>> {
    let names = word.split(',').scan(place.start, |start, name| {
        let place = *start..*start + name.len();
        *start = place.end + 1;
        Some((name, place))
    });
    names.filter(|(name, _)| !name.is_empty())
}
