//! Any bytes from a client get whole replies, or a closed connection.
#![no_main]

mod sample;

use std::time::Duration;

use pathcomb::server::Server;

/// What follows the first reply in `bytes`, or `None` if that is malformed.
fn after_reply(bytes: &[u8]) -> Option<&[u8]> {
    let end = bytes.iter().position(|byte| b"\r\n".contains(byte))?;
    let rest = bytes[end..].strip_prefix(b"\r\n")?;
    let count = || str::from_utf8(&bytes[1..end]).ok()?.parse::<usize>().ok();
    match bytes[0] {
        b'+' | b'-' | b':' | b'_' | b',' | b'#' => Some(rest),
        b'$' | b'*' if &bytes[1..end] == b"-1" => Some(rest),
        b'$' | b'=' => rest.get(count()?..)?.strip_prefix(b"\r\n"),
        b'*' => (0..count()?).try_fold(rest, |rest, _| after_reply(rest)),
        b'%' => (0..2 * count()?).try_fold(rest, |rest, _| after_reply(rest)),
        _ => None,
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let server = Server::new()
        .graph("g", &*sample::GRAPH)
        .timeout(Duration::from_millis(100))
        .memory(64 << 20);
    for server in [server, Server::new().password("secret")] {
        let mut replies = Vec::new();
        server.serve_connection(bytes, &mut replies).ok();
        let mut rest = &replies[..];
        while !rest.is_empty() {
            rest = after_reply(rest)
                .unwrap_or_else(|| panic!("malformed: {}", replies.escape_ascii()));
        }
    }
});
