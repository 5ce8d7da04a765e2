//! Reads a drawn result from left to right, without recursion.

use super::DRAWN_SIZE;
use super::drawing::Drawn;
use super::ranking::{Entry, NOTHING};
use crate::base::error::Result;
use crate::base::limits;
use crate::engine::gll::{Mark, Symbol};
use crate::grammar::RuleId;
use crate::input::Input;

#[derive(Clone, Copy)]
pub(super) enum Event {
    /// A rule starts. The start rule has no such event.
    Enter(RuleId),
    Leave,
    /// The edge or vertex test on the right of this pack.
    Step(u32),
    Mark(Mark),
}

enum Task {
    Read(u32),
    Report(Event),
}

impl<I: Input> Drawn<'_, '_, I> {
    /// Reports the events of a derivation. `visit` returns the memory that it holds.
    pub(super) fn replay(&mut self, mut visit: impl FnMut(Event) -> Result<usize>) -> Result<()> {
        if self.entries[self.entry as usize].size > DRAWN_SIZE {
            return Err(limits::exceeded("the size of a derivation", DRAWN_SIZE as usize));
        }
        let chart = self.search.chart();
        let mut tasks = vec![Task::Read(self.entry)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Report(event) => {
                    let held = visit(event)?;
                    self.account.spend(4, || held + size_of_val(&tasks[..]))?;
                }
                Task::Read(NOTHING) => {}
                Task::Read(entry) => {
                    let Entry { pack, parts: [left, right], .. } = self.entries[entry as usize];
                    match chart.symbol(pack) {
                        Symbol::Empty => {}
                        Symbol::Test(_) => tasks.push(Task::Report(Event::Step(pack))),
                        Symbol::Call(rule) => tasks.extend([
                            Task::Report(Event::Leave),
                            Task::Read(right),
                            Task::Report(Event::Enter(rule)),
                        ]),
                    }
                    tasks.extend(chart.marks(pack).map(|mark| Task::Report(Event::Mark(mark))));
                    tasks.push(Task::Read(left));
                    self.account.tick(1)?;
                }
            }
        }
        Ok(())
    }
}
