//! One watched connection, and the stream that timely takes it for.
//!
//! Timely's bytes travel in frames, so that heartbeats and last words fit between them.
//! Timely never sees a fault, on which it would panic: it sees its stream end in good order
//! after a whole message, while the fault goes to the [`Alarm`].

use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

const BEAT_EVERY: Duration = Duration::from_millis(100);
/// How long a process that stops tries to say why.
const LAST_WORDS_WITHIN: Duration = Duration::from_millis(20);
/// A frame is a tag, a 16-bit length and that many bytes.
const FRAME_BYTES: usize = u16::MAX as usize;

const DATA: u8 = 0;
const BEAT: u8 = 1;
/// The sender has finished in good order.
const END: u8 = 2;
/// The sender stops, for the reason that follows.
const STOP: u8 = 3;

/// The first fault on any link of a process.
pub(super) type Alarm = Arc<OnceLock<String>>;

pub(super) struct Link {
    socket: TcpStream,
    /// Held while a frame is written. It says whether frames may still be.
    is_open: Mutex<bool>,
    peer: String,
    silence: Duration,
    alarm: Alarm,
}

impl Link {
    /// Starts the heartbeat. `peer` counts as lost after `silence` without a byte from it.
    pub(super) fn open(
        socket: TcpStream,
        peer: String,
        silence: Duration,
        alarm: &Alarm,
    ) -> io::Result<Arc<Self>> {
        socket.set_read_timeout(Some(silence))?;
        let is_open = Mutex::new(true);
        let link = Arc::new(Self { socket, is_open, peer, silence, alarm: alarm.clone() });
        let weak = Arc::downgrade(&link);
        thread::Builder::new().name("pathcomb:beat".into()).spawn(move || {
            while Weak::upgrade(&weak).is_some_and(|link| link.send(BEAT, &[])) {
                thread::sleep(BEAT_EVERY);
            }
        })?;
        Ok(link)
    }

    /// Whether the link stays open. A failure raises no alarm here: the reading side meets it
    /// too, and may first find the peer's last words.
    fn send(&self, tag: u8, bytes: &[u8]) -> bool {
        let mut is_open = self.is_open.lock().unwrap_or_else(PoisonError::into_inner);
        *is_open = *is_open && self.write_frame(tag, bytes).is_ok() && tag != END;
        *is_open
    }

    fn write_frame(&self, tag: u8, bytes: &[u8]) -> io::Result<()> {
        let length = (bytes.len() as u16).to_be_bytes();
        (&self.socket).write_all(&[&[tag][..], &length, bytes].concat())
    }

    /// Sends `reason` unless the link has ended or is clogged, and cuts it.
    pub(super) fn close(&self, reason: &str) {
        let started = Instant::now();
        while started.elapsed() < LAST_WORDS_WITHIN {
            if let Ok(mut is_open) = self.is_open.try_lock() {
                if std::mem::take(&mut *is_open) {
                    let reason = &reason[..reason.floor_char_boundary(FRAME_BYTES)];
                    let _ = self.socket.set_write_timeout(Some(LAST_WORDS_WITHIN));
                    let _ = self.write_frame(STOP, reason.as_bytes());
                }
                break;
            }
            thread::yield_now();
        }
        let _ = self.socket.shutdown(Shutdown::Both);
    }

    fn raise(&self, cause: &io::Error) {
        let Self { peer, silence, .. } = self;
        self.alarm.get_or_init(|| match cause.kind() {
            ErrorKind::WouldBlock | ErrorKind::TimedOut => {
                format!("{peer} has been silent for {silence:?}")
            }
            ErrorKind::Other => format!("{peer} stopped: {cause}"),
            ErrorKind::UnexpectedEof => format!("{peer} is gone: its connection closed"),
            _ => format!("{peer} is gone: {cause}"),
        });
    }
}

/// Reads a link's socket without owning it.
struct Socket(Arc<Link>);

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&self.0.socket).read(buffer)
    }
}

/// A link as timely's stream. One clone is read from and another is written to.
pub(super) struct Wire {
    link: Arc<Link>,
    frames: BufReader<Socket>,
    inbox: Vec<u8>,
    /// Timely has read `inbox[..taken]`, and `inbox[..whole]` is whole messages.
    taken: usize,
    whole: usize,
    /// Whether timely's own mark for the end of the stream is among those.
    has_end_mark: bool,
    has_ended: bool,
}

impl Wire {
    pub(super) fn new(link: Arc<Link>) -> Self {
        let frames = BufReader::new(Socket(link.clone()));
        let inbox = Vec::new();
        Self { link, frames, inbox, taken: 0, whole: 0, has_end_mark: false, has_ended: false }
    }

    fn read_frame(&mut self) -> io::Result<()> {
        let mut head = [0; 3];
        self.frames.read_exact(&mut head)?;
        let [tag, length @ ..] = head;
        let start = self.inbox.len();
        self.inbox.resize(start + usize::from(u16::from_be_bytes(length)), 0);
        self.frames.read_exact(&mut self.inbox[start..])?;
        match tag {
            DATA | BEAT => {}
            END if self.has_end_mark => self.has_ended = true,
            STOP => return Err(io::Error::other(String::from_utf8_lossy(&self.inbox[start..]))),
            _ => return Err(ErrorKind::InvalidData.into()),
        }
        while let Some(header) = MessageHeader::try_read(&self.inbox[self.whole..]) {
            self.whole += header.required_bytes();
            self.has_end_mark |= header.length == 0;
        }
        Ok(())
    }

    /// Drops what is left of a message, and ends the stream as the peer would have.
    fn end_early(&mut self) -> io::Result<()> {
        self.inbox.clear();
        if !self.has_end_mark {
            let mark = MessageHeader {
                channel: 0,
                source: 0,
                target_lower: 0,
                target_upper: 0,
                length: 0,
                seqno: 0,
            };
            mark.write_to(&mut self.inbox)?;
        }
        (self.whole, self.has_ended) = (self.inbox.len(), true);
        Ok(())
    }
}

impl Read for Wire {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.whole && !self.has_ended {
            self.inbox.drain(..self.whole);
            (self.taken, self.whole) = (0, 0);
            if let Err(cause) = self.read_frame() {
                self.link.raise(&cause);
                self.end_early()?;
            }
        }
        let count = (&self.inbox[self.taken..self.whole]).read(buffer)?;
        self.taken += count;
        Ok(count)
    }
}

impl Write for Wire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let frame = &bytes[..bytes.len().min(FRAME_BYTES)];
        self.link.send(DATA, frame);
        Ok(frame.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Wire {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self::new(self.link.clone()))
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.link.socket.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        self.link.send(END, &[]);
        Ok(())
    }
}
