//! How names are spelled in grammar text. The parser, the printer and binding all ask here.

use std::borrow::Cow;

const EMPTY_WORDS: [&str; 4] = ["eps", "epsilon", "ε", "ϵ"];

pub(crate) fn is_empty_word(name: &str) -> bool {
    EMPTY_WORDS.contains(&name)
}

/// Beyond ASCII everything but spaces and operators counts, so that combining marks do.
pub(crate) fn is_letter(c: char) -> bool {
    c.is_ascii_alphanumeric()
        || c == '_'
        || !(c.is_ascii() || c.is_whitespace() || "→“”‘’".contains(c))
}

/// The length in bytes of the unquoted name that `text` starts with, or 0.
///
/// `-`, `.` and `:` belong to a name only between two other name characters, which keeps
/// `rdfs:sub-class` whole and splits `S->a` and `S::=a`.
pub(crate) fn name_length(text: &str) -> usize {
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

/// The prefixes by which pyformlang marks a label and a rule, inside double quotes.
pub(crate) const MARKED_LABEL: &str = "TER:";
pub(crate) const MARKED_RULE: &str = "VAR:";

/// `text` in quotes, with the escapes that the parser reads.
pub(crate) fn quoted(text: &str) -> String {
    let looks_marked = text.starts_with(MARKED_LABEL) || text.starts_with(MARKED_RULE);
    let quote = if looks_marked { '\'' } else { '"' };
    let mut out = String::from(quote);
    for c in text.chars() {
        match c {
            _ if c == quote || c == '\\' => out.extend(['\\', c]),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            _ => out.push(c),
        }
    }
    out.push(quote);
    out
}

/// The candidate that is most like `name`, ignoring letter case, if any is like it: at most a
/// third of the longer one differs, or it starts or ends with the shorter one.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    // Only beginnings are compared, so that very long names cost no quadratic time.
    let fold = |text: &str| text.chars().take(64).collect::<String>().to_lowercase();
    let name = fold(name);
    let edits = |candidate: &'a str| {
        let folded = fold(candidate);
        let (short, long) =
            if name.len() < folded.len() { (&name, &folded) } else { (&folded, &name) };
        let (edits, letters) = (strsim::osa_distance(short, long), long.chars().count());
        let is_part =
            short.chars().count() >= 3 && (long.starts_with(short) || long.ends_with(short));
        (3 * edits <= letters || is_part).then_some((edits, candidate))
    };
    let named = candidates.into_iter().filter(|candidate| !candidate.is_empty());
    named.filter_map(edits).min_by_key(|(edits, _)| *edits).map(|(_, candidate)| candidate)
}
