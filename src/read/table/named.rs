//! A table whose header has names that its writer fixes.

use super::{Dialect, Fields, TITLE_ROWS, is_plain_comment, sample, separators};
use crate::base::error::Result;
use crate::read::text::Text;
use crate::read::{Reader, malformed};

pub(in crate::read) struct Named {
    dialect: Dialect,
    pub(in crate::read) names: Vec<String>,
}

/// APOC may put a type after a name, as in `_id:id`.
fn is_called(field: &str, name: &str) -> bool {
    field.split(':').next().unwrap_or(field).trim().eq_ignore_ascii_case(name)
}

impl Named {
    /// Whether one of the first lines has all of `names`.
    pub(in crate::read) fn is_in(start: &str, names: &[&str]) -> bool {
        start.split(['\n', '\r']).filter(|line| !line.is_empty()).take(TITLE_ROWS).any(|line| {
            names.iter().all(|name| {
                line.split([',', ';', '\t', '|', '"']).any(|field| is_called(field, name))
            })
        })
    }

    /// Consumes the first row that has all of `names`, and any title above it.
    pub(in crate::read) fn take(
        text: &mut Text<'_>,
        names: &[&str],
        options: &Reader,
    ) -> Result<Option<Self>> {
        let mut found = Vec::new();
        for separator in separators(text, options.separator)? {
            let dialect = Dialect::of(text, separator, options);
            let mut rows = sample(text, dialect, is_plain_comment).into_iter().take(TITLE_ROWS);
            let has = |fields: &[String], name| fields.iter().any(|field| is_called(field, name));
            found.extend(
                rows.find(|row| names.iter().all(|name| has(&row.fields, name)))
                    .map(|row| (dialect, row)),
            );
        }
        let best = found.into_iter().max_by_key(|(dialect, row)| {
            (!dialect.is_spaced(), row.filled(), dialect.separator == b'\t')
        });
        Ok(best.map(|(dialect, row)| {
            text.consume(row.end);
            Self { dialect, names: row.fields }
        }))
    }

    /// Like [`take`](Self::take), for a format that has to have that header.
    pub(in crate::read) fn require(
        text: &mut Text<'_>,
        names: &[&str],
        options: &Reader,
    ) -> Result<Self> {
        let missing =
            || malformed(format!("expected a header with `{}`", names.join("`, `"))).on_line(1);
        Self::take(text, names, options)?.ok_or_else(missing)
    }

    /// The first column called `name`; if there is none, one that is empty in every row.
    pub(in crate::read) fn column(&self, name: &str) -> usize {
        self.names.iter().position(|field| is_called(field, name)).unwrap_or(usize::MAX)
    }

    pub(in crate::read) fn for_each_row(
        &self,
        text: &mut Text<'_>,
        options: &Reader,
        mut visit: impl FnMut(&Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        let expected = self.names.len();
        let is_comment = |line: &str| {
            let is_row = || {
                line.bytes().filter(|&byte| byte == self.dialect.separator).count() + 1
                    >= expected.max(2)
            };
            Ok(options.comments.map_or_else(
                || is_plain_comment(line) && !is_row(),
                |on| on && line.starts_with('#'),
            ))
        };
        super::for_each_row(text, self.dialect, is_comment, |fields| {
            if fields.width() > expected {
                return Err(malformed(format!(
                    "the row has {} fields, but the header has {expected}",
                    fields.width()
                )));
            }
            // Where files were joined, the header comes again.
            if fields.iter().eq(&self.names) { Ok(()) } else { visit(fields) }
        })
    }
}
