//! Many insertions into a list, or removals from it, in one pass.

use std::ops::Range;

/// [`remove_at`] and [`insert_at`] for items that are not `Copy`.
pub(super) fn edit_list<T>(
    list: &mut Vec<T>,
    gone: &[usize],
    new: impl Iterator<Item = (usize, T)>,
) {
    let (mut gone, mut new) = (gone.iter().peekable(), new.peekable());
    let mut edited = Vec::with_capacity(list.len() + new.size_hint().0);
    for (position, item) in list.drain(..).enumerate() {
        while let Some((_, item)) = new.next_if(|(at, _)| *at == position) {
            edited.push(item);
        }
        if gone.next_if_eq(&&position).is_none() {
            edited.push(item);
        }
    }
    edited.extend(new.map(|(_, item)| item));
    *list = edited;
}

/// Removes the numbers at `positions`, which ascend.
pub(super) fn remove_at(list: &mut Vec<u32>, positions: &[usize]) {
    for (removed, &at) in positions.iter().enumerate() {
        let end = positions.get(removed + 1).copied().unwrap_or(list.len());
        list.copy_within(at + 1..end, at - removed);
    }
    list.truncate(list.len() - positions.len());
}

/// Puts each number before the one that is now at its position. The positions ascend.
pub(super) fn insert_at(
    list: &mut Vec<u32>,
    new: impl DoubleEndedIterator<Item = (usize, u32)> + ExactSizeIterator,
) {
    let mut end = list.len();
    list.resize(end + new.len(), 0);
    for (before, (at, number)) in new.enumerate().rev() {
        list.copy_within(at..end, at + before + 1);
        list[at + before] = number;
        end = at;
    }
}

/// The first of `positions` that is not `before` what is sought.
pub(super) fn partition(
    Range { mut start, mut end }: Range<usize>,
    before: impl Fn(usize) -> bool,
) -> usize {
    while start < end {
        let middle = start.midpoint(end);
        (start, end) = if before(middle) { (middle + 1, end) } else { (start, middle) };
    }
    start
}

pub(super) fn ascending<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}
