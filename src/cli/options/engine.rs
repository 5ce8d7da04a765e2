//! `--engine` and `--threads`.

use pathcomb::{Engine, Input, Run, Strategy};

use crate::cli::failure::{Failure, Outcome};

/// Far more than any machine has cores; each thread costs a stack.
const MAX_THREADS: i64 = 1024;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Solving")]
pub struct EngineArgs {
    /// How to find the pairs; all engines give the same answer
    #[arg(long, value_enum, default_value = "auto")]
    engine: EngineName,

    /// How the matrix engine holds rows; all strategies give the same answer
    #[arg(long, value_enum, default_value = "auto")]
    strategy: StrategyName,

    /// Use this many threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(0..=MAX_THREADS))]
    threads: Option<u16>,

    /// Evaluate the rules as they are written
    #[arg(long)]
    pub no_rewrite: bool,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum EngineName {
    Auto,
    Matrix,
    Gll,
    Dataflow,
    Reference,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum StrategyName {
    Auto,
    Frontier,
    Sparse,
    Dense,
    Shared,
}

impl EngineArgs {
    pub fn strategy(&self) -> Strategy {
        match self.strategy {
            StrategyName::Auto => Strategy::Auto,
            StrategyName::Frontier => Strategy::Frontier,
            StrategyName::Sparse => Strategy::Sparse,
            StrategyName::Dense => Strategy::Dense,
            StrategyName::Shared => Strategy::Shared,
        }
    }

    pub fn engine(&self) -> Engine {
        match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Matrix => Engine::Matrix,
            EngineName::Gll => Engine::Gll,
            EngineName::Dataflow => Engine::Dataflow,
            EngineName::Reference => Engine::Reference,
        }
    }

    /// The number of threads asked for, if any.
    pub fn threads(&self) -> Option<usize> {
        self.threads.filter(|&threads| threads > 0).map(usize::from)
    }

    /// Sizes the process's thread pool, which loading uses too. Call it once, before any work.
    pub fn start_threads(&self) -> Outcome {
        let Some(threads) = self.threads() else { return Ok(()) };
        let started = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
        started.map_err(|error| Failure::Other(format!("cannot start {threads} threads: {error}")))
    }

    /// Sets the engine. The run takes its threads from the pool of the process.
    pub fn apply<'a, I: Input>(&self, run: Run<'a, I>) -> Run<'a, I> {
        run.engine(self.engine()).strategy(self.strategy()).rewrite(!self.no_rewrite)
    }
}
