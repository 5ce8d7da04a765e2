//! Named, recursive and mutually recursive rules.

use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use super::node::{Declaration, Kind, Node};
use super::{IntoPattern, Pattern, ValueTuple};

/// A rule that uses itself: `body` gets the rule and returns what it matches. Left recursion
/// is as good as any other. For a rule with a value, see [`recursive_valued`].
///
/// ```
/// use pathcomb::{Pattern, edge, opt, recursive};
///
/// let nested: Pattern = recursive(|inner| edge("a") >> opt(inner) >> edge("b"));
/// assert_eq!(nested.compile()?.grammar().to_string(), "S -> a S? b\n");
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[track_caller]
pub fn recursive<V, E>(body: impl FnOnce(Pattern<V, E>) -> Pattern<V, E>) -> Pattern<V, E> {
    anonymous(body)
}

/// Like [`recursive`], for a rule that yields a `U`.
///
/// ```
/// use pathcomb::{Text, edge, empty, recursive_valued};
///
/// let depth = recursive_valued(|inner| {
///     (edge("(") >> inner >> edge(")")).map(|depth: u32| depth + 1) | empty().to(0)
/// });
/// let text = Text::new("((()))");
/// let mut depths = depth.compile()?.on(&text).from([0]).to([text.end()]).values()?;
/// assert_eq!(depths.next().transpose()?, Some(3));
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[track_caller]
pub fn recursive_valued<V, E, U: 'static>(
    body: impl FnOnce(Pattern<V, E, (U,)>) -> Pattern<V, E, (U,)>,
) -> Pattern<V, E, (U,)> {
    anonymous(body)
}

#[track_caller]
fn anonymous<V, E, T>(body: impl FnOnce(Pattern<V, E, T>) -> Pattern<V, E, T>) -> Pattern<V, E, T> {
    let rule = declaration(None);
    let body = body(call(&rule, None, [])).node;
    call(&rule, None, [definition(&rule, false, body)])
}

#[track_caller]
fn declaration(name: Option<String>) -> Arc<Declaration> {
    Arc::new(Declaration { name, caller: Location::caller() })
}

#[track_caller]
fn definition<V, E>(
    rule: &Arc<Declaration>,
    indexed: bool,
    body: Arc<Node<V, E>>,
) -> Arc<Node<V, E>> {
    Node::new(Kind::Definition { rule: rule.clone(), indexed, caller: Location::caller() }, [body])
}

fn call<V, E, T>(
    rule: &Arc<Declaration>,
    name: Option<String>,
    definitions: impl IntoIterator<Item = Arc<Node<V, E>>>,
) -> Pattern<V, E, T> {
    Pattern::new(Node::new(Kind::Call { rule: rule.clone(), name }, definitions))
}

impl<V, E, T> Pattern<V, E, T> {
    /// Makes this a rule called `name`, which trees, drawings and the printed grammar show.
    /// Like any rule, it picks its own indices for its families.
    #[track_caller]
    pub fn named(self, name: impl Into<String>) -> Self {
        match &self.node.kind {
            Kind::Call { rule, name: None } if rule.name.is_none() => {
                call(rule, Some(name.into()), self.node.children.iter().cloned())
            }
            Kind::And(_) => Self::new(Node::new(Kind::NamedAnd(name.into()), [self.node])),
            _ => self.into_rule(Some(name.into())),
        }
    }

    /// Gives the [families](super::family) in this pattern an index of their own, whatever it
    /// becomes part of. A function that returns a matched pair should end with it, because
    /// `a >> b` joins two sequences into one.
    ///
    /// ```
    /// use pathcomb::{Graph, family};
    ///
    /// let graph = Graph::from_edges([
    ///     ("0", "call_1", "1"), ("1", "ret_1", "2"), ("2", "call_2", "3"), ("3", "ret_2", "4"),
    /// ])?;
    /// let pair = || family("call") >> family("ret");
    /// let one_index = pair() >> pair();
    /// let two_indices = pair().scoped() >> pair().scoped();
    /// assert_eq!(one_index.compile()?.on(&graph).pairs()?.len(), 0);
    /// assert_eq!(two_indices.compile()?.on(&graph).pairs()?.len(), 1);
    /// # Ok::<(), pathcomb::Error>(())
    /// ```
    #[track_caller]
    pub fn scoped(self) -> Self {
        self.into_rule(None)
    }

