//! The neo4j benchmark.

fn main() {}
