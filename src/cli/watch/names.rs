//! The names by which changes and output know vertices.

use std::collections::HashMap;
use std::rc::Rc;

use crate::cli::named::Named;

pub type Name = Rc<str>;

/// Gives each vertex of a graph a name of its own.
pub struct Naming<'a, I: Named> {
    graph: &'a I,
    /// In a database, where nodes may share a name: the first node that had each.
    owners: HashMap<Name, I::Vertex>,
    has_bracketed_names: bool,
}

impl<'a, I: Named> Naming<'a, I> {
    pub fn new(graph: &'a I) -> Self {
        Self { graph, owners: HashMap::new(), has_bracketed_names: false }
    }

    pub fn name(&mut self, vertex: &I::Vertex) -> Name {
        let mut name = Name::from(self.graph.name_of(vertex));
        self.has_bracketed_names |= bracketed_iri(&name).is_some();
        if !self.graph.is_remote() {
            return name;
        }
        let mut is_taken = |name: &Name| {
            self.owners.entry(name.clone()).or_insert_with(|| vertex.clone()) != vertex
        };
        while is_taken(&name) {
            name = self.graph.distinct_name(vertex, &name).into();
        }
        name
    }

    pub fn finish(self) -> Names {
        Names { strips_brackets: !self.has_bracketed_names }
    }
}

/// Reads the names in changes.
pub struct Names {
    /// Whether `<IRI>` stands for the vertex `IRI`, as it does after `--from`.
    strips_brackets: bool,
}

impl Names {
    pub fn of_field(&self, field: &str) -> Name {
        bracketed_iri(field).filter(|_| self.strips_brackets).unwrap_or(field).into()
    }
}

fn bracketed_iri(name: &str) -> Option<&str> {
    name.strip_prefix('<')?.strip_suffix('>').filter(|iri| iri.contains(':'))
}
