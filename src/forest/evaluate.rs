//! Runs the semantic actions of one derivation.

use std::borrow::Borrow;

use super::derivation::Event;
use super::drawing::Drawn;
use super::search::Search;
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::engine::gll::Mark;
use crate::front::pattern::action::{Action, Actions, Erased, Matched};
use crate::input::Input;

pub(super) fn evaluate<I: Input, T>(
    mut drawn: Drawn<'_, '_, I>,
    actions: &Actions<I::VertexData, I::EdgeData, T>,
) -> Result<T> {
    let (search, mut vertex) = (drawn.search, drawn.from);
    let mut values: Vec<Erased> = Vec::new();
    let mut edges = Vec::new();
    // For each tagged part that is open, how many values and edges came before it.
    let mut open = Vec::new();
    drawn.replay(|event| {
        match event {
            Event::Enter(_) | Event::Leave => {}
            Event::Step(pack) => {
                let step = search.chart().step(pack).filter(|(_, step)| step.edge != NONE);
                if let Some((_, step)) = step {
                    vertex = step.to;
                    edges.push(step.edge);
                }
            }
            Event::Mark(Mark::Open) => open.push((values.len(), edges.len())),
            Event::Mark(Mark::Close(tag)) => {
                let (first_value, first_edge) = open.pop().expect("marks come in pairs");
                match &actions.tagged[tag.id as usize] {
                    Action::Ignore => values.truncate(first_value),
                    Action::Mirror => values[first_value..].reverse(),
                    Action::Compute(compute) => {
                        if tag.reversed {
                            values[first_value..].reverse();
                        }
                        let edges = &edges[first_edge..];
                        let piece = Piece { search, vertex, edges, reversed: tag.reversed };
                        let value = compute(values.drain(first_value..), &piece)?;
                        values.push(value);
                    }
                }
            }
        }
        Ok(size_of_val(&values[..]) + size_of_val(&edges[..]) + size_of_val(&open[..]))
    })?;
    Ok((actions.finish)(&mut values.drain(..)))
}

struct Piece<'p, 'a, I: Input> {
    search: &'p Search<'a, I>,
    vertex: u32,
    edges: &'p [u32],
    reversed: bool,
}

impl<I: Input> Matched<I::VertexData, I::EdgeData> for Piece<'_, '_, I> {
    fn vertex(&self, visit: &mut dyn FnMut(&I::VertexData)) -> Result<()> {
        let vertex = self.search.vertex(self.vertex);
        visit(self.search.explorer.input.vertex_data(&vertex)?.borrow());
        Ok(())
    }

    fn vertex_name(&self) -> String {
        self.search.vertex_name(self.vertex)
    }

    fn edges(&self, visit: &mut dyn FnMut(&I::EdgeData)) -> Result<()> {
        let explorer = &self.search.explorer;
        for at in 0..self.edges.len() {
            let at = if self.reversed { self.edges.len() - 1 - at } else { at };
            visit(explorer.input.edge_data(&explorer.edge(self.edges[at]).0)?.borrow());
        }
        Ok(())
    }

    fn label(&self) -> String {
        self.edges.last().map_or("", |&edge| self.search.explorer.edge(edge).1).to_owned()
    }
}
