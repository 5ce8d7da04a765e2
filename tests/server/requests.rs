//! Requests that are malformed, too large or cut short. They need no socket.

use pathcomb::server::Server;

use crate::calls;
use crate::client::{reply, request};

fn replies(server: &Server<'_>, input: &[u8]) -> Vec<String> {
    let mut output = Vec::new();
    _ = server.serve_connection(input, &mut output);
    let mut output = &output[..];
    std::iter::from_fn(|| reply(&mut output)).collect()
}

#[test]
fn a_broken_request_gets_one_error_and_ends_the_connection() {
    let cases = [
        ("*1\r\n".repeat(100_000), "nesting of a request"),
        ("*99999999999999999999999\r\n".into(), "number of strings"),
        ("a ".repeat(2000) + "\n", "number of strings"),
        ("*1\r\n$9999999999\r\n".into(), "size of a request"),
        ("a".repeat(100_000), "length of a line"),
        ("*-1\r\n".into(), "no number"),
        ("*1\r\n:1\r\n".into(), "expected `$`"),
        ("*1\r\n$2\r\nPING\r\n".into(), "longer than"),
        ("ECHO 'open\r\n".into(), "never closed"),
    ];
    for (broken, name) in cases {
        let replies = replies(&Server::new(), format!("PING\r\n{broken}PING\r\n").as_bytes());
        assert!(
            matches!(&replies[..], [pong, error] if pong == "+PONG" && error.contains(name)),
            "{replies:?}"
        );
    }
    let large = request(&["AUTH", &"x".repeat(20_000)]);
    assert!(replies(&Server::new().password("x"), &large)[0].contains("size of a request"));
}

#[test]
fn typed_lines_work_and_a_browsers_post_does_not() {
    assert_eq!(
        replies(&Server::new(), b"\r\n*0\r\necho  \"a \\\" b\"\nQUIT\nPING\n"),
        ["'a \" b'", "+OK"]
    );
    assert!(replies(&Server::new(), b"POST / HTTP/1.1\r\nHost: x\r\n\r\nPING\r\n").is_empty());
}

#[test]
fn damaged_requests_never_get_a_malformed_reply() {
    let graph = calls();
    let server = Server::new().graph("g", &graph);
    let whole = request(&["GRAPH.QUERY", "g", "MATCH p = ()-/ :call+ /->() RETURN p", "--compact"]);
    assert!(replies(&server, &whole)[0].starts_with("[[[1 'p']] [[[9 "));
    for length in 0..whole.len() {
        assert!(replies(&server, &whole[..length]).is_empty());
    }
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..1000 {
        let mut damaged = whole.repeat(2);
        damaged[random.usize(..whole.len())] = random.u8(..);
        replies(&server, &damaged);
    }
}
