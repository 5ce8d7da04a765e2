//! The operators that look at one row at a time.

use super::{Flow, Sink, Stage, emit, streaming};
use crate::cypher::data::types::Types;
use crate::cypher::data::{Datum, Value};
use crate::cypher::eval::{Context, Evaluator};
use crate::cypher::functions::Progression;
use crate::cypher::syntax::ast::Procedure;
use crate::cypher::syntax::expr::{Expr, Op, Slot};

/// A public value is at most this many times the size of the one that it is made from.
const OUTPUT_GROWTH: usize = 3;

pub(super) fn require<'a>(
    value: &'a Expr,
    types: Types,
    mut eval: Evaluator<'a>,
) -> Box<dyn Stage + 'a> {
    streaming(move |row, weight, next| {
        if eval.typed(value, types, row)?.is_null() { Ok(()) } else { emit(next, row, weight) }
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
        let value;
        let items: &mut dyn Iterator<Item = Datum> = match list.op {
            Op::Call(range) if list.calls("range") => {
                let Some(args) = eval.arguments(range, list, row)? else { return Ok(()) };
                &mut Progression::new(&args).map_err(|e| eval.context.placed(&list.span, e))?.iter()
            }
            _ => {
                value = eval.value(list, row)?;
                &mut value.items().iter().cloned()
            }
        };
        for item in items {
            eval.account.tick(1)?;
            row[slot] = item;
            emit(next, row, weight)?;
        }
        Ok(())
    })
}

pub(super) fn call<'a>(
    slots: &'a [Slot],
    procedure: &'a Procedure,
    mut eval: Evaluator<'a>,
) -> Box<dyn Stage + 'a> {
    streaming(move |row, weight, next| {
        let Context { database, meter, .. } = eval.context;
        let Some(names) = procedure.rows else { return Ok(()) };
        for name in names(database.schema(meter)?) {
            eval.account.tick(1)?;
            let name = Datum::string(name, None)?;
            slots.iter().for_each(|&slot| row[slot] = name.clone());
            emit(next, row, weight)?;
        }
        Ok(())
    })
}

pub(super) fn output<'a>(
    columns: &'a [(String, Slot)],
    mut eval: Evaluator<'a>,
    sink: &'a mut Sink<'_>,
) -> impl FnMut(&mut [Datum], u64) -> Flow {
    let mut values = Vec::with_capacity(columns.len());
    move |row, weight| {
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
    }
}
