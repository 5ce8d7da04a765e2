//! The escapes of TSV output. The binary compiles this file too, so it imports nothing.

/// Undoes them, so that a column of one answer can feed the next query.
pub fn unescaped(field: &str) -> String {
    let part = |part: &str| part.replace(r"\t", "\t").replace(r"\n", "\n").replace(r"\r", "\r");
    field.split(r"\\").map(part).collect::<Vec<_>>().join(r"\")
}
