//! Replacing a graph while it is served.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Barrier};

use pathcomb::cypher::Payload;
use pathcomb::server::Server;
use pathcomb::{Budget, Graph, GraphBuilder, Properties};

use crate::client::{reply, request};

/// If it is set, it holds up the first reader of its properties between two meetings.
struct Slow(AtomicBool, Arc<Barrier>);

impl Payload for Slow {
    fn properties(&self) -> Cow<'_, Properties> {
        if self.0.swap(false, Relaxed) {
            self.1.wait();
            self.1.wait();
        }
        Cow::Owned(Properties::new())
    }
}

fn graph(name: &str, is_slow: bool, meeting: &Arc<Barrier>) -> pathcomb::Result<Graph<Slow>> {
    let mut builder = GraphBuilder::new();
    let node = builder.add_vertex(name, Slow(is_slow.into(), meeting.clone()))?;
    builder.add_label(node, name)?;
    builder.build()
}

fn answers(server: &Server<'_>, requests: &[&[&str]]) -> String {
    let (input, mut output) =
        (requests.iter().flat_map(|words| request(words)).collect::<Vec<_>>(), Vec::new());
    server.serve_connection(&input[..], &mut output).unwrap();
    let mut output = &output[..];
    std::iter::from_fn(|| reply(&mut output)).collect()
}

#[test]
fn a_running_transaction_keeps_its_graph_and_names_keep_their_numbers() {
    let meeting = Arc::new(Barrier::new(2));
    let (old, shared) = (graph("old", true, &meeting).unwrap(), meeting.clone());
    let server = Server::new().reloadable_graph("g", old, move |_| graph("new", false, &shared));
    let query = &["GRAPH.QUERY", "g", "MATCH (n) RETURN n.id"][..];
    std::thread::scope(|scope| {
        let running = scope.spawn(|| answers(&server, &[&["MULTI"], query, query, &["EXEC"]]));
        meeting.wait();
        let reloaded = server.reload("g", &Budget::new());
        meeting.wait();
        reloaded.unwrap();
        assert_eq!(running.join().unwrap().matches("[['old']]").count(), 2);
    });
    assert!(answers(&server, &[query]).contains("[['new']]"));
    let labels = answers(&server, &[&["GRAPH.QUERY", "g", "CALL db.labels()"]]);
    assert!(labels.contains("[['old'] ['new']]"), "{labels}");
}
