use std::io::Read;

use crate::support::*;

#[test]
fn bad_input_and_usage_end_with_status_2() {
    for (ended, words) in [
        (query("0 p 1\n1 p\n", "S -> p", &[]), "standard input:2: "),
        (query("0 p 1\n", "S -> p", &["--from", "nobody"]), "`nobody`"),
        (query("0 p 1\n", "S -> p", &["--start", "T"]), "`T`"),
        (query("0 p 1\n", "S -> ((p{9999}){9999}){9999}", &[]), "limit"),
        (query("0 p 1\n", "S -> p", &["--timeout", "soon"]), "seconds"),
        (query("0 p 1\n", "S -> p", &["--max-memory", "lots"]), "4GiB"),
        (query("0 p 1\n", "S -> p", &["--columns", "from,label"]), "`to`"),
        (query("0 p 1\n", "S -> p", &["--from-file", "-"]), "only one input"),
        (run(&["query", "no-such.csv", "-e", "S -> p"], ""), "no-such.csv"),
        (run(&["query", "README.md/graph.csv", "-e", "S -> p"], ""), "cannot be read"),
        (query("0 p 1\n", "S -> p", &["--from-file", "no-such.txt"]), "no-such.txt"),
        (run(&["query", "-", "examples"], ""), "examples"),
        (run(&["query", "-"], ""), "GRAMMAR"),
        (run(&["query", "-", "S -> p"], ""), "put -e before it"),
        (
            run(&["cypher", "-", "examples/data/cousins.txt"], ""),
            "--file examples/data/cousins.txt",
        ),
        (run(&["cypher", "-", "--file", "examples"], ""), "examples: cannot be read"),
        (run(&["cypher", "-", "--file", "-"], ""), "only one input"),
    ] {
        ended.assert_fails(2, words);
        assert_eq!(ended.output, "");
    }
}

#[test]
fn an_error_in_a_grammar_shows_its_line_with_the_place_marked() {
    let ended = query("0 p 1\n", "S -> p\nT -> p ) q", &[]);
    ended.assert_fails(2, "line 2, column 8");
    let mut lines = ended.messages.lines().skip_while(|line| !line.ends_with("T -> p ) q"));
    assert_eq!(lines.next().unwrap().find(')'), lines.next().unwrap().find('^'));
}

#[test]
fn a_password_in_a_url_is_not_shown() {
    let ended = run(&["query", "bolt://me:hush-hush@127.0.0.1:1", "-e", "S -> p"], "");
    ended.assert_fails(2, "URL");
    assert!(!ended.messages.contains("hush"));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut child = start(&mut command(&["query", "-", "-e", "S -> p ^p"]), star(1000));
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    finish(child).assert_prints("");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let query = ["query", "-", "-e", "S -> p ^p"];
    for arguments in
        [&query[..], &[&query[..], &["--count"]].concat(), &["completions", "bash"], &["--help"]]
    {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        finish(start(command(arguments).stdout(full), star(300))).assert_fails(1, "No space left");
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_quietly_by_its_signal() {
    use std::os::unix::process::ExitStatusExt;
    use std::sync::Arc;
    // A background job ignores SIGINT, and so would its children. A handler is not inherited.
    let sigint = signal_hook::consts::SIGINT;
    signal_hook::flag::register_conditional_default(sigint, Arc::new(true.into())).unwrap();
    let mut child = start(&mut command(&["query", "-", "-e", "S -> p ^p"]), star(1000));
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 10]).unwrap();
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!(ended.status.signal(), Some(sigint));
    assert_eq!(String::from_utf8_lossy(&ended.stderr), "");
}
