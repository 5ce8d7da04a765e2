//! Strings and slices as chains of edges, which makes a query an ordinary parser.

use std::borrow::Borrow;

use crate::base::error::{Error, Result};
use crate::input::{Direction, Input, LabelFilter};

/// A string as an [`Input`]. Each character is an edge, with itself as label and payload.
/// A vertex, and its payload, is a byte offset; an edge is named by the offset where it starts.
///
/// ```
/// use pathcomb::{Query, Text};
///
/// let text = Text::new("aabb");
/// let run = Query::parse("S -> a S? b")?.on(&text).from([0]).to([text.end()]);
/// assert_eq!(run.pairs()?.len(), 1);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Text<'a>(&'a str);

impl<'a> Text<'a> {
    /// The chain of the characters of `text`, which starts at vertex 0.
    pub fn new(text: &'a str) -> Self {
        Self(text)
    }

    /// The vertex after the last character.
    pub fn end(&self) -> usize {
        self.0.len()
    }

    fn after(&self, offset: usize) -> Option<char> {
        self.0.get(offset..)?.chars().next()
    }

    fn before(&self, offset: usize) -> Option<char> {
        self.0.get(..offset)?.chars().next_back()
    }
}

impl Input for Text<'_> {
    type Vertex = usize;
    type Edge = usize;
    type VertexData = usize;
    type EdgeData = char;

    fn vertices(&self) -> Result<Vec<usize>> {
        Ok(self.0.char_indices().map(|(offset, _)| offset).chain([self.end()]).collect())
    }

    fn edges(
        &self,
        &offset: &usize,
        direction: Direction,
        _: &LabelFilter,
        mut visit: impl FnMut(usize, &str, usize),
    ) -> Result<()> {
        let other = match direction {
            Direction::Forward => self.after(offset).map(|c| offset + c.len_utf8()),
            Direction::Backward => self.before(offset).map(|c| offset - c.len_utf8()),
        };
        if let Some(other) = other {
            let start = offset.min(other);
            visit(start, &self.0[start..offset.max(other)], other);
        }
        Ok(())
    }

    fn vertex_data(&self, offset: &usize) -> Result<impl Borrow<usize>> {
        Ok(*offset)
    }

    fn edge_data(&self, offset: &usize) -> Result<impl Borrow<char>> {
        self.after(*offset).ok_or_else(|| Error::input(format!("no character starts at {offset}")))
    }

    fn contains(&self, offset: &usize) -> Result<bool> {
        Ok(self.0.is_char_boundary(*offset))
    }
}

/// A slice as an [`Input`]. Each element is the payload of an edge. A vertex, and its payload,
/// is a position from 0 to the length; an edge is named by the position of its element.
///
/// ```
/// use pathcomb::{Tokens, edge_if, many1};
///
/// let numbers = Tokens::with_labels(&[2, 4, 5], |_| "");
/// let even = many1(edge_if(|number: &i32| number % 2 == 0)).compile()?;
/// assert_eq!(even.on(&numbers).from([0]).pairs()?.len(), 2);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Debug)]
pub struct Tokens<'a, T> {
    tokens: &'a [T],
    label: fn(&T) -> &str,
}

impl<'a, T> Tokens<'a, T> {
    /// For elements that are their own labels, such as words.
    pub fn new(tokens: &'a [T]) -> Self
    where
        T: AsRef<str>,
    {
        Self::with_labels(tokens, T::as_ref)
    }

    /// For any elements: `label` tells the label of each.
    pub fn with_labels(tokens: &'a [T], label: fn(&T) -> &str) -> Self {
        Self { tokens, label }
    }

    /// The vertex after the last element.
    pub fn end(&self) -> usize {
        self.tokens.len()
    }
}

impl<T> Clone for Tokens<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Tokens<'_, T> {}

impl<T> Input for Tokens<'_, T> {
    type Vertex = usize;
    type Edge = usize;
    type VertexData = usize;
    type EdgeData = T;

    fn vertices(&self) -> Result<Vec<usize>> {
        Ok((0..=self.end()).collect())
    }

    fn edges(
        &self,
        &position: &usize,
        direction: Direction,
        _: &LabelFilter,
        mut visit: impl FnMut(usize, &str, usize),
    ) -> Result<()> {
        let other = match direction {
            Direction::Forward => position.checked_add(1),
            Direction::Backward => position.checked_sub(1),
        };
        if let Some(other) = other
            && let Some(token) = self.tokens.get(position.min(other))
        {
            visit(position.min(other), (self.label)(token), other);
        }
        Ok(())
    }

    fn vertex_data(&self, position: &usize) -> Result<impl Borrow<usize>> {
        Ok(*position)
    }

    fn edge_data(&self, position: &usize) -> Result<impl Borrow<T>> {
        self.tokens.get(*position).ok_or_else(|| Error::input(format!("no element at {position}")))
    }

    fn contains(&self, position: &usize) -> Result<bool> {
        Ok(*position <= self.end())
    }
}
