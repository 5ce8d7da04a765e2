use std::io::Write;
use std::process::{Child, Command, Stdio};

#[derive(Debug)]
pub struct Ended {
    pub status: Option<i32>,
    pub output: String,
    pub messages: String,
}

pub fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pathcomb"));
    command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Starts the command and gives it `input`, which it need not read.
pub fn start(command: &mut Command, input: impl AsRef<[u8]>) -> Child {
    let mut child = command.spawn().unwrap();
    let (mut pipe, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
    std::thread::spawn(move || pipe.write_all(&input));
    child
}

pub fn finish(child: Child) -> Ended {
    let ended = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ended { status: ended.status.code(), output: text(ended.stdout), messages: text(ended.stderr) }
}

pub fn run(arguments: &[&str], input: impl AsRef<[u8]>) -> Ended {
    finish(start(&mut command(arguments), input))
}

/// `pathcomb query` on a graph from standard input.
pub fn query(graph: &str, grammar: &str, options: &[&str]) -> Ended {
    run(&[&["query", "-", "-e", grammar], options].concat(), graph)
}

/// A star, on which `S -> p ^p` joins every two of its `leaves`.
pub fn star(leaves: usize) -> String {
    (1..=leaves).map(|leaf| format!("{leaf} 0 p\n")).collect()
}

impl Ended {
    #[track_caller]
    pub fn assert_prints(&self, expected: &str) {
        assert_eq!((self.status, &*self.output, &*self.messages), (Some(0), expected, ""));
    }

    #[track_caller]
    pub fn assert_fails(&self, status: i32, words: &str) {
        let is_told = self.messages.contains("error: ") && self.messages.contains(words);
        assert!(self.status == Some(status) && is_told, "{:?}: {}", self.status, self.messages);
    }
}
