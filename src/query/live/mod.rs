//! Answers kept current as the graph changes, and queries spread over machines.
