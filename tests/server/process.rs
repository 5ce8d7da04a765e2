//! `pathcomb serve`.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::ENDLESS;
use crate::client::{Client, request};

const GRAPH: &str = "g=examples/data/calls.json";

fn serve(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pathcomb"));
    command.arg("serve").args(arguments).env_remove("PATHCOMB_PASSWORD").stderr(Stdio::piped());
    command
}

struct KillOnDrop(Child);

impl Drop for KillOnDrop {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

#[test]
fn sigterm_cancels_queries_and_ends_the_server_cleanly() {
    let mut command = serve(&[GRAPH, "family=examples/data/family.csv", "--bind", "127.0.0.1:0"]);
    let mut server = KillOnDrop(command.env("PATHCOMB_PASSWORD", "sesame").spawn().unwrap());
    let mut notes = BufReader::new(server.0.stderr.take().unwrap()).lines();
    let address =
        notes.next().unwrap().unwrap().strip_prefix("listening on ").unwrap().parse().unwrap();
    let [mut idle, mut busy] = [(); 2].map(|()| Client::new(address));
    assert_eq!([&mut idle, &mut busy].map(|client| client.ask(&["AUTH", "sesame"])), ["+OK"; 2]);
    assert_eq!(idle.ask(&["GRAPH.LIST"]), "['g' 'family']");
    busy.send(&request(&["GRAPH.QUERY", "g", ENDLESS]));
    idle.wait_for("running_queries:1");

    let signal = format!("kill -TERM {}", server.0.id());
    assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    assert_eq!((busy.receive().unwrap().as_str(), idle.receive()), ("-ERR cancelled", None));
    assert_eq!(server.0.wait().unwrap().code(), Some(0));
    assert!(notes.next().is_none());
}

#[test]
fn wrong_options_are_refused_at_the_start() {
    let cases: [(&[&str], _); 4] = [
        // The graph is absent, so this would end before serving even if the guard were gone.
        (&["g=absent.csv", "--bind", "0.0.0.0:0"], "set PATHCOMB_PASSWORD, or pass --allow-open"),
        (&[GRAPH, "--bind", "127.0.0.1"], "HOST:PORT"),
        (&[GRAPH, GRAPH, "--bind", "127.0.0.1:0"], "two graphs"),
        (&["examples/data/calls.json", "--bind", "127.0.0.1:0"], "NAME=GRAPH"),
    ];
    for (arguments, message) in cases {
        let output = serve(arguments).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && errors.contains(message), "{errors}");
    }
}
