//! `IN`. A list that is searched again and again is hashed.

use super::Evaluator;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::{HashSet, IndexSet};
use crate::base::meter::Account;
use crate::cypher::data::Datum;
use crate::cypher::data::compare::{combine, equal};
use crate::cypher::syntax::expr::Expr;

/// Hashing an item costs about as much as this many comparisons. So a shorter list is never
/// hashed, and a longer one after so many searches.
const COMPARISONS_PER_HASH: usize = 8;

/// The last list that one `IN` has searched.
#[derive(Default)]
pub(super) struct Members {
    list: Datum,
    searches: usize,
    table: Option<Table>,
}

struct Table {
    definite: HashSet<Datum>,
    others: IndexSet<Datum>,
    _account: Account,
}

/// Whether it holds no null and no NaN, so that `=` agrees with the table.
fn is_definite(value: &Datum) -> bool {
    equal(value, value) == Some(true)
}

fn search<'d>(sought: &Datum, items: impl IntoIterator<Item = &'d Datum>) -> Option<bool> {
    combine(true, items.into_iter().map(|item| equal(sought, item)))
}

impl Evaluator<'_> {
    pub(super) fn is_member(
        &mut self,
        at: &Expr,
        sought: &Datum,
        list: &Datum,
    ) -> Result<Option<bool>> {
        let items = list.items();
        if sought.is_null() {
            return Ok(items.is_empty().then_some(false));
        }
        self.account.tick(sought.work())?;
        if items.len() > COMPARISONS_PER_HASH && is_definite(sought) {
            let members = self.lists.entry(at.span.end).or_default();
            if !matches!((&members.list, list), (Datum::List(last), Datum::List(new)) if last.is(new))
            {
                *members = Members { list: list.clone(), ..Members::default() };
            }
            members.searches += 1;
            if members.table.is_none() && members.searches > COMPARISONS_PER_HASH {
                let mut account = self.context.meter.account(Phase::Solving);
                account.hold(3 * size_of_val(items))?;
                let (mut definite, mut others) = (HashSet::default(), IndexSet::default());
                for item in items {
                    account.tick(2 * item.work())?;
                    _ = if is_definite(item) {
                        definite.insert(item.clone())
                    } else {
                        others.insert(item.clone())
                    };
                }
                members.table = Some(Table { definite, others, _account: account });
            }
            if let Some(Table { definite, others, .. }) = &members.table {
                self.account.tick(others.len() * sought.work())?;
                return Ok(if definite.contains(sought) {
                    Some(true)
                } else {
                    search(sought, others)
                });
            }
        }
        self.account.tick(list.work()).map(|()| search(sought, items))
    }
}
