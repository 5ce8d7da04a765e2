//! `GRAMMAR`, `-e` and `--start`.

use std::path::{Path, PathBuf};

use pathcomb::Grammar;

use super::ReadArgs;
use crate::cli::failure::{Failure, Outcome};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = None)]
pub struct GrammarArgs {
    /// A file with grammar text, or in the .cnf form
    #[arg(value_name = "GRAMMAR", required_unless_present = "text")]
    pub grammar: Option<PathBuf>,

    /// The grammar itself, in place of a file; several add up
    #[arg(short = 'e', long = "expression", value_name = "TEXT", conflicts_with = "grammar")]
    text: Vec<String>,

    /// The start rule [default: the first]
    #[arg(long, value_name = "RULE")]
    start: Vec<String>,
}

impl GrammarArgs {
    pub fn load(&self, read: &ReadArgs) -> Outcome<Grammar> {
        if let Some([one, other]) = self.start.windows(2).find(|pair| pair[0] != pair[1]) {
            return Err(Failure::Usage(format!(
                "--start names both `{one}` and `{other}`, but a query has one start rule; \
                 for both, add a rule `Both -> {one} | {other}`"
            )));
        }
        let grammar = match &self.grammar {
            Some(file) if is_grammar_text(file) => {
                let message = "GRAMMAR names no file; to give the grammar itself, put -e before it";
                return Err(Failure::Usage(message.into()));
            }
            Some(file) => read.reader().grammar(file)?,
            None => Grammar::parse(&self.text.join("\n"))?,
        };
        match self.start.first() {
            Some(start) => Ok(grammar.with_start(start)?),
            None => Ok(grammar),
        }
    }
}

fn is_grammar_text(file: &Path) -> bool {
    let name = file.to_string_lossy();
    ["->", "→", "::="].iter().any(|arrow| name.contains(arrow)) && !file.exists()
}
