//! A folder of the files that `neo4j-admin database import` takes.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::neo4j_header::{Column, Header, LIST_SEPARATOR, Role};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::base::meter::Meter;
use crate::input::graph::names::Names;
use crate::input::graph::{GraphBuilder, PropertyGraph, VertexId};
use crate::input::value::Properties;
use crate::read::format::stem_and_extension;
use crate::read::table::{self, Fields, Row, comment_or, is_plain_comment};
use crate::read::text::Text;
use crate::read::{Reader, malformed, shown};

/// A file with the header that applies to it, which may stand in a file of its own.
struct Table<'a> {
    path: &'a Path,
    stem: String,
    header: Header,
}

pub(super) fn read(files: &[PathBuf], options: &Reader, meter: &Meter) -> Result<PropertyGraph> {
    let (relationships, nodes): (Vec<_>, Vec<_>) = tables(files, options, meter)?
        .into_iter()
        .partition(|table| table.header.find(Role::Start).is_some());
    let mut loader = Loader {
        builder: GraphBuilder::new(),
        names_have_spaces: ids_collide(&nodes, options, meter)?,
        has_node_files: !nodes.is_empty(),
    };
    let mut account = meter.account(Phase::Loading);
    let steps = nodes
        .iter()
        .map(|table| (table, true))
        .chain(relationships.iter().map(|table| (table, false)));
    for (table, is_nodes) in steps {
        table.for_each_row(options, meter, |fields| {
            if is_nodes {
                loader.add_node(table, fields)
            } else {
                loader.add_relationship(table, fields)
            }?;
            account.spend(4 * fields.len(), || loader.builder.bytes())
        })?;
    }
    loader.builder.build_within(meter)
}

fn tables<'a>(files: &'a [PathBuf], options: &Reader, meter: &Meter) -> Result<Vec<Table<'a>>> {
    let quiet = options.quiet();
    let header_of = |path: &PathBuf| {
        Text::open(path, &quiet, meter)?.read_with(|text| Header::take(text, options))
    };
    let headers: Vec<Option<Header>> = files.iter().map(header_of).collect::<Result<_>>()?;
    let stem_of = |path: &PathBuf| stem_and_extension(&path.to_string_lossy()).0.to_owned();
    let subject = |stem: &str| {
        Some(stem.strip_suffix("header")?.trim_end_matches(['-', '_', '.']).to_owned())
    };
    let header_files: Vec<(String, &Header)> = (files.iter().zip(&headers))
        .filter_map(|(path, header)| Some((subject(&stem_of(path))?, header.as_ref()?)))
        .collect();
    let table = |(path, header): (&'a PathBuf, &Option<Header>)| {
        let stem = stem_of(path);
        let shared = header_files.iter().filter(|(subject, _)| stem.starts_with(subject));
        let (stem, header) = match (header, shared.max_by_key(|(subject, _)| subject.len())) {
            (Some(header), _) => (stem, header),
            (None, Some((subject, header))) => (subject.clone(), *header),
            (None, None) => {
                let message = format!(
                    "the file has no header with `:ID` or `:START_ID`, and there is no `{stem}_header.csv`; \
                     if it is an edge list, name the file and not its folder"
                );
                return Err(malformed(message).in_file(path.display().to_string()));
            }
        };
        Ok(Table { path, stem, header: header.clone() })
    };
    files.iter().zip(&headers).map(table).collect()
}

