//! What clients can ask about the server: `INFO`, `CONFIG GET` and `GRAPH.CONFIG GET`.

use super::session::{REDIS_VERSION, Refusal, Session, arity, keyword};

/// Whether `name` fits a pattern in which `*` is any text and `?` any one byte.
pub(super) fn fits(pattern: &[u8], name: &[u8]) -> bool {
    // For each length, whether the pattern so far fits that much of the name.
    let mut fitting: Vec<bool> = (0..=name.len()).map(|length| length == 0).collect();
    for &mark in pattern {
        if mark == b'*' {
            (1..=name.len()).for_each(|length| fitting[length] |= fitting[length - 1]);
        } else {
            for length in (1..=name.len()).rev() {
                fitting[length] = fitting[length - 1] && (mark == b'?' || mark == name[length - 1]);
            }
            fitting[0] = false;
        }
    }
    fitting[name.len()]
}

impl Session<'_> {
    pub(super) fn info(&mut self) {
        let server = self.server;
        self.reply.string(format!(
            "# Server\r\nredis_version:{REDIS_VERSION}\r\nredis_mode:standalone\r\n\
             pathcomb_version:{}\r\n\r\n# Clients\r\nconnected_clients:{}\r\nmaxclients:{}\r\n\
             running_queries:{}\r\n",
            env!("CARGO_PKG_VERSION"),
            server.connections.count(),
            server.max_connections,
            server.queries.count(),
        ));
    }

    pub(super) fn config(&mut self, command: &str, arguments: &[&[u8]]) -> Result<(), Refusal> {
        match (arguments.first().map(|word| keyword(word)).as_deref(), arguments) {
            (Some("GET"), [_, name]) if command == "GRAPH.CONFIG" => {
                self.graph_settings(&keyword(name))
            }
            (Some("GET"), [_, patterns @ ..]) if command == "CONFIG" && !patterns.is_empty() => {
                self.redis_settings(patterns);
                Ok(())
            }
            (Some("GET") | None, _) => Err(arity(command)),
            (Some(other), _) => {
                Err(format!("ERR `{command} {other}` is not supported: settings are read-only"))
            }
        }
    }

    /// Those of Redis that mean something here.
    fn redis_settings(&mut self, patterns: &[&[u8]]) {
        let connections = self.server.max_connections.to_string();
        let all = [
            ("maxclients", &*connections),
            ("databases", "1"),
            ("timeout", "0"),
            ("save", ""),
            ("appendonly", "no"),
        ];
        let is_asked =
            |name: &str| patterns.iter().any(|it| fits(&it.to_ascii_lowercase(), name.as_bytes()));
        let asked: Vec<_> = all.into_iter().filter(|setting| is_asked(setting.0)).collect();
        self.reply.map(asked.len());
        asked.into_iter().for_each(|(name, value)| _ = self.reply.string(name).string(value));
    }

    /// Those of FalkorDB that mean something here, in its units.
    fn graph_settings(&mut self, name: &str) -> Result<(), Refusal> {
        let server = self.server;
        let clamp = |value: u128| i64::try_from(value).unwrap_or(i64::MAX);
        let timeout = clamp(server.timeout.as_millis());
        let all = [
            ("TIMEOUT", timeout),
            ("TIMEOUT_DEFAULT", timeout),
            ("TIMEOUT_MAX", timeout),
            ("QUERY_MEM_CAPACITY", clamp(server.query_memory as u128)),
            ("RESULTSET_SIZE", -1),
            ("CACHE_SIZE", 0),
            ("THREAD_COUNT", clamp(server.max_connections as u128)),
            ("OMP_THREAD_COUNT", 1),
            ("MAX_QUEUED_QUERIES", 0),
        ];
        if name == "*" {
            self.reply.array(all.len());
        } else if all.iter().all(|setting| setting.0 != name) {
            return Err(format!("ERR Unknown configuration field '{name}'"));
        }
        for (name, value) in all.into_iter().filter(|setting| name == "*" || setting.0 == name) {
            self.reply.array(2).string(name).integer(value);
        }
        Ok(())
    }
}
