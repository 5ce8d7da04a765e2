//! The `pathcomb` command.

fn main() {}
