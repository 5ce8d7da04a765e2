//! The front door: a parsed query, and one execution of it.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::data::{Database, Datum, Value};
use super::eval::Context;
use super::exec::{self, Profile, Sink, Solving};
use super::plan::{Plan, Programs, absent_types};
use super::syntax::{self, ast::Script};
use crate::base::budget::{Budget, Phase};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::HashMap;
use crate::base::meter::Meter;
use crate::input::value::Value as Property;
use crate::query::Engine;

/// A parsed Cypher query. It is immutable, cheap to clone, and runs on any [`Database`].
///
/// ```
/// use pathcomb::cypher::{Database, Statement};
///
/// let graph = pathcomb::Graph::from_edges([("a", "next", "b"), ("b", "next", "c")])?;
/// let statement = Statement::parse("MATCH (x)-/ :next+ /->(y) RETURN count(*) AS pairs")?;
/// let table = statement.on(&Database::new(&graph)).table()?;
/// assert_eq!(table.columns, ["pairs"]);
/// assert_eq!(table.rows[0][0].as_int(), Some(3));
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone)]
pub struct Statement(Arc<Parsed>);

struct Parsed {
    text: String,
    file: Option<String>,
    script: Script,
}

impl Statement {
    /// Reads a query, which may start with parameters: `CYPHER low=3 who="Ann" MATCH ...`.
    ///
    /// # Errors
    /// If the text is malformed, past a limit, or uses a part of Cypher that is not supported.
    /// The error marks the place. Undefined names are found when the query is run or explained.
    pub fn parse(text: &str) -> Result<Self> {
        let script = syntax::parse(text)?;
        Ok(Self(Arc::new(Parsed { text: text.to_owned(), file: None, script })))
    }

    /// The same for the text of `file`. Its errors name the file, also those of later executions.
    ///
    /// # Errors
    /// As [`parse`](Self::parse).
    pub fn parse_file_text(text: &str, file: &str) -> Result<Self> {
        let script = syntax::parse(text).map_err(|error| error.in_file(file))?;
        Ok(Self(Arc::new(Parsed { text: text.to_owned(), file: Some(file.to_owned()), script })))
    }

    fn with_file(&self, error: Error) -> Error {
        let is_ours = matches!(error.kind(), ErrorKind::Query | ErrorKind::Limit);
        match self.0.file.as_ref().filter(|_| is_ours) {
            Some(file) => error.in_file(file),
            None => error,
        }
    }

    /// The relationship types that the query names, each once.
    pub fn relationship_types(&self) -> impl Iterator<Item = &str> {
        self.0.script.types.iter().map(String::as_str)
    }

    /// Prepares an execution on `database`.
    pub fn on<'a>(&'a self, database: &'a Database<'a>) -> Execution<'a> {
        let (parameters, budget) = Default::default();
        Execution {
            statement: self,
            database,
            parameters,
            budget,
            solving: Solving::default(),
            limit: None,
        }
    }
}

impl FromStr for Statement {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

/// The text that it was parsed from.
impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.text)
    }
}

impl fmt::Debug for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Statement").field(&self.0.text).finish()
    }
}

/// The result of a query.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The names of the columns.
    pub columns: Vec<String>,
    /// Each row has one value for each column.
    pub rows: Vec<Vec<Value>>,
}

/// A statement together with a database and the options of one execution. Made by
/// [`Statement::on`].
///
/// The calls that answer fail if a variable, parameter or pattern is undefined, if a value has
/// the wrong type, or if the budget is spent.
#[derive(Clone, Debug)]
#[must_use = "an execution does nothing until it is asked for an answer"]
pub struct Execution<'a> {
    statement: &'a Statement,
    database: &'a Database<'a>,
    parameters: Vec<(String, Property)>,
    budget: Budget,
    solving: Solving,
    limit: Option<u64>,
}

