//! Relationships of variable length of which only the ends or the shortest trails are wanted.
//!
//! A shortest walk between two nodes repeats no relationship, so a breadth-first search finds
//! trails. Two cases need more. For a least length above 1, the beginnings of the trails are
//! listed, and a search goes on from each. And where a relationship can be walked both ways, a way
//! back to the start is sought from the end of each first step, without that step.

use super::nodes::unless_faulty;
use super::search::Search;
use super::walker::{Trails, Walker};
use super::{Flow, Halt, Next, Stage, emit, node_at};
use crate::base::error::Result;
use crate::base::hash::HashSet;
use crate::cypher::data::Datum;
use crate::cypher::eval::Evaluator;
use crate::cypher::plan::operator::{Expand, Need, Select};
use crate::cypher::syntax::ast::{Arrow, Shortest};

pub(super) struct Searcher<'a> {
    plan: &'a Expand,
    least: u64,
    most: u64,
    walker: Walker<'a>,
    search: Search,
    /// A search for a bound end that ignores the plan's `used`. It goes on for the next row.
    kept: Search,
    kept_root: Option<(u32, Arrow)>,
    last_ends: Option<(u32, u32)>,
    /// The nodes that searches for a first end have reached, over all rows.
    searched: usize,
    /// A search back from all ends that pass the tests, and from any on which those fail.
    from_ends: Option<(Search, bool)>,
}

/// Passes on the paths for one pair of ends.
struct Offers<'o> {
    plan: &'o Expand,
    weight: u64,
    next: &'o mut Next<'o>,
    is_accepted: bool,
}

impl Offers<'_> {
    fn wants_more(&self) -> bool {
        !self.is_accepted
            || matches!(self.plan.select, Select::Shortest { which: Shortest::All, .. })
    }

    fn flag(&self) -> Option<usize> {
        if let Select::Shortest { accepted, .. } = self.plan.select { accepted } else { None }
    }

    fn offer(&mut self, path: Datum, times: u64, row: &mut [Datum]) -> Flow {
        row[self.plan.relationship] = path;
        self.flag().into_iter().for_each(|flag| row[flag] = Datum::Null);
        emit(self.next, row, self.weight.saturating_mul(times))?;
        self.is_accepted |= self.flag().is_none_or(|flag| !row[flag].is_null());
        Ok(())
    }

    fn offer_shortest(
        &mut self,
        search: &Search,
        position: usize,
        walker: &mut Walker<'_>,
        row: &mut [Datum],
    ) -> Flow {
        let reached = &search.reached[position];
        if self.plan.need != Some(Need::Whole) {
            let is_all = matches!(self.plan.select, Select::Shortest { which: Shortest::All, .. });
            return self.offer(
                Datum::Length(reached.depth as usize),
                if is_all { reached.paths } else { 1 },
                row,
            );
        }
        if reached.paths == 1 {
            return self.offer(Datum::Trail(reached.trail.clone()), 1, row);
        }
        for trail in search.trails(position) {
            walker.eval.account.tick(trail.len())?;
            self.offer(Datum::Trail(trail), 1, row)?;
            if !self.wants_more() {
                break;
            }
        }
        Ok(())
    }
}

impl<'a> Searcher<'a> {
    pub(super) fn new(plan: &'a Expand, eval: Evaluator<'a>) -> Self {
        let (least, most) = plan.length.clone().unwrap_or(1..=1).into_inner();
        let walker = Walker::new(plan, eval);
        let (search, kept) = (Search::new(&walker), Search::new(&walker));
        Self {
            plan,
            least,
            most,
            walker,
            search,
            kept,
            kept_root: None,
            last_ends: None,
            searched: 0,
            from_ends: None,
        }
    }

    /// Whether a plain search can find the way back to its root.
    fn may_return(&self) -> bool {
        self.least > 0 && !self.walker.is_two_way()
    }

    /// Whether that way counts, and needs [`closed_trail`](Self::closed_trail).
    fn needs_closed_trail(&self) -> bool {
        self.least > 0 && self.walker.is_two_way()
    }

    /// The position of `sought` in the kept search from `root` along `arrow`.
    fn find(
        &mut self,
        root: u32,
        sought: u32,
        arrow: Arrow,
        row: &mut [Datum],
    ) -> Result<Option<usize>> {
        if self.kept_root.replace((root, arrow)) != Some((root, arrow))
            || self.plan.tests_depend_on_row()
        {
            self.kept.restart(root, self.may_return(), &mut self.walker);
        }
        (self.walker.arrow, self.walker.heeds_used) = (arrow, false);
        let found = self.kept.find(sought, self.most, &mut self.walker, row);
        (self.walker.arrow, self.walker.heeds_used) = (self.plan.arrow, true);
        found
    }

