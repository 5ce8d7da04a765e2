//! Where a server is, and how to talk to it.

use std::fmt;
use std::time::Duration;

use super::Neo4j;
use crate::base::error::{Error, ErrorKind, Result};

/// How to reach a database. The password appears in no message and no `Debug` output.
#[derive(Clone)]
#[must_use]
pub struct Config {
    url: String,
    pub(super) user: String,
    pub(super) password: String,
    pub(super) database: Option<String>,
    pub(super) name_properties: Vec<String>,
    pub(super) connect_timeout: Duration,
    pub(super) reply_timeout: Duration,
}

impl Config {
    /// The server at `bolt://HOST[:PORT]`. With `bolt+s` the link is encrypted and the
    /// certificate checked; with `bolt+ssc` any certificate passes. The `neo4j` schemes mean
    /// the same here: they reach the one server named, without routing.
    pub fn new(url: impl Into<String>) -> Self {
        Self {
            url: url.into(),
            user: "neo4j".into(),
            password: String::new(),
            database: None,
            name_properties: Vec::new(),
            connect_timeout: Duration::from_secs(5),
            reply_timeout: Duration::from_secs(30),
        }
    }

    /// Logs in as this user, instead of `neo4j`.
    pub fn user(mut self, user: impl Into<String>) -> Self {
        self.user = user.into();
        self
    }

    /// Logs in with this password.
    pub fn password(mut self, password: impl Into<String>) -> Self {
        self.password = password.into();
        self
    }

    /// Reads this database, instead of the user's default one.
    pub fn database(mut self, database: impl Into<String>) -> Self {
        self.database = Some(database.into());
        self
    }

    /// Names a node by this property, instead of by its id. After several calls the first
    /// property that a node has names it; a node with none is named `(ID)`.
    pub fn name_property(mut self, key: impl Into<String>) -> Self {
        self.name_properties.push(key.into());
        self
    }

    /// How long connecting and logging in may take; by default 5 seconds.
    pub fn connect_timeout(mut self, timeout: Duration) -> Self {
        self.connect_timeout = timeout;
        self
    }

    /// How long the server may take for each page of an answer; by default 30 seconds.
    pub fn reply_timeout(mut self, timeout: Duration) -> Self {
        self.reply_timeout = timeout;
        self
    }

    /// Connects, and checks address, password and database.
    ///
    /// # Errors
    /// If one of those is wrong, or the server does not answer in time.
    pub fn connect(self) -> Result<Neo4j> {
        Neo4j::connect(self)
    }

    /// The URL, checked to hold nothing secret, so that messages can show it.
    pub(super) fn address(&self) -> Result<String> {
        let wrong = |message: &str| Err(Error::new(ErrorKind::Usage, message));
        let (scheme, host) = self.url.split_once("://").unwrap_or(("bolt", &self.url));
        let scheme = scheme.to_ascii_lowercase().replace("neo4j", "bolt");
        let host = host.trim_end_matches('/');
        let port = host.rsplit_once(':').map(|(_, port)| port).filter(|_| !host.ends_with(']'));
        if host.contains('@') {
            wrong("a Neo4j URL must hold no user or password; give them apart from it")
        } else if !matches!(&*scheme, "bolt" | "bolt+s" | "bolt+ssc") {
            wrong("a Neo4j URL starts with bolt://, bolt+s:// or bolt+ssc://")
        } else if host.is_empty()
            || host.contains(['/', '?', '#'])
            || port.is_some_and(|port| port.parse::<u16>().is_err())
        {
            wrong(
                "a Neo4j URL has a host and perhaps a port, as in bolt://localhost:7687, and no more",
            )
        } else {
            Ok(format!("{scheme}://{host}"))
        }
    }
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config")
            .field("url", &self.address().as_deref().unwrap_or("(not valid)"))
            .field("user", &self.user)
            .field("database", &self.database)
            .field("name_properties", &self.name_properties)
            .field("connect_timeout", &self.connect_timeout)
            .field("reply_timeout", &self.reply_timeout)
            .finish_non_exhaustive()
    }
}
