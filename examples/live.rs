//! Keeps a taint analysis current while a program is edited.
//!
//! Run it with `cargo run --example live`.

use pathcomb::live::Batch;
use pathcomb::{Graph, Query};

fn main() -> pathcomb::Result<()> {
    // `trim` is called from two sites, and a value returns only to the one it came from.
    let program = Graph::from_edges([
        ("request", "call_1", "trim"),
        ("trim", "ret_1", "name"),
        ("default", "call_2", "trim"),
        ("trim", "ret_2", "table"),
        ("table", "assign", "sql"),
    ])?;
    let flows = Query::parse("Flow -> (assign | call_i Flow ret_i)*")?;
    let run = flows.on(&program).from([program.vertex("request")?]).to([program.vertex("sql")?]);
    let mut leaks = run.live_by(|&vertex| program.name(vertex))?;
    println!("at first: {} leaks", leaks.len());

    let edit = leaks.apply(Batch::new().insert_edge("name", "assign", "sql"))?;
    println!("the edit brings {:?}", edit.added);

    let mut fix = Batch::new();
    fix.remove_edge("name", "assign", "sql").insert_edge("name", "escape", "sql");
    println!("the fix removes {:?}", leaks.apply(&fix)?.removed);
    Ok(())
}
