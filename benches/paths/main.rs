//! The paths benchmark.

fn main() {}
