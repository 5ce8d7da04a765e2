//! Zip and tar. Their files are unpacked into memory, never onto the disk, since a reader may
//! need them in any order and more than once.

use std::io::{self, Read};
use std::rc::Rc;

use rawzip::{CompressionMethod, ZipArchive};

use super::codec::Codec;
use super::{Container, Sizes, Stream, Swelling, broken, decompressed, in_memory};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::limits::exceeded;
use crate::base::meter::Meter;
use crate::read::files::{File, is_aside};
use crate::read::{limits, malformed, shown};

pub(super) fn zip(
    stream: Stream<'_>,
    name: &str,
    sizes: &Rc<Sizes>,
    meter: &Meter,
) -> Result<Vec<File>> {
    let damaged =
        |error: rawzip::Error| malformed(format!("the zip archive is damaged or cut off: {error}"));
    let mut account = meter.account(Phase::Loading);
    let archive = ZipArchive::from_slice(in_memory(stream, &mut account)?).map_err(damaged)?;
    let (mut entries, mut files) = (archive.entries(), Vec::new());
    while let Some(header) = entries.next_entry().map_err(damaged)? {
        let path = String::from_utf8_lossy(header.file_path().as_ref()).replace('\\', "/");
        if path == "[Content_Types].xml" || path == "mimetype" {
            return Err(malformed("the file is a spreadsheet or another document; save it as CSV"));
        } else if path.ends_with('/') || is_aside(&path) {
            continue;
        } else if header.flags().is_encrypted() {
            return Err(malformed(format!("{} in the zip archive needs a password", shown(&path))));
        }
        let entry = archive.get_entry(header.wayfinder()).map_err(damaged)?;
        let data = Box::new(entry.data());
        let decoder: Stream<'_> = match header.compression_method() {
            CompressionMethod::STORE => data,
            CompressionMethod::DEFLATE => Box::new(flate2::bufread::DeflateDecoder::new(data)),
            CompressionMethod::BZIP2 => Codec::Bzip2.decoder(data)?,
            CompressionMethod::XZ => Codec::Xz.decoder(data)?,
            CompressionMethod::ZSTD => Codec::Zstd.decoder(data)?,
            other => {
                let (path, method) = (shown(&path), other.name().unwrap_or("an unknown method"));
                return Err(malformed(format!("{path} is packed with {method}; unpack it first")));
            }
        };
        let content = Swelling::new(entry.verifying_reader(decoder), "zip", sizes);
        add(&mut files, Box::new(content), [name, &path], sizes, meter)?;
    }
    Ok(files)
}

pub(super) fn tar(
    stream: Stream<'_>,
    name: &str,
    sizes: &Rc<Sizes>,
    meter: &Meter,
) -> Result<Vec<File>> {
    let damaged = |error| broken(error, "tar", sizes);
    let (mut archive, mut files) = (tar::Archive::new(stream), Vec::<File>::new());
    for entry in archive.entries().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        let (path, kind) = (path.trim_start_matches("./"), entry.header().entry_type());
        if is_aside(path) {
            continue;
        } else if kind.is_hard_link() || kind.is_symlink() {
            files.push(File::unread(name, path));
        } else if kind.is_gnu_sparse() {
            add(
                &mut files,
                Box::new(Swelling::new(entry, "tar", sizes)),
                [name, path],
                sizes,
                meter,
            )?;
        } else if kind.is_file() {
            let content = Whole { left: entry.size(), entry };
            add(&mut files, Box::new(content), [name, path], sizes, meter)?;
        }
    }
    // The checksum of the compression comes after the archive's end.
    let mut rest = archive.into_inner();
    if io::copy(&mut rest, &mut io::sink())? == 0 {
        return Err(malformed("the tar archive is cut off: the mark at its end is missing"));
    }
    Ok(files)
}

fn add(
    files: &mut Vec<File>,
    content: Stream<'_>,
    [archive, path]: [&str; 2],
    sizes: &Rc<Sizes>,
    meter: &Meter,
) -> Result<()> {
    if files.len() >= limits::FILES {
        return Err(exceeded("the number of files in an archive", limits::FILES));
    }
    let mut account = meter.account(Phase::Loading);
    let unpack = || {
        let (start, content) = decompressed(content, sizes)?;
        if matches!(Container::of(&start), Some(Container::Zip | Container::Tar)) {
            return Ok(None);
        }
        in_memory(content, &mut account).map(Some)
    };
    let bytes =
        unpack().map_err(|error| crate::read::named(error, &format!("{archive}/{path}")))?;
    files.push(match bytes {
        Some(bytes) => File::unpacked(archive, path, bytes, account),
        None => File::unread(archive, path),
    });
    Ok(())
}

/// The `tar` crate ends a file quietly where the archive is cut off.
struct Whole<R> {
    entry: R,
    left: u64,
}

impl<R: Read> Read for Whole<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.entry.read(buffer)?;
        if read == 0 && self.left > 0 && !buffer.is_empty() {
            return Err(io::Error::other(malformed("the tar archive is cut off")));
        }
        self.left = self.left.saturating_sub(read as u64);
        Ok(read)
    }
}
