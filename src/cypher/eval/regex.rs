//! `=~`, which matches a whole string.

use regex_lite::{Regex, RegexBuilder};

use super::Evaluator;
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::exceeded;
use crate::base::meter::{Account, Meter};
use crate::cypher::limits::{REGEX_BYTES, REGEX_WORK};
use crate::cypher::syntax::expr::Expr;

/// The last expression that one `=~` has used.
pub(super) struct Compiled {
    written: String,
    regex: Regex,
    /// The most that it takes. A match can visit all of it for each byte of the text.
    bytes: usize,
    _account: Account,
}

fn compile(written: &str, meter: &Meter) -> Result<Compiled> {
    let refusal = |cause: &dyn std::fmt::Display| {
        Error::new(ErrorKind::Query, format!("the regular expression cannot be used: {cause}"))
    };
    // The engine takes the flag `u`, but folds no case outside ASCII.
    if !written.is_ascii() && (written.contains("(?iu") || written.contains("(?ui")) {
        return Err(refusal(&"ignoring case outside ASCII is not supported"));
    }
    if written.len() > REGEX_BYTES {
        return Err(exceeded("the size of a regular expression in bytes", REGEX_BYTES));
    }
    let build = |text: &str, bytes| RegexBuilder::new(text).crlf(true).size_limit(bytes).build();
    // Alone first, so that it cannot close the group that goes round it.
    build(written, REGEX_BYTES).map_err(|cause| refusal(&cause))?;
    let (whole, mut bytes) = (format!(r"\A(?:{written})\z"), REGEX_BYTES >> 10);
    let regex = loop {
        match build(&whole, bytes) {
            Ok(regex) => break regex,
            Err(_) if bytes < REGEX_BYTES => bytes *= 4,
            Err(cause) => return Err(refusal(&cause)),
        }
    };
    let mut account = meter.account(Phase::Solving);
    account.hold(2 * bytes)?;
    Ok(Compiled { written: written.to_owned(), regex, bytes, _account: account })
}

impl Evaluator<'_> {
    pub(super) fn matches(&mut self, at: &Expr, text: &str, written: &str) -> Result<bool> {
        if self.regexes.get(&at.span.end).is_none_or(|last| last.written != written) {
            self.regexes.insert(at.span.end, compile(written, self.context.meter)?);
        }
        let Compiled { regex, bytes, .. } = &self.regexes[&at.span.end];
        if text.len() > REGEX_WORK / bytes {
            let what = "the length in bytes of a text for this regular expression";
            return Err(exceeded(what, REGEX_WORK / bytes));
        }
        self.account.tick(text.len() * (bytes >> 10)).map(|()| regex.is_match(text))
    }
}
