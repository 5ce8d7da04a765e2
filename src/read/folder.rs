//! Tells which files of a folder or archive make the graph, and in what format.

use super::collector::Collector;
use super::files::File;
use super::{
    Format, Reader, detect, dot, facts, json, malformed, matrix_market, neo4j_csv, shown, tables,
};
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::input::graph::PropertyGraph;

pub(super) fn read(
    mut files: Vec<File>,
    name: &str,
    options: &Reader,
    meter: &Meter,
) -> Result<PropertyGraph> {
    // Vertices are then numbered alike on every system.
    files.sort_by(|a, b| a.place.split('/').cmp(b.place.split('/')));
    read_sorted(&files, name, options, meter).map_err(|error| super::named(error, name))
}

fn read_sorted(
    files: &[File],
    name: &str,
    options: &Reader,
    meter: &Meter,
) -> Result<PropertyGraph> {
    let is_wanted = |format| options.format.is_none_or(|asked| asked == format);
    let with = |extensions: &[&str]| -> Vec<&File> {
        files.iter().filter(|file| extensions.contains(&&*file.extension())).collect()
    };
    // These three lie beside other files, such as programs and their results.
    let matrices = topmost(with(&["mtx"]), 0);
    if is_wanted(Format::MatrixMarket) && !matrices.is_empty() {
        return matrix_market::read_all(&in_one_folder(matrices)?, options, meter);
    }
    let relations = topmost(with(&["facts"]), 0);
    if is_wanted(Format::Facts) && !relations.is_empty() {
        return facts::read_all(&in_one_folder(relations)?, name, options, meter);
    }
    let scripts = with(&["sh", "ps1"]);
    if is_wanted(Format::Neo4jCsv)
        && let Some(graph) =
            neo4j_csv::read(&topmost(with(&["csv", "tsv"]), 1), &scripts, options, meter)?
    {
        return Ok(graph);
    }

    let kind_of = |file: &File| detect::by_extension(&file.extension()).map(Kind::of);
    let mut chosen: Vec<&File> = match options.format {
        Some(asked) => files.iter().filter(|file| kind_of(file) == Some(Kind::of(asked))).collect(),
        None => files.iter().filter(|file| kind_of(file).is_some()).collect(),
    };
    if chosen.is_empty() {
        // KONECT's archives have `meta.NAME` and `ent.NAME` beside the edges.
        let is_about = |file: &&File| matches!(file.stem().split('.').next(), Some("meta" | "ent"));
        chosen = files.iter().filter(|file| !is_about(file)).collect();
    }
    let (first, other) = match chosen[..] {
        [] => return Err(malformed("there is neither a graph file in it nor a folder of them")),
        [only] => {
            let is_text = |file: &&File| file.extension() == "txt" && file.name != only.name;
            if let Some(left) = files.iter().find(is_text) {
                let message =
                    format!("only {} is read, and not {}", shown(&only.place), shown(&left.place));
                options.warn(malformed(message).in_file(name));
            }
            return only.read_with(options, meter, |text| options.parse(text, meter));
        }
        [first, second, ..] => {
            (first, chosen.iter().find(|file| kind_of(file) != kind_of(first)).ok_or(second))
        }
    };
    let mut collector = Collector::new(options, meter);
    match (other, options.format.map(Kind::of).or(kind_of(first))) {
        (Ok(other), _) => {
            return Err(several(first, other, "name one, or choose with --graph-format"));
        }
        (_, Some(Kind::Table)) => return tables::read(&chosen, options, meter),
        #[cfg(feature = "rdf")]
        (_, Some(Kind::Rdf)) => return super::rdf::read_all(&chosen, name, options, meter),
        #[cfg(not(feature = "rdf"))]
        (_, Some(Kind::Rdf)) => return Err(super::needs("RDF", "rdf")),
        (_, Some(Kind::Alone(Format::Datalog))) => {
            return super::datalog::read_all(&chosen, name, options, meter);
        }
        (_, Some(Kind::Alone(Format::Obo))) => {
            return super::obo::read_all(&chosen, options, meter);
        }
        (_, Some(Kind::Alone(Format::Dot))) => {
            for file in chosen {
                file.read_with(options, meter, |text| dot::add(text, &mut collector))?;
            }
        }
        (_, Some(Kind::Alone(Format::JsonLines))) => {
            for file in chosen {
                file.read_with(options, meter, |text| json::add_lines(text, &mut collector))?;
            }
        }
        // The ids in such files are their own, so merging would join unrelated vertices.
        (Err(second), _) => {
            return Err(several(first, second, "name one, after unpacking an archive"));
        }
    }
    collector.build(name)
}

/// Formats whose files go together.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Table,
    Rdf,
    Alone(Format),
}

impl Kind {
    fn of(format: Format) -> Self {
        match format {
            Format::EdgeList | Format::Parquet | Format::PrimeKg | Format::Neo4jCsv => Self::Table,
            _ if format.is_rdf() => Self::Rdf,
            _ => Self::Alone(format),
        }
    }
}

/// The files that lie highest, and those up to `levels` folders further down.
fn topmost(mut files: Vec<&File>, levels: usize) -> Vec<&File> {
    let depth = |file: &File| file.place.matches('/').count();
    let top = files.iter().map(|file| depth(file)).min().unwrap_or(0);
    files.retain(|file| depth(file) <= top + levels);
    files
}

/// Two folders of matrices or facts are two graphs, unless one is CFPQ_Data's `graph`.
fn in_one_folder(mut files: Vec<&File>) -> Result<Vec<&File>> {
    fn folder(file: &File) -> &str {
        file.place.rsplit_once('/').map_or("", |(folder, _)| folder)
    }
    let is_in_graph = |file: &&File| folder(file).rsplit('/').next() == Some("graph");
    if files.iter().any(is_in_graph) {
        files.retain(is_in_graph);
    }
    match files.iter().find(|file| folder(file) != folder(files[0])) {
        Some(other) => Err(several(files[0], other, "name the folder of one")),
        None => Ok(files),
    }
}

fn several(one: &File, other: &File, remedy: &str) -> crate::base::error::Error {
    let (one, other) = (shown(&one.place), shown(&other.place));
    malformed(format!("it holds several graphs, such as {one} and {other}; {remedy}"))
}