    /// Calls `visit` with a search for each first step from `node` that leads back to it, and the
    /// position of `node` in that. `visit` gives the most steps that are still of interest.
    fn closed_trails(
        &mut self,
        node: u32,
        mut limit: u64,
        row: &mut [Datum],
        mut visit: impl FnMut(&Search, usize, &mut Walker<'_>, &mut [Datum]) -> Result<u64, Halt>,
    ) -> Flow {
        let Self { walker, search, .. } = self;
        let depth = walker.depth() as u64;
        let mut first_steps = Trails::new(node, depth + 1, walker);
        first_steps.next(walker, row)?;
        while depth < limit
            && let Some(second) = first_steps.next(walker, row)?
        {
            search.restart(second, false, walker);
            if let Some(position) = search.find(node, limit, walker, row)? {
                limit = visit(search, position, walker, row)?;
            }
        }
        first_steps.stop(walker);
        Ok(())
    }

    fn has_closed_trail(&mut self, node: u32, row: &mut [Datum]) -> Result<bool, Halt> {
        let mut is_found = false;
        self.closed_trails(node, self.most, row, |_, _, _, _| {
            is_found = true;
            Ok(0)
        })?;
        Ok(is_found)
    }

    /// Gives each end to `visit`, for as long as that returns true.
    fn ends(
        &mut self,
        start: u32,
        row: &mut [Datum],
        mut visit: impl FnMut(u32, &mut Walker<'_>, &mut [Datum]) -> Result<bool, Halt>,
    ) -> Flow {
        let lead = self.least.saturating_sub(1);
        let (mut beginnings, mut seen) =
            (Trails::new(start, lead, &self.walker), HashSet::default());
        while let Some(root) = beginnings.next(&mut self.walker, row)? {
            if self.walker.depth() as u64 != lead {
                continue;
            }
            self.search.restart(root, self.may_return(), &mut self.walker);
            let mut position = usize::from(self.least > 0);
            while self.search.settle(position, self.most, &mut self.walker, row)? {
                let node = self.search.reached[position].node;
                if (lead == 0 || seen.insert(node)) && !visit(node, &mut self.walker, row)? {
                    return Ok(());
                }
                position += 1;
            }
            if self.needs_closed_trail()
                && !seen.contains(&root)
                && self.has_closed_trail(root, row)?
            {
                seen.insert(root);
                if !visit(root, &mut self.walker, row)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Whether a trail leads to an end that passes the tests. Once the rows have cost a pass over
    /// the graph, one search back from all such ends answers for the rest.
    fn has_end(&mut self, start: u32, row: &mut [Datum]) -> Result<bool, Halt> {
        let (plan, nodes) = (self.plan, self.walker.eval.context.database.node_count());
        if self.searched > nodes as usize && self.from_ends.is_none() && !plan.depends_on_row() {
            let (mut search, mut is_exact) = (Search::new(&self.walker), true);
            for node in 0..nodes {
                let passes = self.walker.admits_end(node, row);
                let passes = unless_faulty(passes, &mut self.walker.eval)?;
                is_exact &= passes.is_some();
                if passes != Some(false) {
                    search.add_root(node, false, &mut self.walker);
                }
            }
            self.from_ends = Some((search, is_exact));
        }
        if let Some((search, is_exact)) = &mut self.from_ends {
            self.walker.arrow = plan.arrow.reversed();
            let found = search.find(start, self.most, &mut self.walker, row);
            self.walker.arrow = plan.arrow;
            match found?.map(|position| u64::from(search.reached[position].depth)) {
                None => return Ok(false),
                Some(distance) if *is_exact && distance >= self.least => return Ok(true),
                Some(_) => {}
            }
        }
        let (mut is_found, mut searched) = (false, 0);
        self.ends(start, row, |node, walker, row| {
            (is_found, searched) = (walker.admits_end(node, row)?, searched + 1);
            Ok(!is_found)
        })?;
        self.searched += searched;
        Ok(is_found)
    }

    fn reaches(&mut self, start: u32, end: u32, row: &mut [Datum]) -> Result<bool, Halt> {
        // While the end stays and the start changes, one search from the end serves all rows.
        let turned = self.plan.arrow.reversed();
        let is_turned = self.last_ends.replace((start, end)).is_some_and(|last| {
            last.1 == end && (last.0 != start || self.kept_root == Some((end, turned)))
        });
        if start != end || !self.needs_closed_trail() {
            let found = if is_turned {
                self.find(end, start, turned, row)?
            } else {
                self.find(start, end, self.plan.arrow, row)?
            };
            let Some(position) = found else { return Ok(false) };
            let links = &self.walker.eval.context.database.topology.links;
            let may_clash = |&slot: &usize| match row[slot] {
                Datum::Relationship(used) => {
                    let link = links[used as usize];
                    self.kept.may_take(used, [link.from, link.to], position)
                }
                _ => true,
            };
            if u64::from(self.kept.reached[position].depth) >= self.least
                && !self.plan.used.iter().any(may_clash)
            {
                return Ok(true);
            }
        } else if self.least == 1 {
            return self.has_closed_trail(start, row);
        }
        let mut is_found = false;
        self.ends(start, row, |node, _, _| {
            is_found = node == end;
            Ok(!is_found)
        })?;
        Ok(is_found)
    }

    /// Offers the shortest closed trails, unless they are too short, and gives their length.
    fn shortest_closed(
        &mut self,
        node: u32,
        offers: &mut Offers<'_>,
        row: &mut [Datum],
    ) -> Result<Option<u64>, Halt> {
        let mut shortest = None;
        self.closed_trails(node, self.most, row, |search, position, _, _| {
            Ok(*shortest.insert(u64::from(search.reached[position].depth)) - 1)
        })?;
        if let Some(length) = shortest.filter(|&length| length >= self.least) {
            self.closed_trails(node, length, row, |search, position, walker, row| {
                offers.offer_shortest(search, position, walker, row)?;
                Ok(if offers.wants_more() { length } else { 0 })
            })?;
        }
        Ok(shortest)
    }

    fn shortest_between(
        &mut self,
        start: u32,
        end: u32,
        offers: &mut Offers<'_>,
        row: &mut [Datum],
    ) -> Flow {
        let distance = if start == end && self.needs_closed_trail() {
            self.shortest_closed(start, offers, row)?
        } else if let Some(position) = self.find(start, end, self.plan.arrow, row)? {
            let distance = u64::from(self.kept.reached[position].depth);
            if distance >= self.least {
                offers.offer_shortest(&self.kept, position, &mut self.walker, row)?;
            }
            Some(distance)
        } else {
            None
        };
        // If those will not do, longer trails are tried, length by length.
        let mut length = distance.map(|distance| self.least.max(distance + 1));
        while let Some(wanted) = length.take().filter(|&it| it <= self.most && !offers.is_accepted)
        {
            let mut trails = Trails::new(start, wanted, &self.walker);
            while offers.wants_more()
                && let Some(node) = trails.next(&mut self.walker, row)?
            {
                if self.walker.depth() as u64 == wanted {
                    length = Some(wanted + 1);
                    if node == end {
                        offers.offer(self.walker.value(), 1, row)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The planner leaves the end open only if the shortest paths will do.
    fn shortest_from(&mut self, start: u32, offers: &mut Offers<'_>, row: &mut [Datum]) -> Flow {
        self.search.restart(start, self.may_return(), &mut self.walker);
        let mut position = self.least as usize;
        while self.search.settle(position, self.most, &mut self.walker, row)? {
            row[self.plan.far] = Datum::Node(self.search.reached[position].node);
            offers.offer_shortest(&self.search, position, &mut self.walker, row)?;
            position += 1;
        }
        if self.needs_closed_trail() {
            (row[self.plan.far], offers.is_accepted) = (Datum::Node(start), false);
            self.shortest_closed(start, offers, row)?;
        }
        Ok(())
    }
}

impl Stage for Searcher<'_> {
    fn push(&mut self, row: &mut [Datum], weight: u64, next: &mut Next<'_>) -> Flow {
        let plan = self.plan;
        let (start, end) =
            (node_at(row, plan.near), plan.far_is_bound.then(|| node_at(row, plan.far)));
        if self.least > self.most || !self.walker.begin(start, end, row)? {
            return Ok(());
        }
        match (plan.select, end) {
            (Select::Shortest { .. }, _) => {
                let next = &mut |row: &mut [Datum], weight| next(row, weight);
                let offers = &mut Offers { plan, weight, next, is_accepted: false };
                match end {
                    Some(end) => self.shortest_between(start, end, offers, row),
                    None => self.shortest_from(start, offers, row),
                }
            }
            (Select::ClosedTrail, Some(end)) if start != end => emit(next, row, weight),
            (_, Some(end)) if self.reaches(start, end, row)? => emit(next, row, weight),
            (Select::FirstEnd, None) if self.has_end(start, row)? => emit(next, row, weight),
            (_, Some(_)) | (Select::FirstEnd, None) => Ok(()),
            (_, None) => self.ends(start, row, |node, _, row| {
                row[plan.far] = Datum::Node(node);
                emit(next, row, weight).map(|()| true)
            }),
        }
    }
}
