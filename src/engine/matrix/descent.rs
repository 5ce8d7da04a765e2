//! Solves rows depth first, each once, after the rows that it depends on.
//!
//! Nodes that include each other have one row, so a star costs one pass over the strongly
//! connected components, which Gabow's path-based method finds on the way. Only a call whose
//! callee waits for the caller needs iteration; the descent then hands over to `cycles`.

use std::sync::atomic::Ordering::Relaxed;

use super::agenda::{Agenda, Share};
use super::automaton::END;
use super::equations::{Call, Node, Terms, Then};
use super::image::Image;
use super::path::Path;
use super::store::Spare;
use super::table::{Entry, MOST_VISITS};
use super::workbench::{SHARED_FROM, Workbench};
use super::{SHARED_IMAGES_FROM, Solver};
use crate::base::error::Result;
use crate::base::hash::HashMap;
use crate::relation::row::RowId;

/// Rows up to this many words are always kept.
const ALWAYS_KEPT: usize = 128;

pub(super) enum Outcome {
    Finished,
    Paused,
    /// This node is part of a cycle through a call.
    Blocked(Node),
}

#[derive(Clone, Copy)]
enum Task {
    Include(Node),
    Call(Call),
}

/// A node whose terms are being gathered.
struct Frame {
    node: Node,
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
    /// The steps of the descent that had led to no kept row when it began.
    unkept_steps: usize,
    /// The size of its largest operand.
    largest: usize,
}

/// One thread's search. It can pause and resume.
#[derive(Default)]
#[repr(align(128))] // No two threads write to one cache line.
pub(super) struct Descent<'a> {
    /// Each thread takes the terms of a node in another order, so that they part ways.
    thread: usize,
    sources: Share<'a>,
    frames: Vec<Frame>,
    tasks: Vec<Task>,
    path: Path,
    components: Vec<Component>,
    rows: Vec<RowId>,
    vertices: Vec<u32>,
    unkept_steps: usize,
    images: HashMap<(Image, RowId), RowId>,
}

/// Sorts terms into operands that are known and tasks that are not.
struct Gather<'a, 'd, 'g> {
    descent: &'a mut Descent<'d>,
    known: &'a Solver<'g>,
}

impl Terms for Gather<'_, '_, '_> {
    #[inline]
    fn vertices(&mut self, vertices: &[u32]) {
        match *vertices {
            [] => {}
            [only] => self.descent.vertices.push(only),
            _ => self.descent.vertices.extend_from_slice(vertices),
        }
    }

    #[inline]
    fn node(&mut self, node: Node) {
        match self.known.table.get(node) {
            Entry::Solved(row) => self.descent.add_row(row),
            _ => self.descent.tasks.push(Task::Include(node)),
        }
    }

    #[inline]
    fn call(&mut self, call: Call) {
        self.descent.tasks.push(Task::Call(call));
    }
}

impl<'a> Descent<'a> {
    pub(super) fn new(thread: usize) -> Self {
        Self { thread, ..Self::default() }
    }

    /// Works until all sources are solved, a cycle is met, or about `quota` steps are taken.
    pub(super) fn run(
        &mut self,
        known: &Solver<'_>,
        bench: &mut Workbench,
        agenda: &Agenda<'a>,
        quota: usize,
    ) -> Result<Outcome> {
        for step in 0..quota {
            if step % 256 == 255 {
                bench.working_bytes = self.bytes();
                bench.spend(256)?;
                if agenda.pause.load(Relaxed) {
                    break;
                }
            }
            let Some(frame) = self.frames.last() else {
                match self.sources.peek().map(|source| known.equations.root(source)) {
                    Some(root) if matches!(known.table.get(root), Entry::Solved(_)) => {
                        self.sources.advance()
                    }
                    Some(root) => self.visit(known, bench, agenda, root, true)?,
                    None if agenda.refill(self.thread, &mut self.sources) => {}
                    None => return Ok(Outcome::Finished),
                }
                continue;
            };
            let Some(&task) = self.tasks[frame.first_task..].last() else {
                if let Some(callee) = self.leave(known, bench, agenda)? {
                    return Ok(Outcome::Blocked(callee));
                }
                continue;
            };
            match task {
                Task::Include(node) => {
                    self.tasks.pop();
                    if let Entry::Solved(row) = known.table.get(node) {
                        self.add_row(row);
                    } else if !self.merge_back_to(node) {
                        self.visit(known, bench, agenda, node, false)?;
                    }
                }
                Task::Call(call) => {
                    if let Entry::Solved(row) = known.table.get(call.callee) {
                        self.tasks.pop();
                        self.return_from(known, bench, call, row)?;
                    } else if self.merge_back_to(call.callee) {
                        self.abandon_component();
                        return Ok(Outcome::Blocked(call.callee));
                    } else {
                        self.visit(known, bench, agenda, call.callee, true)?;
                    }
                }
            }
        }
        Ok(Outcome::Paused)
    }

