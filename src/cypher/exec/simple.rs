//! The operators that look at one row at a time.

use super::{Sink, Stage, emit, streaming};
use crate::cypher::data::{Datum, Value};
use crate::cypher::eval::{Context, Evaluator};
use crate::cypher::syntax::ast::Procedure;
use crate::cypher::syntax::expr::{Expr, Function, Op, Slot};

/// A public value is at most this many times the size of the one that it is made from.
const OUTPUT_GROWTH: usize = 3;

pub(super) fn require<'a>(
    value: &'a Expr,
    is_node: bool,
    mut eval: Evaluator<'a>,
) -> Box<dyn Stage + 'a> {
    streaming(move |row, weight, next| match (eval.value(value, row)?, is_node) {
        (Datum::Null, _) => Ok(()),
        (Datum::Node(_), true) | (Datum::Relationship(_), false) => emit(next, row, weight),
        (other, true) => Err(eval.context.mismatch(value, "a node", &other).into()),
        (other, false) => Err(eval.context.mismatch(value, "a relationship", &other).into()),
    })
}

pub(super) fn filter<'a>(conditions: &'a [Expr], mut eval: Evaluator<'a>) -> Box<dyn Stage + 'a> {
    streaming(
        move |row, weight, next| {
            if eval.passes(conditions, row)? { emit(next, row, weight) } else { Ok(()) }
        },
    )
}

pub(super) fn project<'a>(
    columns: &'a [(Slot, Expr)],
    mut eval: Evaluator<'a>,
) -> Box<dyn Stage + 'a> {
    streaming(move |row, weight, next| {
        for (slot, value) in columns {
            row[*slot] = Datum::Null;
            row[*slot] = eval.value(value, row)?;
        }
        emit(next, row, weight)
    })
}

pub(super) fn unwind<'a>(
    slot: Slot,
    list: &'a Expr,
    mut eval: Evaluator<'a>,
) -> Box<dyn Stage + 'a> {
    streaming(move |row, weight, next| {
        let (progression, value);
        let items: &mut dyn Iterator<Item = Datum> = if list.op == Op::Call(Function::Range) {
            progression = eval.progression(list, row)?;
            &mut progression.iter()
        } else {
            value = eval.value(list, row)?;
            &mut value.items().iter().cloned()
        };
        for item in items {
            eval.account.tick(1)?;
            row[slot] = item;
            emit(next, row, weight)?;
        }
        Ok(())
    })
}

pub(super) fn call(
    slot: Slot,
    procedure: Procedure,
    mut eval: Evaluator<'_>,
) -> Box<dyn Stage + '_> {
    streaming(move |row, weight, next| {
        let Context { database, meter, .. } = eval.context;
        let names: &mut dyn Iterator<Item = &str> = match procedure {
            Procedure::Labels => &mut database.topology.labels.vertices(),
            Procedure::RelationshipTypes => &mut database.topology.labels.edges(),
            Procedure::PropertyKeys => {
                &mut database.property_keys(meter)?.iter().map(String::as_str)
            }
        };
        for name in names {
            eval.account.tick(1)?;
            row[slot] = Datum::string(name, None)?;
            emit(next, row, weight)?;
        }
        Ok(())
    })
}

pub(super) fn output<'a>(
    columns: &'a [(String, Slot)],
    mut eval: Evaluator<'a>,
    sink: &'a mut Sink<'_>,
) -> Box<dyn Stage + 'a> {
    let mut values = Vec::with_capacity(columns.len());
    streaming(move |row, weight, _| {
        let cells = columns.iter().map(|column| &row[column.1]);
        let bytes: usize = cells.clone().map(Datum::unfolded_bytes).sum();
        values.clear();
        for copy in 0..weight {
            eval.account.spend(2 + bytes / 16, || bytes * OUTPUT_GROWTH)?;
            if copy == 0 {
                values.extend(cells.clone().map(Value::from_datum));
            }
            sink(&values)?;
        }
        Ok(())
    })
}
