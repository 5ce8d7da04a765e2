//! One derivation, stored flat so that no depth can overflow the stack.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::derivation::Event;
use super::drawing::Drawn;
use super::path::{Path, PathMaker, Step};
use crate::base::error::Result;
use crate::bind::Bound;
use crate::engine::gll::Symbol;
use crate::grammar::RuleId;
use crate::input::Input;

/// A derivation tree: rules inside, edges and vertex tests as leaves.
///
/// It displays as `S(a S(a b) b)`. Groups and repetitions have no nodes of their own, so two
/// derivations that differ only in those, as under `a* a*`, give equal trees.
///
/// ```
/// use pathcomb::{Query, Text};
///
/// let text = Text::new("aabb");
/// let run = Query::parse("S -> a S? b")?.on(&text).from([0]);
/// let tree = run.trees()?.next().expect("the text matches")?;
/// assert_eq!(tree.to_string(), "S(a S(a b) b)");
/// assert_eq!((tree.root().rule(), tree.root().children().count()), (Some("S"), 3));
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tree<V, E> {
    /// Parents before their children.
    nodes: Vec<Stored>,
    path: Path<V, E>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Stored {
    content: Content,
    /// The position after its last descendant.
    end: u32,
    /// Its steps in the path.
    steps: Range<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Content {
    Rule(Arc<str>),
    VertexTest(Arc<str>),
    Edge,
}

impl<V, E> Tree<V, E> {
    /// The node of the start rule.
    pub fn root(&self) -> TreeNode<'_, V, E> {
        TreeNode { tree: self, at: 0 }
    }

    /// Every node, parents before their children and left before right.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = TreeNode<'_, V, E>> {
        (0..self.nodes.len() as u32).map(|at| TreeNode { tree: self, at })
    }

    /// The path that the tree derives.
    pub fn path(&self) -> &Path<V, E> {
        &self.path
    }
}

impl<V, E> fmt::Display for Tree<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root().fmt(f)
    }
}

/// A node of a [`Tree`]: a rule, an edge, or else a vertex test.
pub struct TreeNode<'t, V, E> {
    tree: &'t Tree<V, E>,
    at: u32,
}

impl<'t, V, E> TreeNode<'t, V, E> {
    fn stored(self) -> &'t Stored {
        &self.tree.nodes[self.at as usize]
    }

    /// The name of the rule, if it is one. A rule that is walked backwards has a `^` in front.
    pub fn rule(self) -> Option<&'t str> {
        if let Content::Rule(name) = &self.stored().content { Some(name) } else { None }
    }

    /// The edge, if it is one.
    pub fn step(self) -> Option<&'t Step<E>> {
        self.steps().first().filter(|_| self.stored().content == Content::Edge)
    }

    /// The edges that it covers.
    pub fn steps(self) -> &'t [Step<E>] {
        let Range { start, end } = self.stored().steps;
        &self.tree.path.steps[start as usize..end as usize]
    }

    /// The vertex where it starts.
    pub fn from(self) -> &'t V {
        &self.tree.path.vertices[self.stored().steps.start as usize]
    }

    /// The vertex where it ends.
    pub fn to(self) -> &'t V {
        &self.tree.path.vertices[self.stored().steps.end as usize]
    }

    /// Its children from left to right.
    pub fn children(self) -> impl Iterator<Item = Self> {
        let child = move |at| (at < self.stored().end).then_some(Self { at, ..self });
        std::iter::successors(child(self.at + 1), move |last| child(last.stored().end))
    }
}

impl<V, E> Clone for TreeNode<'_, V, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V, E> Copy for TreeNode<'_, V, E> {}

impl<V, E> fmt::Display for TreeNode<'_, V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut open_until = Vec::new();
        let mut gap = "";
        for at in self.at..self.stored().end {
            let Stored { content, end, steps } = &self.tree.nodes[at as usize];
            f.write_str(std::mem::replace(&mut gap, " "))?;
            match content {
                Content::Rule(name) => {
                    write!(f, "{name}(")?;
                    open_until.push(*end);
                    gap = "";
                }
                Content::VertexTest(text) => f.write_str(text)?,
                Content::Edge => write!(f, "{}", self.tree.path.steps[steps.start as usize])?,
            }
            while open_until.pop_if(|end| *end == at + 1).is_some() {
                f.write_str(")")?;
                gap = " ";
            }
        }
        Ok(())
    }
}

impl<V, E> fmt::Debug for TreeNode<'_, V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "TreeNode({self})")
    }
}

/// Makes trees, which share one copy of each name.
pub(super) struct TreeMaker {
    rules: Vec<Arc<str>>,
    tests: Vec<Arc<str>>,
    paths: PathMaker,
}

impl TreeMaker {
    pub(super) fn new(bound: &Bound) -> Self {
        Self {
            rules: bound.rules.iter().map(|rule| rule.name.as_str().into()).collect(),
            tests: bound.tests.iter().map(|test| test.to_string().into()).collect(),
            paths: PathMaker::default(),
        }
    }

    pub(super) fn tree<I: Input>(
        &mut self,
        mut drawn: Drawn<'_, '_, I>,
    ) -> Result<Tree<I::Vertex, I::Edge>> {
        let search = drawn.search;
        let mut path =
            Path { vertices: vec![search.vertex(drawn.from)], steps: Vec::new(), cost: None };
        let mut nodes: Vec<Stored> = Vec::new();
        let mut open = Vec::new();
        let mut visit = |event| {
            let (at, start) = (nodes.len(), path.len() as u32);
            let content = match event {
                Event::Enter(RuleId(rule)) => {
                    open.push(at);
                    Some(Content::Rule(self.rules[rule as usize].clone()))
                }
                Event::Leave => {
                    let node = &mut nodes[open.pop().expect("each rule is left once")];
                    (node.end, node.steps.end) = (at as u32, start);
                    None
                }
                Event::Step(pack) => {
                    match (self.paths.step(search, pack), search.chart().symbol(pack)) {
                        (Some((step, to)), _) => {
                            path.steps.push(step);
                            path.vertices.push(to);
                            Some(Content::Edge)
                        }
                        (None, Symbol::Test(test)) => {
                            Some(Content::VertexTest(self.tests[test.index()].clone()))
                        }
                        (None, _) => None,
                    }
                }
                Event::Mark(_) => None,
            };
            let steps = start..path.len() as u32;
            nodes.extend(content.map(|content| Stored { content, end: at as u32 + 1, steps }));
            Ok(size_of_val(&nodes[..])
                + size_of_val(&path.steps[..])
                + size_of_val(&path.vertices[..]))
        };
        visit(Event::Enter(search.bound.start))?;
        drawn.replay(&mut visit)?;
        visit(Event::Leave)?;
        Ok(Tree { nodes, path })
    }
}
