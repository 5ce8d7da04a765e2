//! Solves rows depth first, each once, after the rows that it depends on.
//!
//! Nodes that include each other have one row, so a star costs one pass over the strongly
//! connected components, which are found on the way. Only a call whose
//! callee waits for the caller needs iteration; the search then hands over to `cycles`.

use std::sync::atomic::Ordering::Relaxed;

use super::Shared;
use super::equations::{Call, RowKey, Terms, Then};
use super::image::Image;
use super::path::Path;
use super::sources::{Share, SourceQueue};
use super::states::END;
use super::store::Spare;
use super::table::{Entry, MOST_VISITS};
use super::worker::Worker;
use crate::base::components::OpenComponents;
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::engine::matrix::thresholds::{ALWAYS_KEPT_WORDS, SHARED_FROM};
use crate::relation::row::RowId;

pub(super) enum Outcome {
    Finished,
    Paused,
    /// This node is part of a cycle through a call.
    Blocked(RowKey),
}

#[derive(Clone, Copy)]
enum Task {
    Include(RowKey),
    Call(Call),
}

/// A node whose terms are being gathered.
struct Frame {
    node: RowKey,
    /// The row itself is needed, for a call or a source, and not just as part of another.
    is_wanted: bool,
    position: usize,
    first_task: usize,
}

/// Nodes on the path that include each other, and where their operands start.
#[derive(Clone, Copy)]
struct Component {
    position: usize,
    first_row: usize,
    first_vertex: usize,
    /// The steps of the search that had led to no kept row when it began.
    unkept_steps: usize,
    /// The size of its largest operand.
    largest: usize,
}

/// One thread's search. It can pause and resume.
#[derive(Default)]
#[repr(align(128))] // No two threads write to one cache line.
pub(super) struct DepthFirst<'a> {
    /// Each thread takes the terms of a node in another order, so that they part ways.
    thread: usize,
    sources: Share<'a>,
    frames: Vec<Frame>,
    tasks: Vec<Task>,
    path: Path,
    components: OpenComponents<Component>,
    rows: Vec<RowId>,
    vertices: Vec<u32>,
    unkept_steps: usize,
    images: HashMap<(Image, RowId), RowId>,
}

/// Sorts terms into operands that are known and tasks that are not.
struct Gather<'a, 'd, 'g> {
    search: &'a mut DepthFirst<'d>,
    shared: &'a Shared<'g>,
}

impl Terms for Gather<'_, '_, '_> {
    #[inline]
    fn vertices(&mut self, vertices: &[u32]) {
        match *vertices {
            [] => {}
            [only] => self.search.vertices.push(only),
            _ => self.search.vertices.extend_from_slice(vertices),
        }
    }

    #[inline]
    fn node(&mut self, node: RowKey) {
        match self.shared.table.get(node) {
            Entry::Solved(row) => self.search.add_row(row),
            _ => self.search.tasks.push(Task::Include(node)),
        }
    }

    #[inline]
    fn call(&mut self, call: Call) {
        self.search.tasks.push(Task::Call(call));
    }
}

impl<'a> DepthFirst<'a> {
    pub(super) fn new(thread: usize) -> Self {
        Self { thread, ..Self::default() }
    }

    /// Works until all sources are solved, a cycle is met, or about `quota` steps are taken.
    pub(super) fn run(
        &mut self,
        shared: &Shared<'_>,
        worker: &mut Worker,
        queue: &SourceQueue<'a>,
        quota: usize,
    ) -> Result<Outcome> {
        for step in 0..quota {
            if step % 256 == 255 {
                worker.working_bytes = self.bytes();
                worker.spend(256)?;
                if queue.pause.load(Relaxed) {
                    break;
                }
            }
            let Some(frame) = self.frames.last() else {
                match self.sources.peek().map(|source| shared.equations.root(source)) {
                    Some(root) if matches!(shared.table.get(root), Entry::Solved(_)) => {
                        self.sources.advance()
                    }
                    Some(root) => self.visit(shared, worker, queue, root, true)?,
                    None if queue.refill(self.thread, &mut self.sources) => {}
                    None => return Ok(Outcome::Finished),
                }
                continue;
            };
            let Some(&task) = self.tasks[frame.first_task..].last() else {
                if let Some(callee) = self.leave(shared, worker, queue)? {
                    return Ok(Outcome::Blocked(callee));
                }
                continue;
            };
            match task {
                Task::Include(node) => {
                    self.tasks.pop();
                    if let Entry::Solved(row) = shared.table.get(node) {
                        self.add_row(row);
                    } else if !self.merge_back_to(node) {
                        self.visit(shared, worker, queue, node, false)?;
                    }
                }
                Task::Call(call) => {
                    if let Entry::Solved(row) = shared.table.get(call.callee) {
                        self.tasks.pop();
                        self.return_from(shared, worker, call, row)?;
                    } else if self.merge_back_to(call.callee) {
                        self.abandon_component();
                        return Ok(Outcome::Blocked(call.callee));
                    } else {
                        self.visit(shared, worker, queue, call.callee, true)?;
                    }
                }
            }
        }
        Ok(Outcome::Paused)
    }