impl Execution<'_> {
    /// Gives `$name` a value, in place of any that it had.
    pub fn parameter(mut self, name: &str, value: impl Into<Property>) -> Self {
        self.parameters.push((name.to_owned(), value.into()));
        self
    }

    /// Limits the time and memory of the whole execution.
    pub fn budget(mut self, budget: Budget) -> Self {
        self.budget = budget;
        self
    }

    /// Solves path patterns on at most this many threads, as [`Run::threads`](crate::Run::threads).
    pub fn threads(mut self, threads: usize) -> Self {
        self.solving.threads = threads;
        self
    }

    /// Chooses the engine that solves path patterns.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.solving.engine = engine;
        self
    }

    /// Stops after this many rows, as one more `LIMIT` at the end of the query would.
    pub fn limit(mut self, rows: u64) -> Self {
        self.limit = Some(rows);
        self
    }

    /// The whole result, which counts against the memory budget.
    ///
    /// # Errors
    /// See [`Execution`].
    pub fn table(&self) -> Result<Table> {
        let meter = Meter::start(&self.budget);
        let mut account = meter.account(Phase::Solving);
        let (mut rows, mut bytes) = (Vec::new(), 0);
        let columns = self.run_within(&meter, &mut |row| {
            let size = 2 * size_of::<Vec<Value>>() + row.iter().map(Value::bytes).sum::<usize>();
            bytes += size;
            account.spend(size / 16, || bytes).map(|()| rows.push(row.to_vec()))
        })?;
        Ok(Table { columns, rows })
    }

    /// Calls `visit` with each row as soon as it is found, and keeps none.
    ///
    /// ```
    /// # use pathcomb::cypher::{Database, Statement};
    /// # let graph = pathcomb::Graph::from_edges([("1", "next", "2"), ("2", "next", "3")])?;
    /// # let database = Database::new(&graph);
    /// let mut lines = Vec::new();
    /// Statement::parse("MATCH p = ({id: 1})-/ :next+ /->({id: 3}) RETURN p")?
    ///     .on(&database)
    ///     .for_each(|row| Ok(lines.push(row[0].display(&database).to_string())))?;
    /// assert_eq!(lines, ["(1)-[:next]->(2)-[:next]->(3)"]);
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    ///
    /// # Errors
    /// See [`Execution`]; an error of `visit` ends the query too. Rows may come before an error.
    pub fn for_each(&self, mut visit: impl FnMut(&[Value]) -> Result<()>) -> Result<()> {
        self.run_within(&Meter::start(&self.budget), &mut visit).map(drop)
    }

    /// How the query would run, and what its columns are. Nothing is matched.
    ///
    /// # Errors
    /// See [`Execution`].
    pub fn explain(&self) -> Result<Plan> {
        let programs = self.plan(self.context(&Meter::start(&self.budget)))?;
        Ok(self.describe(&programs, None))
    }

    /// Runs the query and drops its rows. Each line of the plan then ends in the number of rows
    /// that its operator gave and the time that it took, as FalkorDB writes them.
    ///
    /// # Errors
    /// See [`Execution`].
    pub fn profile(&self) -> Result<Plan> {
        let (meter, profile) = (Meter::start(&self.budget), Profile::default());
        let programs = self.plan(self.context(&meter))?;
        exec::run(&programs, self.context(&meter), self.solving, Some(&profile), &mut |_| Ok(()))
            .map_err(|error| self.statement.with_file(error))?;
        Ok(self.describe(&programs, Some(&profile)))
    }

    fn describe(&self, programs: &Programs, profile: Option<&Profile>) -> Plan {
        let Parsed { text, script, .. } = &*self.statement.0;
        Plan::new(programs, text, absent_types(script, self.database), &|program, position| {
            profile.map_or_else(String::new, |profile| profile.figures(program, position))
        })
    }

    /// Gives the rows to `sink`, and returns the names of the columns.
    pub(crate) fn run_within(&self, meter: &Meter, sink: &mut Sink<'_>) -> Result<Vec<String>> {
        let context = self.context(meter);
        let programs = self.plan(context)?;
        exec::run(&programs, context, self.solving, None, sink)
            .map_err(|error| self.statement.with_file(error))?;
        Ok(programs.main.columns.into_iter().map(|column| column.0).collect())
    }

    fn context<'c>(&'c self, meter: &'c Meter) -> Context<'c> {
        Context { database: self.database, text: &self.statement.0.text, meter, subqueries: None }
    }

    fn plan(&self, context: Context<'_>) -> Result<Programs> {
        context.meter.check(Phase::Solving)?;
        let script = &self.statement.0.script;
        let mut parameters: HashMap<&str, Datum> =
            script.parameters.iter().map(|(name, value)| (name.as_str(), value.clone())).collect();
        for (name, value) in &self.parameters {
            parameters.insert(name, Datum::from_stored(value, Some(context.meter))?);
        }
        Programs::new(script, &parameters, self.limit, context)
            .map_err(|error| self.statement.with_file(error))
    }
}
