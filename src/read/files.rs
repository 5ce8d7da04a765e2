//! The files of a folder or of an archive, which the readers take alike.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use super::format::stem_and_extension;
use super::text::{Text, cannot_open};
use super::{Reader, limits, malformed};
use crate::base::budget::Phase;
use crate::base::error::{Error, Result};
use crate::base::limits::exceeded;
use crate::base::meter::{Account, Meter};

#[derive(Debug)]
pub(super) struct File {
    /// For messages: with the folder or archive.
    pub(super) name: String,
    /// Within the folder or archive, parted by `/`.
    pub(super) place: String,
    content: Content,
}

#[derive(Debug)]
#[cfg_attr(not(feature = "archives"), expect(dead_code))]
enum Content {
    OnDisk(PathBuf),
    Unpacked { bytes: Vec<u8>, _held: Account },
    Unread,
}

impl File {
    #[cfg(feature = "archives")]
    pub(super) fn unpacked(archive: &str, place: &str, bytes: Vec<u8>, held: Account) -> Self {
        Self { content: Content::Unpacked { bytes, _held: held }, ..Self::unread(archive, place) }
    }

    /// A link or an archive in an archive. It is an error only if a reader needs it.
    #[cfg(feature = "archives")]
    pub(super) fn unread(archive: &str, place: &str) -> Self {
        Self {
            name: format!("{archive}/{place}"),
            place: place.to_owned(),
            content: Content::Unread,
        }
    }

    pub(super) fn stem(&self) -> &str {
        stem_and_extension(&self.place).0
    }

    pub(super) fn extension(&self) -> String {
        stem_and_extension(&self.place).1
    }

    pub(super) fn into_text<'a>(self, options: &'a Reader, meter: &Meter) -> Result<Text<'a>> {
        match self.content {
            Content::OnDisk(path) => Text::open(&path, options, meter),
            Content::Unpacked { bytes, .. } => {
                Text::new(Box::new(Cursor::new(bytes)), &self.name, options, meter)
            }
            Content::Unread => Err(unread(&self.name)),
        }
    }

    /// Runs a reader on the text, and names this file in its error.
    pub(super) fn read_with<T>(
        &self,
        options: &Reader,
        meter: &Meter,
        read: impl FnOnce(&mut Text<'_>) -> Result<T>,
    ) -> Result<T> {
        match &self.content {
            Content::OnDisk(path) => Text::open(path, options, meter)?.read_with(read),
            Content::Unpacked { bytes, .. } => {
                Text::new(Box::new(&bytes[..]), &self.name, options, meter)?.read_with(read)
            }
            Content::Unread => Err(unread(&self.name)),
        }
    }
}

fn unread(name: &str) -> Error {
    malformed("links and archives in an archive are not read; unpack it first").in_file(name)
}

/// Whether the file at `place` is hidden, as the `._x.csv` of macOS are, or only tells about
/// the data.
pub(super) fn is_aside(place: &str) -> bool {
    let is_hidden = |part: &str| part.starts_with('.') && part != ".." || part == "__MACOSX";
    let name = place.rsplit('/').next().unwrap_or(place).to_ascii_lowercase();
    let (first, extension) =
        (name.split('.').next().unwrap_or_default(), stem_and_extension(&name).1);
    // A label or a table may have any name.
    let is_data = matches!(&*extension, "mtx" | "facts" | "csv" | "tsv");
    place.split('/').any(is_hidden)
        || matches!(&*extension, "md" | "html" | "pdf" | "png" | "svg" | "log")
        || !is_data
            && matches!(
                first,
                "readme" | "license" | "licence" | "copying" | "_success" | "thumbs" | "desktop"
            )
}

/// The files in `folder` and below it.
pub(super) fn list(folder: &Path, meter: &Meter) -> Result<Vec<File>> {
    let (mut files, mut folders) = (Vec::new(), vec![(folder.to_owned(), String::new())]);
    let (mut account, mut seen) = (meter.account(Phase::Loading), 0);
    while let Some((folder, above)) = folders.pop() {
        for entry in folder.read_dir().map_err(|error| cannot_open(&folder, error))? {
            let entry = entry.map_err(|error| cannot_open(&folder, error))?;
            let (path, place) =
                (entry.path(), format!("{above}{}", entry.file_name().to_string_lossy()));
            account.tick(64)?;
            seen += 1;
            if seen > limits::FILES {
                return Err(exceeded("the number of files in a folder", limits::FILES));
            } else if is_aside(&place) {
                continue;
            } else if !path.is_dir() {
                files.push(File {
                    name: path.display().to_string(),
                    place,
                    content: Content::OnDisk(path),
                });
            } else if above.is_empty() || !path.is_symlink() {
                // Links further down might go round in a circle.
                folders.push((path, place + "/"));
            }
        }
    }
    Ok(files)
}
