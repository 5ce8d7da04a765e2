//! The subcommands. Each has a file with its `Args` and a `run` function.

mod cluster;
mod cypher;
mod escape;
mod explain;
mod failure;
mod forest;
pub mod named;
pub mod options;
mod output;
mod paths;
mod problem;
mod query;
mod serve;
mod session;
mod slice;
mod terminal;
mod watch;

use std::ffi::OsString;
use std::io::Write;

use clap::{CommandFactory, Parser, Subcommand};

use failure::Outcome;
use output::Output;

const EXAMPLES: &str = "\
Examples:
  pathcomb query family.csv -e 'S -> parent S? ^parent' --from ann
  pathcomb query program.g.gz alias.cnf --count --timeout 60
  pathcomb paths family.csv cousins.txt --from ann --limit 3
  pathcomb query bolt://localhost -e 'S -> ACTED_IN ^ACTED_IN' --name-property name

Exit status: 0 for success, also with an empty answer; 2 for bad input or usage;
3 for a spent budget; 1 for any other failure.";

/// Context-free path queries over labelled graphs.
#[derive(Debug, Parser)]
#[command(name = "pathcomb", version, after_help = EXAMPLES, args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Print the (from, to) pairs that a matching path joins
    Query(query::Args),
    /// Print matching paths, shortest first
    Paths(paths::Args),
    /// Print the edges that lie on matching paths
    Slice(slice::Args),
    /// Print the parse forest as Graphviz DOT
    Forest(forest::Args),
    /// Print the rules after rewriting, the engine chosen and why
    Explain(explain::Args),
    /// Run a Cypher query, with PATH PATTERN
    Cypher(cypher::Args),
    /// Serve Cypher over the RedisGraph protocol
    Serve(serve::Args),
    /// Keep an answer current while edges come and go
    Watch(watch::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(pathcomb completions bash)")]
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
}

/// Runs the command that `arguments` spell, after the program's name, and returns the exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let outcome = match Cli::try_parse_from(arguments) {
        Ok(cli) => run(cli.command),
        Err(usage) if usage.use_stderr() => usage.exit(),
        Err(help) => help.print().map_err(Into::into),
    };
    outcome.map_or_else(|failure| failure.report(), |()| 0)
}

fn run(command: Command) -> Outcome {
    if !matches!(command, Command::Serve(_)) {
        terminal::end_quietly_on_interrupt();
    }
    match command {
        Command::Query(args) => query::run(args),
        Command::Paths(args) => paths::run(args),
        Command::Slice(args) => slice::run(args),
        Command::Forest(args) => forest::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Cypher(args) => cypher::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Watch(args) => watch::run(args),
        Command::Completions { shell } => {
            // The generator panics on a failed write, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "pathcomb", &mut script);
            let mut output = Output::new();
            output.write_all(&script)?;
            output.finish()
        }
    }
}
