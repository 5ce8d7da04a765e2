//! Lists the walks that balance several stacks, shortest first, by an A* search that carries the
//! stacks along. Its estimate is the most that any one stack needs to be emptied on the way to
//! an end. With one stack that is exact, and the search never strays.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::{Action, Balance, DyckGraph, Edge, Groups, Shortest};
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexMap, IndexSet};
use crate::base::id::{self, NONE};
use crate::base::meter::Account;

/// More than the calls and returns between two arcs in any usual grammar.
const STATES_PER_ARC: u64 = 64;

/// The contents that one stack has had, numbered; 0 is the empty stack.
struct Stack {
    balance: Balance,
    /// For each node, the nodes with a pop that balanced walks lead to, and how far they are.
    exits: Vec<Vec<(u32, u64)>>,
    pops: HashMap<u32, Vec<Edge>>,
    /// By the content below and the top symbol: how far it is from each exit to the end.
    contents: IndexMap<(u32, u32), HashMap<u32, u64>>,
    entries: usize,
}

impl Stack {
    fn new(graph: &DyckGraph, end: u32, balance: Balance, account: &mut Account) -> Result<Self> {
        let walks = Shortest::new(graph.reversed(), balance).all_from(end, account)?;
        let mut exits = vec![Vec::new(); graph.node_count];
        walks.iter().for_each(|&(exit, node, length)| exits[node as usize].push((exit, length)));
        let mut pops: HashMap<u32, Vec<Edge>> = HashMap::default();
        for edge in &graph.edges {
            if let Action::Pop(symbol) = edge.action.under(balance) {
                pops.entry(symbol.number).or_default().push(*edge);
            }
        }
        let contents = [((NONE, NONE), [(end, 0)].into_iter().collect())].into_iter().collect();
        Ok(Self { balance, exits, pops, contents, entries: walks.len() })
    }

    fn distance(&self, node: u32, content: u32, work: &mut usize) -> Option<u64> {
        let (exits, onward) = (&self.exits[node as usize], &self.contents[content as usize]);
        *work += exits.len();
        exits
            .iter()
            .filter_map(|(exit, length)| Some(onward.get(exit)?.saturating_add(*length)))
            .min()
    }

    /// How often the top symbol comes again among the `fresh` ones, pushed since the last arc.
    /// Each such turn of a left recursion needs an arc of its own, or the walk has a derivation
    /// without it.
    fn turns(&self, content: u32, fresh: u32) -> u64 {
        let frame = |content: u32| self.contents.keys()[content as usize];
        let frames = std::iter::successors(Some(frame(content)), |&(below, _)| {
            (below != NONE).then(|| frame(below))
        });
        frames
            .take(fresh as usize)
            .skip(1)
            .filter(|(_, symbol)| *symbol == frame(content).1)
            .count() as u64
    }

    /// The content after `edge`, and its number of fresh symbols.
    fn follow(
        &mut self,
        (content, fresh): (u32, u32),
        edge: &Edge,
        work: &mut usize,
    ) -> Option<(u32, u32)> {
        let fresh = match edge.action.under(self.balance) {
            _ if edge.arc != NONE => 0,
            Action::Plain => fresh,
            Action::Push(_) => fresh + 1,
            Action::Pop(_) => fresh.saturating_sub(1),
        };
        Some((self.after(content, edge.action, work)?, fresh))
    }

