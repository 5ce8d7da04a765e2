//! The graphs that are served, and replacing one while queries run.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use crate::base::budget::Budget;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;
use crate::cypher::{Database, Payload};
use crate::input::graph::Graph;

/// A graph with payloads of any types.
pub(super) trait AnyGraph: Send + Sync {
    fn open(&self) -> Database<'_>;
}

impl<V: Payload + Send, E: Payload + Send> AnyGraph for Graph<V, E> {
    fn open(&self) -> Database<'_> {
        Database::new(self)
    }
}

self_cell::self_cell! {
    pub(super) struct Owned {
        owner: Box<dyn AnyGraph>,
        #[covariant]
        dependent: Database,
    }
}

fn own(graph: Box<dyn AnyGraph>) -> Arc<Owned> {
    Arc::new(Owned::new(graph, |graph| graph.open()))
}

type Load = dyn Fn(Budget) -> Result<Box<dyn AnyGraph>> + Send;

pub(super) enum Served<'g> {
    Fixed(Box<Database<'g>>),
    /// The lock on `load` lets one reload run at a time.
    Reloadable {
        current: Mutex<Arc<Owned>>,
        load: Mutex<Box<Load>>,
    },
}

/// A graph as it was at one moment. It lives for as long as a query holds it.
#[derive(Clone)]
pub(super) enum Snapshot<'a> {
    Fixed(&'a Database<'a>),
    Owned(Arc<Owned>),
}

impl Snapshot<'_> {
    pub(super) fn database(&self) -> &Database<'_> {
        match self {
            Self::Fixed(database) => database,
            Self::Owned(owned) => owned.borrow_dependent(),
        }
    }
}

impl Served<'_> {
    pub(super) fn reloadable(graph: Box<dyn AnyGraph>, load: Box<Load>) -> Self {
        Self::Reloadable { current: Mutex::new(own(graph)), load: Mutex::new(load) }
    }

    pub(super) fn snapshot(&self) -> Snapshot<'_> {
        match self {
            Self::Fixed(database) => Snapshot::Fixed(database),
            Self::Reloadable { current, .. } => {
                Snapshot::Owned(current.lock().unwrap_or_else(PoisonError::into_inner).clone())
            }
        }
    }

    pub(super) fn reload(&self, budget: &Budget) -> Result<()> {
        let Self::Reloadable { current, load } = self else {
            return Err(Error::new(ErrorKind::Usage, "this graph has no source to reload it from"));
        };
        let load = load.lock().unwrap_or_else(PoisonError::into_inner);
        let (old, new) = (self.snapshot(), own(load(budget.clone())?));
        let meter = Meter::start(budget);
        new.borrow_dependent().prepare(Some(old.database().schema(&meter)?), &meter)?;
        *current.lock().unwrap_or_else(PoisonError::into_inner) = new;
        Ok(())
    }
}

impl fmt::Debug for Served<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.snapshot().database().fmt(f)
    }
}
