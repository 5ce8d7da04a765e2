//! Does a password reach a log? Matching calls alone raises two alarms, and so does matching
//! fields alone. Matching both on one path removes the false one and explains the true one.
//!
//! ```text
//! same(x)   { return x }
//! unwrap(u) { return u.secret }
//!
//! a.secret = password;  b = same(a);    debug(b.name);      // call 1
//!                       c = same(blank); debug(c.secret);   // call 2
//!                       d = unwrap(a);  audit(d);           // call 3
//! ```

use pathcomb::{Certainty, Graph, Pattern, Precision, Result, family, templates};

/// Field 1 is `secret`, and field 2 is `name`.
const PROGRAM: [(&str, &str, &str); 11] = [
    ("password", "store_1", "a"),
    ("a", "call_1", "x"),
    ("x", "ret_1", "b"),
    ("b", "load_2", "debug"),
    ("blank", "call_2", "x"),
    ("x", "ret_2", "c"),
    ("c", "load_1", "debug"),
    ("a", "call_3", "u"),
    ("u", "load_1", "u.secret"),
    ("u.secret", "ret_3", "d"),
    ("d", "assign", "audit"),
];

fn main() -> Result<()> {
    let graph = Graph::from_edges(PROGRAM)?;
    let (password, logs) =
        (graph.vertex("password")?, [graph.vertex("debug")?, graph.vertex("audit")?]);
    let ask = |pattern: Pattern| -> Result<_> {
        Ok(pattern.compile()?.on(&graph).from([password]).to(logs))
    };
    let [call, ret, store, load] = ["call", "ret", "store", "load"].map(family);
    let calls = ask(templates::taint_flow(&store | &load | "assign", &call, &ret))?;
    let fields = ask(templates::value_flow(&call | &ret | "assign", &store, &load))?;
    let both = ask(templates::field_taint_flow("assign", call, ret, store, load))?;
    let proven = both.clone().precision(Precision::Proven);

    for (what, run, expected, certainty) in [
        ("calls alone", &calls, "debug, audit", Certainty::Exact),
        ("fields alone", &fields, "debug, audit", Certainty::Exact),
        ("both, by any paths", &both, "debug, audit", Certainty::UpperBound),
        ("both, on one path", &proven, "audit", Certainty::Exact),
    ] {
        let alarms = run.pairs()?;
        let sinks = alarms.row(&password).map(|log| graph.name(log)).collect::<Vec<_>>().join(", ");
        println!("{what}: {sinks} ({})", alarms.certainty());
        assert_eq!((&*sinks, alarms.certainty()), (expected, certainty));
    }

    let leak = proven.witnesses()?.between(&password, &logs[1])?.expect("a proven pair has a path");
    println!("{}", leak.display(&graph));
    let labels: Vec<&str> = leak.steps().iter().map(|step| step.label()).collect();
    assert_eq!(labels, ["store_1", "call_3", "load_1", "ret_3", "assign"]);
    Ok(())
}