impl Table<'_> {
    fn for_each_row(
        &self,
        options: &Reader,
        meter: &Meter,
        mut visit: impl FnMut(&Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        Text::open(self.path, options, meter)?.read_with(|text| {
            Header::take(text, options)?;
            let is_comment = |line: &str| self.is_comment(line, options);
            table::for_each_row(text, self.header.dialect, is_comment, |fields| {
                self.header.check(fields)?;
                visit(fields)
            })
        })
    }

    /// The format has no comments of its own, and a text in the first column may start with `# `.
    fn is_comment(&self, line: &str, options: &Reader) -> Result<bool> {
        if let Some(on) = options.comments {
            return Ok(on && line.trim_start().starts_with('#'));
        }
        let (mut row, columns) = (Row::default(), self.header.columns.len());
        let fields = row.split(line, true, self.header.dialect).ok().flatten();
        let is_row = columns > 1
            && fields.is_some_and(|fields| fields.len() == columns && fields.width() > 1);
        match is_plain_comment(line) {
            true if is_row => Err(comment_or("a row")),
            is_comment => Ok(is_comment),
        }
    }

    /// The id in the column with `role`, and that column.
    fn id<'a>(&self, role: Role, fields: &Fields<'a>) -> Result<(&'a str, &Column)> {
        let found = self.header.find(role).map(|(at, column)| (fields.get(at), column));
        found
            .filter(|(id, _)| !id.is_empty())
            .ok_or_else(|| malformed("an id in this row is empty"))
    }
}

/// Whether two id spaces share an id, so that ids alone cannot name the vertices.
fn ids_collide(nodes: &[Table<'_>], options: &Reader, meter: &Meter) -> Result<bool> {
    let spaces: HashSet<_> =
        nodes.iter().filter_map(|table| Some(&table.header.find(Role::Id)?.1.space)).collect();
    let (mut ids, mut rows) = (Names::default(), 0);
    let mut account = meter.account(Phase::Loading);
    for table in nodes.iter().filter(|_| spaces.len() > 1) {
        table.for_each_row(&options.quiet(), meter, |fields| {
            ids.intern(table.id(Role::Id, fields)?.0, "vertices")?;
            rows += 1;
            account.spend(4, || ids.bytes())
        })?;
    }
    Ok(ids.len() < rows)
}

struct Loader {
    builder: GraphBuilder<Properties, Properties>,
    /// Whether a vertex is named `SPACE:ID`.
    names_have_spaces: bool,
    has_node_files: bool,
}

impl Loader {
    fn name<'a>(&self, (id, column): (&'a str, &Column)) -> Cow<'a, str> {
        if self.names_have_spaces && !column.space.is_empty() {
            format!("{}:{id}", column.space).into()
        } else {
            id.into()
        }
    }

    fn add_node(&mut self, table: &Table<'_>, fields: &Fields<'_>) -> Result<()> {
        let name = self.name(table.id(Role::Id, fields)?);
        let vertex = self.builder.add_vertex(&name, Properties::new())?;
        self.builder.set_properties(vertex, table.header.properties(fields)?);
        for (at, column) in table.header.columns.iter().enumerate() {
            let listed = if column.role == Role::Label { fields.get(at) } else { "" };
            let labels = listed.split(LIST_SEPARATOR).map(str::trim).chain(column.label.as_deref());
            for label in labels.filter(|label| !label.is_empty()) {
                self.builder.add_label(vertex, label)?;
            }
        }
        Ok(())
    }

    fn end(&mut self, table: &Table<'_>, role: Role, fields: &Fields<'_>) -> Result<VertexId> {
        let name = self.name(table.id(role, fields)?);
        if !self.has_node_files {
            return self.builder.vertex(&name);
        }
        let unknown = || malformed(format!("no node file has the id {}", shown(&name)));
        self.builder.find(&name).ok_or_else(unknown)
    }

    fn add_relationship(&mut self, table: &Table<'_>, fields: &Fields<'_>) -> Result<()> {
        let (from, to) =
            (self.end(table, Role::Start, fields)?, self.end(table, Role::End, fields)?);
        // Without that column, the import tool takes the type from its command line.
        let label = table.header.find(Role::Type).map_or(&*table.stem, |(at, _)| fields.get(at));
        if label.is_empty() {
            return Err(malformed("the `:TYPE` of this row is empty"));
        }
        self.builder.add_property_edge(from, label, to, table.header.properties(fields)?)
    }
}
