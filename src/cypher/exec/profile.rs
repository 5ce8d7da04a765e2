//! Counts the rows and the time of each operator.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::view::View;
use super::{Flow, Next, Stage};
use crate::base::hash::HashMap;
use crate::cypher::data::Datum;
use crate::cypher::plan::Program;

/// The address of a program, and the position of one of its operators.
type Key = (usize, usize);

fn key(program: &Program, position: usize) -> Key {
    (std::ptr::from_ref(program).addr(), position)
}

#[derive(Default)]
pub(crate) struct Profile(Mutex<HashMap<Key, (u64, Duration)>>);

impl Profile {
    /// The end of an operator's line in a plan. Without a position, that of the program's result.
    pub(crate) fn figures(&self, program: &Program, position: Option<usize>) -> String {
        let all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let of = |position| all.get(&key(program, position)).copied().unwrap_or_default();
        let of_result = || {
            (program.operators.len().checked_sub(1).map_or(0, |last| of(last).0), Duration::ZERO)
        };
        let (rows, time) = position.map_or_else(of_result, of);
        format!(" | Records produced: {rows}, Execution time: {:.6} ms", time.as_secs_f64() * 1e3)
    }
}

/// The stage of an operator, which is measured if the run is profiled.
pub(super) fn stage<'a>(
    program: &'a Program,
    position: usize,
    view: &'a View<'a>,
) -> Box<dyn Stage + 'a> {
    let stage = super::stage(program, position, view);
    let Some(profile) = view.profile else { return stage };
    Box::new(Measured {
        stage,
        profile,
        key: key(program, position),
        rows: 0,
        time: Duration::ZERO,
    })
}

struct Measured<'a> {
    stage: Box<dyn Stage + 'a>,
    profile: &'a Profile,
    key: Key,
    rows: u64,
    /// Without that of later stages.
    time: Duration,
}

impl Measured<'_> {
    fn measure(
        &mut self,
        next: &mut Next<'_>,
        work: impl FnOnce(&mut dyn Stage, &mut Next<'_>) -> Flow,
    ) -> Flow {
        let mut resumed = Instant::now();
        let flow = work(&mut *self.stage, &mut |row, weight| {
            self.time += resumed.elapsed();
            self.rows = self.rows.saturating_add(weight);
            let flow = next(row, weight);
            resumed = Instant::now();
            flow
        });
        self.time += resumed.elapsed();
        flow
    }
}

impl Stage for Measured<'_> {
    fn push(&mut self, row: &mut [Datum], weight: u64, next: &mut Next<'_>) -> Flow {
        self.measure(next, |stage, next| stage.push(row, weight, next))
    }

    fn finish(&mut self, row: &mut [Datum], next: &mut Next<'_>) -> Flow {
        self.measure(next, |stage, next| stage.finish(row, next))
    }
}

impl Drop for Measured<'_> {
    fn drop(&mut self) {
        let mut all = self.profile.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (rows, time) = all.entry(self.key).or_default();
        (*rows, *time) = (rows.saturating_add(self.rows), *time + self.time);
    }
}
