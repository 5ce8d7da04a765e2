//! The grammar IR that every front end compiles to. It names labels as the user did; `bind`
//! resolves those names against a graph.

mod conjunction;
mod expr;
mod print;
pub(crate) mod spelling;
mod terminal;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub(crate) use conjunction::MISPLACED_CONJUNCTION;
pub(crate) use expr::{Expr, Rule, RuleId, Tag, TerminalId, productive_rules, reachable_rules};
pub(crate) use print::write_rules;
pub(crate) use terminal::{Label, PredicateId, Predicates, Terminal};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::hash::{HashSet, IndexMap};
use crate::base::limits;

/// A context-free grammar over the edges and vertices of a graph, or a conjunction of several.
///
/// It displays as grammar text that reads back to the same language. A closure has no
/// text; it displays as a marker, such as `{edge test 0}`, that does not read back.
///
/// ```
/// use pathcomb::{Grammar, Graph, Query};
///
/// let grammar = Grammar::parse("Cousin -> Up ^Up; Up -> parent parent")?.with_start("Up")?;
/// assert_eq!(grammar.start(), "Up");
///
/// let graph = Graph::from_edges([("ann", "parent", "bob"), ("bob", "parent", "cy")])?;
/// assert_eq!(Query::new(grammar)?.on(&graph).pairs()?.len(), 1);
/// # Ok::<(), pathcomb::Error>(())
/// ```
#[derive(Clone)]
pub struct Grammar {
    pub(crate) rules: Arc<[Rule]>,
    pub(crate) terminals: Arc<Terminals>,
    pub(crate) start: RuleId,
    /// The start rule is that only because a text has it first.
    pub(crate) starts_by_default: bool,
    /// The rules whose body, a sequence, stands for the conjunction of its parts. None is called.
    conjunctions: Arc<[RuleId]>,
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Grammar").field(&self.to_string()).finish()
    }
}

/// The distinct terminals of a grammar, each with the place where it was first written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Terminals {
    places: IndexMap<Terminal, Option<Range<usize>>>,
    /// The text that the places point into.
    pub(crate) text: String,
    pub(crate) file: Option<String>,
    /// Vertex tests written `(:name)`, which is also how SPARQL groups the predicate `:name`.
    pub(crate) may_be_predicates: HashSet<TerminalId>,
    /// What is legal in the text but may not be meant, each with its place.
    pub(crate) doubts: Vec<(String, Range<usize>)>,
}

impl Terminals {
    /// The expression that matches `terminal`.
    pub(crate) fn add(&mut self, terminal: Terminal, place: Option<Range<usize>>) -> Expr {
        let entry = self.places.entry(terminal);
        let id = TerminalId::new(entry.index());
        entry.or_insert(place);
        Expr::Terminal(id)
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (TerminalId, &Terminal)> {
        self.places.keys().enumerate().map(|(at, terminal)| (TerminalId::new(at), terminal))
    }

    pub(crate) fn get(&self, id: TerminalId) -> &Terminal {
        self.places.get_index(id.index()).expect("terminal ids come from this table").0
    }

    /// Points `error` at the place where the terminal was written.
    pub(crate) fn locate(&self, id: TerminalId, error: Error) -> Error {
        self.mark(self.places[id.index()].clone(), error)
    }

    /// Points `error` at a place in the text.
    pub(crate) fn mark(&self, place: Option<Range<usize>>, mut error: Error) -> Error {
        if let Some(place) = place {
            error = error.marking(&self.text, place);
        }
        match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }
}

impl Grammar {
    /// Checks the limits on size. Front ends bound nesting themselves, while they build.
    pub(crate) fn new(rules: Vec<Rule>, terminals: Terminals, start: RuleId) -> Result<Self> {
        if rules.len() > limits::RULES {
            return Err(limits::exceeded("the number of rules", limits::RULES));
        }
        let mut symbols = 0usize;
        for rule in &rules {
            symbols = symbols.saturating_add(rule.body.written_out_size()?);
            if symbols > limits::GRAMMAR_SYMBOLS {
                let what = format!(
                    "at rule `{}`, the size of the grammar with its repetitions written out",
                    rule.name
                );
                return Err(limits::exceeded(&what, limits::GRAMMAR_SYMBOLS));
            }
        }
        Ok(Self {
            rules: rules.into(),
            terminals: Arc::new(terminals),
            start,
            starts_by_default: false,
            conjunctions: Arc::new([]),
        })
    }

    /// The same rules, starting from the one called `name`.
    ///
    /// # Errors
    /// If no rule has that name.
    pub fn with_start(mut self, name: &str) -> Result<Self> {
        let Some(start) = self.rule_names().position(|rule| rule == name) else {
            let hint = spelling::nearest(name, self.rule_names())
                .map_or_else(String::new, |near| format!("; the nearest is `{near}`"));
            let message = format!("the grammar has no rule `{name}`{hint}");
            return Err(Error::new(ErrorKind::Query, message));
        };
        (self.start, self.starts_by_default) = (RuleId::new(start), false);
        Ok(self)
    }

    /// The name of the start rule.
    pub fn start(&self) -> &str {
        &self.rules[self.start.index()].name
    }

    /// The names of all rules.
    pub fn rule_names(&self) -> impl Iterator<Item = &str> {
        self.rules.iter().map(|rule| rule.name.as_str())
    }

    pub(crate) fn has_predicates(&self) -> bool {
        self.terminals.iter().any(|(_, terminal)| terminal.predicate().is_some())
    }
}
