//! Which stored labels a grammar may mean, told without a graph.

use crate::base::hash::HashSet;
use crate::grammar::{Grammar, Label, Terminal};

/// The labels that a grammar names, without the suffixes for direction and index.
#[derive(Clone, Debug, Default)]
pub(super) struct LabelHints {
    plain: HashSet<String>,
    families: HashSet<String>,
    has_wildcard: bool,
}

impl LabelHints {
    pub(super) fn of(grammar: &Grammar) -> Self {
        let mut hints = Self::default();
        for (_, terminal) in grammar.terminals.iter() {
            let Terminal::Edge { label, .. } = terminal else { continue };
            let (name, may_be_family) = match label {
                Label::Any | Label::Except(_) => {
                    hints.has_wildcard = true;
                    continue;
                }
                Label::Family(name) | Label::Cnf(name) => (name, true),
                Label::Exact(name) | Label::Bare(name) => (name, stem(name) != forward(name)),
            };
            hints.plain.insert(forward(name).to_owned());
            if may_be_family {
                hints.families.insert(stem(name).to_owned());
            }
        }
        hints
    }

    pub(super) fn is_empty(&self) -> bool {
        self.plain.is_empty()
    }

    /// Whether the grammar matches edges whatever their labels are.
    pub(super) fn is_only_wildcard(&self) -> bool {
        self.has_wildcard && self.plain.is_empty()
    }

    /// True for every label that the grammar names, and for its reverse and its family.
    pub(super) fn includes(&self, label: &str) -> bool {
        self.plain.contains(forward(label))
            || stem(label) != forward(label) && self.families.contains(stem(label))
    }
}

impl Grammar {
    /// A test that passes every edge label that this grammar can match, and few others. Use it
    /// to load no more of a database than a query needs. It does not resolve RDF's short names.
    ///
    /// ```
    /// let may_match = pathcomb::Grammar::parse("S -> call_i S? ret_i | flow_r")?.label_test();
    /// assert!(may_match("call_7") && may_match("flow") && !may_match("load"));
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    pub fn label_test(&self) -> impl Fn(&str) -> bool + Send + Sync + use<> {
        let hints = LabelHints::of(self);
        move |label| hints.has_wildcard || hints.includes(label)
    }
}

fn forward(label: &str) -> &str {
    label.trim_end_matches("_r")
}

/// `load` for `load_r`, `load_i_r`, `load_r_7` and the like.
fn stem(mut label: &str) -> &str {
    while let Some((before, suffix)) = label.rsplit_once('_')
        && (matches!(suffix, "r" | "i") || super::table::is_integer(suffix))
    {
        label = before;
    }
    label
}
