//! A folder of the files that `neo4j-admin database import` takes, also as Joern and BioCypher
//! write them.

mod header;
mod style;

use std::borrow::Cow;

use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::base::meter::Meter;
use crate::input::graph::names::Names;
use crate::input::graph::{GraphBuilder, PropertyGraph, VertexId};
use crate::input::value::Properties;
use crate::read::files::File;
use crate::read::table::{self, Fields, Row, TITLE_ROWS, comment_or, is_plain_comment};
use crate::read::{Reader, malformed, shown};
use header::{Column, Header, Role};
use style::Style;

/// A file with the header that applies to it, which may stand in a file of its own.
struct Table<'a> {
    file: &'a File,
    /// How far down the file's own header may stand; 0 if it has none.
    header_rows: usize,
    stem: String,
    header: Header,
}

/// `None` if no file has such a header. `scripts` may hold the command that imports the files.
pub(super) fn read(
    files: &[&File],
    scripts: &[&File],
    options: &Reader,
    meter: &Meter,
) -> Result<Option<PropertyGraph>> {
    let (quiet, mut style) = (options.quiet(), Style::default());
    let mut tables = tables(files, &quiet, meter)?;
    if tables.is_empty() {
        return Ok(None);
    }
    for script in scripts.iter().filter(|script| script.stem().contains("import")) {
        script.read_with(&quiet, meter, |text| style.take_script(text))?;
    }
    for table in &tables {
        table.file.read_with(&quiet, meter, |text| {
            Header::take(text, table.header_rows, options)
                .map(|_| style.take_rows(text, &table.header))
        })?;
    }
    tables.iter_mut().for_each(|table| style.apply(&mut table.header));
    let (relationships, nodes): (Vec<_>, Vec<_>) =
        tables.into_iter().partition(|table| table.header.find(Role::Start).is_some());
    let mut loader = Loader {
        builder: GraphBuilder::new(),
        names_have_spaces: ids_collide(&nodes, options, meter)?,
        has_node_files: !nodes.is_empty(),
        style,
        skipped: 0,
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
    if loader.skipped > 0 {
        let count = loader.skipped;
        options.warn(malformed(format!("{count} repeated nodes or relationships without a node are skipped, as the import script says")));
    }
    loader.builder.build_within(meter).map(Some)
}

fn tables<'a>(files: &[&'a File], options: &Reader, meter: &Meter) -> Result<Vec<Table<'a>>> {
    fn subject(file: &File) -> Option<&str> {
        Some(file.stem().strip_suffix("header")?.trim_end_matches(['-', '_', '.']))
    }
    let header_of = |file: &File, rows| {
        file.read_with(options, meter, |text| Header::take(text, rows, options))
    };
    let mut shared = Vec::new();
    for (file, subject) in files.iter().filter_map(|file| Some((file, subject(file)?))) {
        shared.extend(header_of(file, TITLE_ROWS)?.map(|header| (subject, header)));
    }
    let (mut tables, mut headless) = (Vec::new(), None);
    for &file in files {
        let stem = file.stem();
        // Joern puts a Cypher script for each table under such a name.
        if stem
            .strip_suffix("_cypher")
            .is_some_and(|rest| shared.iter().any(|(subject, _)| *subject == rest))
        {
            continue;
        }
        let fitting = shared.iter().filter(|(subject, _)| stem.starts_with(subject));
        let fitting = fitting.max_by_key(|(subject, _)| subject.len());
        // Below a header file, a text such as `key:id` in the data must not pass for a header.
        let is_data = fitting.is_some() && subject(file).is_none();
        let header_rows = if is_data { 1 } else { TITLE_ROWS };
        let own = header_of(file, header_rows)?.filter(|own| !(is_data && own.dialect.is_spaced()));
        match (own, fitting) {
            (Some(header), _) => {
                tables.push(Table { file, header_rows, stem: stem.to_owned(), header })
            }
            (None, Some((subject, header))) => {
                tables.push(Table {
                    file,
                    header_rows: 0,
                    stem: (*subject).to_owned(),
                    header: header.clone(),
                });
            }
            (None, None) => headless = headless.or(Some(file)),
        }
    }
    if let Some(file) = headless.filter(|_| !tables.is_empty()) {
        let message = format!(
            "the file has no header with `:ID` or `:START_ID`, and there is no `{}_header.csv`; \
             if it is an edge list, name the file and not its folder",
            file.stem()
        );
        return Err(malformed(message).in_file(&file.name));
    }
    Ok(tables)
}

impl Table<'_> {
    fn for_each_row(
        &self,
        options: &Reader,
        meter: &Meter,
        mut visit: impl FnMut(&Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        self.file.read_with(options, meter, |text| {
            Header::take(text, self.header_rows, options)?;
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
    style: Style,
    skipped: usize,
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
        if self.style.skips_duplicates && self.builder.find(&name).is_some() {
            self.skipped += 1;
            return Ok(());
        }
        let vertex = self.builder.add_vertex(&name, Properties::new())?;
        self.builder.set_properties(vertex, table.header.properties(fields)?);
        for (at, column) in table.header.columns.iter().enumerate() {
            let listed = if column.role == Role::Label { fields.get(at) } else { "" };
            let labels = listed
                .split(table.header.list_separator)
                .map(str::trim)
                .chain(column.label.as_deref());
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
        let ends = [Role::Start, Role::End].map(|role| self.end(table, role, fields));
        if self.style.skips_bad_relationships
            && self.has_node_files
            && ends.iter().any(Result::is_err)
        {
            self.skipped += 1;
            return Ok(());
        }
        let [from, to] = ends;
        // Without that column, the import tool takes the type from its command line.
        let label = table.header.find(Role::Type).map_or(&*table.stem, |(at, _)| fields.get(at));
        if label.is_empty() {
            return Err(malformed("the `:TYPE` of this row is empty"));
        }
        self.builder.add_property_edge(from?, label, to?, table.header.properties(fields)?)
    }
}
