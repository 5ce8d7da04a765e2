//! Notices an input that does not list the edges that enter a vertex.
//!
//! To an engine, such an input looks like a graph without those edges, and the answer would be
//! wrong with no sign of it. So the first step backward is checked.

use super::{Direction, Input, LabelFilter, Request};
use crate::base::error::{Error, ErrorKind, Result};

/// Fails if `input` is seen to list nothing backward, or the outgoing edges again. The edges of
/// `vertex` that pass `filter` have been announced in both directions, if any have; where some
/// enter it, that is usually all that is read. `met` are the vertices that the search knows.
pub(crate) fn check<I: Input>(
    input: &I,
    vertex: &I::Vertex,
    filter: &LabelFilter,
    met: impl Iterator<Item = I::Vertex>,
) -> Result<()> {
    let Some((label, other)) = find(input, vertex, Direction::Backward, filter, None)? else {
        return check_any_edge(input, met);
    };
    match find(input, vertex, Direction::Forward, filter, Some(&other))? {
        Some(_) => check_edge(input, (&other, &label, vertex), Direction::Forward),
        None => Ok(()),
    }
}

/// The label and other end of the first edge that passes `filter`, and has that `end` if given.
fn find<I: Input>(
    input: &I,
    vertex: &I::Vertex,
    direction: Direction,
    filter: &LabelFilter,
    end: Option<&I::Vertex>,
) -> Result<Option<(String, I::Vertex)>> {
    let mut found = None;
    input.edges(vertex, direction, filter, |_, label, other| {
        if found.is_none() && filter.matches(label) && end.is_none_or(|end| *end == other) {
            found = Some((label.to_owned(), other));
        }
    })?;
    Ok(found)
}

fn announce<I: Input>(input: &I, vertex: &I::Vertex, filter: &LabelFilter) -> Result<()> {
    let request = |direction| Request { vertices: vec![vertex.clone()], direction, filter };
    input.prefetch(&[Direction::Forward, Direction::Backward].map(request))
}

/// Fails unless the edge, which was seen from its other end, is listed in `direction` too.
fn check_edge<I: Input>(
    input: &I,
    (from, label, to): (&I::Vertex, &str, &I::Vertex),
    direction: Direction,
) -> Result<()> {
    let (near, far) = if direction == Direction::Forward { (from, to) } else { (to, from) };
    let filter = LabelFilter::Label(label.to_owned());
    announce(input, near, &filter)?;
    if find(input, near, direction, &filter, Some(far))?.is_some() {
        return Ok(());
    }
    let [from, to] = [from, to].map(|vertex| input.vertex_name(vertex));
    let message = format!(
        "this query walks edges backward, but the input lists the `{label}` edge from {from} to \
         {to} at only one of its ends; with `Direction::Backward`, `Input::edges` must list the \
         edges that enter a vertex. If it cannot, copy the input into a `Graph`"
    );
    Err(Error::new(ErrorKind::Input, message))
}

/// Checks an edge of the vertices `met`, or if they have none, any edge.
fn check_any_edge<I: Input>(input: &I, met: impl Iterator<Item = I::Vertex>) -> Result<()> {
    if check_first_edge(input, met)? {
        return Ok(());
    }
    match input.vertices() {
        Ok(vertices) => check_first_edge(input, vertices.into_iter()).map(drop),
        Err(error) if error.kind().is_budget() => Err(error),
        // An input that is only ever explored from its ends need not list its vertices.
        Err(_) => Ok(()),
    }
}

/// Whether one of `vertices` has an edge.
fn check_first_edge<I: Input>(
    input: &I,
    vertices: impl Iterator<Item = I::Vertex>,
) -> Result<bool> {
    let any = &LabelFilter::Any;
    for vertex in vertices {
        announce(input, &vertex, any)?;
        if let Some((label, to)) = find(input, &vertex, Direction::Forward, any, None)? {
            return check_edge(input, (&vertex, &label, &to), Direction::Backward).map(|()| true);
        } else if find(input, &vertex, Direction::Backward, any, None)?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}
