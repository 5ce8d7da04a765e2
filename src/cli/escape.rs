//! Writes a user's text as one field of each output format.

use std::borrow::Cow;

/// A TSV field: backslash, tab, line feed and carriage return become `\\`, `\t`, `\n`, `\r`.
#[inline]
pub fn tsv(text: &str) -> Cow<'_, str> {
    if !text.bytes().any(|byte| matches!(byte, b'\\' | b'\t' | b'\n' | b'\r')) {
        return text.into();
    }
    text.replace('\\', r"\\").replace('\t', r"\t").replace('\n', r"\n").replace('\r', r"\r").into()
}

/// A CSV field, quoted where needed. Text that a spreadsheet would run as a formula gets a
/// leading apostrophe; a plain number such as `-5` does not.
pub fn csv(text: &str) -> Cow<'_, str> {
    let is_number =
        || text.parse::<f64>().is_ok() && text.ends_with(|last: char| last.is_ascii_digit());
    let is_formula = text.starts_with(['\t', '\r'])
        || text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number();
    let needs_quotes = text.bytes().any(|byte| b",;\"\t\n\r".contains(&byte))
        || text.is_empty()
        || text.trim().len() < text.len();
    if !is_formula && !needs_quotes {
        return text.into();
    }
    let guard = if is_formula { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\"")).into()
}

/// A JSON string, with its quotes.
pub fn json(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
