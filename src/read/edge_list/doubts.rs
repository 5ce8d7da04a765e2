//! Signs in the first rows that an edge list does not say what its author meant.

use super::Columns;
use super::evidence::Evidence;
use crate::base::error::Result;
use crate::read::table::is_integer;
use crate::read::text::Text;
use crate::read::{malformed, shown};

/// Refuses labels that are pieces of a dictionary, and warns of names that cannot join up.
pub(super) fn check(text: &Text<'_>, body: &Evidence<'_>, columns: Columns) -> Result<()> {
    let Some(first) = body.rows.first() else { return Ok(()) };
    let all = |column, test: fn(&str) -> bool| body.rows.iter().all(|row| test(row.get(column)));
    if all(columns.label, |label| label.starts_with("{'") && label.ends_with("':")) {
        let message = "the labels are in Python dictionaries; leave out --columns, or pass --graph-format networkx";
        return Err(malformed(message).on_line(first.line));
    }
    let warn = |name: &str, plain: &str| {
        let (name, plain) = (shown(name), shown(plain));
        let message =
            format!("{name} is another vertex than {plain}, since names are compared as text");
        text.warn(malformed(message).on_line(first.line));
    };
    for [end, other] in [[columns.from, columns.to], [columns.to, columns.from]] {
        let name = first.get(end);
        if all(end, is_whole_with_point) && all(other, is_integer) {
            warn(name, &name[..name.len() - ".0".len()]);
        } else if all(end, ends_in_separator) && !all(other, ends_in_separator) {
            warn(name, &name[..name.len() - 1]);
        }
    }
    Ok(())
}

/// pandas writes a column of whole numbers so once it has had a gap.
fn is_whole_with_point(name: &str) -> bool {
    name.strip_suffix(".0").is_some_and(is_integer)
}

fn ends_in_separator(name: &str) -> bool {
    name.len() > 1 && name.ends_with([',', ';'])
}
