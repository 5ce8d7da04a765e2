//! Keys, addresses and damaged bytes on the links of a cluster.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use pathcomb::cluster::Cluster;
use pathcomb::{ErrorKind, Result};

use crate::cluster::{SPLITS, assert_fails, count, join, together};
use crate::ports::hosts;

const KEY: &str = "the right key of a test";
const OTHER_KEY: &str = "the wrong key of a test";
const NAME: &str = "a-name-to-keep-private";

fn keyed(cluster: Cluster, key: Option<&str>) -> Cluster {
    key.into_iter().fold(cluster, |cluster, key| cluster.key(key).unwrap())
}

/// Passes one connection from `public` on to `private`, as a container's port mapping does. It
/// flips a bit in the caller's byte number `damaged`, and returns all that the caller sent.
fn relay(public: &str, private: &str, damaged: Option<usize>) -> JoinHandle<Vec<u8>> {
    let (listener, private) = (TcpListener::bind(public).unwrap(), private.to_owned());
    thread::spawn(move || {
        let mut caller = listener.accept().unwrap().0;
        let mut called = loop {
            match TcpStream::connect(&private) {
                Ok(socket) => break socket,
                Err(_) => thread::sleep(Duration::from_millis(5)),
            }
        };
        let (mut from, mut to) = (called.try_clone().unwrap(), caller.try_clone().unwrap());
        thread::spawn(move || (std::io::copy(&mut from, &mut to), to.shutdown(Shutdown::Write)));
        let (mut seen, mut buffer) = (Vec::new(), [0; 4096]);
        while let Ok(count @ 1..) = caller.read(&mut buffer) {
            let start = seen.len();
            seen.extend(&buffer[..count]);
            if let Some(at) = damaged.filter(|at| (start..seen.len()).contains(at)) {
                seen[at] ^= 0x10;
            }
            let _ = called.write_all(&seen[start..]);
        }
        let _ = called.shutdown(Shutdown::Write);
        seen
    })
}

/// The pairs that process 0 gathers from a cluster of two, in which it is reached through a
/// relay, and what process 1 sent.
fn through_relay(key: Option<&str>, damaged: Option<usize>) -> (Vec<Result<u64>>, Vec<u8>) {
    let addresses = hosts(3);
    let relay = relay(&addresses[0], &addresses[2], damaged);
    let outcomes = together(&addresses[..2], |process, cluster| {
        let cluster = if process == 0 { cluster.listen(&addresses[2])? } else { cluster };
        // The second vertex is the first chunk of process 1, whoever claims the rest.
        let edges = format!("0 a 1, 1 a {NAME}");
        let mut share = join(&keyed(cluster.split(SPLITS[0]), key), "S -> a", &edges)?.solve()?;
        let gathered = share.gather()?.map_or(0, |pairs| pairs.len());
        share.finish().map(|()| gathered)
    });
    (outcomes, relay.join().unwrap())
}

#[test]
fn a_process_may_listen_elsewhere_and_a_key_hides_what_it_is_sent() {
    for key in [None, Some(KEY)] {
        let (outcomes, sent) = through_relay(key, None);
        assert_eq!(Vec::from_iter(outcomes.into_iter().map(Result::unwrap)), [2, 0]);
        assert_eq!(sent.windows(NAME.len()).any(|bytes| bytes == NAME.as_bytes()), key.is_none());
    }
}

#[test]
fn a_damaged_byte_is_an_error_in_both_processes() {
    // These places lie past the greeting, and with a key past the handshake.
    for (key, damaged) in
        [(None, 200), (None, 901), (None, 1502), (Some(KEY), 1500), (Some(KEY), 2001)]
    {
        let (outcomes, _) = through_relay(key, Some(damaged));
        assert_fails(&outcomes[0], ErrorKind::Cluster, "process 1");
        assert_fails(&outcomes[1], ErrorKind::Cluster, "process 0");
    }
}

#[test]
fn a_caller_without_the_key_is_refused_and_the_cluster_starts_all_the_same() {
    for (split, key, words) in
        [(SPLITS[0], Some(OTHER_KEY), "has another key"), (SPLITS[1], None, "has a key")]
    {
        for outcome in together(&hosts(2), |process, cluster| {
            let cluster = cluster.split(split);
            if process == 1 {
                let outcome = count(join(&keyed(cluster.clone(), key), "S -> a", "0 a 1"));
                assert_fails(&outcome, ErrorKind::Cluster, words);
            }
            count(join(&cluster.key(KEY)?, "S -> a", "0 a 1"))
        }) {
            assert_eq!(outcome.unwrap(), 1);
        }
    }
}

#[test]
fn a_process_with_a_key_never_falls_back_to_none() {
    let outcomes = together(&hosts(2), |process, cluster| {
        count(join(&keyed(cluster, (process == 1).then_some(KEY)), "S -> a", ""))
    });
    assert_fails(&outcomes[0], ErrorKind::Cluster, "has a key, and this process has none");
    assert_fails(&outcomes[1], ErrorKind::Cluster, "has no key, and this process has one");
}

#[test]
fn a_short_key_is_refused_and_no_key_is_shown() {
    let cluster = Cluster::new(["localhost:1"], 0).unwrap();
    assert_fails(&cluster.clone().key("secret").map(|_| 0), ErrorKind::Usage, "at least 16 bytes");
    assert_fails(&cluster.clone().listen("2101").map(|_| 0), ErrorKind::Usage, "not host:port");
    assert!(format!("{:?}", cluster.key(KEY).unwrap()).contains("key: Some(Key { .. })"));
}

#[test]
fn only_an_address_off_loopback_without_a_key_is_warned_of() {
    let cluster = |second: &str| Cluster::new(["127.0.0.2:1", second], 0).unwrap();
    for loopback in ["localhost:1", "[::1]:1", "[::ffff:127.0.0.1]:1"] {
        assert_eq!(cluster(loopback).warnings(), []);
    }
    for other in ["192.0.2.1:1", "node.invalid:1", "[2001:db8::1]:1"] {
        assert!(cluster(other).warnings()[0].to_string().contains(other));
    }
    let exposed = cluster("localhost:1").listen("0.0.0.0:1").unwrap();
    assert_eq!((exposed.warnings().len(), exposed.key(KEY).unwrap().warnings().len()), (1, 0));
}
