//! Grammars as text: our own notation, which takes in SPARQL's property paths and the files of
//! pyformlang, and the `.cnf` form of POCR and CFPQ_Data.

mod cnf;
mod dialects;
mod lexer;
mod parser;
mod rule_set;

use std::str::FromStr;

use crate::base::error::{Error, Result};
use crate::grammar::Grammar;

impl Grammar {
    /// Reads grammar text, or the `.cnf` form, which is told by its `Count:` line.
    ///
    /// ```
    /// let grammar = pathcomb::Grammar::parse("S -> parent S? ^parent")?;
    /// assert_eq!(grammar.start(), "S");
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the text is malformed or past a limit; the error marks the place.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_named(text, None)
    }

    /// Like [`parse`](Self::parse); errors and warnings name `file`.
    pub(crate) fn parse_named(text: &str, file: Option<&str>) -> Result<Self> {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let parsed = if cnf::is_cnf(text, file) {
            cnf::parse(text, file)
        } else {
            parser::parse(text, file)
        };
        parsed.map_err(|error| match file {
            Some(file) => error.in_file(file),
            None => error,
        })
    }
}

impl FromStr for Grammar {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}