    fn after(&mut self, content: u32, action: Action, work: &mut usize) -> Option<u32> {
        match action.under(self.balance) {
            Action::Plain => Some(content),
            Action::Pop(symbol) => {
                let (below, top) = self.contents.keys()[content as usize];
                (top == symbol.number).then_some(below)
            }
            Action::Push(symbol) => {
                if let Some(known) = self.contents.get_index_of(&(content, symbol.number)) {
                    return Some(known as u32);
                }
                let mut onward = HashMap::default();
                for pop in self.pops.get(&symbol.number)? {
                    if let Some(rest) = self.distance(pop.to, content, work) {
                        let best = onward.entry(pop.from).or_insert(u64::MAX);
                        *best = rest.saturating_add(pop.length()).min(*best);
                    }
                }
                self.entries += 4 + onward.len();
                Some(self.contents.insert_full((content, symbol.number), onward).0 as u32)
            }
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    node: u32,
    /// A position in [`Walks::prefixes`].
    prefix: u32,
    /// For each stack its content, and how many symbols were pushed since the last arc.
    contents: SmallVec<[(u32, u32); 2]>,
}

pub(crate) enum Drawn {
    /// A source, and the arcs from there.
    Walk(u32, Vec<u32>),
    End,
    /// The search went through as many states as it was allowed.
    Undecided,
}

pub(crate) struct Walks {
    graph: DyckGraph,
    outgoing: Groups,
    stacks: Vec<Stack>,
    /// A shorter prefix and an arc, or `NONE` and a source.
    prefixes: IndexSet<(u32, u32)>,
    states: IndexSet<State>,
    /// By estimate; among equals the longest prefix is first, so that one walk is finished soon.
    queue: BinaryHeap<(Reverse<u64>, u64, Reverse<u32>)>,
}

impl Walks {
    pub(crate) fn new(
        mut graph: DyckGraph,
        balances: &[Balance],
        account: &mut Account,
    ) -> Result<Self> {
        let end = graph.node_count as u32;
        graph.node_count += 1;
        let leave =
            |&(_, from): &(u32, u32)| Edge { from, to: end, arc: NONE, action: Action::Plain };
        graph.edges.extend(graph.ends.iter().map(leave));
        let stacks = balances.iter().map(|&balance| Stack::new(&graph, end, balance, account));
        let mut walks = Self {
            stacks: stacks.collect::<Result<_>>()?,
            outgoing: graph.outgoing(),
            graph,
            prefixes: IndexSet::default(),
            states: IndexSet::default(),
            queue: BinaryHeap::new(),
        };
        for (source, node) in std::mem::take(&mut walks.graph.starts) {
            let prefix = walks.prefixes.insert_full((NONE, source)).0 as u32;
            let mut work = 1;
            walks.offer(
                State { node, prefix, contents: SmallVec::from_elem((0, 0), balances.len()) },
                0,
                &mut work,
            )?;
            account.spend(work, || walks.bytes())?;
        }
        Ok(walks)
    }

    fn bytes(&self) -> usize {
        let entries: usize = self.stacks.iter().map(|stack| stack.entries).sum();
        2 * self.graph.bytes()
            + 24 * (entries + self.prefixes.len() + self.queue.len())
            + 64 * self.states.len()
    }

    fn offer(&mut self, state: State, length: u64, work: &mut usize) -> Result<()> {
        let mut stacks = self.stacks.iter().zip(&state.contents);
        let farthest = stacks.try_fold(0, |most: u64, (stack, &(content, fresh))| {
            *work += fresh as usize;
            Some(
                most.max(stack.distance(state.node, content, work)?)
                    .max(stack.turns(content, fresh)),
            )
        });
        if let Some(rest) = farthest
            && let (number, true) = self.states.insert_full(state)
        {
            let number = id::checked(number, "states of the search for paths")?;
            self.queue.push((Reverse(length.saturating_add(rest)), length, Reverse(number)));
        }
        Ok(())
    }

    /// The next walk of at most `longest` arcs. Each comes once. It looks at no more than
    /// `patience` states, and with one stack at a few more for each arc of the walk.
    pub(crate) fn next(
        &mut self,
        longest: u64,
        patience: u64,
        account: &mut Account,
    ) -> Result<Drawn> {
        let per_arc = if self.stacks.len() == 1 { STATES_PER_ARC } else { 0 };
        let mut seen = 0;
        while let Some(&(Reverse(estimate), length, Reverse(number))) = self.queue.peek() {
            if estimate > longest {
                break;
            } else if seen > patience.saturating_add(per_arc * length) {
                return Ok(Drawn::Undecided);
            }
            self.queue.pop();
            let State { node, prefix, contents } = self.states[number as usize].clone();
            if node as usize + 1 == self.graph.node_count {
                return Ok(self.spell(prefix));
            }
            let (mut work, before) = (1, self.states.len());
            for at in 0..self.outgoing.of(node).len() {
                let edge = self.graph.edges[self.outgoing.of(node)[at] as usize];
                let stacks = self.stacks.iter_mut().zip(&contents);
                let after = stacks.map(|(stack, &content)| stack.follow(content, &edge, &mut work));
                let Some(contents) = after.collect() else { continue };
                let prefix = match edge.arc {
                    NONE => prefix,
                    arc => id::checked(self.prefixes.insert_full((prefix, arc)).0, "walks")?,
                };
                self.offer(
                    State { node: edge.to, prefix, contents },
                    length + edge.length(),
                    &mut work,
                )?;
            }
            seen += 1;
            account.spend(work + 4 * (self.states.len() - before), || self.bytes())?;
        }
        Ok(Drawn::End)
    }

    fn spell(&self, prefix: u32) -> Drawn {
        let (mut arcs, mut last) = (Vec::new(), self.prefixes[prefix as usize]);
        while last.0 != NONE {
            arcs.push(last.1);
            last = self.prefixes[last.0 as usize];
        }
        arcs.reverse();
        Drawn::Walk(last.1, arcs)
    }
}