    fn bytes(&self) -> usize {
        let stacks =
            size_of_val(&self.frames[..]) + size_of_val(&self.tasks[..]) + self.components.bytes();
        let operands =
            self.path.bytes() + size_of_val(&self.rows[..]) + size_of_val(&self.vertices[..]);
        stacks + operands + 24 * self.images.capacity()
    }

    #[inline]
    fn add_row(&mut self, row: RowId) {
        if row != RowId::EMPTY {
            self.rows.push(row);
        }
    }

    fn visit(
        &mut self,
        shared: &Shared<'_>,
        worker: &mut Worker,
        queue: &SourceQueue<'_>,
        node: RowKey,
        is_wanted: bool,
    ) -> Result<()> {
        if let Some(row) = shared.import(node, worker)? {
            worker.kept_bytes += shared.table.set(node, Entry::Solved(row));
            if !is_wanted {
                self.add_row(row);
            }
            return Ok(());
        }
        let frame =
            Frame { node, is_wanted, position: self.path.len(), first_task: self.tasks.len() };
        let component = Component {
            position: frame.position,
            first_row: self.rows.len(),
            first_vertex: self.vertices.len(),
            unkept_steps: self.unkept_steps,
            largest: 0,
        };
        match node.as_hub() {
            None => {
                let terms = &mut Gather { search: self, shared };
                shared.equations.expand_nested(node, &mut worker.nesting, terms);
            }
            Some((then, row)) => self.enter_each(shared, then, row),
        }
        let tasks = &mut self.tasks[frame.first_task..];
        let terms = tasks.len()
            + (self.rows.len() - component.first_row)
            + (self.vertices.len() - component.first_vertex);
        self.unkept_steps += 1 + terms;
        worker.work += terms / 4;
        if tasks.is_empty() {
            return self.close(shared, worker, queue, &frame, component);
        }
        if self.thread % 2 == 1 {
            tasks.reverse();
        }
        if self.thread > 1 {
            tasks.rotate_left(self.thread / 2 % tasks.len());
        }

        self.path.push(node);
        self.frames.push(frame);
        self.components.open(component.position, component);
        Ok(())
    }

    fn enter_each(&mut self, shared: &Shared<'_>, then: Then, row: RowId) {
        let mut gather = Gather { search: self, shared };
        let mut spare = Spare::default();
        shared.equations.enter_each(
            then,
            shared.store.bits(row, &mut spare).vertices(),
            &mut gather,
        );
    }

    /// If `node` is on the path, all from there on is one component.
    fn merge_back_to(&mut self, node: RowKey) -> bool {
        let Some(position) = self.path.position(node) else {
            return false;
        };
        self.components.merge_back_to(position, |kept, merged| {
            kept.largest = kept.largest.max(merged.largest)
        });
        true
    }

    /// Ends the top frame. Returns its node if that is a callee that waits for its caller.
    fn leave(
        &mut self,
        shared: &Shared<'_>,
        worker: &mut Worker,
        queue: &SourceQueue<'_>,
    ) -> Result<Option<RowKey>> {
        let Some(frame) = self.frames.pop() else {
            return Ok(None);
        };
        if let Some(component) = self.components.close(frame.position) {
            self.close(shared, worker, queue, &frame, component)?;
        } else if frame.is_wanted {
            // A call is no inclusion, so this component must go, even if another thread has
            // solved the callee by now.
            self.abandon_component();
            return Ok(Some(frame.node));
        }
        Ok(None)
    }

