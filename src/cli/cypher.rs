//! `pathcomb cypher`.

use super::failure::{Failure, Outcome};
use super::options::{BudgetArgs, GraphArgs};
use super::session::Session;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub fn run(args: Args) -> Outcome {
    Session::run(&args.budget, |session| {
        let _graph = args.graph.load(None, session.budget())?;
        Err(Failure::Other("`cypher` is not built yet".into()))
    })
}
