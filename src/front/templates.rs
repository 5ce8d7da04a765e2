//! Well-known queries, written with the public combinators.
//!
//! Each takes the patterns for its edges, so it fits any naming of labels; a string stands for
//! an edge with that label, and a family must be written with [`family`](crate::family). Where a
//! query walks an edge backwards it uses [`reverse`], so the graph need not store inverse edges.
//!
//! ```
//! use pathcomb::{Graph, edge, edge_in, templates};
//!
//! let graph = Graph::from_edges([("cat", "is", "mammal"), ("dog", "is", "mammal")])?;
//! let peers = templates::same_generation([(edge("is"), edge_in("is"))]).compile()?;
//! assert_eq!(peers.on(&graph).pairs()?.len(), 4);
//! # Ok::<(), pathcomb::Error>(())
//! ```

use std::fmt;

use super::pattern::{
    IntoPattern, Pattern, Rules, choice, conjunction, many, opt, recursive, reverse,
};

/// Some opening brackets and then the matching closing ones: `S -> open S? close` for each of
/// the pairs. With `(up, down)` it joins the vertices on one level of a hierarchy.
pub fn same_generation<V, E>(
    brackets: impl IntoIterator<
        Item = (impl IntoPattern<V, E, Values = ()>, impl IntoPattern<V, E, Values = ()>),
    >,
) -> Pattern<V, E> {
    recursive(|same| around(brackets, opt(same))).named("SameGeneration")
}

/// [`same_generation`], or the empty word, and then one more `close`: it joins the vertices on
/// neighbouring levels of a hierarchy.
pub fn adjacent_layers<V, E>(
    open: impl IntoPattern<V, E, Values = ()>,
    close: impl IntoPattern<V, E, Values = ()>,
) -> Pattern<V, E> {
    let close = close.into_pattern();
    (opt(same_generation([(open, &close)])) >> close).named("AdjacentLayers")
}

/// Balanced brackets, the empty word included: `S -> (open S close)*` over all the pairs.
///
/// All pairs nest in each other, so it misses a word in which two kinds overlap, such as
/// `store_1 call_1 load_1 ret_1`. For those, use [`interleaved_dyck`].
pub fn dyck<V, E>(
    brackets: impl IntoIterator<
        Item = (impl IntoPattern<V, E, Values = ()>, impl IntoPattern<V, E, Values = ()>),
    >,
) -> Pattern<V, E> {
    recursive(|balanced| many(around(brackets, balanced))).named("Dyck")
}

/// Brackets of several kinds, each balanced by itself, however the kinds overlap. `plain` edges
/// may stand anywhere; `choice` of nothing stands for none. It is a [`conjunction`], with
/// `S -> (open S close | plain | other brackets)*` for each kind, so its answer has a
/// [precision](crate::Precision).
pub fn interleaved_dyck<V, E>(
    plain: impl IntoPattern<V, E, Values = ()>,
    kinds: impl IntoIterator<
        Item = (impl IntoPattern<V, E, Values = ()>, impl IntoPattern<V, E, Values = ()>),
    >,
) -> Pattern<V, E> {
    let plain = plain.into_pattern();
    let kinds: Vec<_> = kinds
        .into_iter()
        .map(|(open, close)| (open.into_pattern(), close.into_pattern()))
        .collect();
    if kinds.is_empty() {
        return many(plain);
    }
    conjunction(kinds.iter().enumerate().map(|(own, (open, close))| {
        let others = kinds.iter().enumerate().filter(|(kind, _)| *kind != own);
        let others = others.flat_map(|(_, (open, close))| [open, close]);
        balanced(choice(others.chain([&plain])), open, close).named(format!("Dyck{own}"))
    }))
}

fn around<V, E>(
    brackets: impl IntoIterator<
        Item = (impl IntoPattern<V, E, Values = ()>, impl IntoPattern<V, E, Values = ()>),
    >,
    inner: Pattern<V, E>,
) -> Pattern<V, E> {
    choice(brackets.into_iter().map(|(open, close)| open.into_pattern() >> &inner >> close))
}

