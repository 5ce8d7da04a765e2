//! The cypher benchmark.

fn main() {}
