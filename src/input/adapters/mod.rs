//! Inputs over petgraph graphs and over sequences.
