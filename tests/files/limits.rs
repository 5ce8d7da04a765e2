use std::io::Read;
use std::time::Duration;

use pathcomb::read::Reader;
use pathcomb::{Budget, CancelToken, ErrorKind, Phase};

use crate::support::*;

/// An edge list or JSON text without end.
struct Endless(u64, fn(u64) -> String);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0 += 1;
        let piece = (self.1)(self.0);
        if piece.len() > buffer.len() {
            buffer.fill(b' ');
            return Ok(buffer.len());
        }
        piece.as_bytes().read(buffer)
    }
}

fn endless_graphs() -> [Box<dyn Read>; 2] {
    let rows = Endless(0, |at| format!("{at} {} p\n", at + 1));
    let objects =
        Endless(0, |at| format!("{{\"from\": {at}, \"to\": 0, \"note\": \"{at:0500}\"}},"));
    [Box::new(rows), Box::new(b"{\"edges\": [".chain(objects))]
}

#[test]
fn each_budget_stops_loading() {
    for at in 0..2 {
        let token = CancelToken::new();
        let watched = Budget::new().cancel_with(&token).on_progress(move |progress| {
            assert_eq!(progress.phase, Phase::Loading);
            token.cancel();
        });
        for (budget, kind) in [
            (Budget::new().timeout(Duration::from_millis(20)), ErrorKind::Timeout),
            (Budget::new().memory(3 << 20), ErrorKind::Memory),
            (watched, ErrorKind::Cancelled),
        ] {
            let stream = endless_graphs().into_iter().nth(at).unwrap();
            assert_eq!(
                Reader::new().budget(budget).graph_from(stream, "g").unwrap_err().kind(),
                kind
            );
        }
    }
}

#[test]
fn a_line_without_end_is_refused() {
    let error = Reader::new().graph_from(b"0 1 p\n".chain(std::io::repeat(b'x')), "g").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_says(&error, 2, "length of a line");
}

#[test]
fn a_tiny_file_that_unpacks_to_gigabytes_is_refused() {
    let member = gzip(format!("# {}\n", "x".repeat(1 << 20)));
    let error = refusal(&Reader::new(), "g.gz", member.repeat(4096));
    assert!(error.kind() == ErrorKind::Limit && error.message().contains("gzip"), "{error}");
}

#[test]
fn deep_json_is_refused() {
    for depth in [110, 1_000_000] {
        let text = format!(
            "{{\"nodes\": [{{\"id\": 1, \"x\": {}{}}}]}}",
            "[".repeat(depth),
            "]".repeat(depth)
        );
        let error = refusal(&Reader::new(), "g.json", text);
        assert!(error.kind() == ErrorKind::Limit && error.message().contains("nesting"), "{error}");
    }
}
