//! Tells a file's format from its name and its first bytes.

use super::format::stem_and_extension;
use super::text::Text;
use super::{Format, Reader, apoc_csv, datalog, json, malformed, matrix_market, networkx, primekg};
use crate::base::error::Result;

/// How much of a file is looked at.
const SNIFFED_BYTES: usize = 1 << 16;

/// The format that an extension usually stands for.
pub(super) fn by_extension(extension: &str) -> Option<Format> {
    Some(match extension {
        "csv" | "tsv" | "edges" | "edgelist" => Format::EdgeList,
        "parquet" | "pq" => Format::Parquet,
        "mtx" => Format::MatrixMarket,
        "ttl" => Format::Turtle,
        "nt" => Format::NTriples,
        "nq" => Format::NQuads,
        "trig" => Format::TriG,
        "n3" => Format::N3,
        "jsonld" => Format::JsonLd,
        "rdf" | "rdfs" | "owl" | "xml" => Format::RdfXml,
        "json" | "cyjs" => Format::NodeLink,
        "jsonl" | "ndjson" => Format::JsonLines,
        "graphml" => Format::GraphMl,
        "gexf" => Format::Gexf,
        "gml" => Format::Gml,
        "dot" | "gv" => Format::Dot,
        "obo" => Format::Obo,
        "facts" => Format::Facts,
        "dl" | "datalog" | "lp" => Format::Datalog,
        _ => return None,
    })
}

pub(super) fn format(text: &mut Text<'_>, options: &Reader) -> Result<Format> {
    let extension = stem_and_extension(text.name()).1;
    let is_parquet = text.is_parquet();
    let start = text.peek(SNIFFED_BYTES)?.trim_start();
    let table = || of_table(start, options);
    match options.format {
        Some(Format::Parquet) if !is_parquet => return Err(malformed("this is no Parquet file")),
        Some(Format::EdgeList | Format::Parquet) => return Ok(table()),
        Some(asked) => return Ok(asked),
        None if is_parquet => return Ok(table()),
        None if matches!(&*extension, "cypher" | "cql") => {
            return Err(malformed(format!(
                "`.{extension}` files are not read as graphs; export the graph as CSV, JSON or \
                 GraphML, or name its format with --graph-format"
            )));
        }
        None => {}
    }
    let by_content = of_content(start);
    Ok(match (by_extension(&extension), by_content) {
        (Some(Format::Parquet), _) => return Err(malformed("this is no Parquet file")),
        (Some(Format::NodeLink), Some(json @ (Format::JsonLd | Format::JsonLines))) => json,
        // Ontology editors save Turtle and OBO under the names of RDF/XML too.
        (Some(Format::RdfXml), Some(found)) => found,
        (Some(Format::Gml), Some(Format::GraphMl)) => Format::GraphMl,
        (Some(Format::Facts), Some(Format::Datalog)) => Format::Datalog,
        (Some(Format::EdgeList) | None, found) => found.unwrap_or_else(table),
        (Some(named), _) => named,
    })
}

/// Tables with a layout of their own. Naming the columns makes any of them a plain edge list.
fn of_table(start: &str, options: &Reader) -> Format {
    match options.columns {
        None if apoc_csv::is_start(start) => Format::ApocCsv,
        None if primekg::is_start(start) => Format::PrimeKg,
        None if networkx::is_start(start) => Format::NetworkX,
        _ => Format::EdgeList,
    }
}

fn of_content(start: &str) -> Option<Format> {
    let opens = |opening, next: &[char]| {
        start.strip_prefix(opening).is_some_and(|rest| rest.trim_start().starts_with(next))
    };
    if matrix_market::is_banner(start) {
        Some(Format::MatrixMarket)
    } else if opens('{', &['"', '}']) || opens('[', &['{']) {
        Some(json::kind(start))
    } else if ["<?xml", "<!", "<rdf:", "<graphml", "<gexf"]
        .iter()
        .any(|mark| start.starts_with(mark))
        || start.starts_with('<') && start.contains("xmlns")
    {
        Some(of_xml(start))
    } else {
        of_turtle(start).or_else(|| of_keywords(start))
    }
}

