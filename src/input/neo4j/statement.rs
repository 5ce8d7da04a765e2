//! Builds Cypher in which a user's text is never code.

use neo4rs::{BoltType, Query};

use super::dialect::{Dialect, Kind, PREFIX_BYTES};

/// Every statement returns one column, so that any of them can be joined by `UNION ALL`.
pub(super) const COLUMN: &str = "row";

/// More types than this go into a parameter, which keeps statements short.
const SPELLED_TYPES: usize = 16;

#[derive(Debug)]
pub(super) struct Statement {
    pub(super) dialect: Dialect,
    text: String,
    parameters: Vec<(String, BoltType)>,
}

impl Statement {
    pub(super) fn new(dialect: Dialect) -> Self {
        Self { dialect, text: String::new(), parameters: Vec::new() }
    }

    /// Adds one row of `value` for each match of `clauses`.
    pub(super) fn add(&mut self, clauses: &str, value: &str) {
        let union = if self.text.is_empty() { "" } else { " UNION ALL " };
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

    /// The number of the node or relationship `element`.
    pub(super) fn number(&self, element: &str) -> String {
        match self.dialect.has_element_ids {
            true => format!("toInteger(substring(elementId({element}), {PREFIX_BYTES}))"),
            false => format!("id({element})"),
        }
    }

    /// The placeholder for a list of numbers to [`find`](Self::find).
    pub(super) fn numbers(&mut self, mut numbers: Vec<i64>) -> String {
        numbers.retain(|&number| number >= 0);
        self.parameter(numbers)
    }

    /// Matches the node `n`, or the relationship `r` from `n` to `m`, that has this `number`.
    pub(super) fn find(&mut self, kind: Kind, number: &str) -> String {
        let (pattern, element) =
            if kind == Kind::Node { ("(n)", "n") } else { ("(n)-[r]->(m)", "r") };
        let condition = match self.dialect.prefix(kind) {
            Some(prefix) => {
                format!("elementId({element}) = {} + toString({number})", self.parameter(prefix))
            }
            // The database has no node.
            None if self.dialect.has_element_ids => "false".to_owned(),
            None => format!("id({element}) = {number}"),
        };
        format!("MATCH {pattern} WHERE {condition}")
    }

    /// A subquery that sees the variables `imports`.
    pub(super) fn call(&self, imports: &str, body: &str) -> String {
        match (self.dialect.has_call_scopes, imports) {
            (true, _) => format!("CALL ({imports}) {{ {body} }}"),
            (false, "") => format!("CALL {{ {body} }}"),
            (false, _) => format!("CALL {{ WITH {imports} {body} }}"),
        }
    }

    /// A subquery that gives the element id of any node, or null, as `sample`.
    pub(super) fn sample(&self) -> String {
        self.call(
            "",
            match self.dialect.has_element_ids {
                true => "OPTIONAL MATCH (n) RETURN elementId(n) AS sample LIMIT 1",
                false => "RETURN null AS sample",
            },
        )
    }

    /// A map of all properties of `element`, or with `keys`, a list of their values.
    fn properties(&mut self, element: &str, keys: Option<&[String]>) -> String {
        let Some(keys) = keys else { return format!("properties({element})") };
        let values: Vec<String> = keys.iter().map(|key| self.property(element, key)).collect();
        format!("[{}]", values.join(", "))
    }

    /// The node `n`, with the properties `keys` or with all.
    pub(super) fn node(&mut self, keys: Option<&[String]>) -> String {
        format!("[{}, labels(n), {}]", self.number("n"), self.properties("n", keys))
    }

    /// The relationship `r`, with the properties `keys` or with all.
    pub(super) fn edge(&mut self, keys: Option<&[String]>) -> String {
        let [id, start, end] = ["r", "startNode(r)", "endNode(r)"].map(|part| self.number(part));
        format!("[{id}, type(r), {start}, {end}, {}]", self.properties("r", keys))
    }

    /// Adds one row that is a map of the relationship `types`, the node `labels` and a `sample`.
    pub(super) fn add_catalogue(&mut self) {
        let types = "CALL db.relationshipTypes() YIELD relationshipType \
                     RETURN collect(relationshipType) AS types";
        let (types, sample) = (self.call("", types), self.sample());
        self.add(
            &format!("CALL db.labels() YIELD label WITH collect(label) AS labels {types} {sample}"),
            "{types: types, labels: labels, sample: sample}",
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

    /// The query, and its text.
    pub(super) fn into_query(self) -> (Query, String) {
        (Query::new(self.text.clone()).params(self.parameters), self.text)
    }
}

/// A name in the text lets the server use its indexes. Only a plain one goes there: Cypher
/// expands `\u0060` to a backtick before it parses, so escaping is not to be trusted.
fn identifier(name: &str) -> Option<String> {
    let is_plain = |c: char| c.is_alphanumeric() || "_ -.:".contains(c);
    (!name.is_empty() && name.chars().all(is_plain)).then(|| format!("`{name}`"))
}
