//! Hash tables with a fast hasher. Its seed is random, so output must never follow the
//! order of a `HashMap` or `HashSet`; the `Index` tables keep insertion order.

pub(crate) use foldhash::fast::RandomState;
pub(crate) use foldhash::{HashMap, HashSet};

pub(crate) type IndexMap<K, V> = indexmap::IndexMap<K, V, RandomState>;
pub(crate) type IndexSet<T> = indexmap::IndexSet<T, RandomState>;
