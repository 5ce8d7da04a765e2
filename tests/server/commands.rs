//! The replies to well-formed commands.

use pathcomb::ErrorKind;
use pathcomb::server::Server;

use crate::client::Client;
use crate::{ENDLESS, with_server};

const VALUES: &str = "MATCH p = (a:Entry)-[e]->() RETURN a, e, null AS n, true AS t, 1.5 AS f, [1, 'x'] AS l, {k: 2} AS m";

#[test]
fn compact_replies_carry_type_codes_and_numbers_for_names() {
    with_server(
        |server| server,
        |address| {
            let mut client = Client::new(address);
            assert_eq!(client.query("g", "RETURN 7 AS k", &["--compact"]), "[[1 'k']] [[[3 7]]]");
            let rows = "[[[8 [0 [0] [[0 3 1] [1 2 'main']]]] [7 [0 0 0 1 [[2 3 10]]]] [1 $-1] [4 'true'] \
                    [5 '1.5'] [6 [[3 1] [2 'x']]] [10 ['k' [3 2]]]]]";
            let reply = client.query("g", VALUES, &["--COMPACT"]);
            assert!(reply.ends_with(rows), "{reply}");
            let path = client.query("g", "MATCH p = (:Entry) RETURN p", &["--compact"]);
            assert_eq!(path, "[[1 'p']] [[[9 [[6 [[8 [0 [0] [[0 3 1] [1 2 'main']]]]]] [6 []]]]]]");
            assert_eq!(
                client.query("g", "CALL DB.PROPERTYKEYS()", &[]),
                "['propertyKey'] [['id'] ['name'] ['line']]"
            );
        },
    );
}

#[test]
fn plain_replies_carry_names() {
    with_server(
        |server| server,
        |address| {
            let expected = "['a' 'e' 'n' 't' 'f' 'l' 'm'] [[\
            [['id' 0] ['labels' ['Entry']] ['properties' [['id' 1] ['name' 'main']]]] \
            [['id' 0] ['type' 'call'] ['src_node' 0] ['dest_node' 1] ['properties' [['line' 10]]]] \
            $-1 'true' '1.5' '[1, \"x\"]' '{k: 2}']]";
            assert_eq!(Client::new(address).query("g", VALUES, &[]), expected);
        },
    );
}

#[test]
fn commands_get_the_replies_that_clients_expect() {
    let cases: [(&[&str], &str); _] = [
        (&["ping"], "+PONG"),
        (&["CLIENT", "SETINFO", "LIB-NAME", "x"], "+OK"),
        (&["graph.list"], "['g']"),
        (&["GRAPH.EXPLAIN", "g", "MATCH (n) RETURN n"], "['Results | n' '    All Node Scan | n']"),
        (&["GRAPH.RO_QUERY", "absent", "RETURN 1"], "-ERR Invalid graph operation on empty key"),
        (
            &["GRAPH.RO_QUERY", "g", "CREATE ()"],
            "-graph.RO_QUERY is to be executed only on read-only queries",
        ),
        (
            &["GRAPH.QUERY", "new", "CREATE ()"],
            "-ERR line 1, column 1: `CREATE` is not supported: graphs are read-only",
        ),
        (&["GRAPH.DELETE", "g"], "-ERR `GRAPH.DELETE` is not supported: graphs are read-only"),
        (
            &["GRAPH.QUERY", "g", "UNWIND [1, 0] AS x RETURN 1 / x"],
            "-ERR line 1, column 27: division by zero",
        ),
        (
            &["GRAPH.QUERY", "g", "RETURN `a\r\n+OK`"],
            "-ERR line 1, column 8: the variable `a  +OK` is not defined",
        ),
        (&["EXISTS", "g", "absent", "g"], "2"),
        (&["TYPE", "g"], "+graphdata"),
        (&["KEYS", "*?"], "['g']"),
        (&["KEYS", "??*"], "[]"),
        (&["CONFIG", "GET", "MAXC*"], "['maxclients' '512']"),
        (&["GRAPH.CONFIG", "GET", "timeout_max"], "['TIMEOUT_MAX' 60000]"),
        (
            &["GRAPH.CONFIG", "SET", "TIMEOUT", "1"],
            "-ERR `GRAPH.CONFIG SET` is not supported: settings are read-only",
        ),
        (
            &["GRAPH.RELOAD", "g"],
            "-ERR the old graph stays: this graph has no source to reload it from",
        ),
        (&["EXEC"], "-ERR EXEC without MULTI"),
        (&["GRAPH.QUERY", "g", ENDLESS, "timeout", "20"], "-Query timed out"),
        (
            &["GRAPH.QUERY", "g", "RETURN 1", "timeout"],
            "-ERR the option 'TIMEOUT' needs a whole number",
        ),
        (&["GRAPH.QUERY", "g"], "-ERR wrong number of arguments for 'graph.query' command"),
        (&["HELLO", "4"], "-NOPROTO unsupported protocol version"),
    ];
    with_server(
        |server| server,
        |address| {
            let mut client = Client::new(address);
            for (words, expected) in cases {
                assert_eq!(client.ask(words), expected);
            }
            assert!(client.ask(&["INFO", "server"]).contains("\r\nredis_mode:standalone\r\n"));
            assert!(
                client
                    .ask(&["HELLO", "3"])
                    .starts_with("%['server' 'pathcomb' 'version' '7.2.0' 'proto' 3")
            );
            assert_eq!(client.query("g", "RETURN null AS n", &[]), "['n'] [[_]]");
        },
    );
}

