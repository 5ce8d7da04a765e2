//! Who is of the same generation as Ann, and through which ancestors?

use pathcomb::{Graph, Result, edge, edge_in, opt, recursive};

fn main() -> Result<()> {
    let family = Graph::from_edges([
        ("ann", "parent", "carl"),
        ("bob", "parent", "carl"),
        ("dora", "parent", "edith"),
        ("carl", "parent", "gustav"),
        ("edith", "parent", "gustav"),
        ("finn", "parent", "dora"),
    ])?;
    let (ann, dora) = (family.vertex("ann")?, family.vertex("dora")?);

    // Some steps up the tree, and as many down again.
    let cousins = recursive(|same| edge("parent") >> opt(same) >> edge_in("parent"));
    let query = cousins.compile()?;

    let pairs = query.on(&family).from([ann]).pairs()?;
    let mut names: Vec<&str> = pairs.row(&ann).map(|cousin| family.name(cousin)).collect();
    names.sort_unstable();
    println!("Ann's generation: {}", names.join(", "));
    assert_eq!(names, ["ann", "bob", "dora"]);

    let why = query.on(&family).from([ann]).to([dora]).shortest_path()?.expect("they are a pair");
    let why = why.display(&family).to_string();
    println!("{why}");
    assert_eq!(why, "ann -parent-> carl -parent-> gustav <-parent- edith <-parent- dora");
    Ok(())
}
