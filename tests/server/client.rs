//! A small RESP client that shares no code with the server.
#![allow(dead_code, reason = "the benchmark uses a part")]

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::{Duration, Instant};

/// Long enough for a busy machine. It only keeps a failing test from hanging.
const PATIENCE: Duration = Duration::from_secs(45);

pub fn request(words: &[&str]) -> Vec<u8> {
    let strings: String =
        words.iter().map(|word| format!("${}\r\n{word}\r\n", word.len())).collect();
    format!("*{}\r\n{strings}", words.len()).into_bytes()
}

/// One reply as text: `[a b]` is an array, `'a'` a bulk string, and other values keep their
/// mark, except for integers. `None` at the end of the stream.
pub fn reply(input: &mut impl BufRead) -> Option<String> {
    let mut line = String::new();
    match input.read_line(&mut line) {
        Ok(0) => return None,
        Err(error) if error.kind() == std::io::ErrorKind::ConnectionReset => return None,
        read => read.unwrap(),
    };
    let line = line.strip_suffix("\r\n").expect("a line ends in CR LF");
    let (mark, rest) = line.split_at(1);
    Some(match (mark, rest.parse::<usize>()) {
        ("*" | "%", Ok(length)) => {
            let count = if mark == "%" { 2 * length } else { length };
            let items: Vec<String> = (0..count).map(|_| reply(input).unwrap()).collect();
            format!("{}[{}]", mark.trim_matches('*'), items.join(" "))
        }
        ("$", Ok(length)) => {
            let mut bytes = vec![0; length + 2];
            input.read_exact(&mut bytes).unwrap();
            format!("'{}'", String::from_utf8_lossy(bytes.strip_suffix(b"\r\n").unwrap()))
        }
        (":", _) => rest.to_owned(),
        ("+" | "-" | "_" | "$", _) => line.to_owned(),
        _ => panic!("not RESP: {line}"),
    })
}

pub struct Client(BufReader<TcpStream>);

impl Client {
    pub fn new(address: SocketAddr) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(BufReader::new(stream))
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.0.get_mut().write_all(bytes).unwrap();
    }

    pub fn receive(&mut self) -> Option<String> {
        reply(&mut self.0)
    }

    pub fn ask(&mut self, words: &[&str]) -> String {
        self.send(&request(words));
        self.receive().expect("the server has closed the connection")
    }

    /// The header and the rows of a query's result, or its error.
    pub fn query(&mut self, graph: &str, text: &str, options: &[&str]) -> String {
        let reply = self.ask(&[&["GRAPH.QUERY", graph, text], options].concat());
        match reply.split_once(" ['Cached execution: 0' 'Query internal execution time: ") {
            Some((result, time)) if time.ends_with(" milliseconds']]") => result[1..].to_owned(),
            _ => reply,
        }
    }

    /// Waits until `INFO` has this line.
    pub fn wait_for(&mut self, line: &str) {
        let started = Instant::now();
        while !self.ask(&["INFO"]).contains(&format!("\n{line}\r")) {
            assert!(started.elapsed() < PATIENCE, "INFO never said {line}");
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}
