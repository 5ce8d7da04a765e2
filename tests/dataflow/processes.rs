//! Clusters of real `pathcomb` processes on this machine.

use std::fmt::Write;
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::ports::hosts;
use crate::support::{PALINDROMES, random_edges};

/// A process that has not ended by then hangs.
const PATIENCE: Duration = Duration::from_secs(60);

const KEY_VARIABLE: &str = "PATHCOMB_CLUSTER_KEY";
const KEY: &str = "the right key of a test";
/// Those that split the sources and the edges.
const ENGINES: [&str; 2] = ["auto", "dataflow"];

/// A folder with a list of hosts and a ring of `a` edges.
struct Site {
    folder: TempDir,
    processes: usize,
    engine: &'static str,
    key: Option<&'static str>,
}

/// Killed when dropped, so that a failing test leaves none behind.
struct Process(Child);

#[derive(Debug)]
struct Ending {
    status: Option<i32>,
    output: String,
    errors: String,
}

impl Site {
    fn new(processes: usize, ring: usize) -> Self {
        let folder = TempDir::new().unwrap();
        let list = format!("# the cluster\n{}\n\n", hosts(processes).join("\n"));
        fs::write(folder.path().join("hosts.txt"), list).unwrap();
        let mut edges = String::from("from to label\n");
        (0..ring).for_each(|at| writeln!(edges, "v{at} v{} a", (at + 1) % ring).unwrap());
        fs::write(folder.path().join("ring.txt"), edges).unwrap();
        Self { folder, processes, engine: "auto", key: None }
    }

    /// One for each engine, and with a key for one of those, by turns.
    fn each(processes: usize, ring: usize) -> [Self; 2] {
        [0, 1].map(|at| {
            let key = (processes + at).is_multiple_of(2).then_some(KEY);
            Self { engine: ENGINES[at], key, ..Self::new(processes, ring) }
        })
    }

    fn start(&self, process: usize, arguments: &[&str]) -> Process {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pathcomb"));
        command.current_dir(&self.folder).arg("query").args(arguments);
        command.args([
            "--engine",
            self.engine,
            "--threads",
            "1",
            "--hosts",
            "hosts.txt",
            "--process",
        ]);
        command.env_remove(KEY_VARIABLE).envs(self.key.map(|key| (KEY_VARIABLE, key)));
        command.arg(process.to_string()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Process(command.spawn().unwrap())
    }

    fn start_all(&self, arguments: &[&str]) -> Vec<Process> {
        (0..self.processes).map(|process| self.start(process, arguments)).collect()
    }

    /// What process 0 prints. All must succeed, and the others print nothing.
    fn answer(&self, arguments: &[&str]) -> String {
        let mut endings: Vec<Ending> =
            self.start_all(arguments).into_iter().map(Process::end).collect();
        for (process, ending) in endings.iter().enumerate() {
            assert!(ending.status == Some(0) && ending.errors.is_empty(), "{ending:?}");
            assert!(process == 0 || ending.output.is_empty(), "{ending:?}");
        }
        endings.remove(0).output
    }

    /// Starts a solve that would take very long, and waits until all have read the graph.
    fn start_endless(&self, arguments: &[&str]) -> Vec<Process> {
        let line = |(from, label, to)| format!("{from} {to} {label}\n");
        let size = if cfg!(debug_assertions) { 10_000 } else { 100_000 };
        let edges: String = random_edges(size).into_iter().map(line).collect();
        fs::write(self.folder.path().join("random.txt"), edges).unwrap();
        let grammar = format!("{PALINDROMES} | absent");
        let mut all = self.start_all(&[&["random.txt", "-e", &grammar], arguments].concat());
        for process in &mut all {
            let mut warning = String::new();
            BufReader::new(process.0.stderr.as_mut().unwrap()).read_line(&mut warning).unwrap();
            assert!(warning.contains("no edge label `absent`"), "{warning}");
        }
        thread::sleep(Duration::from_millis(300));
        all
    }
}

impl Process {
    fn end(mut self) -> Ending {
        let started = Instant::now();
        while self.0.try_wait().unwrap().is_none() {
            assert!(started.elapsed() < PATIENCE, "a process hangs");
            thread::sleep(Duration::from_millis(5));
        }
        let (mut output, mut errors) = (String::new(), String::new());
        self.0.stdout.take().unwrap().read_to_string(&mut output).unwrap();
        self.0.stderr.take().unwrap().read_to_string(&mut errors).unwrap();
        Ending { status: self.0.wait().unwrap().code(), output, errors }
    }

