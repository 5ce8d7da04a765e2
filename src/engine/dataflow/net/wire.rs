//! A link as the stream that timely reads and writes.
//!
//! Timely panics on a fault, so it never sees one. It gets only whole messages whose headers have
//! been checked, and then the end of its stream in good order, while the fault goes to the alarm.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::ops::Range;
use std::sync::Arc;

use timely::communication::allocator::zero_copy::stream::Stream;

use super::link::{FRAME_BYTES, Link, Tag, malformed, read_frame};

/// Timely's header is six big-endian words: channel, sender, first receiver, one past the last,
/// length and sequence number. A length of 0 marks the end of the stream.
const HEADER_BYTES: usize = 48;
/// Timely's batches take some kilobytes, and a batch of names some megabytes.
const MESSAGE_BYTES: u64 = 256 << 20;
/// Timely keeps a queue for every channel that it hears of. The circuit has about a hundred.
const CHANNELS: u64 = 1 << 12;

/// The workers at the two ends of a link.
#[derive(Clone, Debug)]
pub(super) struct Route {
    pub(super) senders: Range<u64>,
    pub(super) receivers: Range<u64>,
}

impl Route {
    /// The length of the message that has this header.
    fn check(&self, header: &[u8; HEADER_BYTES]) -> io::Result<usize> {
        let [channel, sender, first, end, length, _] =
            std::array::from_fn(|word| u64::from_be_bytes(header.as_chunks().0[word]));
        if length == 0 {
            Ok(0)
        } else if length > MESSAGE_BYTES {
            Err(malformed(format!(
                "a message of {length} bytes exceeds the limit of {MESSAGE_BYTES}"
            )))
        } else if channel >= CHANNELS {
            Err(malformed(format!("a message is for channel {channel}, which does not exist")))
        } else if !self.senders.contains(&sender) {
            Err(malformed(format!(
                "a message is from worker {sender}, which is not one of its own"
            )))
        } else if first < self.receivers.start || first >= end || end > self.receivers.end {
            Err(malformed(format!("a message is for workers {first}..{end}, which are not here")))
        } else {
            Ok(length as usize)
        }
    }
}

/// What has come from the peer, and timely has not read yet.
struct Inbox {
    route: Route,
    bytes: Vec<u8>,
    /// Timely has read `bytes[..taken]`, and `bytes[..whole]` is whole messages.
    taken: usize,
    whole: usize,
    /// Whether timely's own mark for the end of the stream has been passed on.
    has_end_mark: bool,
    has_ended: bool,
}

impl Inbox {
    fn new(route: Route) -> Self {
        Self { route, bytes: Vec::new(), taken: 0, whole: 0, has_end_mark: false, has_ended: false }
    }

    /// Reads one frame, once timely has taken all whole messages. After an error the stream ends
    /// as the peer would have ended it.
    fn refill(&mut self, source: &mut impl Read) -> io::Result<()> {
        self.bytes.drain(..self.whole);
        (self.taken, self.whole) = (0, 0);
        let had_end_mark = self.has_end_mark;
        self.take_frame(source).inspect_err(|_| {
            self.bytes = vec![0; if had_end_mark { 0 } else { HEADER_BYTES }];
            (self.whole, self.has_ended) = (self.bytes.len(), true);
        })
    }

    fn take_frame(&mut self, source: &mut impl Read) -> io::Result<()> {
        self.has_ended = read_frame(source, &mut self.bytes)? == Tag::End;
        while let Some(header) =
            self.bytes[self.whole..].first_chunk().filter(|_| !self.has_end_mark)
        {
            let length = self.route.check(header)?;
            if self.bytes.len() - self.whole < HEADER_BYTES + length {
                break;
            }
            self.whole += HEADER_BYTES + length;
            self.has_end_mark = length == 0;
        }
        if self.has_end_mark && self.whole < self.bytes.len() {
            Err(malformed("data follows the last message"))
        } else if self.has_ended && !self.has_end_mark {
            Err(malformed("the link ends before its last message"))
        } else {
            Ok(())
        }
    }
}

