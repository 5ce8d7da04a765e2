//! The `.facts` files of Soufflé and Doop: one relation a file, with tabs between the values.
//! They have no header, comments or quotes, so every character belongs to a name.

use super::files::File;
use super::format::stem_and_extension;
use super::relations::Relations;
use super::text::Text;
use super::{Reader, datalog, malformed};
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::input::graph::PropertyGraph;

pub(super) fn read(text: &mut Text<'_>, options: &Reader, meter: &Meter) -> Result<PropertyGraph> {
    let mut relations = Relations::new(options, meter);
    add(text, options, &mut relations)?;
    relations.build(text.name(), meter)
}

pub(super) fn read_all(
    files: &[&File],
    name: &str,
    options: &Reader,
    meter: &Meter,
) -> Result<PropertyGraph> {
    let mut relations = Relations::new(options, meter);
    for file in files {
        file.read_with(options, meter, |text| add(text, options, &mut relations))?;
    }
    relations.build(name, meter)
}

fn add(text: &mut Text<'_>, options: &Reader, relations: &mut Relations<'_>) -> Result<()> {
    let relation = stem_and_extension(text.name()).0.to_owned();
    let start = text.peek(1 << 16)?;
    let separator = options.separator.unwrap_or('\t');
    if !start.contains(separator) {
        if datalog::is_start(start) {
            return datalog::add(text, relations);
        }
        // Names such as `f(int,int)` and `<A: void run()>` hold these too.
        let lines = || start.lines().filter(|line| !line.trim().is_empty());
        let is_table =
            |other| lines().all(|line| line.contains(other) && !line.contains(['(', '<']));
        if let Some(other) =
            [',', ';', ' '].into_iter().find(|&other| lines().next().is_some() && is_table(other))
        {
            text.warn(malformed(format!(
                "it has no tabs, so each line is one name; if {other:?} parts the values, pass --separator"
            )));
        }
    }
    let (mut width, mut skips_header) = (None, options.header == Some(true));
    text.for_each_line(|number, line| {
        if line.trim().is_empty()
            || options.comments == Some(true) && line.starts_with('#')
            || std::mem::take(&mut skips_header)
        {
            return Ok(());
        }
        let mut tuple: Vec<&str> = line.split(separator).collect();
        // A spreadsheet pads rows with empty fields; Soufflé's symbols may be empty too.
        while tuple.len() > width.unwrap_or(2) && tuple.last() == Some(&"") {
            tuple.pop();
        }
        let (found, width) = (tuple.len(), *width.get_or_insert(tuple.len()));
        if found != width && !(width > 2 && found > 2) {
            return Err(malformed(format!(
                "the row has {found} values, but the first has {width}"
            )));
        }
        tuple.resize(found.max(width), "");
        relations.add(&relation, &tuple, number)
    })?;
    relations.end_file()
}
