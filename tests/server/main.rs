//! The server, over real sockets on the loopback interface.

mod client;
mod clients_side_by_side;
mod commands;
#[cfg(all(feature = "cli", unix))]
mod process;
mod reload;
mod requests;

use std::net::SocketAddr;

use pathcomb::server::Server;
use pathcomb::{CancelToken, PropertyGraph};

const ENDLESS: &str = "UNWIND range(0, 9223372036854775807) AS x RETURN count(*)";

fn calls() -> PropertyGraph {
    pathcomb::read::graph("examples/data/calls.json").unwrap()
}

/// Runs `test` against a server with the graph `g`.
fn with_server(configure: impl FnOnce(Server<'_>) -> Server<'_>, test: impl FnOnce(SocketAddr)) {
    struct StopOnDrop<'a>(&'a CancelToken);
    impl Drop for StopOnDrop<'_> {
        fn drop(&mut self) {
            self.0.cancel();
        }
    }
    let (graph, stop) = (calls(), CancelToken::new());
    let server = configure(Server::new().graph("g", &graph));
    let listener = server.bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::scope(|scope| {
        let _stop = StopOnDrop(&stop);
        scope.spawn(|| server.serve(listener, &stop).unwrap());
        test(address);
    });
}
