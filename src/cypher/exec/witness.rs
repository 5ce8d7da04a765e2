//! Builds the values of path variables, and of the lists that trails are.

use super::view::View;
use super::{Stage, emit, node_at, streaming};
use crate::cypher::data::trail::Trail;
use crate::cypher::data::{Datum, Walk};
use crate::cypher::eval::{Context, Evaluator};
use crate::cypher::plan::operator::{Build, Need, Witness};
use crate::forest::{Path, Selector};

pub(super) fn witness<'a>(plan: &'a Witness, view: &'a View<'a>) -> Box<dyn Stage + 'a> {
    let Context { database, meter, .. } = view.context;
    let trail = move |path: Path<u32, u32>| {
        let relationships = path.steps().iter().map(|step| database.relationship(*step.edge()));
        Datum::Trail(relationships.fold(Trail::default(), |trail, it| trail.then(it)))
    };
    let mut search = None;
    streaming(move |row, weight, next| {
        let (from, to) = (node_at(row, plan.near), node_at(row, plan.far));
        if plan.is_all {
            let paths = view.run(&plan.pattern).from([from]).to([to]).paths_within(meter)?;
            for path in paths.select(Selector::AllShortest) {
                view.check()?;
                row[plan.slot] = trail(path?);
                emit(next, row, weight)?;
            }
            return Ok(view.check()?);
        }
        let search = match &mut search {
            Some(search) => search,
            None => search.insert(view.run(&plan.pattern).witnesses_within(meter)?),
        };
        let found = match plan.need {
            Need::Length => search.length_between(&from, &to)?.map(Datum::Length),
            Need::Whole => search.between(&from, &to)?.map(&trail),
        };
        view.check()?;
        row[plan.slot] = found.expect("the engines agree that a path joins this pair");
        emit(next, row, weight)
    })
}

pub(super) fn build<'a>(plan: &'a Build, mut eval: Evaluator<'a>) -> Box<dyn Stage + 'a> {
    streaming(move |row, weight, next| {
        let length = plan.pieces.iter().map(|piece| row[piece.0].length()).sum();
        if plan.need == Need::Length {
            row[plan.slot] = Datum::Length(length);
            return emit(next, row, weight);
        }
        eval.account.tick(length)?;
        let mut edges = Vec::with_capacity(length);
        for &(slot, is_from_right) in &plan.pieces {
            let first = edges.len();
            match &row[slot] {
                Datum::Relationship(relationship) => edges.push(*relationship),
                Datum::Trail(trail) => edges.extend(trail.backwards()),
                _ => unreachable!("a piece that is needed whole is a relationship or a trail"),
            }
            if !is_from_right {
                edges[first..].reverse();
            }
        }
        row[plan.slot] = match plan.start {
            Some(start) => {
                Datum::path(walk(node_at(row, start), edges, &eval), Some(eval.context.meter))?
            }
            None => eval.list(length, edges.into_iter().map(Datum::Relationship).map(Ok))?,
        };
        emit(next, row, weight)
    })
}

fn walk(mut at: u32, mut edges: Vec<u32>, eval: &Evaluator<'_>) -> Walk {
    let (topology, mut nodes) = (eval.context.database.topology, vec![at]);
    for edge in &mut edges {
        let link = topology.links[*edge as usize];
        (*edge, at) = if link.from == at {
            (*edge, link.to)
        } else {
            (topology.twin(*edge).unwrap_or(*edge), link.from)
        };
        nodes.push(at);
    }
    Walk { nodes, edges }
}
