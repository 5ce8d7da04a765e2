//! Serves [Cypher](crate::cypher) over the protocol of RedisGraph and FalkorDB.
//!
//! ```
//! use std::io::{Read, Write};
//! use pathcomb::server::Server;
//! use pathcomb::{CancelToken, Graph};
//!
//! let graph = Graph::from_edges([("ann", "parent", "eve")])?;
//! let server = Server::new().graph("family", &graph);
//! let listener = server.bind("127.0.0.1:0")?;
//! let mut client = std::net::TcpStream::connect(listener.local_addr()?)?;
//! let (stop, mut reply) = (CancelToken::new(), String::new());
//! std::thread::scope(|scope| {
//!     scope.spawn(|| server.serve(listener, &stop));
//!     let asked = client.write_all(b"GRAPH.LIST\r\nQUIT\r\n");
//!     let answered = asked.and_then(|()| client.read_to_string(&mut reply));
//!     stop.cancel();
//!     answered
//! })?;
//! assert_eq!(reply, "*1\r\n$6\r\nfamily\r\n+OK\r\n");
//! # Ok::<(), pathcomb::Error>(())
//! ```

mod graph_commands;
mod graphs;
mod limits;
mod listen;
mod reply;
mod request;
mod result;
mod session;
mod settings;
mod socket;
#[cfg(feature = "tls")]
mod tls;
mod transaction;

use std::fmt;
use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use crate::base::budget::Budget;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::IndexMap;
use crate::cypher::{Database, Payload};
use crate::input::graph::Graph;
use graphs::Served;
use session::{Link, Session};

/// Named graphs, and the terms on which clients may query them. Clients cannot change them.
#[must_use]
pub struct Server<'g> {
    graphs: IndexMap<String, Served<'g>>,
    #[cfg(feature = "tls")]
    tls: Option<std::sync::Arc<rustls::ServerConfig>>,
    password: Option<String>,
    allow_open: bool,
    timeout: Duration,
    query_memory: usize,
    /// The limit on the memory of the process.
    budget: Budget,
    max_connections: usize,
    patience: Duration,
    connections: Gauge,
    queries: Gauge,
    connections_made: AtomicU64,
}

impl Default for Server<'_> {
    fn default() -> Self {
        Self {
            graphs: IndexMap::default(),
            #[cfg(feature = "tls")]
            tls: None,
            password: None,
            allow_open: false,
            timeout: Duration::from_secs(60),
            query_memory: 1 << 30,
            budget: Budget::new(),
            max_connections: 512,
            patience: limits::DEFAULT_PATIENCE,
            connections: Gauge::default(),
            queries: Gauge::default(),
            connections_made: AtomicU64::new(0),
        }
    }
}

impl<'g> Server<'g> {
    /// A server without graphs or a password.
    pub fn new() -> Self {
        Self::default()
    }

    /// Serves `graph` as `name`, in place of any graph that had that name.
    pub fn graph<V: Payload, E: Payload>(mut self, name: &str, graph: &'g Graph<V, E>) -> Self {
        self.graphs.insert(name.to_owned(), Served::Fixed(Box::new(Database::new(graph))));
        self
    }

    /// Like [`graph`](Self::graph), but [`reload`](Self::reload) and the command `GRAPH.RELOAD`
    /// replace it with the graph that `load` gives within a budget.
    pub fn reloadable_graph<V: Payload + Send + 'static, E: Payload + Send + 'static>(
        mut self,
        name: &str,
        graph: Graph<V, E>,
        load: impl Fn(Budget) -> Result<Graph<V, E>> + Send + 'static,
    ) -> Self {
        let load = Box::new(move |budget| Ok(Box::new(load(budget)?) as _));
        self.graphs.insert(name.to_owned(), Served::reloadable(Box::new(graph), load));
        self
    }

    /// Loads the graph `name` again, also while it is served. Queries that are running finish on
    /// the old graph. Labels, relationship types and property keys keep their numbers.
    ///
    /// # Errors
    /// If there is no such [reloadable](Self::reloadable_graph) graph, or loading it fails. The
    /// old graph then stays.
    pub fn reload(&self, name: &str, budget: &Budget) -> Result<()> {
        let absent = || Error::new(ErrorKind::Usage, format!("no graph is served as `{name}`"));
        self.graphs.get(name).ok_or_else(absent)?.reload(budget)
    }

    /// Asks every client for `password`; an empty one is none. Without TLS it travels in the clear.
    pub fn password(mut self, password: impl Into<String>) -> Self {
        self.password = Some(password.into()).filter(|password| !password.is_empty());
        self
    }

    /// Allows an address other than loopback without a password. Anyone who can reach it can
    /// then read every graph.
    pub fn allow_open(mut self, allow: bool) -> Self {
        self.allow_open = allow;
        self
    }

    /// Stops a query after this long; 60 seconds by default. A client can ask only for less.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// Stops a query whose tables and reply take more than `bytes`; 1 GiB by default.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.query_memory = bytes;
        self
    }

    /// Stops the queries that are running while the whole process has more than `bytes` resident.
    pub fn process_memory(mut self, bytes: usize) -> Self {
        self.budget = self.budget.process_memory(bytes);
        self
    }

    /// Turns clients away while this many are connected; 512 by default.
    pub fn max_connections(mut self, connections: usize) -> Self {
        self.max_connections = connections;
        self
    }

    /// Drops a client that takes longer than this to give the password, to finish a request that
    /// it has begun, or to take a mebibyte of a reply; 30 seconds by default.
    pub fn client_timeout(mut self, timeout: Duration) -> Self {
        self.patience = timeout;
        self
    }

    /// Serves one client over any transport, until its input ends or it is sent away. Noticing a
    /// client that is slow or gone is then up to the transport.
    ///
    /// # Errors
    /// If reading or writing fails, or the input ends inside a request.
    pub fn serve_connection(&self, input: impl Read, output: impl Write) -> Result<()> {
        let _seat = self.connections.enter();
        Session::new(self, self.budget.clone()).run(&mut Duplex(input, output))
    }
}

/// It leaves the password out.
impl fmt::Debug for Server<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server")
            .field("graphs", &self.graphs)
            .field("timeout", &self.timeout)
            .field("max_connections", &self.max_connections)
            .finish_non_exhaustive()
    }
}

/// Counts what is going on at the moment.
#[derive(Default)]
struct Gauge(AtomicUsize);

/// Counted until it is dropped.
struct Entered<'a>(&'a Gauge);

impl Gauge {
    fn count(&self) -> usize {
        self.0.load(Relaxed)
    }

    fn enter(&self) -> Entered<'_> {
        self.0.fetch_add(1, Relaxed);
        Entered(self)
    }
}

impl Drop for Entered<'_> {
    fn drop(&mut self) {
        self.0.0.fetch_sub(1, Relaxed);
    }
}

struct Duplex<R, W>(R, W);

impl<R: Read, W: Write> Link for Duplex<R, W> {}

impl<R: Read, W> Read for Duplex<R, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<R, W: Write> Write for Duplex<R, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}
