//! Where a server is, and how to talk to it.

use std::fmt;
use std::path::PathBuf;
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
    /// `None` for all.
    pub(super) node_properties: Option<Vec<String>>,
    pub(super) relationship_properties: Option<Vec<String>>,
    pub(super) authority: Option<PathBuf>,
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
            node_properties: None,
            relationship_properties: None,
            authority: None,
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

    /// While exploring, closures and actions see only these properties of a node, and those that
    /// name it. By default they see all, so all are fetched once one of them looks at a node.
    pub fn node_properties(mut self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.node_properties = Some(keys.into_iter().map(Into::into).collect());
        self
    }

    /// Like [`node_properties`](Self::node_properties), for relationships.
    pub fn relationship_properties(
        mut self,
        keys: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.relationship_properties = Some(keys.into_iter().map(Into::into).collect());
        self
    }

    /// Trusts the certificate authorities in this PEM file, instead of the system's. The URL
    /// must start with `bolt+s`.
    pub fn certificate_authority(mut self, file: impl Into<PathBuf>) -> Self {
        self.authority = Some(file.into());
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

    /// The driver would ignore an authority on another scheme, and a file without certificates.
    pub(super) fn check_authority(&self, address: &str) -> Result<()> {
        let Some(file) = &self.authority else { return Ok(()) };
        let in_file = |error: Error| error.in_file(file.display().to_string());
        let wrong = |message: &str| Err(Error::new(ErrorKind::Usage, message));
        if !address.starts_with("bolt+s:") {
            return wrong("a certificate authority needs a URL that starts with bolt+s://");
        }
        let text = std::fs::read(file).map_err(|error| in_file(error.into()))?;
        match memchr::memmem::find(&text, b"-----BEGIN CERTIFICATE-----") {
            Some(_) => Ok(()),
            None => wrong("it has no certificate in the PEM format").map_err(in_file),
        }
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
            .field("node_properties", &self.node_properties)
            .field("relationship_properties", &self.relationship_properties)
            .field("certificate_authority", &self.authority)
            .field("connect_timeout", &self.connect_timeout)
            .field("reply_timeout", &self.reply_timeout)
            .finish_non_exhaustive()
    }
}
