//! A graph that is never stored: from each number one can add one or double.

use std::borrow::Borrow;

use pathcomb::{Direction, Input, LabelFilter, Result, edge, opt, recursive};

/// The numbers from 1 up to this one.
struct Numbers(u64);

impl Input for Numbers {
    type Vertex = u64;
    type Edge = (u64, &'static str);
    type VertexData = u64;
    type EdgeData = ();

    fn vertices(&self) -> Result<Vec<u64>> {
        Ok((1..=self.0).collect())
    }

    fn edges(
        &self,
        &n: &u64,
        direction: Direction,
        _: &LabelFilter,
        mut visit: impl FnMut(Self::Edge, &str, u64),
    ) -> Result<()> {
        let others = match direction {
            Direction::Forward => [("inc", n + 1), ("double", 2 * n)],
            Direction::Backward => [("inc", n - 1), ("double", if n % 2 == 0 { n / 2 } else { 0 })],
        };
        for (label, other) in others.into_iter().filter(|(_, other)| (1..=self.0).contains(other)) {
            visit((n.min(other), label), label, other);
        }
        Ok(())
    }

    fn vertex_data(&self, n: &u64) -> Result<impl Borrow<u64>> {
        Ok(*n)
    }

    fn edge_data(&self, _: &Self::Edge) -> Result<impl Borrow<()>> {
        Ok(())
    }
}

fn main() -> Result<()> {
    let numbers = Numbers(1_000_000_000_000);
    let query = recursive(|inner| edge("inc") >> opt(inner) >> edge("double")).compile()?;

    // A search with a source looks only at the numbers near it.
    let path = query.on(&numbers).from([1]).to([32]).shortest_path()?.expect("(1 + 3) * 8 is 32");
    println!("{}", path.display(&numbers));
    assert_eq!(path.vertices(), [1, 2, 3, 4, 8, 16, 32]);
    Ok(())
}
