//! Clusters through the library, with a thread for each member and real sockets between them.

use std::io::Write;
use std::net::TcpStream;
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use pathcomb::cluster::{Cluster, Member, Split};
use pathcomb::{Budget, ErrorKind, Grammar, Graph, Query, Relation, Result};

use crate::common::naive::Pairs;
use crate::common::random::{RandomGrammar, RandomGraph};
use crate::ports::hosts;
use crate::support::{PALINDROMES, expected, graph, random_edges, random_ends, ring};

pub const SPLITS: [Split; 2] = [Split::Sources, Split::Edges];

pub fn together<T: Send>(hosts: &[String], work: impl Fn(usize, Cluster) -> T + Sync) -> Vec<T> {
    thread::scope(|scope| {
        let start = |process| {
            let (work, cluster) = (&work, Cluster::new(hosts, process).unwrap().threads(1));
            scope.spawn(move || work(process, cluster))
        };
        let members: Vec<_> = (0..hosts.len()).map(start).collect();
        members.into_iter().map(|member| member.join().unwrap()).collect()
    })
}

pub fn join(cluster: &Cluster, grammar: &str, edges: &str) -> Result<Member> {
    let mut member = cluster.join(&Grammar::parse(grammar)?)?;
    member.add_graph(&graph(edges))?;
    Ok(member)
}

pub fn count(member: Result<Member>) -> Result<u64> {
    let share = member?.solve()?;
    let total = share.total();
    share.finish().map(|()| total)
}

#[track_caller]
pub fn assert_fails(outcome: &Result<u64>, kind: ErrorKind, words: &str) {
    let error = outcome.as_ref().unwrap_err();
    assert!(error.kind() == kind && error.message().contains(words), "{error:?}");
}

#[test]
fn the_parts_of_random_queries_make_up_the_naive_answer() {
    let numbered = |pairs: Relation<String>| -> Vec<(usize, usize)> {
        pairs.iter().map(|(from, to)| (from.parse().unwrap(), to.parse().unwrap())).collect()
    };
    for (seed, split) in (0..45).flat_map(|seed| SPLITS.map(|split| (seed, split))) {
        let mut random = Rng::with_seed(seed);
        let grammar = RandomGrammar::new(&mut random, true);
        let model = RandomGraph::new(&mut random, 8, true);
        let [sources, targets] = [(); 2].map(|()| random_ends(&mut random, model.size));
        let results = together(&hosts(1 + seed as usize % 3), |process, cluster| {
            let cluster = cluster.split(split).threads(1 + (seed % 2) as usize + process);
            let mut member = cluster.join(&Grammar::parse(&grammar.to_string()).unwrap()).unwrap();
            // Each process meets the edges, and so the labels, in an order of its own.
            let mut model = model.clone();
            Rng::with_seed(process as u64).shuffle(&mut model.edges);
            member.add_graph(&model.build()).unwrap();
            let list = |ends: &Vec<usize>| ends.iter().map(usize::to_string).collect();
            sources.iter().for_each(|ends| member.add_sources(list(ends)));
            targets.iter().for_each(|ends| member.add_targets(list(ends)));
            let mut share = member.solve().unwrap();
            let whole = share.gather().unwrap().map(numbered);
            let result = (share.total(), whole, numbered(share.part().unwrap()));
            share.finish().unwrap();
            result
        });
        let wanted = expected(&grammar, &model, &sources, &targets);
        let mut parts = Vec::new();
        for (process, (total, whole, part)) in results.into_iter().enumerate() {
            assert_eq!(total, wanted.len() as u64, "{split}, seed {seed}\n{grammar}");
            assert_eq!(
                whole,
                (process == 0).then(|| Vec::from_iter(wanted.clone())),
                "{split}, seed {seed}"
            );
            parts.extend(part);
        }
        assert_eq!(parts.len(), wanted.len(), "{split}, seed {seed}");
        assert_eq!(Pairs::from_iter(parts), wanted, "{split}, seed {seed}");
    }
}

