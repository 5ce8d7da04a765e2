//! A folder of tables with headers, as KGX, Gephi and PrimeKG save a graph: some list nodes,
//! and the others are edge lists.

use super::files::File;
use super::table::Named;
use super::text::Text;
use super::{Format, Reader, detect, edge_list, malformed, primekg};
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::input::graph::PropertyGraph;
use crate::input::graph::cells::typed;
use crate::input::graph::edge_set::EdgeSet;

/// The columns of a node table that hold its ids and its labels, the likeliest first.
const IDS: [&str; 4] = ["node_index", "id", "node_id", "name"];
const LABELS: [&str; 3] = ["category", "labels", "node_type"];

pub(super) fn read(files: &[&File], options: &Reader, meter: &Meter) -> Result<PropertyGraph> {
    let (mut edges, mut edge_lists) = (EdgeSet::new(meter), Vec::new());
    let quiet = options.quiet();
    for file in files {
        let holds_edges = file.read_with(&quiet, meter, |text| {
            Ok(detect::format(text, &quiet)? == Format::PrimeKg
                || edge_list::names_its_ends(text, &quiet)?)
        })?;
        let is_named_nodes =
            ["node", "vertices"].iter().any(|word| file.stem().to_lowercase().contains(word));
        if holds_edges || options.columns.is_some() && !is_named_nodes {
            edge_lists.push(file);
        } else {
            file.read_with(options, meter, |text| add_nodes(text, options, &mut edges))?;
        }
    }
    if edge_lists.is_empty() {
        return Err(malformed(
            "no table in it has a header that names the ends of edges; give them with --columns",
        ));
    }
    for file in edge_lists {
        file.read_with(options, meter, |text| match detect::format(text, options)? {
            Format::PrimeKg => primekg::add(text, options, &mut edges),
            _ => edge_list::add(text, file.stem(), options, &mut edges),
        })?;
    }
    edges.build(meter)
}

fn add_nodes(text: &mut Text<'_>, options: &Reader, edges: &mut EdgeSet) -> Result<()> {
    let mut found = IDS.iter().filter_map(|id| {
        Some(Named::take(text, &[id], options).transpose()?.map(|table| (table.column(id), table)))
    });
    let Some((id, table)) = found.next().transpose()? else {
        return Err(malformed(
            "the file has no header that names the ends of edges or the `id` of nodes; \
             name one file and not its folder, or give the columns with --columns",
        ));
    };
    let labels = LABELS
        .iter()
        .map(|name| table.column(name))
        .find(|&column| column != usize::MAX)
        .unwrap_or(usize::MAX);
    table.for_each_row(text, options, |fields| {
        if fields.get(id).is_empty() {
            return Err(malformed("the id in this row is empty"));
        }
        let cells = table.names.iter().zip(fields.iter()).enumerate();
        let set = cells
            .filter(|(column, (key, cell))| *column != id && !key.is_empty() && !cell.is_empty());
        let properties = set.map(|(_, (key, cell))| (key, typed(cell, false))).collect();
        edges.add_vertex(fields.get(id))?;
        edges.describe_vertex(fields.get(id), fields.get(labels).split('|'), properties)
    })
}
