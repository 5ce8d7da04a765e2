//! Which stored labels a grammar may mean, told without a graph.

use crate::base::hash::HashSet;
use crate::grammar::{Grammar, Label, Terminal};

/// The labels that a grammar names, without the suffixes for direction and index.
#[derive(Clone, Debug, Default)]
pub(super) struct LabelHints(HashSet<String>);

impl LabelHints {
    pub(super) fn of(grammar: &Grammar) -> Self {
        let names = grammar.terminals.iter().filter_map(|(_, terminal)| match terminal {
            Terminal::Edge {
                label:
                    Label::Exact(name) | Label::Family(name) | Label::Bare(name) | Label::Cnf(name),
                ..
            } => Some(root(name).to_owned()),
            _ => None,
        });
        Self(names.collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// True for every label that the grammar names, and for its relatives.
    pub(super) fn includes(&self, label: &str) -> bool {
        self.0.contains(root(label))
    }
}

/// `load` for `load_r`, `load_i_r`, `load_r_7` and the like.
fn root(mut label: &str) -> &str {
    while let Some((stem, suffix)) = label.rsplit_once('_')
        && (matches!(suffix, "r" | "i") || suffix.bytes().all(|byte| byte.is_ascii_digit()))
    {
        label = stem;
    }
    label
}
