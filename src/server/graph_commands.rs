//! The commands on graphs: `GRAPH.*`, and those of Redis that see a graph as a key.

use std::time::Duration;

use super::limits::PATTERN_BYTES;
use super::result;
use super::session::{Refusal, Session, arity, keyword};
use super::settings::fits;
use crate::base::error::{Error, ErrorKind};
use crate::base::meter::Meter;
use crate::cypher::{Statement, refuses_write};

const QUERIES: [&str; 4] = ["GRAPH.QUERY", "GRAPH.RO_QUERY", "GRAPH.EXPLAIN", "GRAPH.PROFILE"];
const OTHERS: [&str; 6] = ["GRAPH.LIST", "GRAPH.RELOAD", "EXISTS", "TYPE", "KEYS", "DBSIZE"];
/// What FalkorDB answers about a graph that is not there.
const ABSENT: &str = "ERR Invalid graph operation on empty key";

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
        let graphs = &self.server.graphs;
        let find = |name: &[u8]| graphs.get(str::from_utf8(name).ok()?);
        match (command, arguments) {
            (_, [graph, text, options @ ..]) if QUERIES.contains(&command) => {
                return self.query(command, graph, text, &Options::parse(options)?);
            }
            ("GRAPH.LIST", []) => self.reply.strings(graphs.keys()),
            ("GRAPH.RELOAD", [name]) => {
                let reloaded = find(name).ok_or(ABSENT)?.reload(&self.budget);
                reloaded.map_err(|error| format!("ERR the old graph stays: {error}"))?;
                self.reply.status("OK")
            }
            ("EXISTS", [_, ..]) => {
                self.reply.integer(arguments.iter().filter_map(|name| find(name)).count())
            }
            ("TYPE", [name]) => self.reply.status(find(name).map_or("none", |_| "graphdata")),
            ("DBSIZE", []) => self.reply.integer(graphs.len()),
            ("KEYS", [pattern])
                if pattern.len() > PATTERN_BYTES
                    || pattern.iter().any(|it| b"[\\".contains(it)) =>
            {
                return Err(format!(
                    "ERR a pattern takes `*` and `?`, and at most {PATTERN_BYTES} bytes"
                ));
            }
            ("KEYS", [pattern]) => self.reply.strings(
                graphs.keys().filter(|name| fits(pattern, name.as_bytes())).collect::<Vec<_>>(),
            ),
            _ if QUERIES.contains(&command) || OTHERS.contains(&command) => {
                return Err(arity(command));
            }
            _ if WRITING.contains(&command) => {
                return Err(format!("ERR `{command}` is not supported: graphs are read-only"));
            }
            _ => return Err(format!("ERR unknown command '{command}'")),
        };
        Ok(())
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
        let budget = self.budget.clone().timeout(timeout).memory(server.query_memory);
        let meter = Meter::start(&budget);
        let refuse = |error| refusal(command, &error);

        let text = str::from_utf8(text).map_err(|error| {
            format!("ERR the query is not UTF-8 at byte {}", error.valid_up_to())
        })?;
        // First, so that a client that tries to create a graph is told that it cannot write.
        let statement = Statement::parse(text).map_err(refuse)?;
        let found = str::from_utf8(graph).ok().and_then(|name| server.graphs.get_full(name));
        let (position, _, graph) = found.ok_or(ABSENT)?;
        let snapshot = self.pinned.get(position).cloned().unwrap_or_else(|| graph.snapshot());
        let database = snapshot.database();
        let version = database.schema(&meter).map_err(refuse)?.version;
        if options.version.is_some_and(|known| known != u64::from(version)) {
            self.reply.array(2).error("version mismatch").integer(version);
            return Ok(());
        }
        // On the connection's own thread: in a shared pool, one query would hold up the others.
        let execution = statement.on(database).threads(1);
        let plan = match command {
            "GRAPH.EXPLAIN" => execution.budget(budget).explain(),
            "GRAPH.PROFILE" => execution.budget(budget).profile(),
            _ => {
                return result::write(
                    &mut self.reply,
                    &execution,
                    database,
                    options.compact,
                    &meter,
                )
                .map_err(refuse);
            }
        };
        self.reply.strings(plan.map_err(refuse)?.lines);
        Ok(())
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
