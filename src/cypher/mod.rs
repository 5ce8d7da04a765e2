//! Read-only Cypher with `PATH PATTERN`.