/// One clone is read from and another is written to.
pub(super) struct Wire {
    link: Arc<Link>,
    inbox: Inbox,
}

impl Wire {
    pub(super) fn new(link: Arc<Link>, route: Route) -> Self {
        Self { link, inbox: Inbox::new(route) }
    }
}

impl Read for Wire {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self { link, inbox } = self;
        while inbox.taken == inbox.whole && !inbox.has_ended {
            inbox.refill(&mut &link.connection).unwrap_or_else(|cause| link.raise(&cause));
        }
        let count = (&inbox.bytes[inbox.taken..inbox.whole]).read(buffer)?;
        inbox.taken += count;
        Ok(count)
    }
}

impl Write for Wire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let frame = &bytes[..bytes.len().min(FRAME_BYTES)];
        self.link.send(Tag::Data, frame);
        Ok(frame.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Wire {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self::new(self.link.clone(), self.inbox.route.clone()))
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.link.connection.socket.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        self.link.send(Tag::End, &[]);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use timely::communication::networking::MessageHeader;

    use super::super::link::frame;
    use super::*;

    const GOOD: MessageHeader = MessageHeader {
        channel: 3,
        source: 2,
        target_lower: 0,
        target_upper: 2,
        length: 8,
        seqno: 0,
    };
    const END_MARK: [u8; HEADER_BYTES] = [0; HEADER_BYTES];

    fn message(header: MessageHeader) -> Vec<u8> {
        let mut bytes = Vec::new();
        header.write_to(&mut bytes).unwrap();
        [bytes, vec![7; 8]].concat()
    }

    /// What timely gets of `frames`, and the fault.
    fn receive(frames: &[Vec<u8>]) -> (Vec<u8>, String) {
        let mut inbox = Inbox::new(Route { senders: 2..4, receivers: 0..2 });
        let (frames, mut passed, mut fault) = (frames.concat(), Vec::new(), String::new());
        let mut source = &frames[..];
        while !inbox.has_ended {
            inbox.refill(&mut source).unwrap_or_else(|cause| fault = cause.to_string());
            passed.extend(&inbox.bytes[..inbox.whole]);
        }
        (passed, fault)
    }

    #[test]
    fn a_message_may_span_frames_and_heartbeats() {
        let bytes = [&message(GOOD)[..], &END_MARK].concat();
        let (first, second) = bytes.split_at(20);
        let tags = [(Tag::Data, first), (Tag::Beat, &[]), (Tag::Data, second), (Tag::End, &[])];
        assert_eq!(receive(&tags.map(|(tag, bytes)| frame(tag, bytes))), (bytes, String::new()));
    }

    #[test]
    fn after_any_fault_timely_sees_only_the_end_of_its_stream() {
        let data = |header| frame(Tag::Data, &message(header));
        let mut damaged = data(GOOD);
        damaged[HEADER_BYTES + 4] ^= 1;
        let cases = [
            (data(MessageHeader { length: usize::MAX, ..GOOD }), "exceeds the limit"),
            (data(MessageHeader { channel: 1 << 20, ..GOOD }), "channel"),
            (data(MessageHeader { source: 1, ..GOOD }), "from worker 1"),
            (data(MessageHeader { target_upper: 3, ..GOOD }), "workers 0..3"),
            (data(MessageHeader { target_lower: 2, ..GOOD }), "workers 2..2"),
            (data(MessageHeader { length: 0, ..GOOD }), "follows the last"),
            (frame(Tag::Beat, &[1]), "kind 1 with 1 bytes"),
            (vec![9, 0, 0], "kind 9"),
            (frame(Tag::End, &[]), "before its last"),
            (frame(Tag::Stop, b"no\x1b[2Jroom"), "no [2Jroom"),
            (damaged, "checksum"),
        ];
        for (bad, words) in cases {
            let (passed, fault) = receive(&[data(GOOD), bad]);
            assert!(fault.contains(words), "{fault}");
            assert_eq!(passed, [&message(GOOD)[..], &END_MARK].concat(), "{words}");
        }
    }
}
