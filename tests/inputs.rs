//! Inputs of a user's own that list their edges from one end only.

use std::borrow::Borrow;

use pathcomb::{Direction, Engine, ErrorKind, Input, LabelFilter, Query, Result};

/// What [`Chain`] lists when it is asked for the edges that enter a vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Backward {
    Incoming,
    Nothing,
    Outgoing,
}

/// `0 -a-> 1 -a-> 2`, and the lone vertex 3.
struct Chain(Backward);

impl Input for Chain {
    type Vertex = u8;
    type Edge = u8;
    type VertexData = ();
    type EdgeData = ();

    fn vertices(&self) -> Result<Vec<u8>> {
        Ok(vec![3, 2, 1, 0])
    }

    fn edges(
        &self,
        &at: &u8,
        direction: Direction,
        _: &LabelFilter,
        mut visit: impl FnMut(u8, &str, u8),
    ) -> Result<()> {
        match (direction, self.0, at) {
            (Direction::Forward, _, 0 | 1) | (_, Backward::Outgoing, 0 | 1) => {
                visit(at, "a", at + 1)
            }
            (Direction::Backward, Backward::Incoming, 1 | 2) => visit(at - 1, "a", at - 1),
            _ => {}
        }
        Ok(())
    }

    fn vertex_data(&self, _: &u8) -> Result<impl Borrow<()>> {
        Ok(())
    }

    fn edge_data(&self, _: &u8) -> Result<impl Borrow<()>> {
        Ok(())
    }
}

#[test]
fn walking_backward_gives_the_right_answer_or_an_error() {
    let cases: [(&str, Option<u8>, Option<u8>, u64); 7] = [
        ("S -> a+", None, Some(2), 2),
        ("S -> a+", None, Some(1), 1),
        ("S -> a+", None, Some(0), 0),
        ("S -> a+", None, Some(3), 0),
        ("S -> a ^a", Some(0), None, 1),
        ("S -> ^a", Some(2), None, 1),
        ("S -> ^a", None, None, 2),
    ];
    for backward in [Backward::Incoming, Backward::Nothing, Backward::Outgoing] {
        for (grammar, source, target, pairs) in cases {
            let (input, query) = (Chain(backward), Query::parse(grammar).unwrap());
            let run = source.into_iter().fold(query.on(&input), |run, source| run.from([source]));
            let run = target.into_iter().fold(run, |run, target| run.to([target]));
            let counts = [Engine::Matrix, Engine::Gll]
                .map(|engine| Ok(run.clone().engine(engine).pairs()?.len()));
            let paths = run.paths().and_then(|paths| paths.map(|path| path.map(|_| 1)).sum());
            for count in counts.into_iter().chain([paths]) {
                let expected =
                    if backward == Backward::Incoming { Ok(pairs) } else { Err(ErrorKind::Input) };
                assert_eq!(
                    count.map_err(|error| error.kind()),
                    expected,
                    "{backward:?} {grammar} {target:?}"
                );
            }
        }
    }
}

#[test]
fn walking_forward_needs_no_incoming_edges() {
    let run = Query::parse("S -> a+").unwrap().on(&Chain(Backward::Nothing));
    assert_eq!(run.pairs().unwrap().len(), 3);
    assert_eq!(run.from([0]).to([2]).pairs().unwrap().len(), 1);
}
