//! Finds the members of a set of nodes.

use std::borrow::Cow;
use std::ops::Range;

use super::{Flow, Next, Stage, emit};
use crate::base::error::Result;
use crate::cypher::data::Datum;
use crate::cypher::data::compare::whole;
use crate::cypher::data::ids::within_bounds;
use crate::cypher::eval::{Context, Evaluator};
use crate::cypher::plan::operator::{Access, Key, NodeSet};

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
        Access::In(key, list) => match eval.value(list, row)? {
            ids @ (Datum::List(_) | Datum::Null) => {
                ids.items().iter().try_for_each(|id| find(*key, id, &mut found, eval))?;
            }
            other => return Err(eval.context.mismatch(list, "a list", &other)),
        },
        Access::EndsOf(slot) => {
            let links =
                row[*slot].relationships().map(|edge| database.topology.links[edge as usize]);
            found.extend(links.flat_map(|link| [link.from, link.to]));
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

/// The members of `set`. A node on which a filter fails goes to `doubtful` if that is given,
/// and otherwise ends the query.
pub(super) fn members(
    set: &NodeSet,
    row: &mut [Datum],
    mut doubtful: Option<&mut Vec<u32>>,
    eval: &mut Evaluator<'_>,
) -> Result<Vec<u32>> {
    let mut members = Vec::new();
    match candidates(&set.access, row, eval)? {
        Candidates::Listed(nodes) if set.filters.is_empty() => members = nodes.into_owned(),
        candidates => {
            for node in candidates.iter() {
                row[set.slot] = Datum::Node(node);
                match (eval.passes(&set.filters, row), &mut doubtful) {
                    (Ok(passes), _) => members.extend(passes.then_some(node)),
                    (Err(error), Some(doubtful)) if !error.kind().is_budget() => {
                        // An error looks through the text for its line.
                        eval.account.tick(16 + eval.context.text.len() / 16)?;
                        doubtful.push(node);
                    }
                    (Err(error), _) => return Err(error),
                }
            }
        }
    }
    eval.account.tick(members.len() / 16).map(|()| members)
}

pub(super) struct Scan<'a> {
    set: &'a NodeSet,
    eval: Evaluator<'a>,
    /// Whether filters run that give the same verdicts for every row.
    is_repeatable: bool,
    has_run: bool,
    /// Found for the second row; the first is served lazily, for the sake of `LIMIT`.
    members: Option<Vec<u32>>,
}

impl<'a> Scan<'a> {
    pub(super) fn new(set: &'a NodeSet, eval: Evaluator<'a>) -> Self {
        let mut is_repeatable = !set.filters.is_empty();
        set.for_each_input(|_| is_repeatable = false);
        Self { set, eval, is_repeatable, has_run: false, members: None }
    }
}

impl Stage for Scan<'_> {
    fn push(&mut self, row: &mut [Datum], weight: u64, next: &mut Next<'_>) -> Flow {
        let Self { set, eval, .. } = self;
        if std::mem::replace(&mut self.has_run, true)
            && self.is_repeatable
            && self.members.is_none()
        {
            let members = self.members.insert(members(set, row, None, eval)?);
            eval.account.hold(size_of_val(&members[..]))?;
        }
        let (candidates, filters) = match &self.members {
            Some(members) => (Candidates::Listed(members.into()), &[][..]),
            None => (candidates(&set.access, row, eval)?, &set.filters[..]),
        };
        for node in candidates.iter() {
            eval.account.tick(1)?;
            row[set.slot] = Datum::Node(node);
            if eval.passes(filters, row)? {
                emit(next, row, weight)?;
            }
        }
        Ok(())
    }
}
