//! `pathcomb serve`.

use std::env::{self, VarError};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use pathcomb::server::Server;
use pathcomb::{Budget, CancelToken, Error, ErrorKind};

use super::failure::{Failure, Outcome};
use super::options::{ReadArgs, default_max_memory, parse_seconds, parse_size};
use super::terminal;

const PASSWORD_VARIABLE: &str = "PATHCOMB_PASSWORD";

const EXAMPLES: &str = "\
Clients must give the password in PATHCOMB_PASSWORD, if that is set.
SIGHUP reads all graphs again, and the command GRAPH.RELOAD NAME one of them.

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

    /// Speak TLS, with the certificate chain in this PEM file
    #[cfg(feature = "tls")]
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,

    /// The PEM file with the certificate's private key
    #[cfg(feature = "tls")]
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,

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
    let (mut server, budget) = args.server()?;
    // Before loading, so that a wrong address does not cost the wait.
    let listener = server.bind(&args.bind).map_err(|error| match error.kind() {
        ErrorKind::Usage if error.message().contains("password") => {
            Failure::Usage(format!("{error}: set {PASSWORD_VARIABLE}, or pass --allow-open"))
        }
        ErrorKind::Usage => Failure::Usage(format!("--bind {}: {error}", args.bind)),
        _ => error.into(),
    })?;
    let (stop, (reload, reloads)) = (CancelToken::new(), mpsc::channel());
    follow_signals(&stop, reload.clone())?;
    let (budget, args) = (budget.cancel_with(&stop), Arc::new(args));
    for (name, place) in &args.graphs {
        let graph = match args.read.load(place, None, budget.clone()) {
            Err(_) if stop.is_cancelled() => return Ok(()),
            loaded => loaded?,
        };
        let (args, place) = (args.clone(), place.clone());
        server =
            server.reloadable_graph(name, graph, move |budget| args.load_again(&place, budget));
    }
    terminal::note(format_args!("listening on {}", listener.local_addr()?));
    std::thread::scope(|scope| {
        scope.spawn(|| args.reload_when_told(&server, &budget, reloads));
        let served = server.serve(listener, &stop);
        _ = reload.send(Order::Stop);
        Ok(served?)
    })
}

/// For the thread that reloads.
#[derive(PartialEq)]
enum Order {
    #[cfg_attr(not(unix), allow(dead_code, reason = "only a signal gives it"))]
    Reload,
    Stop,
}

impl Args {
    fn load_again(
        &self,
        place: &Path,
        budget: Budget,
    ) -> pathcomb::Result<pathcomb::PropertyGraph> {
        // A pipe would now be empty, or make the server wait for a writer.
        if place == Path::new("-") || place.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir())
        {
            return Err(Error::input("standard input or a pipe cannot be read again"));
        }
        self.read.load(place, None, budget).map_err(|failure| match failure {
            Failure::Library(error) => error,
            Failure::Usage(message) | Failure::Budget(message) | Failure::Other(message) => {
                Error::input(message)
            }
            Failure::ClosedPipe => Error::input("the input has closed"),
        })
    }

    fn reload_when_told(&self, server: &Server<'_>, budget: &Budget, orders: Receiver<Order>) {
        while orders.recv() == Ok(Order::Reload)
            && orders.try_iter().all(|order| order == Order::Reload)
        {
            for (name, _) in &self.graphs {
                match server.reload(name, budget) {
                    Ok(()) => terminal::note(format_args!("reloaded {name}")),
                    Err(error) => {
                        terminal::warn(format_args!("the old graph {name} stays: {error}"))
                    }
                }
            }
        }
    }

    /// The server without its graphs, and the budget for loading them.
    fn server(&self) -> Outcome<(Server<'static>, Budget)> {
        let (mut server, mut loading) = (Server::new().allow_open(self.allow_open), Budget::new());
        match env::var(PASSWORD_VARIABLE) {
            Ok(password) => server = server.password(password),
            Err(VarError::NotPresent) => {}
            Err(_) => return Err(Failure::Usage(format!("{PASSWORD_VARIABLE} is not UTF-8"))),
        }
        #[cfg(feature = "tls")]
        if let (Some(certificates), Some(key)) = (&self.tls_cert, &self.tls_key) {
            let unreadable =
                |file: &Path, cause| Failure::Usage(format!("{}: {cause}", file.display()));
            let read = |file: &Path| std::fs::read(file).map_err(|cause| unreadable(file, cause));
            server = server.tls(&read(certificates)?, &read(key)?)?;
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
/// SIGHUP orders a reload.
#[cfg_attr(not(unix), allow(unused_variables))]
fn follow_signals(stop: &CancelToken, orders: Sender<Order>) -> Outcome {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
        let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGTERM])?;
        let stop = stop.clone();
        std::thread::spawn(move || {
            for signal in &mut signals {
                if signal == SIGHUP {
                    _ = orders.send(Order::Reload);
                    continue;
                }
                if stop.is_cancelled() {
                    let _ = signal_hook::low_level::emulate_default_handler(signal);
                }
                stop.cancel();
            }
        });
    }
    Ok(())
}