    fn bytes(&self) -> usize {
        let stacks = size_of_val(&self.frames[..])
            + size_of_val(&self.tasks[..])
            + size_of_val(&self.components[..]);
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
        known: &Solver<'_>,
        bench: &mut Workbench,
        agenda: &Agenda<'_>,
        node: Node,
        is_wanted: bool,
    ) -> Result<()> {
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
            None => known.equations.expand(node, &mut Gather { descent: self, known }),
            Some((then, row)) => self.enter_each(known, then, row),
        }
        let tasks = &mut self.tasks[frame.first_task..];
        self.unkept_steps += 1
            + tasks.len()
            + (self.rows.len() - component.first_row)
            + (self.vertices.len() - component.first_vertex);
        if tasks.is_empty() {
            return self.close(known, bench, agenda, &frame, component);
        }
        if self.thread % 2 == 1 {
            tasks.reverse();
        }
        if self.thread > 1 {
            tasks.rotate_left(self.thread / 2 % tasks.len());
        }

        self.path.push(node);
        self.frames.push(frame);
        self.components.push(component);
        Ok(())
    }

    fn enter_each(&mut self, known: &Solver<'_>, then: Then, row: RowId) {
        let mut gather = Gather { descent: self, known };
        let mut spare = Spare::default();
        known.equations.enter_each(then, known.store.bits(row, &mut spare).vertices(), &mut gather);
    }

    /// If `node` is on the path, all from there on is one component.
    fn merge_back_to(&mut self, node: Node) -> bool {
        let Some(position) = self.path.position(node) else {
            return false;
        };
        while let Some(merged) = self.components.pop_if(|component| component.position > position) {
            self.note_operand_size(merged.largest);
        }
        true
    }

    fn note_operand_size(&mut self, size: usize) {
        if let Some(component) = self.components.last_mut() {
            component.largest = component.largest.max(size);
        }
    }

    /// Ends the top frame. Returns its node if that is a callee that waits for its caller.
    fn leave(
        &mut self,
        known: &Solver<'_>,
        bench: &mut Workbench,
        agenda: &Agenda<'_>,
    ) -> Result<Option<Node>> {
        let Some(frame) = self.frames.pop() else {
            return Ok(None);
        };
        if let Some(component) =
            self.components.pop_if(|component| component.position == frame.position)
        {
            self.close(known, bench, agenda, &frame, component)?;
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
        known: &Solver<'_>,
        bench: &mut Workbench,
        agenda: &Agenda<'_>,
        root: &Frame,
        component: Component,
    ) -> Result<()> {
        let (rows, vertices) =
            (&self.rows[component.first_row..], &self.vertices[component.first_vertex..]);
        let is_needed = root.is_wanted
            || root.node.as_hub().is_some()
            || agenda.is_all && root.node.state == known.equations.start;
        let entry = match known.table.get(root.node) {
            Entry::Unknown(visits)
                if !is_needed && visits < MOST_VISITS && rows.len() + vertices.len() > 1 =>
            {
                // A row is kept once it costs little next to the steps that it would save.
                // Otherwise one source on a chain would keep a long row at every vertex. Each
                // further visit makes keeping more attractive, and so do many sources.
                let sizes = rows.iter().rev().take(4).map(|&row| known.store.size(row));
                let largest = sizes.fold(component.largest, usize::max);
                let weight = if visits == 0 && !agenda.is_all { 1 } else { 3 + 3 * visits };
                let saved = (self.unkept_steps - component.unkept_steps) << weight;
                (largest > ALWAYS_KEPT.max(saved)).then(|| {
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
            .map_or_else(|| bench.unite(&known.store, rows, vertices).map(Entry::Solved), Ok)?;
        if self.path.len() == component.position {
            bench.kept_bytes += known.table.set(root.node, entry);
        }
        while let Some(node) = self.path.pop_above(component.position) {
            bench.kept_bytes += known.table.set(node, entry);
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
        let Some(component) = self.components.pop() else {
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
        known: &Solver<'_>,
        bench: &mut Workbench,
        call: Call,
        mut row: RowId,
    ) -> Result<()> {
        if let Some(image) = call.image {
            if let (Some(vertex), END) = (row.as_single(), call.then.state)
                && let ends @ ([] | [_]) =
                    known.equations.edges[image.test.index()].image_of(image, vertex)
            {
                self.vertices.extend(ends.first());
                return Ok(());
            }
            row = self.image(known, bench, image, row)?;
        }
        if call.then.state == END {
            self.add_row(row);
        } else if known.store.len(row) < SHARED_FROM {
            self.enter_each(known, call.then, row);
        } else {
            self.tasks.push(Task::Include(Node::hub(call.then, row)));
        }
        Ok(())
    }

    fn image(
        &mut self,
        known: &Solver<'_>,
        bench: &mut Workbench,
        image: Image,
        row: RowId,
    ) -> Result<RowId> {
        let mut compute =
            || bench.image(&known.store, &known.equations.edges, image, row, Default::default());
        let (key, len) = ((image, row), known.store.len(row));
        if len < SHARED_FROM {
            return compute();
        }
        if let Some(&found) = self.images.get(&key) {
            return Ok(found);
        }
        let is_shared = len >= SHARED_IMAGES_FROM;
        let elsewhere = is_shared.then(|| known.known_image(image, row)).flatten();
        let found = elsewhere.map_or_else(compute, Ok)?;
        if is_shared {
            known.images.shard(&key).insert(key, found);
        }
        self.images.insert(key, found);
        Ok(found)
    }
}
