//! Copies what a query can reach of an input into arrays.
