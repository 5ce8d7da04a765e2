//! Queries over a Neo4j database.
