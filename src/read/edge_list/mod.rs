//! Edge lists: tables with one edge a row.

mod columns;
mod dialect;
mod doubts;
mod evidence;
mod header;
mod layout;
mod plain;
mod preamble;

use std::cell::RefCell;

pub use columns::Columns;
pub(super) use layout::order_of_triples;

use super::table::{
    self, Dialect, Fields, Row, comment_or, is_failed_formula, is_integer, is_plain_comment,
};
use super::text::Text;
use super::{Reader, malformed, shown, without_label};
use crate::base::error::{Error, Result};
use crate::base::meter::Meter;
use crate::input::graph::PropertyGraph;
use crate::input::graph::edge_set::EdgeSet;
use columns::ABSENT;
use header::Header;
use layout::Layout;
use plain::PlainRows;

pub(super) fn read(text: &mut Text<'_>, options: &Reader, meter: &Meter) -> Result<PropertyGraph> {
    let mut edges = EdgeSet::new(meter);
    add(text, "", options, &mut edges)?;
    let graph = edges.build(meter)?;
    if graph.edge_count() == 0 {
        text.warn(malformed("there are no edges in it"));
    }
    Ok(graph)
}

/// The edges of a table without labels get `default_label`.
pub(super) fn add(
    text: &mut Text<'_>,
    default_label: &str,
    options: &Reader,
    edges: &mut EdgeSet,
) -> Result<()> {
    let layout = Layout::detect(text, options)?;
    let cells = edges.keep_columns(layout.properties.clone(), layout.dialect.separator != b',');
    edges.expect(text.expected_lines())?;
    let mut plain = PlainRows::new(&layout, default_label, &cells);
    let edges = RefCell::new(edges);
    let shortcut =
        |rows: &str| plain.as_mut().map_or(Ok(0), |plain| plain.add(rows, &mut edges.borrow_mut()));
    let mut unlabelled = 0;
    for_each_edge(text, &layout, options, shortcut, |[from, label, to], is_directed, fields| {
        let (label, mut edges) =
            (if label.is_empty() { default_label } else { label }, edges.borrow_mut());
        unlabelled += usize::from(label.is_empty());
        let count = if is_directed {
            edges.add(from, label, to).map(|()| 1)
        } else {
            edges.add_undirected(from, label, to)
        };
        (0..count?).try_for_each(|_| edges.describe(cells.iter().map(|&column| fields.get(column))))
    })?;
    let unlabelled = unlabelled + plain.map_or(0, |plain| plain.unlabelled);
    if unlabelled > 0 && !options.hints.is_empty() {
        text.warn(malformed(without_label(unlabelled, "label")));
    }
    Ok(())
}

pub(super) fn stream(
    text: &mut Text<'_>,
    options: &Reader,
    mut visit: impl FnMut(&str, &str, &str) -> Result<()>,
) -> Result<()> {
    let layout = Layout::detect(text, options)?;
    for_each_edge(
        text,
        &layout,
        options,
        |_| Ok(0),
        |[from, label, to], is_directed, _| {
            visit(from, label, to)?;
            if is_directed || from == to { Ok(()) } else { visit(to, label, from) }
        },
    )
}

/// Whether the table has a header that names a source and a target.
pub(super) fn names_its_ends(text: &mut Text<'_>, options: &Reader) -> Result<bool> {
    let (_, rows) = dialect::detect(text, options)?;
    let header = preamble::Preamble::find(text, &rows, options)?.header;
    // A table of nodes may have the columns `start` and `end`.
    let is_of_nodes = |row: &table::Sampled| {
        row.get(0).eq_ignore_ascii_case("id")
            && !header::names_labels(row)
            && row.fields.iter().any(|name| name == "start")
    };
    Ok(header.filter(|row| !is_of_nodes(row)).and_then(Header::recognise).is_some())
}

