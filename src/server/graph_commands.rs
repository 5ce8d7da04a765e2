//! The `GRAPH.*` commands.

use std::time::Duration;

use super::result;
use super::session::{Refusal, Session, arity, keyword};
use crate::base::error::{Error, ErrorKind};
use crate::base::meter::Meter;
use crate::cypher::{Statement, refuses_write};

/// Graphs never change, so neither does the version of their schema.
const SCHEMA_VERSION: u64 = 0;

const WRITING: [&str; 8] = [
    "GRAPH.DELETE",
    "GRAPH.COPY",
    "GRAPH.CONSTRAINT",
    "GRAPH.BULK",
    "FLUSHDB",
    "FLUSHALL",
    "DEL",
    "SET",
];

#[derive(Default)]
struct Options {
    compact: bool,
    timeout: Option<Duration>,
    version: Option<u64>,
}

impl Options {
    fn parse(words: &[&[u8]]) -> Result<Self, Refusal> {
        let (mut options, mut words) = (Self::default(), words.iter());
        while let Some(option) = words.next().map(|word| keyword(word)) {
            let mut number = || {
                let number = words.next().and_then(|word| str::from_utf8(word).ok()?.parse().ok());
                number.ok_or_else(|| format!("ERR the option '{option}' needs a whole number"))
            };
            match option.as_str() {
                "--COMPACT" => options.compact = true,
                "TIMEOUT" => {
                    options.timeout =
                        Some(Duration::from_millis(number()?)).filter(|t| !t.is_zero());
                }
                "VERSION" => options.version = Some(number()?),
                _ => return Err(format!("ERR unknown option '{option}'")),
            }
        }
        Ok(options)
    }
}

impl Session<'_> {
    pub(super) fn graph_command(
        &mut self,
        command: &str,
        arguments: &[&[u8]],
    ) -> Result<(), Refusal> {
        let is_query = matches!(command, "GRAPH.QUERY" | "GRAPH.RO_QUERY" | "GRAPH.EXPLAIN");
        match (command, arguments) {
            (_, [graph, text, options @ ..]) if is_query => {
                self.query(command, graph, text, &Options::parse(options)?)
            }
            ("GRAPH.LIST", []) => {
                self.reply.strings(self.server.graphs.keys());
                Ok(())
            }
            _ if is_query || command == "GRAPH.LIST" => Err(arity(command)),
            _ if WRITING.contains(&command) => {
                Err(format!("ERR `{command}` is not supported: graphs are read-only"))
            }
            _ => Err(format!("ERR unknown command '{command}'")),
        }
    }

    fn query(
        &mut self,
        command: &str,
        graph: &[u8],
        text: &[u8],
        options: &Options,
    ) -> Result<(), Refusal> {
        let server = self.server;
        let _running = server.queries.enter();
        let timeout = options.timeout.map_or(server.timeout, |asked| asked.min(server.timeout));
        let budget = self.budget.clone().timeout(timeout);
        let meter = Meter::start(&budget);
        let refuse = |error| refusal(command, &error);

        let text = str::from_utf8(text).map_err(|error| {
            format!("ERR the query is not UTF-8 at byte {}", error.valid_up_to())
        })?;
        // First, so that a client that tries to create a graph is told that it cannot write.
        let statement = Statement::parse(text).map_err(refuse)?;
        let database = str::from_utf8(graph).ok().and_then(|name| server.graphs.get(name));
        let database = database.ok_or("ERR Invalid graph operation on empty key")?;
        if options.version.is_some_and(|version| version != SCHEMA_VERSION) {
            self.reply.array(2).error("version mismatch").integer(SCHEMA_VERSION);
            return Ok(());
        }
        // On the connection's own thread: in a shared pool, one query would hold up the others.
        let execution = statement.on(database).threads(1);
        if command == "GRAPH.EXPLAIN" {
            self.reply.strings(execution.budget(budget).explain().map_err(refuse)?.lines);
            return Ok(());
        }
        result::write(&mut self.reply, &execution, database, options.compact, &meter)
            .map_err(refuse)
    }
}

/// Clients know two of these by their exact text.
fn refusal(command: &str, error: &Error) -> Refusal {
    if error.kind() == ErrorKind::Timeout {
        "Query timed out".into()
    } else if command == "GRAPH.RO_QUERY" && refuses_write(error) {
        "graph.RO_QUERY is to be executed only on read-only queries".into()
    } else {
        format!("ERR {error}")
    }
}
