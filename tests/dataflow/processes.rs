//! Clusters of real `pathcomb` processes on this machine.

use std::fmt::Write;
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::common::corpus;
use crate::ports::hosts;

/// A process that has not ended by then hangs.
const PATIENCE: Duration = Duration::from_secs(60);

/// A folder with a list of hosts and a ring of `a` edges.
struct Site {
    folder: TempDir,
    processes: usize,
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
        Self { folder, processes }
    }

    fn start(&self, process: usize, arguments: &[&str]) -> Process {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pathcomb"));
        command.current_dir(&self.folder).arg("query").args(arguments);
        command.args([
            "--engine",
            "dataflow",
            "--threads",
            "1",
            "--hosts",
            "hosts.txt",
            "--process",
        ]);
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
        let mut all =
            self.start_all(&[&["ring.txt", "-e", "S -> a+ | absent"], arguments].concat());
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
    for processes in 1..=3 {
        let site = Site::new(processes, 3);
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
    let site = Site::new(2, 0);
    let json = r#"{"nodes": [{"id": "p"}, {"id": "q", "labels": ["y"]}, {"id": "r"}],
                   "edges": [{"source": "p", "target": "q", "label": "a"}]}"#;
    fs::write(site.folder.path().join("graph.json"), json).unwrap();
    assert_eq!(site.answer(&["graph.json", "-e", "S -> (a (:y))?"]), "p\tp\np\tq\nq\tq\nr\tr\n");
}

#[test]
fn each_process_can_write_its_own_part() {
    let site = Site::new(3, 40);
    assert_eq!(site.answer(&["ring.txt", "-e", "S -> a+", "--parts", "out", "--count"]), "1600\n");
    let folder = site.folder.path().join("out");
    let names = files_in(&folder);
    assert_eq!(names, ["part-0-of-3.tsv", "part-1-of-3.tsv", "part-2-of-3.tsv"]);
    let text: String =
        names.iter().map(|name| fs::read_to_string(folder.join(name)).unwrap()).collect();
    let mut lines: Vec<&str> = text.lines().collect();
    lines.sort_unstable();
    assert_eq!(lines, Vec::from_iter(site.answer(&["ring.txt", "-e", "S -> a+"]).lines()));
}

#[test]
fn killing_one_process_fails_the_rest_and_leaves_no_part() {
    for (processes, victim) in [(2, 0), (3, 1)] {
        let site = Site::new(processes, 20_000);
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
    let site = Site::new(3, 20_000);
    let mut all = site.start_endless(&["--count", "--peer-timeout", "2"]);
    let frozen = all.remove(2);
    let stop = format!("kill -STOP {}", frozen.0.id());
    assert!(Command::new("sh").args(["-c", &stop]).status().unwrap().success());
    all.into_iter().for_each(|process| process.assert_fails(1, "has been silent for 2s"));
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
    let site = Site::new(2, 3);
    let first = site.start(0, &["ring.txt", "-e", "S -> a"]);
    let second = site.start(1, &["mislaid.txt", "-e", "S -> a"]).end();
    assert!(second.status != Some(0) && second.errors.contains("mislaid.txt"), "{second:?}");
    first.assert_fails(1, "mislaid.txt");
}

#[test]
fn a_process_number_past_the_list_is_bad_usage() {
    Site::new(2, 3)
        .start(2, &["ring.txt", "-e", "S -> a"])
        .assert_fails(2, "hosts.txt: there is no process 2");
}

#[test]
#[cfg_attr(debug_assertions, ignore = "needs a release build")]
fn two_and_three_processes_count_the_value_flows_of_leela() {
    let Some(corpus) = corpus::folder() else { return };
    let [graph, grammar] = ["graphs/c/flow-leela.g.gz", "grammars/value-flow.txt"]
        .map(|file| fs::canonicalize(corpus.join(file)).unwrap());
    for processes in [2, 3] {
        let arguments = [graph.to_str().unwrap(), grammar.to_str().unwrap(), "--count"];
        assert_eq!(Site::new(processes, 0).answer(&arguments), "662466\n");
    }
}
