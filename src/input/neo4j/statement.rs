//! Builds Cypher in which a user's text is never code.

use neo4rs::{BoltType, Query};

/// Every statement returns one column, so that any of them can be joined by `UNION ALL`.
pub(super) const COLUMN: &str = "row";

/// More types than this go into a parameter, which keeps statements short.
const SPELLED_TYPES: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Statement {
    text: String,
    parameters: Vec<(String, BoltType)>,
}

impl Statement {
    pub(super) fn returning(value: &str) -> Self {
        let mut statement = Self::default();
        statement.add("", value);
        statement
    }

    pub(super) fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// Adds one row of `value` for each match of `clauses`.
    pub(super) fn add(&mut self, clauses: &str, value: &str) {
        let union = if self.is_empty() { "" } else { " UNION ALL " };
        self.text.extend([union, clauses, " RETURN ", value, " AS ", COLUMN]);
    }

    /// The placeholder that stands for `value`.
    pub(super) fn parameter(&mut self, value: impl Into<BoltType>) -> String {
        let name = format!("p{}", self.parameters.len());
        let placeholder = format!("${name}");
        self.parameters.push((name, value.into()));
        placeholder
    }

    /// The condition that the node `n` has `label`.
    pub(super) fn has_label(&mut self, label: &str) -> String {
        identifier(label).map_or_else(
            || format!("{} IN labels(n)", self.parameter(label)),
            |label| format!("n:{label}"),
        )
    }

    /// The property `key` of the variable `element`.
    pub(super) fn property(&mut self, element: &str, key: &str) -> String {
        match identifier(key) {
            Some(key) => format!("{element}.{key}"),
            None => format!("{element}[{}]", self.parameter(key)),
        }
    }

    /// Adds one row of `[relationship types, node labels]`.
    pub(super) fn add_catalogue(&mut self) {
        self.add(
            "CALL db.labels() YIELD label WITH collect(label) AS labels CALL { \
             CALL db.relationshipTypes() YIELD relationshipType RETURN collect(relationshipType) AS types }",
            "[types, labels]",
        );
    }

    /// The pattern of a relationship `r` with one of `types`, or with any, and its `WHERE` clause.
    pub(super) fn relationship(&mut self, types: Option<&[&str]>) -> (String, String) {
        let Some(types) = types else { return ("[r]".into(), String::new()) };
        let spelled: Option<Vec<String>> = types.iter().map(|name| identifier(name)).collect();
        match spelled.filter(|spelled| (1..=SPELLED_TYPES).contains(&spelled.len())) {
            Some(spelled) => (format!("[r:{}]", spelled.join("|")), String::new()),
            None => ("[r]".into(), format!(" WHERE type(r) IN {}", self.parameter(types))),
        }
    }

    pub(super) fn into_query(self) -> Query {
        Query::new(self.text).params(self.parameters)
    }
}

/// A name in the text lets the server use its indexes. Only a plain one goes there: Cypher
/// expands `\u0060` to a backtick before it parses, so escaping is not to be trusted.
fn identifier(name: &str) -> Option<String> {
    let is_plain = |c: char| c.is_alphanumeric() || "_ -.:".contains(c);
    (!name.is_empty() && name.chars().all(is_plain)).then(|| format!("`{name}`"))
}
