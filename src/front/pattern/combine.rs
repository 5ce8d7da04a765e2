//! Sequence, choice, repetition and reversal.

use std::ops::{BitAnd, BitOr, Bound, RangeBounds, Shr};
use std::panic::Location;

use super::action::Action;
use super::node::{Kind, Node};
use super::{Concat, IntoPattern, Pattern, ValueTuple};

/// Implements `>>` and `|` for a pattern, or a reference to one, on the left.
macro_rules! operators {
    ($($left:ty),*) => {$(
        impl<V, E, T: Concat<P::Values>, P: IntoPattern<V, E>> Shr<P> for $left {
            type Output = Pattern<V, E, T::Output>;

            fn shr(self, next: P) -> Self::Output {
                let parts = [self.into_pattern().node, next.into_pattern().node];
                Pattern::new(Node::new(Kind::Seq, parts))
            }
        }

        impl<V, E, T: ValueTuple, P: IntoPattern<V, E, Values = T>> BitOr<P> for $left {
            type Output = Pattern<V, E, T>;

            fn bitor(self, other: P) -> Self::Output {
                choice([self.into_pattern(), other.into_pattern()])
            }
        }
    )*};
}
operators!(Pattern<V, E, T>, &Pattern<V, E, T>);

/// Matches what any of `alternatives` does. With none, it matches nothing.
pub fn choice<V, E, P: IntoPattern<V, E>>(
    alternatives: impl IntoIterator<Item = P>,
) -> Pattern<V, E, P::Values> {
    list(Kind::Alt, alternatives)
}

/// Implements `&` likewise, for patterns without values.
macro_rules! and {
    ($($left:ty),*) => {$(
        impl<V, E, P: IntoPattern<V, E, Values = ()>> BitAnd<P> for $left {
            type Output = Pattern<V, E>;

            #[track_caller]
            fn bitand(self, other: P) -> Self::Output {
                conjunction([self.into_pattern(), other.into_pattern()])
            }
        }
    )*};
}
and!(Pattern<V, E>, &Pattern<V, E>);

/// Matches the paths that all `operands` match; `a & b` is short for two.
///
/// It must be the whole pattern: as a part of another it is an error at
/// [`compile`](Pattern::compile), and so is one without operands. The answer is exact if at most
/// one operand is not regular; otherwise see [`Precision`](crate::Precision).
///
/// ```
/// use pathcomb::{Graph, any_edge, many, many1};
///
/// let graph = Graph::from_edges([("a", "road", "b"), ("b", "toll", "c"), ("c", "road", "d")])?;
/// let with_toll = many(any_edge()) >> "toll" >> many(any_edge());
/// let even = many1(any_edge() >> any_edge());
/// assert_eq!((with_toll & even).compile()?.on(&graph).pairs()?.len(), 2);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[track_caller]
pub fn conjunction<V, E>(
    operands: impl IntoIterator<Item = impl IntoPattern<V, E, Values = ()>>,
) -> Pattern<V, E> {
    let all = list(Kind::And(Location::caller()), operands);
    if matches!(all.node.kind, Kind::And(_)) && all.node.children.is_empty() {
        return Pattern::mistake("a conjunction needs an operand");
    }
    all
}

/// Matches `parts`, which yield no values, one after another.
pub fn sequence<V, E>(
    parts: impl IntoIterator<Item = impl IntoPattern<V, E, Values = ()>>,
) -> Pattern<V, E> {
    list(Kind::Seq, parts)
}

fn list<V, E, P: IntoPattern<V, E>>(
    kind: Kind<V, E>,
    members: impl IntoIterator<Item = P>,
) -> Pattern<V, E, P::Values> {
    let nodes: Vec<_> = members.into_iter().map(|member| member.into_pattern().node).collect();
    Pattern::new(<[_; 1]>::try_from(nodes).map_or_else(|all| Node::new(kind, all), |[only]| only))
}

/// Matches `pattern` or the empty word. If `pattern` has a value, this has an `Option` of it.
pub fn opt<V, E, T: ValueTuple>(
    pattern: impl IntoPattern<V, E, Values = T>,
) -> Pattern<V, E, T::Optional> {
    let node = Node::new(Kind::Repeat(0, Some(1)), [pattern.into_pattern().node]);
    if T::COUNT == 0 {
        return Pattern::new(node);
    }
    Pattern::computing(node, |mut parts, _| Ok((parts.len() > 0).then(|| T::take(&mut parts))))
}

/// Matches `pattern` any number of times. If it has a value, this has a `Vec` of them.
pub fn many<V, E, T: ValueTuple>(
    pattern: impl IntoPattern<V, E, Values = T>,
) -> Pattern<V, E, T::Repeated> {
    repeat(pattern, ..)
}

/// Like [`many`], but at least once.
pub fn many1<V, E, T: ValueTuple>(
    pattern: impl IntoPattern<V, E, Values = T>,
) -> Pattern<V, E, T::Repeated> {
    repeat(pattern, 1..)
}

/// Like [`many`], a number of times within `times`, such as `2..=5`. An empty range is an
/// error at [`compile`](Pattern::compile).
#[track_caller]
pub fn repeat<V, E, T: ValueTuple>(
    pattern: impl IntoPattern<V, E, Values = T>,
    times: impl RangeBounds<usize>,
) -> Pattern<V, E, T::Repeated> {
    let min = match times.start_bound() {
        Bound::Included(&min) => min,
        Bound::Excluded(&below) => below.saturating_add(1),
        Bound::Unbounded => 0,
    };
    if !times.contains(&min) {
        return Pattern::mistake("this range of repetitions is empty");
    }
    let max = match times.end_bound() {
        Bound::Included(&max) => Some(max),
        Bound::Excluded(&above) => Some(above - 1),
        Bound::Unbounded => None,
    };
    // Whatever does not fit is far past the limit that `compile` checks.
    let narrow = |count: usize| u32::try_from(count).unwrap_or(u32::MAX);
    let node = Node::new(Kind::Repeat(narrow(min), max.map(narrow)), [pattern.into_pattern().node]);
    if T::COUNT == 0 {
        return Pattern::new(node);
    }
    Pattern::computing(node, |mut parts, _| {
        Ok((0..parts.len() / T::COUNT).map(|_| T::take(&mut parts)).collect::<Vec<_>>())
    })
}

/// Matches the paths of `pattern` walked from their end to their start. The values are those
/// that `pattern` has for the path walked its own way.
pub fn reverse<V, E, T: ValueTuple>(
    pattern: impl IntoPattern<V, E, Values = T>,
) -> Pattern<V, E, T> {
    let node = Node::new(Kind::Reverse, [pattern.into_pattern().node]);
    Pattern::new(if T::COUNT > 1 { Node::new(Kind::Action(Action::Mirror), [node]) } else { node })
}
