//! Which expressions of a C program may name the same memory, and which assignments cause it?

use pathcomb::{GraphBuilder, Result, templates};

/// Each assignment as its left and right side.
const PROGRAM: [(&str, &str); 5] = [("p", "&x"), ("q", "p"), ("r", "&y"), ("s", "q"), ("*s", "*r")];
/// Each pointer with the expression that it points to.
const DEREFERENCES: [(&str, &str); 4] = [("&x", "x"), ("&y", "y"), ("s", "*s"), ("r", "*r")];

fn main() -> Result<()> {
    // The program's expression graph. An edge's payload is its line, if it is an assignment.
    let mut builder = GraphBuilder::<(), Option<usize>>::new();
    for (line, (left, right)) in PROGRAM.into_iter().enumerate() {
        let (left, right) = (builder.vertex(left)?, builder.vertex(right)?);
        builder.add_edge(right, "assign", left, Some(line))?;
    }
    for (pointer, target) in DEREFERENCES {
        let (pointer, target) = (builder.vertex(pointer)?, builder.vertex(target)?);
        builder.add_edge(pointer, "dereference", target, None)?;
    }
    let graph = builder.build()?;

    let run = templates::may_alias("assign", "dereference").memory.compile()?.on(&graph);
    let mut witnesses = run.witnesses()?;
    let mut report = Vec::new();
    for (a, b) in run.pairs()?.iter().filter(|(a, b)| graph.name(*a) > graph.name(*b)) {
        let path = witnesses.between(&a, &b)?.expect("every pair has a path");
        let lines = path.steps().iter().filter_map(|step| graph[*step.edge()]);
        let chain: Vec<String> =
            lines.map(|line| format!("{} = {}", PROGRAM[line].0, PROGRAM[line].1)).collect();
        report.push(format!("{} may alias {}: {}", graph.name(a), graph.name(b), chain.join("; ")));
    }
    report.sort();
    println!("{}", report.join("\n"));
    assert_eq!(report, ["x may alias *s: p = &x; q = p; s = q", "y may alias *r: r = &y"]);
    Ok(())
}
