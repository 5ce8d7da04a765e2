//! Finds the members of a set of nodes.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::ops::Range;

use super::{Flow, Next, Stage, emit};
use crate::base::error::Result;
use crate::base::hash::RandomState;
use crate::cypher::data::Datum;
use crate::cypher::data::compare::whole;
use crate::cypher::data::ids::within_bounds;
use crate::cypher::data::sort::sort_within;
use crate::cypher::data::types::LIST;
use crate::cypher::eval::{Context, Evaluator};
use crate::cypher::plan::operator::{Access, HashJoin, Key, NodeSet};
use crate::cypher::syntax::expr::Expr;

/// What an [`Access`] finds; each node once.
enum Candidates<'a> {
    Numbered(Range<u32>),
    Listed(Cow<'a, [u32]>),
}

impl Candidates<'_> {
    fn iter(&self) -> impl Iterator<Item = u32> {
        let (numbered, listed) = match self {
            Self::Numbered(range) => (range.clone(), &[][..]),
            Self::Listed(nodes) => (0..0, &nodes[..]),
        };
        numbered.chain(listed.iter().copied())
    }
}

fn candidates<'a>(
    access: &Access,
    row: &[Datum],
    eval: &mut Evaluator<'a>,
) -> Result<Candidates<'a>> {
    let Context { database, meter, .. } = eval.context;
    let count = database.node_count();
    let mut found = Vec::new();
    match access {
        Access::All => return Ok(Candidates::Numbered(0..count)),
        Access::Relationships => {
            let edges = 0..database.topology.links.len() as u32;
            eval.account.tick(edges.len() / 16)?;
            found.extend(edges.filter(|&edge| database.relationship(edge) == edge));
        }
        Access::Label(label) => return Ok(Candidates::Listed(database.labelled(label).into())),
        Access::Range(key, bounds) => {
            let bound = |(comparison, value): &_| Ok((*comparison, eval.value(value, row)?));
            let bounds: Vec<_> = bounds.iter().map(bound).collect::<Result<_>>()?;
            if *key == Key::Number {
                let range = within_bounds(count as usize, |node| node as i64, &bounds);
                return Ok(Candidates::Numbered(range.start as u32..range.end as u32));
            }
            let found = database.ids(meter)?.range(database, &bounds, &mut eval.account)?;
            return Ok(Candidates::Listed(found.into()));
        }
        Access::Equal(key, value) => find(*key, &eval.value(value, row)?, &mut found, eval)?,
        Access::In(key, list) => {
            let ids = eval.typed(list, LIST, row)?;
            ids.items().iter().try_for_each(|id| find(*key, id, &mut found, eval))?;
        }
        Access::EndsOf(slot) => {
            if let Datum::Relationship(edge) = row[*slot] {
                let link = database.topology.links[edge as usize];
                found.extend([link.from, link.to]);
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    Ok(Candidates::Listed(found.into()))
}

fn find(key: Key, id: &Datum, found: &mut Vec<u32>, eval: &mut Evaluator<'_>) -> Result<()> {
    let Context { database, meter, .. } = eval.context;
    let before = found.len();
    match key {
        Key::Property => database.ids(meter)?.find(database, id, found)?,
        Key::Number => {
            let number = whole(id).and_then(|number| u32::try_from(number).ok());
            found.extend(number.filter(|&node| node < database.node_count()));
        }
    }
    // Many nodes can store one id, and a list can name it many times.
    if found.len() / 2 > database.node_count() as usize {
        found.sort_unstable();
        found.dedup();
    }
    eval.account.tick(4 * id.work() + found.len().abs_diff(before))
}

fn element(set: &NodeSet, number: u32) -> Datum {
    match set.access {
        Access::Relationships => Datum::Relationship(number),
        _ => Datum::Node(number),
    }
}

/// The outcome, or `None` after a fault that counts only if the element is ever needed.
pub(super) fn unless_faulty<T>(outcome: Result<T>, eval: &mut Evaluator<'_>) -> Result<Option<T>> {
    match outcome {
        // An error looks through the text for its line.
        Err(error) if !error.kind().is_budget() => {
            eval.account.tick(16 + eval.context.text.len() / 16).map(|()| None)
        }
        outcome => outcome.map(Some),
    }
}

/// The candidates of `set` that pass `filters`, and those on which one of them fails.
pub(super) fn members(
    set: &NodeSet,
    filters: &[Expr],
    row: &mut [Datum],
    eval: &mut Evaluator<'_>,
) -> Result<(Vec<u32>, Vec<u32>)> {
    let (mut members, mut doubtful) = (Vec::new(), Vec::new());
    match candidates(&set.access, row, eval)? {
        Candidates::Listed(nodes) if filters.is_empty() => members = nodes.into_owned(),
        candidates => {
            for number in candidates.iter() {
                row[set.slot] = element(set, number);
                match unless_faulty(eval.passes(filters, row), eval)? {
                    Some(passes) => members.extend(passes.then_some(number)),
                    None => doubtful.push(number),
                }
            }
        }
    }
    eval.account.tick(members.len() / 16).map(|()| (members, doubtful))
}

/// The candidates that pass the filters that are the same for every row.
#[derive(Default)]
struct Table {
    members: Vec<u32>,
    /// For a join: the hash of each member's keys, and the member, ascending.
    by_key: Vec<(u64, u32)>,
    /// These are tried for every row, since an expression has failed on them.
    doubtful: Vec<u32>,
    hasher: RandomState,
}

impl Table {
    fn new(set: &NodeSet, row: &mut [Datum], eval: &mut Evaluator<'_>) -> Result<Self> {
        let fixed: Vec<_> =
            set.filters.iter().filter(|it| !it.reads_besides(set.slot)).cloned().collect();
        let (members, doubtful) = members(set, &fixed, row, eval)?;
        let mut table = Self { members, doubtful, ..Self::default() };
        let copies = if set.join.is_some() { 9 } else { 1 };
        eval.account.hold(copies * size_of_val(&table.members[..]))?;
        if let Some(join) = &set.join {
            for &number in &table.members {
                row[set.slot] = element(set, number);
                match unless_faulty(table.hash(&join.keys, row, eval), eval)? {
                    Some(hash) => table.by_key.extend(hash.map(|hash| (hash, number))),
                    None => table.doubtful.push(number),
                }
            }
            sort_within(&mut table.by_key, 1, &mut eval.account, Ord::cmp)?;
        }
        Ok(table)
    }

    fn hash_after(&self, earlier: u64, value: &Datum) -> Option<u64> {
        (!value.is_null()).then(|| self.hasher.hash_one((earlier, value)))
    }

    /// There is none if a value is null, which equals nothing.
    fn hash(&self, exprs: &[Expr], row: &[Datum], eval: &mut Evaluator<'_>) -> Result<Option<u64>> {
        exprs.iter().try_fold(Some(0), |hash, expr| {
            let value = eval.value(expr, row)?;
            eval.account.tick(value.work())?;
            Ok(hash.and_then(|hash| self.hash_after(hash, &value)))
        })
    }

    /// At least the members that the row picks.
    fn find(&self, join: &HashJoin, row: &[Datum], eval: &mut Evaluator<'_>) -> Result<Vec<u32>> {
        let mut hashes = Vec::new();
        if join.is_list {
            let list = eval.typed(&join.values[0], LIST, row)?;
            eval.account.tick(list.work())?;
            hashes.extend(list.items().iter().filter_map(|item| self.hash_after(0, item)));
            hashes.sort_unstable();
            hashes.dedup();
        } else {
            hashes.extend(self.hash(&join.values, row, eval)?);
        }
        let mut found = Vec::new();
        for hash in hashes {
            let from_first = &self.by_key[self.by_key.partition_point(|entry| entry.0 < hash)..];
            found
                .extend(from_first.iter().take_while(|entry| entry.0 == hash).map(|entry| entry.1));
        }
        found.sort_unstable();
        Ok(found)
    }
}

pub(super) struct Scan<'a> {
    set: &'a NodeSet,
    eval: Evaluator<'a>,
    /// Whether there are filters, on candidates that are the same for every row.
    suits_table: bool,
    filters_depend_on_row: bool,
    has_run: bool,
    /// Made for the second row; the first is served lazily, for the sake of `LIMIT`.
    table: Option<Table>,
}

impl<'a> Scan<'a> {
    pub(super) fn new(set: &'a NodeSet, eval: Evaluator<'a>) -> Self {
        let mut suits_table = !set.filters.is_empty();
        set.for_each_input_of_access(|_| suits_table = false);
        let filters_depend_on_row = set.filters.iter().any(|filter| filter.reads_besides(set.slot));
        Self { set, eval, suits_table, filters_depend_on_row, has_run: false, table: None }
    }
}

impl Stage for Scan<'_> {
    fn push(&mut self, row: &mut [Datum], weight: u64, next: &mut Next<'_>) -> Flow {
        let Self { set, eval, .. } = self;
        if std::mem::replace(&mut self.has_run, true) && self.suits_table && self.table.is_none() {
            self.table = Some(Table::new(set, row, eval)?);
        }
        let found = match (&self.table, &set.join) {
            (Some(table), Some(join)) => {
                unless_faulty(table.find(join, row, eval), eval)?.map(|found| (found.into(), table))
            }
            (Some(table), None) => Some((Cow::from(&table.members), table)),
            (None, _) => None,
        };
        let (candidates, doubtful, is_tested) = match found {
            Some((found, table)) => {
                let is_tested = !self.filters_depend_on_row && table.doubtful.is_empty();
                (Candidates::Listed(found), &table.doubtful[..], is_tested)
            }
            None => (candidates(&set.access, row, eval)?, &[][..], false),
        };
        for number in candidates.iter().chain(doubtful.iter().copied()) {
            eval.account.tick(1)?;
            row[set.slot] = element(set, number);
            if is_tested || eval.passes(&set.filters, row)? {
                emit(next, row, weight)?;
            }
        }
        Ok(())
    }
}