fn of_xml(mut rest: &str) -> Format {
    while let Some((_, tag)) = rest.split_once('<') {
        if !tag.starts_with(['?', '!']) {
            let name = tag.split(|c: char| c.is_whitespace() || c == '>' || c == '/').next();
            return match name.and_then(|name| name.rsplit(':').next()) {
                Some("graphml") => Format::GraphMl,
                Some("gexf") => Format::Gexf,
                _ => Format::RdfXml,
            };
        }
        rest = tag
            .split_once("-->")
            .filter(|_| tag.starts_with("!--"))
            .map_or(tag, |(_, after)| after);
    }
    Format::RdfXml
}

fn of_turtle(start: &str) -> Option<Format> {
    let mut lines = start.lines().map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with('#'))?;
    let words: Vec<&str> = first.split_whitespace().take(3).collect();
    let is_iri = |at: usize| words.get(at).is_some_and(|word| word.starts_with('<'));
    let is_directive = matches!(words[0], "@prefix" | "@base" | "@version")
        || words[0].eq_ignore_ascii_case("prefix") && is_iri(2)
        || words[0].eq_ignore_ascii_case("base") && is_iri(1) && words.len() == 2
        || words[0].eq_ignore_ascii_case("version")
            && words.len() == 2
            && words[1].starts_with("\"1.");
    let is_statement = (is_iri(0) && words[0].contains(':') || first.starts_with("_:"))
        && (is_iri(1) || words.get(1) == Some(&"a"));
    if is_directive {
        return Some(Format::TriG);
    }
    let is_line = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().take(2).collect();
        line.starts_with('#')
            || words.is_empty()
            || line.trim_end().ends_with('.') && words.get(1) != Some(&"a")
    };
    // The last line may be cut off.
    let is_by_lines = || is_line(first) && start.lines().rev().skip(1).all(is_line);
    (is_statement && first.ends_with(['.', ';']))
        .then(|| if is_by_lines() { Format::NQuads } else { Format::TriG })
}

/// The formats that start with words of their own, after any comments.
fn of_keywords(start: &str) -> Option<Format> {
    let mut rest = start;
    loop {
        rest = match rest.strip_prefix("/*") {
            Some(comment) => comment.split_once("*/")?.1,
            None if rest.starts_with(['#', '%', '!']) || rest.starts_with("//") => {
                rest.split_once(['\n', '\r'])?.1
            }
            None => break,
        }
        .trim_start();
    }
    let (word, after) = rest.split_at(rest.find(|c: char| !c.is_alphanumeric())?);
    let next = after.trim_start();
    // A name and then the brace; `graph theory {'label': 'p'}` is a row of NetworkX's.
    let opens_graph = || {
        next.split_once('{').is_some_and(|(name, body)| {
            let name = name.trim();
            (name.starts_with('"') && name.ends_with('"')
                || !name.contains([' ', '\t', ',', ';', '\n']))
                && !body.starts_with(['\'', '}'])
        })
    };
    match &*word.to_ascii_lowercase() {
        "graph" if next.starts_with('[') => Some(Format::Gml),
        "creator" if next.starts_with('"') && next.contains("graph") && next.contains('[') => {
            Some(Format::Gml)
        }
        "graph" | "digraph" if opens_graph() => Some(Format::Dot),
        "strict" if next.starts_with("graph") || next.starts_with("digraph") => Some(Format::Dot),
        _ if ["format-version:", "[Term]", "[Typedef]"]
            .iter()
            .any(|mark| rest.starts_with(mark)) =>
        {
            Some(Format::Obo)
        }
        _ => datalog::is_start(rest).then_some(Format::Datalog),
    }
}
