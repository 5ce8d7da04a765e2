//! `pathcomb watch`.

mod follow;
mod lines;
mod names;
#[path = "../../read/text/tsv.rs"]
mod tsv;

pub use follow::run;

use super::options::{EngineArgs, StatsArgs};
use super::problem::ProblemArgs;

const HELP: &str = "\
Standard input has one change a line. An empty line, or the end of input, commits a batch.
  + FROM TO LABEL [INDEX]    - FROM TO LABEL [INDEX]
  +label VERTEX LABEL        -label VERTEX LABEL
  +source VERTEX             -source VERTEX            (with --from or --from-file)

The first answer and each batch print `+` and `-` lines of pairs, then an empty line. A batch
with a bad line changes nothing; watching goes on, and the exit status is 2. --timeout applies
to the first answer and afresh to each batch.

Example:
  echo '+ ann zoe parent' | pathcomb watch family.csv -e 'S -> parent+'";

#[derive(Debug, clap::Args)]
#[command(after_help = HELP)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    engine: EngineArgs,

    /// Print only the number of pairs: a line for the first answer, and one after each batch
    #[arg(long, help_heading = "Output")]
    count: bool,

    #[command(flatten)]
    stats: StatsArgs,
}
