//! An answer that follows a changing graph.

use std::sync::{Arc, Mutex};

use pathcomb::live::Batch;
use pyo3::prelude::*;

use crate::answer::Pairs;
use crate::error::Outcome;
use crate::work::{Limits, lock};

#[pyclass(frozen, module = "pathcomb._native")]
pub struct Live {
    live: Arc<Mutex<pathcomb::live::Live<u32>>>,
    limits: Limits,
}

impl Live {
    pub fn new(live: pathcomb::live::Live<u32>, limits: Limits) -> Self {
        Self { live: Arc::new(Mutex::new(live)), limits }
    }
}

#[derive(FromPyObject)]
pub struct Items(Vec<(u32, String, u32)>, Vec<(u32, String)>, Vec<u32>);

#[pymethods]
impl Live {
    fn count(&self, py: Python<'_>) -> u64 {
        py.detach(|| lock(&self.live).len())
    }

    fn contains(&self, py: Python<'_>, source: u32, target: u32) -> bool {
        py.detach(|| lock(&self.live).contains(&source, &target))
    }

    fn pairs(&self, py: Python<'_>) -> Outcome<Pairs> {
        let live = self.live.clone();
        self.limits.run(py, move |_| Ok(Pairs::of_numbers(lock(&live).pairs().to_relation())))
    }

    /// Removes and then inserts edges, vertex labels and sources. It returns the pairs that
    /// appeared and those that disappeared.
    fn update(&self, py: Python<'_>, remove: Items, insert: Items) -> Outcome<(Pairs, Pairs)> {
        let mut batch = Batch::new();
        remove.0.iter().for_each(|(from, label, to)| _ = batch.remove_edge(*from, label, *to));
        remove.1.iter().for_each(|(vertex, label)| _ = batch.remove_label(*vertex, label));
        remove.2.iter().for_each(|vertex| _ = batch.remove_source(*vertex));
        insert.0.iter().for_each(|(from, label, to)| _ = batch.insert_edge(*from, label, *to));
        insert.1.iter().for_each(|(vertex, label)| _ = batch.insert_label(*vertex, label));
        insert.2.iter().for_each(|vertex| _ = batch.insert_source(*vertex));
        let live = self.live.clone();
        self.limits.run(py, move |budget| {
            let mut live = lock(&live);
            live.set_budget(budget);
            let difference = live.update(&batch)?;
            let (added, removed) =
                (difference.added.to_relation(), difference.removed.to_relation());
            Ok((Pairs::of_numbers(added), Pairs::of_numbers(removed)))
        })
    }
}
