//! The dataflow benchmark.

fn main() {}
