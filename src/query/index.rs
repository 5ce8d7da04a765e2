//! Keeps solved rows between calls.