#[test]
fn a_transaction_is_answered_at_its_end_or_not_at_all() {
    with_server(
        |server| server,
        |address| {
            let mut client = Client::new(address);
            let failing = ["GRAPH.QUERY", "g", "UNWIND [1, 0] AS x RETURN 1 / x"];
            let requests = [&["MULTI"][..], &["PING"], &failing, &["ECHO", "a"], &["EXEC"]];
            let answer = "[+PONG -ERR line 1, column 27: division by zero 'a']";
            assert_eq!(
                requests.map(|it| client.ask(it)),
                ["+OK", "+QUEUED", "+QUEUED", "+QUEUED", answer]
            );
            let requests = ["MULTI", "PING", "DISCARD", "PING"];
            assert_eq!(requests.map(|it| client.ask(&[it])), ["+OK", "+QUEUED", "+OK", "+PONG"]);

            let long = "a".repeat(7 << 20);
            client.ask(&["MULTI"]);
            let [_, second, third] = [(); 3].map(|()| client.ask(&["ECHO", &long]));
            assert!(second == "+QUEUED" && third.contains("exceeds the limit"));
            assert!(client.ask(&["EXEC"]).starts_with("-EXECABORT"));
        },
    );
}

#[test]
fn a_client_cannot_raise_the_servers_budgets() {
    let limit = std::time::Duration::from_millis(50);
    with_server(
        |server| server.timeout(limit),
        |address| {
            for asked in ["0", "18446744073709551615"] {
                assert_eq!(
                    Client::new(address).query("g", ENDLESS, &["timeout", asked]),
                    "-Query timed out"
                );
            }
        },
    );
    with_server(
        |server| server.memory(1 << 20),
        |address| {
            let mut client = Client::new(address);
            let reply = client.query("g", "UNWIND range(0, 9999999) AS x RETURN x", &[]);
            assert_eq!(reply, "-ERR the memory budget of 1.0 MiB is spent");
            assert_eq!(client.query("g", "RETURN 1", &[]), "['1'] [[1]]");
        },
    );
}

#[test]
fn nothing_is_served_before_the_password() {
    with_server(
        |server| server.password("sesame"),
        |address| {
            let mut client = Client::new(address);
            for words in
                [&["GRAPH.LIST"][..], &["INFO"], &["GRAPH.QUERY", "g", "RETURN 1"], &["HELLO", "3"]]
            {
                assert!(client.ask(words).starts_with("-NOAUTH"), "{words:?}");
            }
            assert!(client.ask(&["AUTH", "sesam"]).starts_with("-WRONGPASS"));
            assert!(client.ask(&["AUTH", "other", "sesame"]).starts_with("-WRONGPASS"));
            assert_eq!(client.ask(&["AUTH", "sesame"]), "+OK");
            assert_eq!(client.ask(&["GRAPH.LIST"]), "['g']");
            assert!(
                Client::new(address)
                    .ask(&["HELLO", "3", "AUTH", "default", "sesame"])
                    .starts_with('%')
            );

            let mut forgetful = Client::new(address);
            for _ in 0..5 {
                assert!(forgetful.ask(&["AUTH", ""]).starts_with("-WRONGPASS"));
            }
            assert_eq!(forgetful.receive(), None);
        },
    );
    assert!(!format!("{:?}", Server::new().password("sesame")).contains("sesame"));
}

#[test]
fn an_open_address_without_a_password_is_refused_before_it_is_bound() {
    for server in [Server::new(), Server::new().password("")] {
        for address in ["0.0.0.0:0", "[::]:0"] {
            let error = server.bind(address).unwrap_err();
            assert!(error.kind() == ErrorKind::Usage && error.message().contains("password"));
        }
    }
}