/// The two relations of an alias analysis.
#[non_exhaustive]
pub struct Aliases<V = (), E = ()> {
    /// `M`: the two expressions may name the same memory.
    pub memory: Pattern<V, E>,
    /// `V`: the two expressions may have the same pointer value.
    pub value: Pattern<V, E>,
}

impl<V, E> Clone for Aliases<V, E> {
    fn clone(&self) -> Self {
        Self { memory: self.memory.clone(), value: self.value.clone() }
    }
}

impl<V, E> fmt::Debug for Aliases<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Aliases").field("memory", &self.memory).field("value", &self.value).finish()
    }
}

/// Zheng and Rugina's may-alias analysis for C. `assign` leads from the right side of an
/// assignment to its left side, and `dereference` from `e` to `*e`.
///
/// ```text
/// M -> ^dereference V dereference
/// V -> (M? ^assign)* M? (assign M?)*
/// ```
pub fn may_alias<V, E>(
    assign: impl IntoPattern<V, E, Values = ()>,
    dereference: impl IntoPattern<V, E, Values = ()>,
) -> Aliases<V, E> {
    aliases(assign.into_pattern(), dereference.into_pattern(), None)
}

/// [`may_alias`] with fields: `field` is the [family](crate::family) that leads from a pointer
/// to the address of one of its fields.
///
/// ```text
/// M -> ^dereference V dereference
/// V -> (M? ^assign)* (M | ^field_i V field_i)? (assign M?)*
/// ```
pub fn field_alias<V, E>(
    assign: impl IntoPattern<V, E, Values = ()>,
    dereference: impl IntoPattern<V, E, Values = ()>,
    field: impl IntoPattern<V, E, Values = ()>,
) -> Aliases<V, E> {
    aliases(assign.into_pattern(), dereference.into_pattern(), Some(field.into_pattern()))
}

fn aliases<V, E>(
    assign: Pattern<V, E>,
    dereference: Pattern<V, E>,
    field: Option<Pattern<V, E>>,
) -> Aliases<V, E> {
    let mut rules = Rules::new();
    let (memory, value) = (rules.declare("M"), rules.declare("V"));
    let middle = match field {
        Some(field) => &memory | reverse(&field) >> &value >> &field,
        None => memory.clone(),
    };
    rules.define(&memory, reverse(&dereference) >> &value >> &dereference);
    rules.define(
        &value,
        many(opt(&memory) >> reverse(&assign)) >> opt(middle) >> many(&assign >> opt(&memory)),
    );
    Aliases { memory: rules.start(&memory), value: rules.start(&value) }
}

/// Field-sensitive points-to analysis for Java, from a variable to the objects that it may hold.
///
/// `alloc` leads from `x` to the object in `x = new T`, and `assign` from `x` to `y` in `x = y`.
/// `load` and `store` are [families](crate::family) by field, and lead from `x` to `y` in
/// `x = y.f` and in `x.f = y`.
///
/// ```text
/// PointsTo -> (assign | load_i Alias store_i)* alloc
/// Alias    -> PointsTo ^PointsTo
/// ```
pub fn java_points_to<V, E>(
    alloc: impl IntoPattern<V, E, Values = ()>,
    assign: impl IntoPattern<V, E, Values = ()>,
    load: impl IntoPattern<V, E, Values = ()>,
    store: impl IntoPattern<V, E, Values = ()>,
) -> Pattern<V, E> {
    let points_to = recursive(|points_to| {
        let alias = (&points_to >> reverse(&points_to)).named("Alias");
        many(assign.into_pattern() | load.into_pattern() >> alias >> store) >> alloc
    });
    points_to.named("PointsTo")
}

/// Context-sensitive value flow: `A -> (assign | call_i A ret_i)*`, where `call` and `ret` are
/// [families](crate::family) by call site.
///
/// Every call must return, so a flow ends in the function where it began. For sources and sinks
/// in different functions, use [`taint_flow`].
pub fn value_flow<V, E>(
    assign: impl IntoPattern<V, E, Values = ()>,
    call: impl IntoPattern<V, E, Values = ()>,
    ret: impl IntoPattern<V, E, Values = ()>,
) -> Pattern<V, E> {
    balanced(assign.into_pattern(), &call.into_pattern(), &ret.into_pattern()).named("Flow")
}

