//! The lazy iterators over trees and values.

use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use super::Paths;
use super::drawing::Drawing;
use super::evaluate::evaluate;
use super::ranking::Kind;
use super::search::Search;
use super::tree::{Tree, TreeMaker};
use crate::base::error::Result;
use crate::base::meter::Meter;
use crate::front::pattern::action::Actions;
use crate::input::Input;

/// Each derivation once, as a tree. It ends after an error, such as a spent budget.
///
/// Those of shorter paths come first. Only a turn round a cycle that adds no edge, as in
/// `S -> S`, counts like an edge, so that every derivation is reached in the end.
#[must_use = "trees are found only as they are drawn"]
pub struct Trees<'a, I: Input> {
    drawing: Drawing<'a, I>,
    maker: TreeMaker,
}

impl<'a, I: Input> Trees<'a, I> {
    pub(crate) fn new(search: Arc<Search<'a, I>>, meter: &Meter) -> Self {
        let maker = TreeMaker::new(&search.bound);
        Self { drawing: Drawing::new(search, Kind::Derivations, meter), maker }
    }

    /// The number of trees that are left. Unlike [`count`](Iterator::count), it does not take an
    /// error for one more.
    ///
    /// # Errors
    /// If the input fails or the budget is spent.
    pub fn try_count(mut self) -> Result<u64> {
        self.try_fold(0, |count, tree| tree.map(|_| count + 1))
    }
}

impl<I: Input> Iterator for Trees<'_, I> {
    type Item = Result<Tree<I::Vertex, I::Edge>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.drawing.next(|drawn| self.maker.tree(drawn))
    }
}

/// The value of each derivation, in the order of [`Trees`]. Actions run when a value is drawn.
/// It ends after an error, such as a spent budget.
#[must_use = "values are computed only as they are drawn"]
pub struct Values<'a, I: Input, T> {
    drawing: Drawing<'a, I>,
    actions: Arc<Actions<I::VertexData, I::EdgeData, T>>,
}

impl<'a, I: Input, T> Values<'a, I, T> {
    pub(crate) fn new(
        search: Arc<Search<'a, I>>,
        actions: Arc<Actions<I::VertexData, I::EdgeData, T>>,
        meter: &Meter,
    ) -> Self {
        Self { drawing: Drawing::new(search, Kind::Derivations, meter), actions }
    }

    /// The number of values that are left. Unlike [`count`](Iterator::count), it does not take an
    /// error for one more.
    ///
    /// # Errors
    /// If the input fails or the budget is spent.
    pub fn try_count(mut self) -> Result<u64> {
        self.try_fold(0, |count, value| value.map(|_| count + 1))
    }
}

impl<I: Input, T> Iterator for Values<'_, I, T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Self::Item> {
        self.drawing.next(|drawn| evaluate(drawn, &self.actions))
    }
}

macro_rules! fused_and_opaque {
    ($($name:ident $(<$value:ident>)?),*) => {$(
        impl<I: Input $(, $value)?> FusedIterator for $name<'_, I $(, $value)?> {}

        impl<I: Input $(, $value)?> fmt::Debug for $name<'_, I $(, $value)?> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}
fused_and_opaque!(Paths, Trees, Values<T>);
