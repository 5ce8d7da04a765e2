//! A stable sort that a spent budget can stop, which the standard one is not.

use std::cmp::Ordering;

use crate::base::error::Result;
use crate::base::meter::Account;

/// The most units of work in one stretch that is sorted without a look at the budget.
const STRETCH: usize = 1 << 14;

/// `work` is what one comparison can cost. It takes as much memory again as `items`.
pub(crate) fn sort_within<T: Copy>(
    items: &mut Vec<T>,
    work: usize,
    account: &mut Account,
    compare: impl Fn(&T, &T) -> Ordering,
) -> Result<()> {
    let mut width = (STRETCH / work.max(1)).max(1);
    for stretch in items.chunks_mut(width) {
        stretch.sort_by(&compare);
        account.tick(stretch.len() * work)?;
    }
    let mut merged = Vec::new();
    while width < items.len() {
        merged.reserve_exact(items.len());
        for both in items.chunks(2 * width) {
            let (mut left, mut right) = both.split_at(width.min(both.len()));
            let in_order =
                left.last().zip(right.first()).is_none_or(|(a, b)| compare(a, b).is_le());
            while let (false, [a, after_a @ ..], [b, after_b @ ..]) = (in_order, left, right) {
                if compare(a, b).is_le() {
                    merged.push(*a);
                    left = after_a;
                } else {
                    merged.push(*b);
                    right = after_b;
                }
                account.tick(work)?;
            }
            merged.extend_from_slice(left);
            merged.extend_from_slice(right);
            account.tick(work + both.len() / 16)?;
        }
        std::mem::swap(items, &mut merged);
        merged.clear();
        width *= 2;
    }
    Ok(())
}