/// Calls `visit` with each edge, whether it is directed, and its row; but for the rows that
/// `shortcut` takes.
fn for_each_edge(
    text: &mut Text<'_>,
    layout: &Layout,
    options: &Reader,
    shortcut: impl FnMut(&str) -> Result<usize>,
    mut visit: impl FnMut([&str; 3], bool, &Fields<'_>) -> Result<()>,
) -> Result<()> {
    let (mut indexed_label, mut doubt) = (String::new(), None);
    let is_parquet = text.is_parquet();
    table::for_each_row_after(
        shortcut,
        text,
        layout.dialect,
        |line| is_comment(line, layout, options),
        |fields| {
            if !is_parquet && is_header(fields, layout) {
                return Ok(());
            }
            let edge = edge(fields, layout, options, &mut indexed_label, &mut doubt)?;
            if fields.len() > layout.width && options.columns.is_none() {
                check_extra_fields(fields, layout)?;
            }
            let is_directed = match fields.get(layout.direction) {
                "" => layout.is_directed,
                word => header::is_directed(word).ok_or_else(|| {
                    malformed(format!(
                        "the `Type` of an edge is `Directed` or `Undirected`, not {}",
                        shown(word)
                    ))
                })?,
            };
            visit(edge, is_directed, fields)
        },
    )?;
    doubt.into_iter().for_each(|doubt| text.warn(doubt));
    Ok(())
}

/// `load` and `_r` for `load_i_r`: what stands before and after the index of a family's label.
#[inline]
fn family_parts(label: &str) -> Option<(&str, &str)> {
    let parts = label.strip_suffix("_i").map(|stem| (stem, ""));
    parts.or_else(|| Some((label.strip_suffix("_i_r")?, "_r")))
}

/// The source, label and target of a row. A label with an index is spelled out in `buffer`.
#[inline]
fn edge<'a>(
    fields: &Fields<'a>,
    layout: &Layout,
    options: &Reader,
    buffer: &'a mut String,
    doubt: &mut Option<Error>,
) -> Result<[&'a str; 3]> {
    let &Layout { columns, dialect, direction, .. } = layout;
    let mut edge = [fields.get(columns.from), fields.get(columns.label), fields.get(columns.to)];
    // Gephi's edges need no label.
    let needs_label = columns.label != ABSENT && direction == ABSENT;
    if edge[0].is_empty() || edge[2].is_empty() || edge[1].is_empty() && needs_label {
        return Err(incomplete(fields, columns));
    }
    // A comment may end the row, but only where it cannot be part of a name, as in `Room # 5`.
    let last = fields.len() - 1;
    let uncommented = |field: &'a str| match field.bytes().position(|byte| byte == b'#') {
        Some(at)
            if field[..at].ends_with(' ')
                && !fields.is_quoted(last)
                && options.comments != Some(false) =>
        {
            field[..at].trim_end()
        }
        _ => field,
    };
    if dialect.is_spaced() {
        // The row's split has left it out already.
    } else if last == columns.label && uncommented(edge[1]).len() < edge[1].len() {
        edge[1] = label_or_comment(edge[1], uncommented(edge[1]), options, doubt);
    } else if last == columns.to && is_integer(edge[0]) && is_integer(uncommented(edge[2])) {
        edge[2] = uncommented(edge[2]);
    }
    if let Some((stem, ending)) = family_parts(edge[1])
        && let Some(index) = columns.index.map(|column| uncommented(fields.get(column)))
        && !index.is_empty()
    {
        // A spreadsheet writes a column of numbers with gaps as `7.0`.
        let index = index.strip_suffix(".0").unwrap_or(index);
        if index.starts_with('-') || !is_integer(index) {
            let (index, label) = (shown(index), shown(edge[1]));
            return Err(malformed(format!("the index of {label} must be digits, not {index}")));
        }
        buffer.clear();
        buffer.extend([stem, "_", index, ending]);
        edge[1] = buffer;
    }
    Ok(edge)
}

/// Tells the label `bus #1` from the label `bus` and a remark.
#[cold]
fn label_or_comment<'a>(
    whole: &'a str,
    cut: &'a str,
    options: &Reader,
    doubt: &mut Option<Error>,
) -> &'a str {
    if options.comments.is_some() {
        return cut;
    } else if options.hints.includes(whole) {
        return whole;
    }
    let is_numbered =
        whole[cut.len()..].trim_start_matches([' ', '#']).starts_with(|c: char| c.is_ascii_digit());
    let (label, flag) = if is_numbered { (whole, "yes") } else { (cut, "no") };
    doubt.get_or_insert_with(|| {
        let (whole, label) = (shown(whole), shown(label));
        malformed(format!(
            "the label in {whole} is read as {label}; if that is wrong, pass --comments {flag}"
        ))
    });
    label
}

