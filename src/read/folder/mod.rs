//! Graphs that are saved as a folder of files.

mod matrix_market;
mod neo4j_csv;
mod neo4j_header;

use std::path::{Path, PathBuf};

pub(super) use matrix_market::read_one as read_matrix;

use super::format::stem_and_extension;
use super::text::cannot_open;
use super::{Format, Reader, malformed};
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::input::graph::PropertyGraph;

pub(super) struct Folder {
    format: Format,
    /// In the order of their names, so that vertices are numbered alike on every system.
    files: Vec<PathBuf>,
}

impl Folder {
    pub(super) fn list(path: &Path, asked: Option<Format>) -> Result<Self> {
        let places = [
            (Format::MatrixMarket, path.to_owned(), &["mtx"][..]),
            (Format::MatrixMarket, path.join("graph"), &["mtx"]),
            (Format::Neo4jCsv, path.to_owned(), &["csv", "tsv"]),
        ];
        for (format, folder, extensions) in places {
            if asked.is_none_or(|asked| asked == format) && folder.is_dir() {
                let files = files_in(&folder, extensions, format == Format::Neo4jCsv)?;
                if !files.is_empty() {
                    return Ok(Self { format, files });
                }
            }
        }
        let message = "the folder has neither `LABEL.mtx` files nor Neo4j's import files (`.csv`)";
        Err(malformed(message).in_file(path.display().to_string()))
    }

    pub(super) fn read(&self, options: &Reader, meter: &Meter) -> Result<PropertyGraph> {
        match self.format {
            Format::MatrixMarket => matrix_market::read(&self.files, options, meter),
            _ => neo4j_csv::read(&self.files, options, meter),
        }
    }
}

/// Leaves out hidden files, such as the `._x.csv` that macOS puts in archives.
fn files_in(folder: &Path, extensions: &[&str], one_level_down: bool) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir().map_err(|error| cannot_open(folder, error))? {
        let path = entry.map_err(|error| cannot_open(folder, error))?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name.starts_with('.') {
            continue;
        } else if !path.is_dir() && extensions.contains(&&*stem_and_extension(&name).1) {
            files.push(path);
        } else if path.is_dir() && one_level_down {
            files.extend(files_in(&path, extensions, false)?);
        }
    }
    files.sort();
    Ok(files)
}
