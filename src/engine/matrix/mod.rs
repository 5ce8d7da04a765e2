//! The matrix engine.
