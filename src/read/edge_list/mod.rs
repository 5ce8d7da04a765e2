//! Edge lists.

mod columns;

pub use columns::Columns;

use super::text::Text;
use super::{Reader, malformed};
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::input::graph::{GraphBuilder, PropertyGraph};
use crate::input::value::Properties;

pub(super) fn read(text: &mut Text<'_>, options: &Reader, meter: &Meter) -> Result<PropertyGraph> {
    let mut builder = GraphBuilder::new();
    stream(text, options, &mut |from, label, to| {
        let (from, to) = (builder.vertex(from)?, builder.vertex(to)?);
        builder.add_edge(from, label, to, Properties::new()).map(drop)
    })?;
    builder.build_within(meter)
}

pub(super) fn stream(
    text: &mut Text<'_>,
    options: &Reader,
    visit: &mut impl FnMut(&str, &str, &str) -> Result<()>,
) -> Result<()> {
    let mut columns = options.columns;
    text.for_each_line(|_, line| {
        let fields: Vec<&str> =
            line.split([' ', '\t', ',', ';']).filter(|f| !f.is_empty()).collect();
        if fields.is_empty() || line.starts_with('#') {
            return Ok(());
        } else if fields.len() < 3 {
            return Err(malformed("the row has fewer than three fields"));
        }
        let is_middle = options.hints.includes(fields[1]) && !options.hints.includes(fields[2])
            || fields[2].parse::<u64>().is_ok();
        let order = if is_middle { Columns::FROM_LABEL_TO } else { Columns::FROM_TO_LABEL };
        let Columns { from, to, label, .. } = *columns.get_or_insert(order);
        let label = fields[label];
        match (fields.get(3), label.strip_suffix("_i"), label.strip_suffix("_i_r")) {
            (Some(index), Some(stem), _) => {
                visit(fields[from], &format!("{stem}_{index}"), fields[to])
            }
            (Some(index), _, Some(stem)) => {
                visit(fields[from], &format!("{stem}_{index}_r"), fields[to])
            }
            _ => visit(fields[from], label, fields[to]),
        }
    })
}
