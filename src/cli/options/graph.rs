//! `GRAPH`, and the options that say how to read it.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use pathcomb::read::{Columns, Format, Reader};
use pathcomb::{Budget, Grammar, PropertyGraph};

use crate::cli::failure::Outcome;
use crate::cli::terminal;

#[derive(Clone, Debug, clap::Args)]
pub struct GraphArgs {
    /// A graph file, a folder, an archive, `-` for standard input, or a bolt:// URL
    #[arg(value_name = "GRAPH", help_heading = None)]
    pub graph: PathBuf,

    #[command(flatten)]
    pub read: ReadArgs,
}

impl GraphArgs {
    /// The database, if GRAPH is a URL.
    #[cfg(feature = "neo4j")]
    pub fn connect(&self) -> Outcome<Option<pathcomb::neo4j::Neo4j>> {
        as_url(&self.graph).map(|url| self.read.database.connect(url)).transpose()
    }

    /// The graph in memory; see [`ReadArgs::load`].
    pub fn load(&self, grammar: Option<&Grammar>, budget: Budget) -> Outcome<PropertyGraph> {
        self.read.load(&self.graph, grammar, budget)
    }
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Reading files (each is detected unless given)")]
pub struct ReadArgs {
    /// The format of the graph
    #[arg(long, value_name = "FORMAT", value_parser = format_parser())]
    graph_format: Option<Format>,

    /// The columns of an edge list, such as from,label,to or _,from,to,label,index
    #[arg(long, value_name = "LIST")]
    columns: Option<Columns>,

    /// What parts the fields: tab, space, comma, semicolon or another character
    #[arg(long, value_name = "CHAR", value_parser = parse_separator)]
    separator: Option<char>,

    /// Whether the first row of an edge list is a header
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    header: Option<bool>,

    /// Whether every line that starts with # is a comment, or none is
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    comments: Option<bool>,

    /// Whether a " at the start of a field opens a quoted field, or is part of the name
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    quotes: Option<bool>,

    /// The attribute or named column that holds the label of each edge
    #[arg(long, value_name = "KEY")]
    label_key: Option<String>,

    /// Refuse RDF whose IRIs or language tags are not valid
    #[arg(long)]
    strict_rdf: bool,

    /// The encoding of text that does not declare one, such as utf-8 or windows-1251
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    #[cfg(feature = "neo4j")]
    #[command(flatten)]
    database: super::database::DatabaseArgs,
}

impl ReadArgs {
    /// A reader with these options, which prints its warnings.
    pub fn reader(&self) -> Reader {
        let mut reader = Reader::new().on_warning(|warning| terminal::warn(warning));
        if let Some(format) = self.graph_format {
            reader = reader.format(format);
        }
        if let Some(columns) = self.columns {
            reader = reader.columns(columns);
        }
        if let Some(separator) = self.separator {
            reader = reader.separator(separator);
        }
        if let Some(header) = self.header {
            reader = reader.header(header);
        }
        if let Some(comments) = self.comments {
            reader = reader.comments(comments);
        }
        if let Some(quotes) = self.quotes {
            reader = reader.quotes(quotes);
        }
        if let Some(key) = &self.label_key {
            reader = reader.label_key(key);
        }
        if let Some(encoding) = &self.encoding {
            reader = reader.encoding(encoding);
        }
        reader.strict_rdf(self.strict_rdf)
    }

    /// The graph at `place`, in memory. A grammar helps to tell the columns of an edge list,
    /// and from a database only the relationships that it can match are fetched.
    pub fn load(
        &self,
        place: &Path,
        grammar: Option<&Grammar>,
        budget: Budget,
    ) -> Outcome<PropertyGraph> {
        if let Some(url) = as_url(place) {
            return self.copy(url, grammar, budget);
        }
        let reader = self.reader().budget(budget);
        Ok(grammar.into_iter().fold(reader, Reader::labels_from).graph(place)?)
    }

    #[cfg(feature = "neo4j")]
    fn copy(&self, url: &str, grammar: Option<&Grammar>, budget: Budget) -> Outcome<PropertyGraph> {
        let loader = self.database.connect(url)?.loader().budget(budget);
        Ok(grammar.into_iter().fold(loader, super::database::only_for).load_property_graph()?)
    }

    #[cfg(not(feature = "neo4j"))]
    fn copy(&self, _: &str, _: Option<&Grammar>, _: Budget) -> Outcome<PropertyGraph> {
        Err(crate::cli::failure::Failure::Usage(
            "a URL as GRAPH needs a build with `--features neo4j`".into(),
        ))
    }
}

/// Any URL counts, so that a mistyped one, which may hold a password, is not shown as a file name.
fn as_url(place: &Path) -> Option<&str> {
    place.to_str().filter(|text| text.contains("://") && !place.exists())
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.iter().map(|format| format.name()))
        .try_map(|name| name.parse::<Format>())
}

fn parse_separator(text: &str) -> Result<char, String> {
    match text {
        "tab" | r"\t" => Ok('\t'),
        "space" => Ok(' '),
        "comma" => Ok(','),
        "semicolon" => Ok(';'),
        _ => text.parse().map_err(|_| "expected one character, `tab` or `space`".into()),
    }
}
