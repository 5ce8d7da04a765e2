//! Clauses and patterns, as written.

use super::Span;
use super::expr::Expr;
use crate::base::hash::IndexSet;
use crate::cypher::data::{Datum, Schema};

#[derive(Debug)]
pub(crate) struct Script {
    /// From the prefix `CYPHER name=value ...`.
    pub(crate) parameters: Vec<(String, Datum)>,
    pub(crate) query: Query,
    /// The relationship types that it names.
    pub(crate) types: IndexSet<String>,
    /// Whether it calls `rand`, so that equal rows may lead to different ones.
    pub(crate) is_random: bool,
}

#[derive(Debug)]
pub(crate) struct Query {
    /// Several are joined by `UNION`.
    pub(crate) branches: Vec<Branch>,
    /// `UNION` rather than `UNION ALL`.
    pub(crate) is_distinct: bool,
}

#[derive(Debug)]
pub(crate) struct Branch {
    pub(crate) parts: Vec<Part>,
    pub(crate) span: Span,
}

/// A query inside an expression. Pattern predicates and pattern comprehensions are such too.
#[derive(Debug)]
pub(crate) struct Subquery {
    pub(crate) summary: Summary,
    pub(crate) query: Query,
    /// The variables in it. Those that are defined outside it come from there.
    pub(crate) names: Vec<String>,
    /// A pattern that stands alone, which can define no variable.
    pub(crate) is_predicate: bool,
    pub(crate) written: String,
}

impl PartialEq for Subquery {
    fn eq(&self, other: &Self) -> bool {
        self.written == other.written
    }
}

/// What an expression makes of the rows of a subquery.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Summary {
    Exists,
    Count,
    Collect,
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
    Match {
        chains: Vec<Chain>,
        filter: Option<Expr>,
        is_optional: bool,
    },
    Unwind {
        list: Expr,
        variable: Name,
    },
    Call {
        procedure: &'static Procedure,
        variables: Vec<Name>,
        filter: Option<Expr>,
    },
    /// `CALL (imports) { query }`. Without the list, a first `WITH` imports.
    Subquery {
        imports: Option<Vec<Name>>,
        query: Query,
    },
}

#[derive(Debug)]
pub(crate) struct Procedure {
    pub(crate) name: &'static str,
    pub(super) columns: &'static [&'static str],
    /// Its rows, of one column. There are no indexes or constraints to list.
    pub(crate) rows: Option<fn(&Schema) -> &IndexSet<String>>,
}

/// With the columns that FalkorDB gives them.
pub(super) static PROCEDURES: [Procedure; 5] = [
    Procedure { name: "db.labels", columns: &["label"], rows: Some(|all| &all.labels) },
    Procedure {
        name: "db.relationshipTypes",
        columns: &["relationshipType"],
        rows: Some(|all| &all.types),
    },
    Procedure { name: "db.propertyKeys", columns: &["propertyKey"], rows: Some(|all| &all.keys) },
    Procedure {
        name: "db.indexes",
        columns: &[
            "label",
            "properties",
            "types",
            "options",
            "language",
            "stopwords",
            "entitytype",
            "status",
            "info",
        ],
        rows: None,
    },
    Procedure {
        name: "db.constraints",
        columns: &["type", "label", "properties", "entitytype", "status"],
        rows: None,
    },
];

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
    pub(crate) shortest: Option<Shortest>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) links: Vec<Link>,
}

/// `shortestPath` or `allShortestPaths`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shortest {
    One,
    All,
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
