//! One client's troubles are not another's.

use std::time::Duration;

use crate::client::{Client, request};
use crate::{ENDLESS, with_server};

#[test]
fn the_query_of_a_vanished_client_is_cancelled_and_others_are_served_meanwhile() {
    with_server(
        |server| server.timeout(Duration::from_secs(600)),
        |address| {
            let mut watcher = Client::new(address);
            for pipelined in [&b""[..], b"PING\r\n"] {
                let mut busy = Client::new(address);
                busy.send(&request(&["GRAPH.QUERY", "g", ENDLESS]));
                watcher.wait_for("running_queries:1");
                busy.send(pipelined);
                assert_eq!(
                    watcher.query("g", "MATCH ()-/ :call+ /->() RETURN count(*) AS n", &[]),
                    "['n'] [[3]]"
                );
                drop(busy);
                watcher.wait_for("running_queries:0");
                watcher.wait_for("connected_clients:1");
            }
        },
    );
}

#[test]
fn requests_sent_during_a_long_query_are_answered_in_order() {
    with_server(
        |server| server,
        |address| {
            let mut client = Client::new(address);
            client.send(&request(&["GRAPH.QUERY", "g", ENDLESS, "timeout", "500"]));
            std::thread::sleep(Duration::from_millis(50));
            client.send(b"ECHO a\r\nECHO b\r\n");
            let replies = [(); 3].map(|()| client.receive().unwrap());
            assert_eq!(replies, ["-Query timed out", "'a'", "'b'"]);
        },
    );
}

#[test]
fn a_client_that_stalls_is_dropped_and_one_that_idles_is_not() {
    let patience = Duration::from_secs(2);
    with_server(
        |server| server.password("x").client_timeout(patience),
        |address| {
            let [mut idle, mut halting, mut deaf] = [(); 3].map(|()| {
                let mut client = Client::new(address);
                assert_eq!(client.ask(&["AUTH", "x"]), "+OK");
                client
            });
            let mut stranger = Client::new(address);
            halting.send(b"*2\r\n$4\r\nECHO\r\n");
            let large = format!("UNWIND range(1, 400) AS x RETURN '{}'", "a".repeat(100_000));
            deaf.send(&request(&["GRAPH.QUERY", "g", &large]));
            assert_eq!((halting.receive(), stranger.receive()), (None, None));
            idle.wait_for("connected_clients:1");
        },
    );
}

#[test]
fn connections_past_the_limit_are_turned_away_until_one_leaves() {
    with_server(
        |server| server.max_connections(2),
        |address| {
            let (mut first, second) = (Client::new(address), Client::new(address));
            first.wait_for("connected_clients:2");
            assert_eq!(
                Client::new(address).receive().unwrap(),
                "-ERR max number of clients reached"
            );
            drop(second);
            first.wait_for("connected_clients:1");
            assert_eq!(Client::new(address).ask(&["PING"]), "+PONG");
        },
    );
}

#[test]
fn each_of_many_clients_gets_its_own_answers() {
    with_server(
        |server| server,
        |address| {
            std::thread::scope(|scope| {
                for own in 0..16 {
                    scope.spawn(move || {
                        let mut client = Client::new(address);
                        for (id, count) in (1..=5).zip([4, 3, 2, 1, 0]).cycle().take(15) {
                            let query = format!(
                                "MATCH ({{id: {id}}})-/ -+ /->() RETURN {own} + count(*) AS n"
                            );
                            assert_eq!(
                                client.query("g", &query, &[]),
                                format!("['n'] [[{}]]", own + count)
                            );
                        }
                    });
                }
            });
        },
    );
}
