//! The parse forest, and the paths, trees and values drawn from it.