    /// It must fail with one line that has `words`, and print no result.
    #[track_caller]
    fn assert_fails(self, status: i32, words: &str) {
        let ending = self.end();
        assert!(ending.status == Some(status) && ending.output.is_empty(), "{ending:?}");
        assert!(ending.errors.lines().count() == 1 && ending.errors.contains(words), "{ending:?}");
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn files_in(folder: &Path) -> Vec<String> {
    let name =
        |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string().unwrap();
    let mut names: Vec<String> = fs::read_dir(folder).unwrap().map(name).collect();
    names.sort();
    names
}

#[test]
fn process_zero_prints_the_same_whatever_the_number_of_processes() {
    for site in (1..=3).flat_map(|processes| Site::each(processes, 3)) {
        let answer =
            |more: &[&str]| site.answer(&[&["ring.txt", "-e", "S -> a a?"], more].concat());
        assert_eq!(answer(&[]), "v0\tv1\nv0\tv2\nv1\tv0\nv1\tv2\nv2\tv0\nv2\tv1\n");
        assert_eq!(answer(&["--count"]), "6\n");
        assert_eq!(answer(&["--to", "v1", "--format", "csv"]), "v0,v1\nv2,v1\n");
        assert_eq!(answer(&["--from", "v2", "--limit", "1"]), "v2\tv0\n");
    }
}

#[test]
fn other_formats_bring_their_vertex_labels_and_lone_vertices() {
    for site in Site::each(2, 0) {
        let json = r#"{"nodes": [{"id": "p"}, {"id": "q", "labels": ["y"]}, {"id": "r"}],
                   "edges": [{"source": "p", "target": "q", "label": "a"}]}"#;
        fs::write(site.folder.path().join("graph.json"), json).unwrap();
        assert_eq!(
            site.answer(&["graph.json", "-e", "S -> (a (:y))?"]),
            "p\tp\np\tq\nq\tq\nr\tr\n"
        );
    }
}

#[test]
fn each_process_can_write_its_own_part() {
    for site in Site::each(3, 40) {
        assert_eq!(
            site.answer(&["ring.txt", "-e", "S -> a+", "--parts", "out", "--count"]),
            "1600\n"
        );
        let folder = site.folder.path().join("out");
        let names = files_in(&folder);
        assert_eq!(names, ["part-0-of-3.tsv", "part-1-of-3.tsv", "part-2-of-3.tsv"]);
        let text: String =
            names.iter().map(|name| fs::read_to_string(folder.join(name)).unwrap()).collect();
        let mut lines: Vec<&str> = text.lines().collect();
        lines.sort_unstable();
        assert_eq!(lines, Vec::from_iter(site.answer(&["ring.txt", "-e", "S -> a+"]).lines()));
    }
}

#[test]
fn killing_one_process_fails_the_rest_and_leaves_no_part() {
    for site in [2, 3].into_iter().flat_map(|processes| Site::each(processes, 0)) {
        let (processes, victim) = (site.processes, site.processes - 2);
        let folder = site.folder.path().join("out");
        fs::create_dir(&folder).unwrap();
        fs::write(folder.join(format!("part-1-of-{processes}.tsv")), "an\tearlier run\n").unwrap();
        // With this timeout, only the closed connection can end the others.
        let mut all = site.start_endless(&["--parts", "out", "--peer-timeout", "600"]);
        drop(all.remove(victim));
        all.into_iter().for_each(|process| process.assert_fails(1, &format!("process {victim} (")));
        assert!(files_in(&folder).iter().all(|name| name.ends_with(".unfinished")));
    }
}

#[test]
#[cfg(unix)]
fn a_process_that_goes_silent_fails_the_rest() {
    for site in Site::each(3, 0) {
        let mut all = site.start_endless(&["--count", "--peer-timeout", "2"]);
        let frozen = all.remove(2);
        let stop = format!("kill -STOP {}", frozen.0.id());
        assert!(Command::new("sh").args(["-c", &stop]).status().unwrap().success());
        all.into_iter().for_each(|process| process.assert_fails(1, "has been silent for 2s"));
    }
}

#[test]
fn a_process_with_a_wrong_key_is_not_let_in() {
    for processes in [2, 3] {
        let site = Site { key: Some(KEY), ..Site::new(processes, 3) };
        fs::write(site.folder.path().join("wrong.key"), "the wrong key of a test").unwrap();
        let arguments = ["ring.txt", "-e", "S -> a", "--connect-timeout", "4"];
        let wrong =
            site.start(processes - 1, &[&arguments[..], &["--key-file", "wrong.key"]].concat());
        let right: Vec<_> =
            (0..processes - 1).map(|process| site.start(process, &arguments)).collect();
        wrong.assert_fails(1, "has another key");
        // The refused process may have left before it called all the others.
        let words = if processes == 2 { "127.0.0.1 has another key" } else { "did not arrive" };
        right.into_iter().for_each(|process| process.assert_fails(1, words));
    }
}

#[test]
fn a_key_in_a_file_equals_one_in_the_environment() {
    let mut site = Site { key: Some(KEY), ..Site::new(2, 3) };
    fs::write(site.folder.path().join("right.key"), format!("\u{feff}{KEY}\r\n")).unwrap();
    let first = site.start(0, &["ring.txt", "-e", "S -> a+", "--count"]);
    site.key = None;
    let second =
        site.start(1, &["ring.txt", "-e", "S -> a+", "--count", "--key-file", "right.key"]);
    assert_eq!((first.end().output.as_str(), second.end().status), ("9\n", Some(0)));
}

#[test]
fn a_key_that_is_empty_or_missing_is_not_taken_for_no_key() {
    let site = Site { key: Some(""), ..Site::new(1, 3) };
    site.start(0, &["ring.txt", "-e", "S -> a"]).assert_fails(2, "PATHCOMB_CLUSTER_KEY: ");
    let arguments = ["ring.txt", "-e", "S -> a", "--key-file", "mislaid.key"];
    site.start(0, &arguments).assert_fails(2, "cannot read the key in mislaid.key");
}

#[test]
fn without_a_key_a_host_off_loopback_is_a_warning() {
    // A cluster of one opens no socket.
    let site = Site::new(1, 3);
    fs::write(site.folder.path().join("hosts.txt"), "node.invalid:2101").unwrap();
    let ending = site.start(0, &["ring.txt", "-e", "S -> a", "--count"]).end();
    assert!(
        ending.output == "3\n" && ending.errors.starts_with("warning: the cluster has no key"),
        "{ending:?}"
    );
}

#[test]
fn a_process_that_never_arrives_fails_the_rest() {
    let site = Site::new(3, 3);
    let arguments = ["ring.txt", "-e", "S -> a", "--connect-timeout", "2"];
    for process in [0, 2].map(|process| site.start(process, &arguments)) {
        process.assert_fails(1, "did not arrive within 2s");
    }
}

#[test]
fn a_process_that_cannot_read_its_graph_tells_the_rest() {
    for site in Site::each(2, 3) {
        let first = site.start(0, &["ring.txt", "-e", "S -> a"]);
        let second = site.start(1, &["mislaid.txt", "-e", "S -> a"]).end();
        assert!(second.status != Some(0) && second.errors.contains("mislaid.txt"), "{second:?}");
        first.assert_fails(1, "mislaid.txt");
    }
}

#[test]
fn a_process_number_past_the_list_is_bad_usage() {
    Site::new(2, 3)
        .start(2, &["ring.txt", "-e", "S -> a"])
        .assert_fails(2, "hosts.txt: there is no process 2");
}

#[test]
#[cfg(not(debug_assertions))]
#[ignore = "needs ../shared/corpus"]
fn two_and_three_processes_count_the_value_flows_of_leela() {
    let corpus = crate::common::corpus::folder().expect("there is no corpus");
    let [graph, grammar] = ["graphs/c/flow-leela.g.gz", "grammars/value-flow.txt"]
        .map(|file| fs::canonicalize(corpus.join(file)).unwrap());
    for site in [2, 3].into_iter().flat_map(|processes| Site::each(processes, 0)) {
        let arguments = [graph.to_str().unwrap(), grammar.to_str().unwrap(), "--count"];
        assert_eq!(site.answer(&arguments), "662466\n");
    }
}