    #[track_caller]
    fn into_rule(self, name: Option<String>) -> Self {
        let rule = declaration(name);
        call(&rule, None, [definition(&rule, false, self.node)])
    }
}

/// Rules that use each other: declare them, define them, and then pick the one to start from.
///
/// A rule that is used and never defined, or defined twice, is an error at
/// [`compile`](Pattern::compile), which names the line.
///
/// ```
/// use pathcomb::{Rules, edge, empty};
///
/// let mut rules: Rules = Rules::new();
/// let (even, odd) = (rules.declare("Even"), rules.declare("Odd"));
/// rules.define(&even, empty() | edge("a") >> &odd);
/// rules.define(&odd, edge("a") >> &even);
/// let query = rules.start(&odd).compile()?;
/// assert_eq!(query.grammar().to_string(), "Odd -> a Even\nEven -> eps | a Odd\n");
/// # Ok::<(), pathcomb::Error>(())
/// ```
pub struct Rules<V = (), E = ()> {
    definitions: Vec<Arc<Node<V, E>>>,
}

const NOT_A_RULE: &str = "this pattern is not a rule; pass one that `Rules::declare` returned";

impl<V, E> Rules<V, E> {
    /// No rules.
    pub fn new() -> Self {
        Self { definitions: Vec::new() }
    }

    /// A new rule without a value. Use it in the bodies of these rules; anywhere else, use what
    /// [`start`](Self::start) returns for it.
    #[track_caller]
    pub fn declare(&self, name: impl Into<String>) -> Pattern<V, E> {
        call(&declaration(Some(name.into())), None, [])
    }

    /// Like [`declare`](Self::declare), for a rule that yields a `U`.
    #[track_caller]
    pub fn declare_valued<U: 'static>(&self, name: impl Into<String>) -> Pattern<V, E, (U,)> {
        call(&declaration(Some(name.into())), None, [])
    }

    /// Says what `rule` matches.
    #[track_caller]
    pub fn define<T: ValueTuple>(
        &mut self,
        rule: &Pattern<V, E, T>,
        body: impl IntoPattern<V, E, Values = T>,
    ) {
        self.add(rule, false, body.into_pattern());
    }

    /// Like [`define`](Self::define), for a rule that takes its caller's index, as `Load_i` does
    /// in grammar text: a use of it counts as a [family](super::family), and all the families in
    /// `body` have that index.
    #[track_caller]
    pub fn define_indexed<T: ValueTuple>(
        &mut self,
        rule: &Pattern<V, E, T>,
        body: impl IntoPattern<V, E, Values = T>,
    ) {
        self.add(rule, true, body.into_pattern());
    }

    #[track_caller]
    fn add<T>(&mut self, rule: &Pattern<V, E, T>, indexed: bool, body: Pattern<V, E, T>) {
        self.definitions.push(match &rule.node.kind {
            Kind::Call { rule, .. } => definition(rule, indexed, body.node),
            _ => Pattern::<V, E>::mistake(NOT_A_RULE).node,
        });
    }

    /// `rule` together with the definitions so far: a pattern that stands on its own.
    #[track_caller]
    pub fn start<T>(&self, rule: &Pattern<V, E, T>) -> Pattern<V, E, T> {
        let Kind::Call { rule: declared, name } = &rule.node.kind else {
            return Pattern::mistake(NOT_A_RULE);
        };
        call(declared, name.clone(), rule.node.children.iter().chain(&self.definitions).cloned())
    }
}

impl<V, E> Default for Rules<V, E> {
    fn default() -> Self {
        Self::new()
    }
}

impl<V, E> Clone for Rules<V, E> {
    fn clone(&self) -> Self {
        Self { definitions: self.definitions.clone() }
    }
}

impl<V, E> fmt::Debug for Rules<V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rules").field("defined", &self.definitions.len()).finish_non_exhaustive()
    }
}
