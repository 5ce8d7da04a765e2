//! PrimeKG's `kg.csv` and `edges.csv`. The columns `x_*` and `y_*` describe the two ends.

use super::table::Named;
use super::text::Text;
use super::{Reader, malformed};
use crate::base::error::Result;
use crate::input::graph::edge_set::EdgeSet;
use crate::input::graph::names::Names;

pub(super) fn is_start(start: &str) -> bool {
    [["relation", "x_index", "y_index"], ["relation", "x_id", "y_id"]]
        .iter()
        .any(|names| Named::is_in(start, names))
}

pub(super) fn add(text: &mut Text<'_>, options: &Reader, edges: &mut EdgeSet) -> Result<()> {
    let label_key = options.label_key.as_deref().unwrap_or("relation");
    let table = Named::require(text, &["relation", label_key], options)?;
    let label = table.column(label_key);
    let sides = ["x_", "y_"].map(|side| Side::new(&table, side));
    let is_of_edge = |column: &usize| {
        let name = &table.names[*column];
        *column != label
            && !name.is_empty()
            && !sides.iter().any(|side| side.columns.iter().any(|(other, _)| other == column))
    };
    let others = (0..table.names.len())
        .filter(is_of_edge)
        .map(|column| (column, table.names[column].clone()));
    let cells = edges.keep_columns(others.collect(), false);
    let mut described = Names::default();
    table.for_each_row(text, options, |fields| {
        let [from, to] = sides.each_ref().map(|side| {
            match [side.index, side.source, side.id].map(|column| fields.get(column)) {
                // An id is unique only within the database that it comes from.
                ["", source, id] if side.index == usize::MAX && !source.is_empty() => {
                    format!("{source}:{id}").into()
                }
                ["", _, id] if side.index == usize::MAX => id.into(),
                [index, ..] => std::borrow::Cow::from(index),
            }
        });
        if [&from, &to, fields.get(label)].contains(&"") {
            return Err(malformed("the row lacks an end or its relation"));
        }
        for (side, name) in
            sides.iter().zip([&from, &to]).filter(|(side, _)| side.columns.len() > 1)
        {
            let known = described.len();
            if described.intern(name, "vertices")? as usize == known {
                let set = side
                    .columns
                    .iter()
                    .filter(|(column, _)| *column != side.index && !fields.get(*column).is_empty());
                let properties = set.map(|(column, key)| (key, fields.get(*column))).collect();
                edges.describe_vertex(name, [fields.get(side.kind)], properties)?;
            }
        }
        edges.add(&from, fields.get(label), &to)?;
        edges.describe(cells.iter().map(|&column| fields.get(column)))
    })
}

/// The columns about one end.
struct Side {
    index: usize,
    id: usize,
    source: usize,
    kind: usize,
    /// All of them, with their names after the prefix.
    columns: Vec<(usize, String)>,
}

impl Side {
    fn new(table: &Named, prefix: &str) -> Self {
        let [index, id, source, kind] =
            ["index", "id", "source", "type"].map(|name| table.column(&format!("{prefix}{name}")));
        let key = |(column, name): (usize, &String)| {
            Some((column, name.to_ascii_lowercase().strip_prefix(prefix)?.to_owned()))
        };
        Self {
            index,
            id,
            source,
            kind,
            columns: table.names.iter().enumerate().filter_map(key).collect(),
        }
    }
}
