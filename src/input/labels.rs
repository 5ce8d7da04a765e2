//! Labels as data: which ones a graph has, and which ones a step wants.

use std::borrow::Cow;
use std::sync::Arc;

use crate::base::hash::{HashMap, IndexSet};

/// The edge labels that one step of a query accepts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum LabelFilter {
    /// Every label.
    Any,
    /// This label.
    Label(String),
    /// The family with this stem: `load` stands for `load_0`, `load_1` and so on, and
    /// `load_r` for both `load_r_0` and `load_0_r`.
    Family(String),
}

impl LabelFilter {
    /// Whether an edge with `label` passes.
    pub fn matches(&self, label: &str) -> bool {
        match self {
            Self::Any => true,
            Self::Label(wanted) => wanted == label,
            Self::Family(wanted) => family_member(label).is_some_and(|(stem, _)| stem == *wanted),
        }
    }
}

/// The stem and the index of a label that belongs to a family. An index is a run of digits.
pub(crate) fn family_member(label: &str) -> Option<(Cow<'_, str>, &str)> {
    let forward = label.strip_suffix("_r");
    let (stem, index) = forward.unwrap_or(label).rsplit_once('_')?;
    if index.is_empty() || !index.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let stem = if forward.is_some() { format!("{stem}_r").into() } else { stem.into() };
    Some((stem, index))
}

/// The edge and vertex labels that a graph uses. Cloning is cheap.
#[derive(Clone, Debug, Default)]
pub struct Labels(Arc<Catalogue>);

#[derive(Clone, Debug, Default)]
pub(super) struct Catalogue {
    pub(super) edges: IndexSet<String>,
    pub(super) vertices: IndexSet<String>,
    pub(super) families: IndexSet<String>,
    /// Present when the edge labels are IRIs.
    prefixes: Option<HashMap<String, String>>,
}

impl Labels {
    /// Lists the labels of edges and those of vertices. Repeats are dropped.
    pub fn new(
        edges: impl IntoIterator<Item = impl Into<String>>,
        vertices: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let edges: IndexSet<String> = edges.into_iter().map(Into::into).collect();
        let families =
            edges.iter().filter_map(|label| Some(family_member(label)?.0.into_owned())).collect();
        let vertices = vertices.into_iter().map(Into::into).collect();
        Self(Arc::new(Catalogue { edges, vertices, families, prefixes: None }))
    }

    /// Says that the edge labels are IRIs, which a grammar may shorten with these prefixes.
    pub(crate) fn with_prefixes(mut self, prefixes: HashMap<String, String>) -> Self {
        Arc::make_mut(&mut self.0).prefixes = Some(prefixes);
        self
    }

    pub(super) fn catalogue_mut(&mut self) -> &mut Catalogue {
        Arc::make_mut(&mut self.0)
    }

    /// The edge labels.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.edges.iter().map(String::as_str)
    }

    /// The vertex labels.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.vertices.iter().map(String::as_str)
    }

    pub(crate) fn families(&self) -> impl Iterator<Item = &str> {
        self.0.families.iter().map(String::as_str)
    }

    pub(crate) fn prefixes(&self) -> Option<&HashMap<String, String>> {
        self.0.prefixes.as_ref()
    }

    pub(crate) fn edge_position(&self, label: &str) -> Option<usize> {
        self.0.edges.get_index_of(label)
    }

    pub(crate) fn vertex_position(&self, label: &str) -> Option<usize> {
        self.0.vertices.get_index_of(label)
    }

    pub(crate) fn edge_at(&self, position: u32) -> &str {
        &self.0.edges[position as usize]
    }

    pub(crate) fn vertex_at(&self, position: u32) -> &str {
        &self.0.vertices[position as usize]
    }

    /// Whether some edge passes `filter`.
    pub(crate) fn has_edges(&self, filter: &LabelFilter) -> bool {
        match filter {
            LabelFilter::Any => !self.0.edges.is_empty(),
            LabelFilter::Label(label) => self.0.edges.contains(label),
            LabelFilter::Family(stem) => self.0.families.contains(stem),
        }
    }
}
