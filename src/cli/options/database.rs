//! The options for a GRAPH that is a `bolt://` URL.

use std::borrow::Cow;
use std::env::{self, VarError};
use std::path::PathBuf;
use std::time::Duration;

use pathcomb::neo4j::{Config, Loader, Neo4j, NodeId};
use pathcomb::{Grammar, Input};

use super::budget::parse_seconds;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::named::Named;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Neo4j (the password is taken from NEO4J_PASSWORD)")]
pub struct DatabaseArgs {
    /// The user to log in as [default: NEO4J_USERNAME, or else neo4j]
    #[arg(long, value_name = "NAME")]
    user: Option<String>,

    /// The database to read [default: the user's own default]
    #[arg(long, value_name = "NAME")]
    database: Option<String>,

    /// The property that names a vertex; of several, the first that it has [default: its id]
    #[arg(long, value_name = "KEY")]
    name_property: Vec<String>,

    /// Trust the certificate authorities in this PEM file, with bolt+s:// [default: the system's]
    #[arg(long, value_name = "FILE")]
    ca_file: Option<PathBuf>,

    /// Give up when the server is silent for this long [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    reply_timeout: Option<Duration>,
}

impl DatabaseArgs {
    pub fn connect(&self, url: &str) -> Outcome<Neo4j> {
        let mut config = self.name_property.iter().fold(Config::new(url), Config::name_property);
        if let Some(user) = self.user.clone().or_else(|| env::var("NEO4J_USERNAME").ok()) {
            config = config.user(user);
        }
        if let Some(database) = &self.database {
            config = config.database(database);
        }
        if let Some(file) = &self.ca_file {
            config = config.certificate_authority(file);
        }
        if let Some(timeout) = self.reply_timeout {
            config = config.reply_timeout(timeout);
        }
        match env::var("NEO4J_PASSWORD") {
            Ok(password) => Ok(config.password(password).connect()?),
            Err(VarError::NotUnicode(_)) => {
                Err(Failure::Usage("NEO4J_PASSWORD is not UTF-8".into()))
            }
            Err(VarError::NotPresent) => config.connect().map_err(|error| {
                if error.message().contains("password") {
                    crate::cli::terminal::note(
                        "note: the password is taken from NEO4J_PASSWORD, which is not set",
                    );
                }
                error.into()
            }),
        }
    }
}

/// Leaves out the relationships that `grammar` cannot match, and all properties.
pub fn only_for(loader: Loader, grammar: &Grammar) -> Loader {
    loader.types_where(grammar.label_test()).without_properties()
}

impl Named for Neo4j {
    fn name_of(&self, vertex: &NodeId) -> Cow<'_, str> {
        self.vertex_name(vertex).into()
    }

    fn find_all(&self, names: &[&str], label: Option<&str>) -> pathcomb::Result<Vec<Vec<NodeId>>> {
        label.into_iter().fold(self.nodes(), |nodes, label| nodes.label(label)).fetch_named(names)
    }

    fn distinct_name(&self, vertex: &NodeId, name: &str) -> String {
        format!("{name} ({vertex})")
    }

    fn number_of(_: &NodeId) -> Option<usize> {
        None
    }
}
