//! Zip, tar, xz, bzip2 and zstd.

use std::io::{Read, Write};

use pathcomb::ErrorKind;
use pathcomb::read::Reader;

use crate::support::*;

const TEXT: &[u8] = b"from,to,label\na,b,p\nb,c,q\n";
const EDGES: [&str; 2] = ["a|p|b", "b|q|c"];

fn bzip2(content: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    bzip2::read::BzEncoder::new(content, bzip2::Compression::fast())
        .read_to_end(&mut packed)
        .unwrap();
    packed
}

fn zstd(content: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(content, ruzstd::encoding::CompressionLevel::Fastest)
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, content) in files {
        let (mut entry, config) = archive
            .new_file(*name)
            .compression_method(rawzip::CompressionMethod::DEFLATE)
            .start()
            .unwrap();
        let mut writer = config
            .wrap(flate2::write::DeflateEncoder::new(&mut entry, flate2::Compression::fast()));
        writer.write_all(content).unwrap();
        let (encoder, descriptor) = writer.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
}

fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, *content).unwrap();
    }
    archive.into_inner().unwrap()
}

/// `TEXT`, as `xz` packs it.
const XZ: &[u8] = include_bytes!("samples/edges.csv.xz");

#[test]
fn every_packing_is_read_whole_or_refused() {
    let (first, second) = TEXT.split_at(17);
    let skippable = b"\x50\x2a\x4d\x18\x01\0\0\0x".to_vec();
    for (name, packed) in [
        ("gzip with padding", [gzip(first), vec![0; 3], gzip(second), vec![0; 600]].concat()),
        ("bzip2", [bzip2(first), bzip2(second)].concat()),
        ("zstd", [skippable, zstd(first), zstd(second)].concat()),
        ("xz", [XZ, XZ].concat()),
        ("gzip twice", gzip(gzip(TEXT))),
    ] {
        assert_eq!(edges(&load(&Reader::new(), name, packed)), EDGES, "{name}");
    }
    let files = [("g.csv", TEXT)];
    for packed in [
        gzip(TEXT),
        bzip2(TEXT),
        zstd(TEXT),
        XZ.to_vec(),
        zip(&files),
        gzip(tar(&files)),
        tar(&files)[..1024].to_vec(),
    ] {
        for length in (if packed.len() == 1024 { 300 } else { 12 }..packed.len()).step_by(3) {
            let error = refusal(&Reader::new(), "g", &packed[..length]);
            assert!(error.kind() == ErrorKind::Graph && error.file().is_some(), "{error}");
        }
    }
}

#[test]
fn an_archive_is_a_folder() {
    let matrix = b"%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n";
    for pack in [zip, tar, |files: &[(&str, &[u8])]| zstd(&tar(files))] {
        let read = |files: &[(&str, &[u8])]| Reader::new().graph_from(&pack(files)[..], "g");
        let beside = [
            ("d/README", &b"Hello"[..]),
            ("__MACOSX/d/._g.csv", b"\0"),
            ("d/g.csv.gz", &gzip(TEXT)),
        ];
        assert_eq!(edges(&read(&beside).unwrap()), EDGES);
        assert_eq!(
            edges(&read(&[("x/y/p.mtx", matrix), ("x/readme.html", b"<p>")]).unwrap()),
            ["2|p|1", "1|p|2"]
        );
        assert_eq!(
            edges(
                &read(&[("d/r.csv", b":START_ID,:END_ID\na,b\n"), ("d/n.csv", b":ID\na\nb\n")])
                    .unwrap()
            ),
            ["a|r|b"]
        );
        let error = read(&[("d/g.dot", b"digraph {\n->")]).unwrap_err();
        assert_eq!((error.file(), error.line()), (Some("g/d/g.dot"), Some(2)));
        for several in [["train.txt", "test.txt"], ["a.gml", "b.gml"], ["a.csv", "b.dot"]] {
            assert!(
                read(&several.map(|name| (name, TEXT)))
                    .unwrap_err()
                    .message()
                    .contains("several graphs")
            );
        }
    }
    assert!(
        refusal(&Reader::new(), "g.xlsx", zip(&[("[Content_Types].xml", b"")]))
            .message()
            .contains("CSV")
    );
    let grammar = folder(&[("g.zip", zip(&[("g.txt", b"S -> p")]))]);
    assert!(pathcomb::read::grammar(grammar.path().join("g.zip")).is_ok());
}

#[test]
fn one_limit_covers_all_layers_and_files() {
    let comment = format!("# {}\n", "x".repeat(1 << 20)).into_bytes();
    let member = gzip(&comment);
    let names: Vec<String> = (0..40).map(|at| format!("{at}.csv.gz")).collect();
    let members: Vec<(&str, &[u8])> = names.iter().map(|name| (&**name, &member[..])).collect();
    for bomb in [zstd(&comment).repeat(40), zip(&members)] {
        assert_eq!(refusal(&Reader::new(), "g", bomb).kind(), ErrorKind::Limit);
    }
    let onion = (0..9).fold(TEXT.to_vec(), |inner, _| gzip(inner));
    assert!(refusal(&Reader::new(), "g", onion).message().contains("layers"));
}
