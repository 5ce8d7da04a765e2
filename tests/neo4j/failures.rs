use std::net::TcpListener;
use std::time::Duration;

use pathcomb::neo4j::Config;
use pathcomb::{Budget, Error, ErrorKind, Query};

use crate::answers::{ENGINES, graph, named};
use crate::relay::{Fault, Relay};
use crate::scratch::{self, Scratch};

const SECRET: &str = "not-for-your-eyes";

#[track_caller]
fn assert_says(error: Error, kind: ErrorKind, words: &str) {
    assert!(error.kind() == kind && error.message().contains(words), "{error:?}");
    assert!(!format!("{error:?}").contains(SECRET));
}

#[test]
fn a_wrong_address_names_its_cause() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("bolt://{}", listener.local_addr().unwrap());
    let connect =
        || Config::new(&url).password(SECRET).connect_timeout(Duration::from_secs(1)).connect();
    assert_says(connect().unwrap_err(), ErrorKind::Input, "no answer within 1s");
    drop(listener);
    assert_says(connect().unwrap_err(), ErrorKind::Input, &format!("{url}: cannot connect"));
}

#[test]
fn a_malformed_url_is_refused_without_showing_a_password() {
    for (url, cause) in [
        (format!("bolt://me:{SECRET}@127.0.0.1:1"), "no user or password"),
        (format!("bolt://127.0.0.1:1/?password={SECRET}"), "a host and perhaps a port"),
        (format!("bolt://me:{SECRET}"), "a host and perhaps a port"),
        ("http://127.0.0.1:1".to_owned(), "starts with bolt://"),
    ] {
        let config = Config::new(url).password(SECRET);
        assert!(!format!("{config:?}").contains(SECRET));
        assert_says(config.connect().unwrap_err(), ErrorKind::Usage, cause);
    }
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn a_wrong_password_or_database_names_its_cause() {
    let scratch = Scratch::new();
    let config = || scratch::config(&scratch::url());
    assert_says(
        config().password(SECRET).connect().unwrap_err(),
        ErrorKind::Input,
        "check user and password",
    );
    assert_says(
        config().database("elsewhere").connect().unwrap_err(),
        ErrorKind::Input,
        "no such database",
    );
    let database = scratch.connect();
    let shown = format!("{database:?} {:?} {:?}", database.nodes(), database.loader());
    assert!(!shown.contains(&scratch::password()));
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn tls_checks_the_certificate_unless_told_not_to() {
    let scratch = Scratch::new();
    scratch.store(&graph("a p b\n"));
    let connect = |scheme| scratch::config(&scratch::url().replace("bolt", scheme)).connect();
    for scheme in ["bolt+ssc", "neo4j+ssc", "neo4j"] {
        assert_eq!(named(&connect(scheme).unwrap(), "a").len(), 1);
    }
    assert_says(connect("bolt+s").unwrap_err(), ErrorKind::Input, "certificate");
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn a_private_certificate_authority_can_be_trusted() {
    let scratch = Scratch::new();
    scratch.store(&graph("a p b\n"));
    let tls = std::path::Path::new(&std::env::var_os("NEO4J_DIR").unwrap()).join("tls");
    let connect = |scheme, file| {
        let config = scratch::config(&scratch::url().replace("bolt", scheme));
        config.certificate_authority(tls.join(file)).connect()
    };
    assert_eq!(named(&connect("bolt+s", "authority.crt").unwrap(), "a").len(), 1);
    // The server's own certificate is not that of the authority which signed it.
    assert_says(connect("bolt+s", "public.crt").unwrap_err(), ErrorKind::Input, "certificate");
    assert_says(connect("bolt+s", "../conf/neo4j.conf").unwrap_err(), ErrorKind::Usage, "PEM");
    assert_eq!(connect("bolt+s", "mislaid.crt").unwrap_err().kind(), ErrorKind::Io);
    for scheme in ["bolt", "bolt+ssc"] {
        assert_says(connect(scheme, "authority.crt").unwrap_err(), ErrorKind::Usage, "bolt+s://");
    }
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn a_refusal_that_does_not_pass_is_an_error_with_its_cause() {
    let scratch = Scratch::new();
    scratch.store(&graph("a p b\n"));
    // The driver by itself would still be trying when this time is up.
    let config = scratch::config(&scratch::url()).reply_timeout(Duration::from_secs(20));
    let database = config.connect().unwrap();
    let error = scratch.while_full(|| database.nodes().fetch()).unwrap_err();
    assert_says(error, ErrorKind::Input, "MaximumTransactionLimitReached");
    assert_eq!(database.nodes().fetch().unwrap().len(), 2);
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn a_link_that_dies_or_stalls_gives_an_error_and_spoils_nothing() {
    let scratch = Scratch::new();
    scratch.run(
        "CREATE (hub {name: 'hub'}) WITH hub UNWIND range(1, 12000) AS at CREATE (hub)-[:p]->()",
    );
    let (relay, query) = (Relay::new(), Query::parse("S -> p").unwrap());
    for (fault, cause) in
        [(Fault::Close, "closed the connection"), (Fault::Stall, "no answer within 4s")]
    {
        let config = scratch::config(&relay.url).reply_timeout(Duration::from_secs(4));
        let mut database = config.connect().unwrap();
        // The second breaks off after a whole page has arrived.
        for (engine, tenths) in ENGINES.into_iter().zip([1, 9]) {
            let count = |database: &_| {
                query.on(database).engine(engine).from(named(database, "hub")).pairs()
            };
            relay.reset(None);
            database.clear_cache();
            count(&database).unwrap();
            let after = relay.bytes_received() * tenths / 10;
            database.clear_cache();
            relay.reset(Some((fault, after)));
            assert_says(count(&database).unwrap_err(), ErrorKind::Input, cause);
            relay.reset(None);
            assert_eq!(count(&database).unwrap().len(), 12_000);
        }
        relay.reset(Some((fault, 100_000)));
        assert_says(database.loader().load().unwrap_err(), ErrorKind::Input, cause);
        relay.reset(None);
    }
}

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn a_budget_ends_the_wait_for_a_stalled_server() {
    let scratch = Scratch::new();
    scratch.store(&graph("a p b\n"));
    let relay = Relay::new();
    let database = scratch::config(&relay.url).connect().unwrap();
    let source = named(&database, "a");
    relay.reset(Some((Fault::Stall, 0)));
    let budget = || Budget::new().timeout(Duration::from_millis(50));
    assert_eq!(database.loader().budget(budget()).load().unwrap_err().kind(), ErrorKind::Timeout);
    for engine in ENGINES {
        let all = Query::parse("S -> p").unwrap().on(&database).engine(engine).budget(budget());
        for run in [all.clone().from(source.clone()), all] {
            assert_eq!(run.pairs().unwrap_err().kind(), ErrorKind::Timeout);
        }
    }
}
