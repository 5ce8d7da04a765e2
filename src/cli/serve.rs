//! `pathcomb serve`.

use std::env::{self, VarError};
use std::path::PathBuf;
use std::time::Duration;

use pathcomb::server::Server;
use pathcomb::{Budget, CancelToken, ErrorKind};

use super::failure::{Failure, Outcome};
use super::options::{ReadArgs, default_max_memory, parse_seconds, parse_size};
use super::terminal;

const PASSWORD_VARIABLE: &str = "PATHCOMB_PASSWORD";

const EXAMPLES: &str = "\
Clients must give the password in PATHCOMB_PASSWORD, if that is set.

Examples:
  pathcomb serve family=family.csv go=go.csv.gz
  redis-cli GRAPH.QUERY family 'MATCH (a)-/ :parent+ /->(b) RETURN count(*)'";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A name for clients to use, and a graph file, a folder or a bolt:// URL
    #[arg(value_name = "NAME=GRAPH", required = true, value_parser = parse_graph)]
    graphs: Vec<(String, PathBuf)>,

    /// Where to listen; with port 0 the system picks one
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:6379")]
    bind: String,

    /// Allow an address other than loopback without a password
    #[arg(long)]
    allow_open: bool,

    /// Turn clients away while this many are connected [default: 512]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_connections: Option<u32>,

    /// Drop a client that stalls this long in a login, a request or a reply [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    client_timeout: Option<Duration>,

    /// Stop a query after this long [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, help_heading = "Budgets")]
    timeout: Option<Duration>,

    /// Stop a query that takes more memory, reply included [default: 1GiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Budgets")]
    max_memory: Option<usize>,

    #[command(flatten)]
    read: ReadArgs,
}

fn parse_graph(text: &str) -> Result<(String, PathBuf), String> {
    match text.split_once('=') {
        Some((name, graph)) if !name.is_empty() && !graph.is_empty() => {
            Ok((name.into(), graph.into()))
        }
        _ => Err("expected NAME=GRAPH, such as family=family.csv".into()),
    }
}

pub fn run(args: Args) -> Outcome {
    let mut names = std::collections::HashSet::new();
    if let Some((name, _)) = args.graphs.iter().find(|(name, _)| !names.insert(name)) {
        return Err(Failure::Usage(format!("two graphs have the name `{name}`")));
    }
    let (server, budget) = args.server()?;
    // Before loading, so that a wrong address does not cost the wait.
    let listener = server.bind(&args.bind).map_err(|error| match error.kind() {
        ErrorKind::Usage if error.message().contains("password") => {
            Failure::Usage(format!("{error}: set {PASSWORD_VARIABLE}, or pass --allow-open"))
        }
        ErrorKind::Usage => Failure::Usage(format!("--bind {}: {error}", args.bind)),
        _ => error.into(),
    })?;
    let stop = CancelToken::new();
    stop_on_signals(&stop)?;
    let budget = budget.cancel_with(&stop);
    let load = |(_, place): &(String, PathBuf)| args.read.load(place, None, budget.clone());
    let graphs = match args.graphs.iter().map(load).collect::<Outcome<Vec<_>>>() {
        Err(_) if stop.is_cancelled() => return Ok(()),
        loaded => loaded?,
    };
    let named = args.graphs.iter().zip(&graphs);
    let server = named.fold(server, |server, ((name, _), graph)| server.graph(name, graph));
    terminal::note(format_args!("listening on {}", listener.local_addr()?));
    Ok(server.serve(listener, &stop)?)
}

impl Args {
    /// The server without its graphs, and the budget for loading them.
    fn server(&self) -> Outcome<(Server<'static>, Budget)> {
        let (mut server, mut loading) = (Server::new().allow_open(self.allow_open), Budget::new());
        match env::var(PASSWORD_VARIABLE) {
            Ok(password) => server = server.password(password),
            Err(VarError::NotPresent) => {}
            Err(_) => return Err(Failure::Usage(format!("{PASSWORD_VARIABLE} is not UTF-8"))),
        }
        if let Some(bytes) = default_max_memory() {
            (server, loading) = (server.process_memory(bytes), loading.process_memory(bytes));
        }
        if let Some(connections) = self.max_connections {
            server = server.max_connections(connections as usize);
        }
        if let Some(timeout) = self.client_timeout {
            server = server.client_timeout(timeout);
        }
        if let Some(timeout) = self.timeout {
            server = server.timeout(timeout);
        }
        if let Some(bytes) = self.max_memory {
            server = server.memory(bytes);
        }
        Ok((server, loading))
    }
}

/// The first SIGTERM or SIGINT stops the server cleanly. A second ends the process at once.
fn stop_on_signals(stop: &CancelToken) -> Outcome {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGINT, SIGTERM};
        let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
        let stop = stop.clone();
        std::thread::spawn(move || {
            for signal in &mut signals {
                if stop.is_cancelled() {
                    let _ = signal_hook::low_level::emulate_default_handler(signal);
                }
                stop.cancel();
            }
        });
    }
    Ok(())
}
