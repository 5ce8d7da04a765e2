//! What a server's Cypher has, and so which forms are current there.

use crate::base::error::{Error, ErrorKind, Result};

/// The length of `4:DATABASE-UUID:`, which stands before a node's number in its element id.
pub(super) const PREFIX_BYTES: usize = 39;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Node,
    Relationship,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Dialect {
    /// From Neo4j 5, `elementId()` takes the place of `id()`.
    pub(super) has_element_ids: bool,
    /// From 5.23, `CALL (x) { … }` takes the place of `CALL { WITH x … }`.
    pub(super) has_call_scopes: bool,
    /// The middle of every element id. It is known once the database has been seen with a node.
    database: Option<String>,
}

impl Dialect {
    /// `version` is such as `4.4.40`, `5.27-aura` or `2025.01.0`.
    pub(super) fn of_version(version: &str) -> Self {
        let mut numbers = version.split(['.', '-']).map(|part| part.parse::<u32>().unwrap_or(0));
        let version = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0));
        Self {
            has_element_ids: version >= (5, 0),
            has_call_scopes: version >= (5, 23),
            database: None,
        }
    }

    pub(super) fn needs_sample(&self) -> bool {
        self.has_element_ids && self.database.is_none()
    }

    /// Learns from the element id of any node. Neo4j does not promise its form, so on a server
    /// with another one this fails, and `id()` is used from then on.
    pub(super) fn learn(&mut self, sample: &str) -> Result<()> {
        let parts = sample.strip_prefix("4:").and_then(|rest| rest.split_once(':'));
        let database = parts.filter(|(database, number)| {
            database.len() + 3 == PREFIX_BYTES && number.parse::<u64>().is_ok()
        });
        self.database = database.map(|(database, _)| database.to_owned());
        self.has_element_ids = self.database.is_some();
        if self.has_element_ids {
            return Ok(());
        }
        let message = "Neo4j's element ids have an unknown form; run again to use id() instead";
        Err(Error::new(ErrorKind::Input, message))
    }

    /// What stands before the number in the element id of a node, or of a relationship.
    pub(super) fn prefix(&self, kind: Kind) -> Option<String> {
        let kind = if kind == Kind::Node { 4 } else { 5 };
        Some(format!("{kind}:{}:", self.database.as_ref()?))
    }

    /// The number in `element_id`, if it is that of a node of this database.
    pub(super) fn node_number(&self, element_id: &str) -> Option<i64> {
        element_id.strip_prefix(&self.prefix(Kind::Node)?)?.parse().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_tell_the_forms() {
        let forms = |version| {
            let dialect = Dialect::of_version(version);
            (dialect.has_element_ids, dialect.has_call_scopes)
        };
        assert_eq!(["", "4.4.40"].map(forms), [(false, false); 2]);
        assert_eq!(["5.0.0", "5.9.0", "5.22.0"].map(forms), [(true, false); 3]);
        assert_eq!(["5.23.0", "5.27-aura", "2025.01.0"].map(forms), [(true, true); 3]);
    }

    #[test]
    fn an_unknown_form_of_element_id_turns_them_off() {
        let mut dialect = Dialect::of_version("5.26.0");
        assert!(dialect.learn("n17").is_err() && !dialect.has_element_ids);
    }
}
