use std::io::{BufWriter, Write};

use crate::support::*;

#[test]
fn the_timeout_ends_a_wait_for_input() {
    let mut child = command(&["query", "-", "-e", "S -> p", "--timeout", "0.1"]).spawn().unwrap();
    let _still_open = child.stdin.take();
    finish(child).assert_fails(3, "0.1 s");
}

#[test]
fn the_timeout_ends_a_wait_for_the_reader_of_the_output() {
    let arguments = ["query", "-", "-e", "S -> p ^p", "--timeout", "1"];
    let mut child = start(&mut command(&arguments), star(300));
    child.wait().unwrap();
    finish(child).assert_fails(3, "--timeout");
}

#[test]
fn the_timeout_ends_solving() {
    let chain: String = (0..20_000).map(|at| format!("{at} {} p\n", at + 1)).collect();
    query(&chain, "S -> S S | p", &["--engine", "gll", "--timeout", "0.5", "--count"])
        .assert_fails(3, "0.5 s");
}

#[cfg(target_os = "linux")]
#[test]
fn the_memory_budget_ends_loading() {
    let mut child =
        command(&["query", "-", "-e", "S -> p", "--max-memory", "48MiB"]).spawn().unwrap();
    let mut pipe = BufWriter::new(child.stdin.take().unwrap());
    let rows = (0..1_000_000).take_while(|at| writeln!(pipe, "v{at:0200} v0 p").is_ok()).count();
    drop(pipe);
    finish(child).assert_fails(3, "48.00 MiB");
    assert!(rows * 200 < 60 << 20, "{rows} rows were taken");
}

#[test]
fn budgets_that_suffice_change_nothing() {
    query(&star(3), "S -> p ^p", &["--timeout", "600", "--max-memory", "4GiB", "--count"])
        .assert_prints("9\n");
}

/// util-linux's `script` lends the command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn long_work_shows_progress_on_a_terminal_and_wipes_it() {
    let rows = "awk 'BEGIN { while (1) print 0, 1, \"p\" }'";
    let line = format!("{rows} | \"$PATHCOMB\" query - -e 'S -> p' --timeout 2");
    let mut script = std::process::Command::new("script");
    script.args(["-qec", &line, "/dev/null"]).env("PATHCOMB", env!("CARGO_BIN_EXE_pathcomb"));
    let ended = script.env("TERM", "xterm").env("SHELL", "sh").output().unwrap();
    let screen = String::from_utf8_lossy(&ended.stdout);
    assert!(screen.contains("loading: ") && screen.contains("\x1b[2Kerror: "), "{screen:?}");
    assert_eq!(ended.status.code(), Some(3));
}
