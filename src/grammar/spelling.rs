//! How names are spelled in grammar text. The parser, the printer and binding all ask here.

use std::borrow::Cow;

const EMPTY_WORDS: [&str; 3] = ["eps", "epsilon", "ε"];

pub(crate) fn is_empty_word(name: &str) -> bool {
    EMPTY_WORDS.contains(&name)
}

/// The length in bytes of the unquoted name that `text` starts with, or 0.
///
/// `-`, `.` and `:` belong to a name only between two other name characters, which keeps
/// `rdfs:sub-class` whole and splits `S->a` and `S::=a`.
pub(crate) fn name_length(text: &str) -> usize {
    // Beyond ASCII everything but spaces and operators counts, so that combining marks do.
    let is_letter = |c: char| {
        c.is_ascii_alphanumeric()
            || c == '_'
            || !(c.is_ascii() || c.is_whitespace() || "→“”‘’".contains(c))
    };
    let mut length = 0;
    for (at, c) in text.char_indices() {
        if is_letter(c) {
            length = at + c.len_utf8();
        } else if !(length == at && at > 0 && matches!(c, '-' | '.' | ':')) {
            break;
        }
    }
    length
}

/// Whether `text` reads back as one unquoted name that is no keyword.
pub(crate) fn is_name(text: &str) -> bool {
    !text.is_empty() && name_length(text) == text.len() && text != "_" && !is_empty_word(text)
}

/// The stem of the family that a name stands for: `load` for `load_i`, and `load_r` for both
/// `load_r_i` and `load_i_r`.
pub(crate) fn family_stem(name: &str) -> Option<Cow<'_, str>> {
    let stem = match name.strip_suffix("_i_r") {
        Some(stem) => Cow::Owned(format!("{stem}_r")),
        None => Cow::Borrowed(name.strip_suffix("_i")?),
    };
    (!stem.is_empty()).then_some(stem)
}

/// `x` for `x_r`.
pub(crate) fn forward_name(name: &str) -> Option<&str> {
    name.strip_suffix("_r").filter(|forward| !forward.is_empty())
}

/// `text` in double quotes, with the escapes that the parser reads.
pub(crate) fn quoted(text: &str) -> String {
    let mut out = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            _ => out.push(c),
        }
    }
    out.push('"');
    out
}

/// The candidate that takes the fewest edits to reach from `name`, ignoring letter case.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    // Only beginnings are compared, so that very long names cost no quadratic time.
    let fold = |text: &str| text.chars().take(64).collect::<String>().to_lowercase();
    let name = fold(name);
    let named = candidates.into_iter().filter(|candidate| !candidate.is_empty());
    named.min_by_key(|candidate| strsim::osa_distance(&name, &fold(candidate)))
}
