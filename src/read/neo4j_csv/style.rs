//! The quote and the separator of lists, which the import tool takes from its command line.
//! BioCypher uses `'` and `|`, and writes that command into a script beside the files.

use super::header::{Header, Role};
use crate::base::error::Result;
use crate::read::table::{self, Dialect, is_plain_comment};
use crate::read::text::Text;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Style {
    quote: Option<u8>,
    list_separator: Option<char>,
    /// Whether the script says `--skip-duplicate-nodes`.
    pub(super) skips_duplicates: bool,
    /// Whether the script says `--skip-bad-relationships`.
    pub(super) skips_bad_relationships: bool,
}

impl Style {
    pub(super) fn take_script(&mut self, text: &mut Text<'_>) -> Result<()> {
        let script = text.peek(1 << 16)?;
        let value = |flag: &str| {
            let after = script.split_once(flag)?.1.trim_start_matches(['=', ' ']);
            let mut chars = after.chars();
            chars.next().and_then(|first| {
                if matches!(first, '"' | '\'') { chars.find(|&c| c != '\\') } else { Some(first) }
            })
        };
        let is_on = |flag: &str| script.contains(flag) && value(flag) != Some('f');
        if script.contains("neo4j-admin") {
            self.quote = value("--quote")
                .filter(|quote| matches!(quote, '"' | '\''))
                .map(|quote| quote as u8);
            self.list_separator = value("--array-delimiter").filter(char::is_ascii_punctuation);
            self.skips_duplicates = is_on("--skip-duplicate-nodes");
            self.skips_bad_relationships = is_on("--skip-bad-relationships");
        }
        Ok(())
    }

    /// Learns what is still unknown from the first rows below `header`.
    pub(super) fn take_rows(&mut self, text: &Text<'_>, header: &Header) {
        let rows = table::sample(
            text,
            Dialect { quote: table::NO_QUOTE, ..header.dialect },
            is_plain_comment,
        );
        let is_quoted = |quote| {
            move |field: &String| {
                field.len() > 1 && field.starts_with(quote) && field.ends_with(quote)
            }
        };
        let all_have = |quote| {
            !rows.is_empty() && rows.iter().all(|row| row.fields.iter().any(is_quoted(quote)))
        };
        if all_have('\'')
            && !rows.iter().any(|row| row.fields.iter().any(is_quoted('"')))
            && is_part(text.name())
        {
            self.quote.get_or_insert(b'\'');
        }
        let labels = header.find(Role::Label).map(|(column, _)| column);
        // Unquoted separators may have shifted the fields, and BioCypher's labels come last.
        let has_bars = |row: &table::Sampled| {
            labels.is_some_and(|column| {
                row.fields
                    .iter()
                    .skip(column)
                    .take(1 + row.fields.len().saturating_sub(header.columns.len()))
                    .any(|field| field.contains('|'))
            })
        };
        if rows.iter().any(has_bars) {
            self.list_separator.get_or_insert('|');
        }
    }

    pub(super) fn apply(self, header: &mut Header) {
        if let Some(quote) = self.quote.filter(|_| header.dialect.quote != table::NO_QUOTE) {
            header.dialect.quote = quote;
        }
        let usual = if self.quote == Some(b'\'') { '|' } else { ';' };
        header.list_separator = self.list_separator.unwrap_or(usual);
    }
}

/// Whether the file is named as BioCypher names its own: `Protein-part000.csv`.
fn is_part(name: &str) -> bool {
    name.rsplit_once("-part")
        .is_some_and(|(_, rest)| rest.starts_with(|c: char| c.is_ascii_digit()))
}
