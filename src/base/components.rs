//! Strongly connected components, by the path-based search of Gabow (2000).

use super::error::Result;
use super::id::NONE;

/// The unfinished components of a depth-first search, each with its first position on the
/// search's path and with data of the caller's. A search that must pause uses this directly.
#[derive(Debug)]
pub(crate) struct OpenComponents<C = ()>(Vec<(usize, C)>);

impl<C> Default for OpenComponents<C> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<C> OpenComponents<C> {
    /// The node that is entered at `position` begins as a component of its own.
    #[inline]
    pub(crate) fn open(&mut self, position: usize, data: C) {
        self.0.push((position, data));
    }

    /// An edge leads back to `position`, so all from there on is one component.
    #[inline]
    pub(crate) fn merge_back_to(&mut self, position: usize, mut merge: impl FnMut(&mut C, C)) {
        while let Some((_, merged)) = self.0.pop_if(|(start, _)| *start > position) {
            if let Some(kept) = self.last_mut() {
                merge(kept, merged);
            }
        }
    }

    /// The node at `position` is left. If it began the last component, that is finished.
    #[inline]
    pub(crate) fn close(&mut self, position: usize) -> Option<C> {
        self.0.pop_if(|(start, _)| *start == position).map(|(_, data)| data)
    }

    #[inline]
    pub(crate) fn last_mut(&mut self) -> Option<&mut C> {
        self.0.last_mut().map(|(_, data)| data)
    }

    /// Gives up the last component.
    pub(crate) fn abandon(&mut self) -> Option<C> {
        self.0.pop().map(|(_, data)| data)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

/// How far the search has come with a node.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Visit {
    Unseen,
    /// At this position on the path.
    Open(u32),
    Finished,
}

/// A directed graph as the search sees it. The graph keeps the marks, so that they can last
/// from one search to the next.
pub(crate) trait Digraph {
    /// A place among the successors of a node.
    type Cursor;

    fn visit(&self, node: u32) -> Visit;
    /// Marks `node` as open at `position`, and gives the place of its first successor.
    fn enter(&mut self, node: u32, position: u32) -> Result<Self::Cursor>;
    fn next_successor(&mut self, node: u32, cursor: &mut Self::Cursor) -> Option<u32>;
    /// Marks a component as finished. It comes after all that it reaches.
    fn finish(&mut self, members: &[u32]);
}

/// The stacks of the search, which are kept for the next one.
#[derive(Debug)]
pub(crate) struct ComponentSearch<Cursor> {
    path: Vec<u32>,
    frames: Vec<(u32, Cursor)>,
    open: OpenComponents,
}

impl<Cursor> Default for ComponentSearch<Cursor> {
    fn default() -> Self {
        Self { path: Vec::new(), frames: Vec::new(), open: OpenComponents::default() }
    }
}

impl<Cursor> ComponentSearch<Cursor> {
    /// Finishes all components that `start` reaches. After an error, the next call goes on with
    /// the search that it ended.
    pub(crate) fn run(
        &mut self,
        graph: &mut impl Digraph<Cursor = Cursor>,
        start: u32,
    ) -> Result<()>
    where
        Cursor: Copy,
    {
        loop {
            let Some(&(position, mut cursor)) = self.frames.last() else {
                if !matches!(graph.visit(start), Visit::Unseen) {
                    return Ok(());
                }
                self.enter(graph, start)?;
                continue;
            };
            let (node, top) = (self.path[position as usize], self.frames.len() - 1);
            let mut unseen = None;
            while let Some(successor) = graph.next_successor(node, &mut cursor) {
                match graph.visit(successor) {
                    Visit::Finished => {}
                    Visit::Open(at) => self.open.merge_back_to(at as usize, |(), ()| ()),
                    Visit::Unseen => {
                        unseen = Some(successor);
                        break;
                    }
                }
            }
            if let Some(successor) = unseen {
                self.enter(graph, successor)?;
                self.frames[top].1 = cursor;
            } else {
                self.frames.pop();
                if self.open.close(position as usize).is_some() {
                    graph.finish(&self.path[position as usize..]);
                    self.path.truncate(position as usize);
                }
            }
        }
    }

    #[inline]
    fn enter(&mut self, graph: &mut impl Digraph<Cursor = Cursor>, node: u32) -> Result<()> {
        let position = self.path.len();
        self.frames.push((position as u32, graph.enter(node, position as u32)?));
        self.path.push(node);
        self.open.open(position, ());
        Ok(())
    }
}

/// The component of each of `count` nodes, numbered so that each comes after all that it
/// reaches. `successor(node, k)` is the node's successor number `k`, counted from 0.
pub(crate) fn components(count: usize, successor: impl Fn(u32, usize) -> Option<u32>) -> Vec<u32> {
    struct Listed<F> {
        successor: F,
        positions: Vec<u32>,
        components: Vec<u32>,
        finished: u32,
    }
    impl<F: Fn(u32, usize) -> Option<u32>> Digraph for Listed<F> {
        type Cursor = usize;

        fn visit(&self, node: u32) -> Visit {
            match (self.positions[node as usize], self.components[node as usize]) {
                (NONE, _) => Visit::Unseen,
                (position, NONE) => Visit::Open(position),
                _ => Visit::Finished,
            }
        }

        fn enter(&mut self, node: u32, position: u32) -> Result<usize> {
            self.positions[node as usize] = position;
            Ok(0)
        }

        fn next_successor(&mut self, node: u32, cursor: &mut usize) -> Option<u32> {
            *cursor += 1;
            (self.successor)(node, *cursor - 1)
        }

        fn finish(&mut self, members: &[u32]) {
            members.iter().for_each(|&member| self.components[member as usize] = self.finished);
            self.finished += 1;
        }
    }
    let unknown = vec![NONE; count];
    let mut graph =
        Listed { successor, positions: unknown.clone(), components: unknown, finished: 0 };
    let mut search = ComponentSearch::default();
    for start in 0..count as u32 {
        search.run(&mut graph, start).expect("entering a listed node cannot fail");
    }
    graph.components
}

#[cfg(test)]
mod tests {
    use super::components;

    #[test]
    fn components_agree_with_mutual_reachability() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let count = random.usize(1..12);
            let successors: Vec<Vec<u32>> = (0..count)
                .map(|_| (0..random.usize(0..3)).map(|_| random.u32(0..count as u32)).collect())
                .collect();
            let mut reaches: Vec<u32> = (0..count).map(|node| 1 << node).collect();
            for node in (0..count).cycle().take(count * count) {
                successors[node].iter().for_each(|&next| reaches[node] |= reaches[next as usize]);
            }
            let found = components(count, |node, k| successors[node as usize].get(k).copied());
            for (a, b) in (0..count).flat_map(|a| (0..count).map(move |b| (a, b))) {
                let (there, back) = (reaches[a] >> b & 1 == 1, reaches[b] >> a & 1 == 1);
                assert_eq!(found[a] == found[b], there && back, "{successors:?}");
                assert!(!there || found[a] >= found[b], "{successors:?}");
            }
        }
    }
}
