//! Works out how an edge list is laid out: separator, title, header and order of columns.

use super::Columns;
use super::columns::ABSENT;
use super::dialect::{self, is_left_out};
use super::doubts;
use super::evidence::{Evidence, dominates};
use super::header::{Header, direction_column};
use super::preamble::{self, Preamble};
use crate::base::error::{Error, Result};
use crate::base::hash::HashSet;
use crate::read::table::{Dialect, Row, Sampled};
use crate::read::text::{Text, first_line};
use crate::read::{Reader, malformed, shown};

/// How far ahead the grammar's labels are looked for, when the first rows do not tell the order.
const LOOKAHEAD_BYTES: usize = 64 << 20;

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub(super) dialect: Dialect,
    pub(super) columns: Columns,
    /// The column that says whether an edge is directed, or [`ABSENT`].
    pub(super) direction: usize,
    /// For the edges that do not say.
    pub(super) is_directed: bool,
    /// The header, which comes again where files were joined.
    pub(super) header: Option<Sampled>,
    /// The further columns that a header names, which hold properties.
    pub(super) properties: Vec<(usize, String)>,
    /// The number of fields that a row should not exceed, not counting an index.
    pub(super) width: usize,
    /// Whether the first rows name all their vertices by numbers.
    pub(super) is_numeric: bool,
    /// The labels in the first rows.
    pub(super) labels: HashSet<String>,
}

impl Layout {
    /// Also consumes what stands above the first edge.
    pub(super) fn detect(text: &mut Text<'_>, options: &Reader) -> Result<Self> {
        let (dialect, rows) = dialect::detect(text, options)?;
        let commented = preamble::commented_header(text.window(), dialect, options);
        let Preamble { length, header } = Preamble::find(text, &rows, options)?;
        let is_edge = |row: &&Sampled| header.is_none_or(|header| header.fields != row.fields);
        let mut body = Evidence::new(rows[length..].iter().filter(is_edge), &options.hints);
        let above = header.or(rows[..length].last());
        body.is_numbered = body.is_numeric(0)
            && above.is_some_and(|row| row.get(0).is_empty() && row.filled() >= 2);
        let is_said_undirected = says_undirected(text.window());
        text.consume(length.checked_sub(1).map_or(0, |last| rows[last].end));

        let naming = header
            .or(commented.as_ref().filter(|row| row.filled().abs_diff(body.usual_width()) <= 1));
        let columns = match (options.columns, naming.and_then(Header::recognise)) {
            (Some(columns), _) => columns,
            (None, Some(mut header)) => {
                header.check_source(&body);
                header.doubt().into_iter().for_each(|doubt| text.warn(doubt));
                header.columns(&body, options.label_key.as_deref())?
            }
            (None, None) if options.label_key.is_some() => {
                return Err(malformed(
                    "--label-key needs a header that names the ends of edges; pass --columns instead",
                ));
            }
            (None, None) if body.are_pairs() => Columns::FROM_TO.shifted(body.margin()),
            (None, None) => order(text, dialect, &body, options)?,
        };
        doubts::check(text, &body, columns)?;
        let width = naming.map_or_else(|| body.usual_width(), |header| header.fields.len());
        let is_numeric = body.is_numeric(columns.from) && body.is_numeric(columns.to);
        if options.columns.is_none() && naming.is_none() && width > columns.needed() && !is_numeric
        {
            text.warn(malformed(format!(
                "the rows have {width} fields, of which only some are read; \
                 quote a name that holds a separator, or pass --columns"
            )));
        }
        let direction = naming.and_then(|header| direction_column(header, &body)).unwrap_or(ABSENT);
        let mut properties = naming.map_or_else(Vec::new, |header| columns.others(header));
        properties.retain(|(column, _)| *column != direction);
        Ok(Self {
            direction,
            is_directed: !(is_said_undirected && columns.label == ABSENT),
            dialect,
            columns,
            header: header.cloned(),
            properties,
            width: width.max(columns.needed()),
            is_numeric,
            labels: body.rows.iter().map(|row| row.get(columns.label).to_owned()).collect(),
        })
    }
}

/// Whether the first line is the comment with which SNAP or KONECT marks an undirected graph.
fn says_undirected(start: &str) -> bool {
    ["# Undirected graph", "% sym "].iter().any(|mark| start.trim_start().starts_with(mark))
}

/// Where the label stands in rows of three values. `None` if more rows should be seen first.
pub(in crate::read) fn order_of_triples(
    rows: &[Sampled],
    is_last: bool,
    options: &Reader,
) -> Result<Option<Columns>> {
    let body = Evidence::new(rows, &options.hints);
    let hits = [body.hits(1), body.hits(2)];
    match body.certain_order() {
        None if is_last => {
            body.likely_order(hits).map(Some).ok_or_else(|| ambiguous(&rows[0], 0, hits, options))
        }
        order => Ok(order),
    }
}

fn order(
    text: &mut Text<'_>,
    dialect: Dialect,
    body: &Evidence<'_>,
    options: &Reader,
) -> Result<Columns> {
    // Without a whole row there is nothing to misread: the file is empty, or has a short row.
    let Some(first) = body.rows.iter().find(|row| row.filled() >= 3) else {
        return Ok(Columns::FROM_TO_LABEL);
    };
    if let Some(columns) = body.certain_order() {
        return Ok(columns);
    }
    let margin = body.margin();
    let hits =
        if options.hints.is_empty() { [0; 2] } else { look_ahead(text, dialect, margin, options)? };
    let holds_labels = |column: &usize| 2 * body.hits(*column) > body.rows.len();
    if let Some(column) = (0..first.fields.len()).find(holds_labels).filter(|_| hits == [0; 2]) {
        let message = format!(
            "the grammar's labels are in column {}; give the order with --columns, such as _,from,to,label",
            column + 1
        );
        return Err(malformed(message).on_line(first.line));
    }
    body.likely_order(hits).ok_or_else(|| ambiguous(first, margin, hits, options))
}

fn ambiguous(first: &Sampled, margin: usize, hits: [usize; 2], options: &Reader) -> Error {
    let cause = match hits {
        _ if options.hints.is_empty() => "there is no header",
        [0, 0] => "neither holds a label of the grammar",
        _ => "both hold labels of the grammar",
    };
    let message = format!(
        "the order of the columns is ambiguous: the labels may be in the second ({}) or the third ({}), and {cause}; \
         pass --columns from,to,label or --columns from,label,to, or --columns from,to if there are none",
        shown(first.get(margin + 1)),
        shown(first.get(margin + 2)),
    );
    malformed(message).on_line(first.line)
}

/// Counts the grammar's labels in the second and third column, until one clearly has more.
fn look_ahead(
    text: &mut Text<'_>,
    dialect: Dialect,
    margin: usize,
    options: &Reader,
) -> Result<[usize; 2]> {
    let (mut row, mut at, mut hits) = (Row::default(), 0, [0; 2]);
    loop {
        while let Some((line, length)) = first_line(&text.window()[at..], text.is_ended()) {
            if let Ok(Some(fields)) = row.split(line, true, dialect)
                && !is_left_out(line, options)
            {
                for (column, hits) in (margin + 1..).zip(&mut hits) {
                    *hits += usize::from(options.hints.includes(fields.get(column)));
                }
            }
            at += length;
            text.tick(4)?;
        }
        let known = text.window().len();
        if text.is_ended()
            || known >= LOOKAHEAD_BYTES
            || dominates(hits[0], hits[1])
            || dominates(hits[1], hits[0])
        {
            return Ok(hits);
        }
        text.peek(2 * known + 1)?;
    }
}