    /// Gives a finished component its row, or leaves its operands to the node that includes it.
    fn close(
        &mut self,
        shared: &Shared<'_>,
        worker: &mut Worker,
        queue: &SourceQueue<'_>,
        root: &Frame,
        component: Component,
    ) -> Result<()> {
        let (rows, vertices) =
            (&self.rows[component.first_row..], &self.vertices[component.first_vertex..]);
        let is_needed = root.is_wanted
            || root.node.as_hub().is_some()
            || queue.is_all && root.node.state == shared.equations.start;
        let entry = match shared.table.get(root.node) {
            Entry::Unknown(visits)
                if !is_needed && visits < MOST_VISITS && rows.len() + vertices.len() > 1 =>
            {
                // A row is kept once it costs little next to the steps that it would save.
                // Otherwise one source on a chain would keep a long row at every vertex. Each
                // further visit makes keeping more attractive, and so do many sources.
                let sizes = rows.iter().rev().take(4).map(|&row| shared.store.size(row));
                let largest = sizes.fold(component.largest, usize::max);
                let weight = if visits == 0 && !queue.is_all { 1 } else { 3 + 3 * visits };
                let saved = (self.unkept_steps - component.unkept_steps) << weight;
                (largest > ALWAYS_KEPT_WORDS.max(saved)).then(|| {
                    if let Some(parent) = self.components.last_mut() {
                        parent.largest = parent.largest.max(largest);
                    }
                    Entry::Unknown(visits + 1)
                })
            }
            solved @ Entry::Solved(_) => Some(solved),
            _ => None,
        };
        let entry = entry
            .map_or_else(|| worker.unite(&shared.store, rows, vertices).map(Entry::Solved), Ok)?;
        if self.path.len() == component.position {
            worker.kept_bytes += shared.table.set(root.node, entry);
        }
        while let Some(node) = self.path.pop_above(component.position) {
            worker.kept_bytes += shared.table.set(node, entry);
        }
        if let Entry::Solved(row) = entry {
            self.drop_operands(component);
            if !root.is_wanted {
                self.add_row(row);
            }
        }
        Ok(())
    }

    fn drop_operands(&mut self, component: Component) {
        self.rows.truncate(component.first_row);
        self.vertices.truncate(component.first_vertex);
        self.unkept_steps = component.unkept_steps;
    }

    /// Forgets the top component, which is about to be solved elsewhere, and asks for it anew.
    fn abandon_component(&mut self) {
        let Some(component) = self.components.abandon() else {
            return;
        };
        self.drop_operands(component);
        while self.path.pop_above(component.position).is_some() {}
        while let Some(frame) = self.frames.pop_if(|frame| frame.position >= component.position) {
            self.tasks.truncate(frame.first_task);
            if frame.position == component.position && !frame.is_wanted {
                self.tasks.push(Task::Include(frame.node));
            }
        }
    }

    /// Adds what follows a call whose callee has `row`.
    fn return_from(
        &mut self,
        shared: &Shared<'_>,
        worker: &mut Worker,
        call: Call,
        mut row: RowId,
    ) -> Result<()> {
        if let Some(image) = call.image {
            if let (Some(vertex), END) = (row.as_single(), call.then.state)
                && let ends @ ([] | [_]) =
                    shared.equations.edges[image.test.index()].image_of(image, vertex)
            {
                self.vertices.extend(ends.first());
                return Ok(());
            }
            row = self.image(shared, worker, image, row)?;
        }
        if call.then.state == END {
            self.add_row(row);
        } else if shared.store.len(row) < SHARED_FROM {
            self.enter_each(shared, call.then, row);
        } else {
            self.tasks.push(Task::Include(RowKey::hub(call.then, row)));
        }
        Ok(())
    }

    fn image(
        &mut self,
        shared: &Shared<'_>,
        worker: &mut Worker,
        image: Image,
        row: RowId,
    ) -> Result<RowId> {
        let mut compute =
            || worker.image(&shared.store, &shared.equations.edges, image, row, Default::default());
        let (key, len) = ((image, row), shared.store.len(row));
        if len < SHARED_FROM {
            return compute();
        }
        if let Some(&found) = self.images.get(&key) {
            return Ok(found);
        }
        let is_shared = shared.shares_image(image, len);
        let elsewhere = is_shared.then(|| shared.known_image(image, row)).flatten();
        let found = elsewhere.map_or_else(compute, Ok)?;
        if is_shared {
            shared.images.shard(&key).insert(key, found);
        }
        self.images.insert(key, found);
        Ok(found)
    }
}
