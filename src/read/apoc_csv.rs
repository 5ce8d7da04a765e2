//! What Neo4j's `apoc.export.csv` writes: one table, with a row for each node and relationship.

use super::collector::{Attributes, Collector};
use super::malformed;
use super::table::{Fields, Named};
use super::text::Text;
use crate::base::error::Result;
use crate::input::graph::cells::typed;

const NAMES: [&str; 3] = ["_start", "_end", "_type"];

pub(super) fn is_start(start: &str) -> bool {
    Named::is_in(start, &["_id", "_labels", "_start", "_end", "_type"])
}

pub(super) fn add(text: &mut Text<'_>, collector: &mut Collector<'_>) -> Result<()> {
    let options = collector.options;
    let table = Named::require(text, &NAMES, options)?;
    let roles = ["_id", "_labels", "_start", "_end", "_type"].map(|name| table.column(name));
    let [id, labels, start, end, label] = roles;
    let attributes = |fields: &Fields<'_>| -> Attributes {
        let set = (0..table.names.len())
            .filter(|column| !roles.contains(column) && !fields.get(*column).is_empty());
        let attribute = |column: usize| {
            let (name, field) = (&table.names[column], fields.get(column));
            let known = |(_, kind): &(&str, &str)| {
                ["string", "long", "int", "double", "float", "boolean"].contains(kind)
            };
            match name.rsplit_once(':').filter(known) {
                Some((key, "string")) => (key.to_owned(), field.into()),
                typed_name => {
                    (typed_name.map_or(&**name, |(key, _)| key).to_owned(), typed(field, false))
                }
            }
        };
        set.map(attribute).collect()
    };
    table.for_each_row(text, options, |fields| {
        match [start, end, label].map(|column| fields.get(column)) {
            ["", "", ""] if !fields.get(id).is_empty() => {
                let vertex = collector.declare(fields.get(id), attributes(fields))?;
                fields
                    .get(labels)
                    .split(':')
                    .try_for_each(|label| collector.add_label(vertex, label))
            }
            edge if edge.contains(&"") => {
                Err(malformed("a row needs an `_id`, or `_start`, `_end` and `_type`"))
            }
            [from, to, label] => {
                let ends = [collector.vertex(from)?, collector.vertex(to)?];
                collector.add_labelled_edge(ends, label, attributes(fields))
            }
        }
    })
}
