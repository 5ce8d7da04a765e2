//! An id belongs to the graph that gave it.

use pathcomb::{ErrorKind, Graph, GraphBuilder, Query};

#[test]
fn an_id_from_another_graph_is_refused() {
    let graph = |from| Graph::from_edges([(from, "p", "b")]).unwrap();
    let (ours, same, other) = (graph("a"), graph("a"), graph("x"));
    let query = Query::parse("S -> p").unwrap();
    let (from, to) = query.on(&other).pairs().unwrap().iter().next().unwrap();
    for foreign in [from, other.vertex("x").unwrap()] {
        for run in [query.on(&ours).from([foreign]), query.on(&ours).to([foreign])] {
            assert_eq!(run.pairs().unwrap_err().kind(), ErrorKind::UnknownVertex);
        }
    }
    assert!(!query.on(&ours).pairs().unwrap().contains(&from, &to));
    assert_eq!(query.on(&ours).from([same.vertex("a").unwrap()]).pairs().unwrap().len(), 1);
}

#[test]
fn a_builder_takes_only_its_own_ids() {
    let (mut ours, mut other) = (GraphBuilder::<(), ()>::new(), GraphBuilder::<(), ()>::new());
    let (own, foreign) = (ours.vertex("a").unwrap(), other.vertex("a").unwrap());
    assert_eq!(ours.add_edge(own, "p", foreign, ()).unwrap_err().kind(), ErrorKind::UnknownVertex);
    ours.add_edge(own, "p", own, ()).unwrap();
    let graph = ours.build().unwrap();
    assert_eq!(Query::parse("S -> p").unwrap().on(&graph).from([own]).pairs().unwrap().len(), 1);
}
