//! Runs statements for callers that block.
//!
//! The driver lives on a runtime of its own and answers over a plain channel, so it does not
//! matter whether the caller is inside another runtime, or of which kind that is.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use neo4rs::{BoltType, ConfigBuilder, Graph, Neo4jClientErrorKind, Neo4jErrorKind, Query};
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;

use super::Config;
use super::statement::{COLUMN, Statement};
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;

/// How many rows the server sends for one request, and how many cross to the caller at once.
#[derive(Clone, Copy)]
struct Pace {
    page: usize,
    batch: usize,
}

const SMALL_ROWS: Pace = Pace { page: 10_000, batch: 500 };
const LARGE_ROWS: Pace = Pace { page: 8, batch: 1 };
const BATCHES_AHEAD: usize = 8;
/// How often a waiting caller looks at its budget.
const POLL_EVERY: Duration = Duration::from_millis(20);

pub(super) struct Connection {
    /// The driver's page size is fixed for a pool. A pool opens no socket until it is used.
    for_small_rows: Graph,
    for_large_rows: Graph,
    /// `None` only while it is dropped.
    runtime: Option<Runtime>,
    address: String,
    user: String,
    reply_timeout: Duration,
}

/// A batch that is not full is the last. Without it an answer is incomplete.
type Batch = neo4rs::Result<Vec<BoltType>>;

/// A statement that the server is working on. Dropping it gives the statement up.
pub(super) struct Pending<'a> {
    connection: &'a Connection,
    batches: Receiver<Batch>,
    task: JoinHandle<()>,
    batch_rows: usize,
    patience: Duration,
}

impl Connection {
    pub(super) fn open(config: &Config) -> Result<Self> {
        let address = config.address()?;
        let pool = |pace: Pace| {
            // Our own deadlines come first; they also cover the handshakes.
            let timeout = config.reply_timeout.max(config.connect_timeout).saturating_mul(2);
            let driver =
                ConfigBuilder::new().uri(&address).user(&config.user).password(&config.password);
            let driver =
                config.database.iter().fold(driver, |driver, name| driver.db(name.as_str()));
            let driver = driver.fetch_size(pace.page).connection_timeout(timeout).build();
            driver.and_then(Graph::connect).map_err(|error| {
                Error::new(ErrorKind::Usage, format!("cannot use the address {address}: {error}"))
            })
        };
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("pathcomb-neo4j")
            .enable_all()
            .build()?;
        let connection = Self {
            for_small_rows: pool(SMALL_ROWS)?,
            for_large_rows: pool(LARGE_ROWS)?,
            runtime: Some(runtime),
            address,
            user: config.user.clone(),
            reply_timeout: config.reply_timeout,
        };
        let mut greeting = connection.start(Statement::returning("1"));
        greeting.patience = config.connect_timeout;
        greeting.for_each(|_| Ok(()))?;
        Ok(connection)
    }

    /// Sends a statement off. Its transaction is read-only, which the server enforces.
    pub(super) fn start(&self, statement: Statement) -> Pending<'_> {
        self.start_on(&self.for_small_rows, SMALL_ROWS, statement)
    }

    /// Like [`start`](Self::start), for rows that each hold thousands of elements.
    pub(super) fn start_large(&self, statement: Statement) -> Pending<'_> {
        self.start_on(&self.for_large_rows, LARGE_ROWS, statement)
    }

    fn start_on(&self, pool: &Graph, pace: Pace, statement: Statement) -> Pending<'_> {
        let (sender, batches) = mpsc::sync_channel(BATCHES_AHEAD);
        let (graph, query) = (pool.clone(), statement.into_query());
        let task =
            self.runtime.as_ref().expect("the runtime lives until the drop").spawn(async move {
                let last = stream(&graph, query, pace.batch, &sender).await;
                hand_over(&sender, last);
            });
        Pending {
            connection: self,
            batches,
            task,
            batch_rows: pace.batch,
            patience: self.reply_timeout,
        }
    }

    fn failure(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(ErrorKind::Input, format!("Neo4j at {}: {cause}", self.address))
    }

    fn explain(&self, error: neo4rs::Error) -> Error {
        use std::io::ErrorKind::{BrokenPipe, ConnectionReset, UnexpectedEof};
        let cause = match &error {
            neo4rs::Error::AuthenticationError(reason) => {
                format!("the user `{}` cannot log in; check user and password. {reason}", self.user)
            }
            neo4rs::Error::IOError { detail }
                if matches!(detail.kind(), UnexpectedEof | ConnectionReset | BrokenPipe) =>
            {
                "the server closed the connection before its answer was complete".to_owned()
            }
            neo4rs::Error::IOError { detail } => format!("cannot connect: {detail}"),
            neo4rs::Error::Neo4j(refusal)
                if refusal.kind()
                    == Neo4jErrorKind::Client(Neo4jClientErrorKind::FatalDiscovery) =>
            {
                format!("there is no such database. {}", refusal.message())
            }
            other => other.to_string(),
        };
        self.failure(cause)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // The ordinary drop blocks, which panics inside another runtime.
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

/// Sends the full batches, and returns the last one.
async fn stream(
    graph: &Graph,
    query: Query,
    batch_rows: usize,
    sender: &SyncSender<Batch>,
) -> Batch {
    let mut rows = graph.execute_read(query).await?;
    let mut batch = Vec::new();
    while let Some(row) = rows.next().await? {
        batch.push(row.get(COLUMN)?);
        if batch.len() == batch_rows {
            hand_over(sender, Ok(std::mem::take(&mut batch)));
        }
    }
    Ok(batch)
}

/// Waits for a slow caller without holding up other statements. One that has gone aborts us.
fn hand_over(sender: &SyncSender<Batch>, batch: Batch) {
    if let Err(mpsc::TrySendError::Full(batch)) = sender.try_send(batch) {
        let _ = tokio::task::block_in_place(|| sender.send(batch));
    }
}

impl Pending<'_> {
    /// Visits every row. It succeeds only if the server has said that there are no more.
    pub(super) fn for_each(self, mut visit: impl FnMut(BoltType) -> Result<()>) -> Result<()> {
        let meter = Meter::lent();
        loop {
            let batch = self.next_batch(meter.as_ref())?;
            let is_last = batch.len() < self.batch_rows;
            batch.into_iter().try_for_each(&mut visit)?;
            if is_last {
                return Ok(());
            }
        }
    }

    pub(super) fn collect<T>(self, mut read: impl FnMut(BoltType) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.for_each(|row| read(row).map(|item| items.push(item)))?;
        Ok(items)
    }

    fn next_batch(&self, meter: Option<&Meter>) -> Result<Vec<BoltType>> {
        let waiting_since = Instant::now();
        loop {
            meter.map_or(Ok(()), |meter| meter.check(Phase::Loading))?;
            match self.batches.recv_timeout(POLL_EVERY) {
                Ok(batch) => return batch.map_err(|error| self.connection.explain(error)),
                Err(RecvTimeoutError::Timeout) if waiting_since.elapsed() < self.patience => {}
                Err(RecvTimeoutError::Timeout) => {
                    let patience = self.patience;
                    return Err(self
                        .connection
                        .failure(format_args!("no answer within {patience:?}")));
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(self.connection.failure("the driver could not read the answer"));
                }
            }
        }
    }
}

impl Drop for Pending<'_> {
    fn drop(&mut self) {
        self.task.abort();
    }
}