fn balanced<V, E>(
    plain: Pattern<V, E>,
    open: &Pattern<V, E>,
    close: &Pattern<V, E>,
) -> Pattern<V, E> {
    recursive(|inner| many(plain | around([(open, close)], inner)))
}

/// [`value_flow`] that may also leave the function where it began, and end inside one that it
/// called. A call that does return still returns to its own site.
///
/// It knows nothing of fields: with stores and loads left out of `assign` it misses every flow
/// through the heap, and with them in, a load of one field reads a store to another.
/// [`field_taint_flow`] matches both.
///
/// ```text
/// Taint -> Flow (ret_i Flow)* (call_i Flow)*
/// Flow  -> (assign | call_i Flow ret_i)*
/// ```
///
/// ```
/// use pathcomb::{Graph, family, templates};
///
/// let program = Graph::from_edges([("input", "ret_1", "name"), ("name", "call_2", "sql")])?;
/// let taint = templates::taint_flow("assign", family("call"), family("ret")).compile()?;
/// assert!(taint.on(&program).pairs()?.contains(&program.vertex("input")?, &program.vertex("sql")?));
/// # Ok::<(), pathcomb::Error>(())
/// ```
pub fn taint_flow<V, E>(
    assign: impl IntoPattern<V, E, Values = ()>,
    call: impl IntoPattern<V, E, Values = ()>,
    ret: impl IntoPattern<V, E, Values = ()>,
) -> Pattern<V, E> {
    let (call, ret) = (call.into_pattern(), ret.into_pattern());
    let flow = value_flow(assign, &call, &ret);
    (&flow >> many(ret >> &flow) >> many(call >> &flow)).named("Taint")
}

/// [`taint_flow`] that is sensitive to fields too: on the same path, each store is undone by a
/// load of the same field. `store` leads from a value to the object that it is put in, `load`
/// from an object to the value read, and both are [families](crate::family) by field.
///
/// It is a [`conjunction`], so its answer has a [precision](crate::Precision). For flows in which
/// every call returns, use [`interleaved_dyck`].
///
/// ```text
/// S      -> Taint & Fields
/// Taint  -> Flow (ret_i Flow)* (call_i Flow)*
/// Flow   -> (assign | store_i | load_i | call_i Flow ret_i)*
/// Fields -> (assign | call_i | ret_i | store_i Fields load_i)*
/// ```
///
/// ```
/// use pathcomb::{Graph, Precision, family, templates};
///
/// let program = Graph::from_edges([
///     ("input", "store_1", "request"), ("request", "call_1", "argument"),
///     ("argument", "load_1", "field"), ("field", "ret_1", "sql"),
/// ])?;
/// let [call, ret, store, load] = ["call", "ret", "store", "load"].map(family);
/// let taint = templates::field_taint_flow("assign", call, ret, store, load).compile()?;
/// let flows = taint.on(&program).precision(Precision::Proven).pairs()?;
/// assert!(flows.contains(&program.vertex("input")?, &program.vertex("sql")?));
/// # Ok::<(), pathcomb::Error>(())
/// ```
pub fn field_taint_flow<V, E>(
    assign: impl IntoPattern<V, E, Values = ()>,
    call: impl IntoPattern<V, E, Values = ()>,
    ret: impl IntoPattern<V, E, Values = ()>,
    store: impl IntoPattern<V, E, Values = ()>,
    load: impl IntoPattern<V, E, Values = ()>,
) -> Pattern<V, E> {
    let (assign, call, ret) = (assign.into_pattern(), call.into_pattern(), ret.into_pattern());
    let (store, load) = (store.into_pattern(), load.into_pattern());
    let fields = balanced(&assign | &call | &ret, &store, &load).named("Fields");
    taint_flow(assign | store | load, call, ret) & fields
}