#[cold]
fn incomplete(fields: &Fields<'_>, columns: Columns) -> Error {
    let (found, needed) = (fields.len(), columns.needed());
    if found < needed {
        let row = shown(&fields.iter().collect::<Vec<_>>().join(" "));
        return malformed(format!(
            "the row {row} is too short: it has {found} of the {needed} fields that an edge needs"
        ));
    }
    let roles = [(columns.from, "source"), (columns.to, "target"), (columns.label, "label")];
    let empty = roles.iter().find(|(column, _)| fields.get(*column).is_empty());
    let (column, role) = empty.unwrap_or(&roles[0]);
    malformed(format!("the row has no {role}: field {} is empty", column + 1))
}

#[inline]
fn is_header(fields: &Fields<'_>, layout: &Layout) -> bool {
    let Columns { from, to, label, .. } = layout.columns;
    layout.header.as_ref().is_some_and(|header| {
        [from, to, label]
            .iter()
            .all(|&column| fields.get(column).eq_ignore_ascii_case(header.get(column)))
    })
}

/// A row that is wider than the others may have a separator in a name, which shifts its fields.
fn check_extra_fields(fields: &Fields<'_>, layout: &Layout) -> Result<()> {
    let Columns { from, to, label, .. } = layout.columns;
    let has_index =
        family_parts(fields.get(label)).is_some() && layout.columns.index >= Some(layout.width);
    let expected = layout.width + usize::from(has_index);
    let extra = fields.get(expected);
    let is_harmless = label != ABSENT
        && is_integer(fields.get(from))
        && is_integer(fields.get(to))
        && (!layout.dialect.is_spaced() || extra.parse::<f64>().is_ok() || extra.starts_with('{'));
    if fields.width() <= expected || is_harmless || extra.starts_with('#') {
        return Ok(());
    }
    Err(malformed(format!(
        "the row has {} fields where the others have {expected}; \
         quote a name that holds a separator, or pass --columns to ignore extra fields",
        fields.width()
    )))
}

fn is_header_comment(line: &str, layout: &Layout) -> bool {
    preamble::commented_header(line, layout.dialect, &Reader::new()).is_some()
}

/// Whether `line` is a whole row of a tab-separated file, with a bare `#` or `%` as its first name.
fn starts_at_a_mark(line: &str, layout: &Layout, options: &Reader) -> bool {
    let mut row = Row::default();
    layout.dialect.separator == b'\t'
        && row.split(line, true, layout.dialect).ok().flatten().is_some_and(|fields| {
            let label = fields.get(layout.columns.label);
            matches!(fields.get(0), "#" | "%" | "//")
                && fields.width() == layout.width
                && (options.hints.includes(label) || layout.labels.contains(label))
        })
}

/// Tells `#a comment` from an edge that starts at `#hashtag`, `%register` or `//package`.
fn is_comment(line: &str, layout: &Layout, options: &Reader) -> Result<bool> {
    let line = line.trim_start();
    let is_hashed = line.starts_with('#');
    match options.comments {
        Some(false) => return Ok(false),
        Some(true) if is_hashed => return Ok(true),
        None if is_failed_formula(line) || starts_at_a_mark(line, layout, options) => {
            return Err(comment_or("an edge"));
        }
        _ if is_plain_comment(line) => return Ok(true),
        _ if layout.is_numeric && layout.columns.from.min(layout.columns.to) == 0 => {
            return Ok(!line.starts_with('/') || line.starts_with("//"));
        }
        _ if !is_hashed => return Ok(false),
        _ => {}
    }
    let mut row = Row::default();
    let mut has_shape_of_edge = |separator| {
        let Ok(Some(fields)) = row.split(line, true, Dialect { separator, ..layout.dialect })
        else {
            return false;
        };
        let is_label = |field| options.hints.includes(field) || layout.labels.contains(field);
        (layout.columns.needed().min(3)..=layout.width + 1).contains(&fields.width())
            && (separator != b' '
                || layout.columns.label == ABSENT && fields.width() == layout.width
                || layout.labels.is_empty() && options.hints.is_empty()
                || fields.iter().any(is_label))
    };
    // Where every line starts with `#`, there was no row to tell the separator.
    let separators =
        if layout.labels.is_empty() { b"\t;, " } else { &[layout.dialect.separator][..] };
    if !is_header_comment(line, layout)
        && separators.iter().any(|&separator| has_shape_of_edge(separator))
    {
        return Err(comment_or("an edge"));
    }
    Ok(true)
}