#[test]
fn each_process_holds_about_its_share_of_the_answer() {
    // So many that each process needs several rounds to learn its neighbours' numbers.
    let graph = ring(105_000);
    let sizes = together(&hosts(3), |_, cluster| {
        let mut member = cluster.join(&Grammar::parse("S -> a a").unwrap()).unwrap();
        member.add_graph(&graph).unwrap();
        let mut share = member.solve().unwrap();
        let size = share.part().unwrap().len();
        share.finish().unwrap();
        size
    });
    assert_eq!(sizes.iter().sum::<u64>(), 105_000);
    assert!(sizes.iter().all(|size| (33_000..37_000).contains(size)), "{sizes:?}");
}

#[test]
fn chunks_of_sources_make_up_the_answer_whatever_order_each_process_reads_in() {
    let named = |(from, label, to): (usize, _, usize)| (from.to_string(), label, to.to_string());
    let edges: Vec<_> = random_edges(300).into_iter().map(named).collect();
    let graph = Graph::from_edges(edges.iter().cloned()).unwrap();
    let pairs = Query::parse(PALINDROMES).unwrap().on(&graph).pairs().unwrap();
    let name = |vertex| graph.name(vertex).to_owned();
    let mut wanted: Vec<_> = pairs.iter().map(|(from, to)| (name(from), name(to))).collect();
    wanted.sort_unstable();
    for is_shuffled in [false, true] {
        let results = together(&hosts(3), |process, cluster| {
            let mut member = cluster.split(Split::Sources).join(&Grammar::parse(PALINDROMES)?)?;
            let mut edges = edges.clone();
            if is_shuffled {
                Rng::with_seed(process as u64).shuffle(&mut edges);
            }
            // One process is given a graph, one single edges, and one both.
            let (whole, single) = edges.split_at(edges.len() * process / 2);
            member.add_graph(&Graph::from_edges(whole.iter().cloned())?)?;
            single.iter().try_for_each(|(from, label, to)| member.add_edge(from, label, to))?;
            let mut share = member.solve()?;
            let result = (share.gather()?, share.part()?, share.own_count());
            share.finish().map(|()| result)
        });
        let results: Vec<_> = results.into_iter().map(Result::unwrap).collect();
        assert!(results[0].0.as_ref().unwrap().iter().eq(wanted.iter().cloned()));
        assert!(results.iter().all(|(_, part, count)| *count > 0 && part.len() == *count));
        let mut parts: Vec<_> = results.iter().flat_map(|result| &result.1).collect();
        parts.sort_unstable();
        assert!(parts == wanted);
    }
}

#[test]
fn processes_that_split_differently_do_not_join() {
    for outcome in together(&hosts(2), |process, cluster| {
        count(join(&cluster.split(SPLITS[process]), "S -> a", ""))
    }) {
        assert_fails(&outcome, ErrorKind::Cluster, "splits the");
    }
}

#[test]
fn processes_with_different_inputs_all_stop() {
    let cases = [
        ("S -> a a", "0 a 1, 1 a 2", "0", "different grammars"),
        ("S -> a", "0 a 1, 2 a 1", "0", "different graphs"),
        ("S -> a", "0 a 1, 1 b 2", "0", "different graphs"),
        ("S -> a", "0 a 1, 1 a 2", "1", "different sources"),
        ("S -> a", "0 a 1, 1 a 2", "7", "different sources"),
    ];
    let cases = cases.into_iter().flat_map(|case| SPLITS.map(|split| (case, split)));
    for ((grammar, edges, source, words), split) in cases {
        let outcomes = together(&hosts(3), |process, cluster| {
            let usual = ("S -> a", "0 a 1, 1 a 2", "0");
            let (grammar, edges, source) =
                if process == 2 { (grammar, edges, source) } else { usual };
            let mut member = join(&cluster.split(split), grammar, edges)?;
            member.add_sources([source].into_iter().collect());
            count(Ok(member))
        });
        outcomes.iter().for_each(|outcome| assert_fails(outcome, ErrorKind::Cluster, words));
    }
}

#[test]
fn a_source_that_the_graph_lacks_is_named_by_every_process() {
    for split in SPLITS {
        for outcome in together(&hosts(2), |_, cluster| {
            let mut member = join(&cluster.split(split), "S -> a", "0 a 1")?;
            member.add_sources(["zoe"].into_iter().collect());
            count(Ok(member))
        }) {
            assert_fails(&outcome, ErrorKind::UnknownVertex, "`zoe`");
        }
    }
}

