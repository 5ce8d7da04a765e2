//! Ready-made patterns for well-known queries.
