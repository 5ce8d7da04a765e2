//! Runs statements for callers that block.
//!
//! The driver lives on a runtime of its own and answers over a plain channel, so it does not
//! matter whether the caller is inside another runtime, or of which kind that is.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use neo4rs::{BoltType, ConfigBuilder, Graph, Neo4jClientErrorKind, Neo4jErrorKind, Query};
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;

use super::dialect::Dialect;
use super::statement::{COLUMN, Statement};
use super::{Config, bolt};
use crate::base::budget::Phase;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;
use crate::input::Labels;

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
/// How long a statement is sent again while the server refuses it for a passing reason.
const RETRY_FOR: Duration = Duration::from_secs(2);

const VERSION: &str = "CALL dbms.components() YIELD name, versions WHERE name = 'Neo4j Kernel'";

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Drivers of one socket each. A statement has one to itself, and only one that ends well hands
/// it back. Otherwise the socket closes, which is what stops the statement on the server.
struct Pool {
    /// The driver's page size is fixed in its settings.
    settings: neo4rs::Config,
    pace: Pace,
    idle: Arc<Mutex<Vec<Graph>>>,
}

pub(super) struct Connection {
    for_small_rows: Pool,
    for_large_rows: Pool,
    dialect: Mutex<Dialect>,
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
        config.check_authority(&address)?;
        let pool = |pace: Pace| {
            // Our own deadlines come first; they also cover the handshakes.
            let timeout = config.reply_timeout.max(config.connect_timeout).saturating_mul(2);
            let driver =
                ConfigBuilder::new().uri(&address).user(&config.user).password(&config.password);
            let driver =
                config.database.iter().fold(driver, |driver, name| driver.db(name.as_str()));
            let driver =
                config.authority.iter().fold(driver, ConfigBuilder::with_client_certificate);
            let driver =
                driver.fetch_size(pace.page).max_connections(1).connection_timeout(timeout);
            let settings = driver.build().map_err(|error| unusable(&address, &error))?;
            Ok::<_, Error>(Pool { settings, pace, idle: Arc::default() })
        };
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("pathcomb-neo4j")
            .enable_all()
            .build()?;
        let connection = Self {
            for_small_rows: pool(SMALL_ROWS)?,
            for_large_rows: pool(LARGE_ROWS)?,
            dialect: Mutex::default(),
            runtime: Some(runtime),
            address,
            user: config.user.clone(),
            reply_timeout: config.reply_timeout,
        };
        let ask = |clauses, value| {
            let mut statement = Statement::new(Dialect::default());
            statement.add(clauses, value);
            connection.start(statement)
        };
        let mut greeting = ask("", "1")?;
        greeting.patience = config.connect_timeout;
        greeting.for_each(|_| Ok(()))?;
        // A server that does not tell its version gets the oldest forms, which all still take.
        let version = ask(VERSION, "versions[0]")?.collect(bolt::text).unwrap_or_default();
        *lock(&connection.dialect) = Dialect::of_version(&version.concat());
        connection.dialect()?;
        Ok(connection)
    }

    /// The forms that the server takes. While the database is empty, this asks it for a node.
    pub(super) fn dialect(&self) -> Result<Dialect> {
        let mut statement = Statement::new(lock(&self.dialect).clone());
        if statement.dialect.needs_sample() {
            statement.add(&statement.sample(), "sample");
            for sample in self.start(statement)?.collect(Ok)? {
                // No number has been read in the wrong form yet, so a change of form is no error.
                let _ = self.learn(sample);
            }
        }
        Ok(lock(&self.dialect).clone())
    }

    fn learn(&self, sample: BoltType) -> Result<()> {
        bolt::text(sample).map_or(Ok(()), |sample| lock(&self.dialect).learn(&sample))
    }

    /// An empty statement in the server's dialect.
    pub(super) fn statement(&self) -> Result<Statement> {
        self.dialect().map(Statement::new)
    }

    /// The relationship types and node labels in use.
    pub(super) fn catalogue(&self) -> Result<Labels> {
        let mut statement = self.statement()?;
        statement.add_catalogue();
        Ok(self
            .start(statement)?
            .collect(|row| self.read_catalogue(row))?
            .pop()
            .unwrap_or_default())
    }

    /// Reads the row of [`Statement::add_catalogue`]. Its sample keeps element ids right if the
    /// database has been replaced by another of the same name.
    pub(super) fn read_catalogue(&self, row: BoltType) -> Result<Labels> {
        let BoltType::Map(mut map) = row else { return Err(bolt::unexpected("a map")) };
        let mut take = |key: &str| map.value.remove(key).ok_or_else(|| bolt::unexpected("whole"));
        self.learn(take("sample")?)?;
        Ok(Labels::new(bolt::texts(take("types")?)?, bolt::texts(take("labels")?)?))
    }

    /// Sends a statement off. Its transaction is read-only, which the server enforces.
    pub(super) fn start(&self, statement: Statement) -> Result<Pending<'_>> {
        self.start_on(&self.for_small_rows, statement)
    }

    /// Like [`start`](Self::start), for rows that each hold thousands of elements.
    pub(super) fn start_large(&self, statement: Statement) -> Result<Pending<'_>> {
        self.start_on(&self.for_large_rows, statement)
    }

    fn start_on(&self, pool: &Pool, statement: Statement) -> Result<Pending<'_>> {
        let (sender, batches) = mpsc::sync_channel(BATCHES_AHEAD);
        let (idle, batch_rows) = (Arc::clone(&pool.idle), pool.pace.batch);
        let driver = lock(&idle).pop();
        let driver = driver.map_or_else(|| Graph::connect(pool.settings.clone()), Ok);
        let driver = driver.map_err(|error| unusable(&self.address, &error))?;
        let task =
            self.runtime.as_ref().expect("the runtime lives until the drop").spawn(async move {
                let last = stream(&driver, statement, batch_rows, &sender).await;
                lock(&idle).extend(last.is_ok().then_some(driver));
                hand_over(&sender, last);
            });
        Ok(Pending { connection: self, batches, task, batch_rows, patience: self.reply_timeout })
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
    statement: Statement,
    batch_rows: usize,
    sender: &SyncSender<Batch>,
) -> Batch {
    let (query, text) = statement.into_query();
    let mut rows = tokio::select! {
        biased;
        rows = graph.execute_read(query) => rows?,
        cause = refusal(graph, &text) => return Err(cause),
    };
    let mut batch = Vec::new();
    while let Some(row) = rows.next().await? {
        batch.push(row.get(COLUMN)?);
        if batch.len() == batch_rows {
            hand_over(sender, Ok(std::mem::take(&mut batch)));
        }
    }
    Ok(batch)
}

/// Why the server keeps refusing the statement `text`; it never returns if the server does not.
///
/// The driver retries for a minute and tells nobody why. Between its tries it lets go of its one
/// socket, so this gets its turn only then. It asks inside a transaction, which is never retried,
/// and only for the plan, since that transaction cannot be made read-only.
async fn refusal(graph: &Graph, text: &str) -> neo4rs::Error {
    let explain = async || {
        let mut transaction = graph.start_txn().await?;
        transaction.run(Query::new(format!("EXPLAIN {text}"))).await?;
        transaction.rollback().await
    };
    loop {
        tokio::time::sleep(RETRY_FOR).await;
        if let Err(cause) = explain().await {
            return cause;
        }
    }
}

fn unusable(address: &str, cause: &neo4rs::Error) -> Error {
    Error::new(ErrorKind::Usage, format!("cannot use the address {address}: {cause}"))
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
