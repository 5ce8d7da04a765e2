//! Clauses and patterns, as written.

use super::Span;
use super::expr::Expr;
use crate::base::hash::IndexSet;
use crate::cypher::data::Datum;

#[derive(Debug)]
pub(crate) struct Script {
    /// From the prefix `CYPHER name=value ...`.
    pub(crate) parameters: Vec<(String, Datum)>,
    pub(crate) parts: Vec<Part>,
}

impl Script {
    pub(crate) fn relationship_types(&self) -> IndexSet<&str> {
        let defined = self.parts.iter().flat_map(|part| &part.definitions).map(|d| &d.chain);
        let matched =
            self.parts.iter().flat_map(|part| &part.clauses).flat_map(|clause| match clause {
                Clause::Match { chains, .. } => &chains[..],
                _ => &[],
            });
        let (mut types, mut paths) = (Vec::new(), std::collections::VecDeque::new());
        for link in defined.chain(matched).flat_map(|chain| &chain.links) {
            match &link.body {
                LinkBody::Relationship(relationship) => types.extend(&relationship.types),
                LinkBody::Path(path) => paths.push_back(path),
            }
        }
        while let Some(path) = paths.pop_front() {
            match path {
                PathExpr::Edge(name) => types.extend(name),
                PathExpr::Node(_) | PathExpr::Reference(_) => {}
                PathExpr::Sequence(parts) | PathExpr::Alternation(parts) => paths.extend(parts),
                PathExpr::Directed(_, body)
                | PathExpr::Repeat(body, _)
                | PathExpr::WithProperties(body, _) => paths.push_back(body),
            }
        }
        types.into_iter().map(|name| name.text.as_str()).collect()
    }
}

/// The clauses up to a `WITH` or the `RETURN`: the scope of its definitions.
#[derive(Debug)]
pub(crate) struct Part {
    pub(crate) definitions: Vec<Definition>,
    pub(crate) clauses: Vec<Clause>,
    pub(crate) projection: Projection,
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) name: Name,
    pub(crate) chain: Chain,
    pub(crate) filter: Option<Expr>,
}

#[derive(Debug)]
pub(crate) enum Clause {
    Match { chains: Vec<Chain>, filter: Option<Expr> },
    Unwind { list: Expr, variable: Name },
    Call { procedure: Procedure, variable: Name, filter: Option<Expr> },
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Procedure {
    Labels,
    RelationshipTypes,
    PropertyKeys,
}

impl Procedure {
    pub(super) const ALL: [Self; 3] = [Self::Labels, Self::RelationshipTypes, Self::PropertyKeys];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Labels => "db.labels",
            Self::RelationshipTypes => "db.relationshipTypes",
            Self::PropertyKeys => "db.propertyKeys",
        }
    }

    /// The name of its one column.
    pub(super) fn column(self) -> &'static str {
        self.name().trim_start_matches("db.").trim_end_matches('s')
    }
}

#[derive(Debug, Default)]
pub(crate) struct Projection {
    pub(crate) distinct: bool,
    pub(crate) star: Option<Span>,
    pub(crate) items: Vec<(Expr, Name)>,
    /// Each key, and whether it descends.
    pub(crate) order: Vec<(Expr, bool)>,
    pub(crate) skip: Option<Expr>,
    pub(crate) limit: Option<Expr>,
    pub(crate) filter: Option<Expr>,
}

/// Link `i` joins nodes `i` and `i + 1`.
#[derive(Debug)]
pub(crate) struct Chain {
    pub(crate) variable: Option<Name>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) links: Vec<Link>,
}

pub(crate) type PropertyMap = Vec<(Name, Expr)>;

#[derive(Debug)]
pub(crate) struct Node {
    pub(crate) variable: Option<Name>,
    pub(crate) labels: Option<LabelTest>,
    pub(crate) properties: PropertyMap,
    pub(crate) span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LabelTest {
    pub(crate) names: Vec<String>,
    /// `:K|M` rather than `:K:M`.
    pub(crate) any: bool,
}

#[derive(Debug)]
pub(crate) struct Link {
    pub(crate) arrow: Arrow,
    pub(crate) body: LinkBody,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrow {
    Right,
    Left,
    Either,
}

impl Arrow {
    pub(crate) fn reversed(self) -> Self {
        match self {
            Self::Right => Self::Left,
            Self::Left => Self::Right,
            Self::Either => Self::Either,
        }
    }
}

#[derive(Debug)]
pub(crate) enum LinkBody {
    Relationship(Relationship),
    Path(PathExpr),
}

#[derive(Debug, Default)]
pub(crate) struct Relationship {
    pub(crate) variable: Option<Name>,
    /// With none, any type.
    pub(crate) types: Vec<Name>,
    pub(crate) length: Option<Box<Bounds>>,
    pub(crate) properties: PropertyMap,
}

/// Each bound is an integer or a parameter.
#[derive(Debug)]
pub(crate) struct Bounds {
    pub(crate) min: Option<Expr>,
    pub(crate) max: Option<Expr>,
    pub(crate) span: Span,
}

/// What stands between the slashes.
#[derive(Debug)]
pub(crate) enum PathExpr {
    /// With no type, any edge.
    Edge(Option<Name>),
    Node(Box<Node>),
    Reference(Name),
    Sequence(Vec<PathExpr>),
    Alternation(Vec<PathExpr>),
    Directed(Arrow, Box<PathExpr>),
    Repeat(Box<PathExpr>, Box<Bounds>),
    WithProperties(Box<PathExpr>, PropertyMap),
}