#[test]
fn a_process_that_spends_its_budget_tells_the_others() {
    let edges = random_edges(20_000);
    for split in SPLITS {
        let outcomes = together(&hosts(2), |process, cluster| {
            let budget = if process == 1 { Budget::new().memory(8 << 20) } else { Budget::new() };
            let mut member =
                cluster.split(split).budget(budget).join(&Grammar::parse(PALINDROMES)?)?;
            for (from, label, to) in &edges {
                member.add_edge(&from.to_string(), label, &to.to_string())?;
            }
            count(Ok(member))
        });
        assert_fails(&outcomes[0], ErrorKind::Cluster, "process 1");
        assert_fails(&outcomes[1], ErrorKind::Memory, "memory budget");
    }
}

#[test]
fn a_process_that_drops_its_share_fails_the_others() {
    let outcomes = together(&hosts(2), |process, cluster| {
        let member = join(&cluster, "S -> a", "0 a 1");
        if process == 0 { count(member) } else { member?.solve().map(|share| share.total()) }
    });
    assert_fails(&outcomes[0], ErrorKind::Cluster, "left before the end");
}

#[test]
fn a_slow_process_is_not_taken_for_a_silent_one() {
    for outcome in together(&hosts(2), |process, cluster| {
        let member = join(&cluster.peer_timeout(Duration::from_secs(1)), "S -> a", "0 a 1");
        thread::sleep(Duration::from_secs(2) * process as u32);
        count(member)
    }) {
        assert_eq!(outcome.unwrap(), 1);
    }
}

#[test]
fn stray_connections_do_not_disturb_the_start() {
    let hosts = hosts(2);
    let connect = || loop {
        match TcpStream::connect(&hosts[0]) {
            Ok(socket) => return socket,
            Err(_) => thread::sleep(Duration::from_millis(5)),
        }
    };
    for outcome in together(&hosts, |process, cluster| {
        let _mute = (process == 1).then(|| {
            drop(connect());
            connect().write_all(&b"GET / HTTP/1.1\r\n".repeat(5)).unwrap();
            connect()
        });
        count(join(&cluster, "S -> a", "0 a 1"))
    }) {
        assert_eq!(outcome.unwrap(), 1);
    }
}

#[test]
fn waiting_for_a_peer_ends_with_the_deadline_or_the_budget() {
    for (process, missing) in [(0, "process 1"), (1, "process 0")] {
        let cluster = Cluster::new(hosts(2), process).unwrap();
        let hasty = cluster.clone().connect_timeout(Duration::from_millis(500));
        assert_fails(&count(join(&hasty, "S -> a", "")), ErrorKind::Cluster, missing);
        let hasty = cluster.budget(Budget::new().timeout(Duration::from_millis(20)));
        assert_fails(&count(join(&hasty, "S -> a", "")), ErrorKind::Timeout, "time budget");
    }
}

#[test]
fn lists_of_hosts_that_differ_are_noticed() {
    let all = hosts(3);
    for outcome in together(&all[..2], |process, _| {
        count(join(&Cluster::new(&all[..2 + process], process)?, "S -> a", ""))
    }) {
        assert_fails(&outcome, ErrorKind::Cluster, "hosts, but this one");
    }
}

#[test]
fn bad_lists_of_hosts_are_refused() {
    let refusal = |hosts: &[&str], process| Cluster::new(hosts.to_vec(), process).map(|_| 0);
    assert_fails(&refusal(&["localhost"], 0), ErrorKind::Usage, "not host:port");
    assert_fails(&refusal(&["localhost:70000"], 0), ErrorKind::Usage, "not host:port");
    assert_fails(&refusal(&["localhost:1", "localhost:1"], 0), ErrorKind::Usage, "twice");
    assert_fails(&refusal(&["localhost:1"], 1), ErrorKind::Usage, "no process 1");
    assert_fails(&refusal(&["localhost:1"; 1025], 0), ErrorKind::Limit, "1024");
}
