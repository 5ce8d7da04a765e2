//! `pathcomb watch`.

#[cfg(feature = "dataflow")]
mod follow;
#[cfg(feature = "dataflow")]
mod lines;
#[cfg(feature = "dataflow")]
#[path = "../../read/text/tsv.rs"]
mod tsv;

#[cfg(feature = "dataflow")]
pub use follow::run;

use super::options::EngineArgs;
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
}

#[cfg(not(feature = "dataflow"))]
pub fn run(_: Args) -> super::failure::Outcome {
    Err(super::failure::Failure::Usage("`watch` needs a build with `--features dataflow`".into()))
}
