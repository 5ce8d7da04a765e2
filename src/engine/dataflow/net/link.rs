//! One watched connection. Timely's bytes travel on it in frames, so that heartbeats and the
//! reason for a stop fit between them.
//!
//! A frame is a tag, a 16-bit length, that many bytes, and the CRC-32 of all those.

use std::io::{self, ErrorKind, Read};
use std::net::Shutdown;
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::thread;
use std::time::{Duration, Instant};

use flate2::Crc;

use super::connection::{Connection, lock};

const BEAT_EVERY: Duration = Duration::from_millis(100);
/// How long a process that stops tries to say why.
const REASON_WITHIN: Duration = Duration::from_millis(20);
pub(super) const FRAME_BYTES: usize = u16::MAX as usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tag {
    Data,
    Beat,
    /// The sender has finished in good order.
    End,
    /// The sender stops, for the reason that follows.
    Stop,
}

/// The first fault on any link of a process.
pub(crate) type Alarm = Arc<OnceLock<String>>;

pub(super) struct Link {
    pub(super) connection: Connection,
    /// Held while a frame is written. It says whether frames may still be.
    is_open: Mutex<bool>,
    peer: String,
    silence: Duration,
    alarm: Alarm,
}

impl Link {
    /// Starts the heartbeat. `peer` counts as lost after `silence` without a byte from it.
    pub(super) fn open(
        connection: Connection,
        peer: String,
        silence: Duration,
        alarm: &Alarm,
    ) -> io::Result<Arc<Self>> {
        connection.socket.set_read_timeout(Some(silence))?;
        let is_open = Mutex::new(true);
        let link = Arc::new(Self { connection, is_open, peer, silence, alarm: alarm.clone() });
        let weak = Arc::downgrade(&link);
        thread::Builder::new().name("pathcomb:beat".into()).spawn(move || {
            while Weak::upgrade(&weak).is_some_and(|link| link.send(Tag::Beat, &[])) {
                thread::sleep(BEAT_EVERY);
            }
        })?;
        Ok(link)
    }

    /// Whether the link stays open. A failure raises no alarm here: the reading side meets it
    /// too, and may first find the peer's reason.
    pub(super) fn send(&self, tag: Tag, bytes: &[u8]) -> bool {
        let mut is_open = lock(&self.is_open);
        *is_open = *is_open && self.connection.send(&frame(tag, bytes)).is_ok() && tag != Tag::End;
        *is_open
    }

    /// Sends `reason` unless the link has ended or is clogged, and cuts it.
    pub(super) fn close(&self, reason: &str) {
        let (started, socket) = (Instant::now(), &self.connection.socket);
        while started.elapsed() < REASON_WITHIN {
            if let Ok(mut is_open) = self.is_open.try_lock() {
                if std::mem::take(&mut *is_open) {
                    let reason = &reason[..reason.floor_char_boundary(FRAME_BYTES)];
                    let _ = socket.set_write_timeout(Some(REASON_WITHIN));
                    let _ = self.connection.send(&frame(Tag::Stop, reason.as_bytes()));
                }
                break;
            }
            thread::yield_now();
        }
        let _ = socket.shutdown(Shutdown::Both);
    }

    pub(super) fn raise(&self, cause: &io::Error) {
        let Self { peer, silence, .. } = self;
        self.alarm.get_or_init(|| match cause.kind() {
            ErrorKind::WouldBlock | ErrorKind::TimedOut => {
                format!("{peer} has been silent for {silence:?}")
            }
            ErrorKind::Other => format!("{peer} stopped: {cause}"),
            ErrorKind::InvalidData => format!("malformed data came from {peer}: {cause}"),
            ErrorKind::UnexpectedEof => format!("{peer} is gone: its connection closed"),
            _ => format!("{peer} is gone: {cause}"),
        });
    }
}

pub(super) fn malformed(cause: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.into())
}

fn checksum(head: &[u8], bytes: &[u8]) -> [u8; 4] {
    let mut sum = Crc::new();
    sum.update(head);
    sum.update(bytes);
    sum.sum().to_be_bytes()
}

/// `bytes` are at most [`FRAME_BYTES`].
pub(super) fn frame(tag: Tag, bytes: &[u8]) -> Vec<u8> {
    let [high, low] = (bytes.len() as u16).to_be_bytes();
    let head = [tag as u8, high, low];
    [&head[..], bytes, &checksum(&head, bytes)].concat()
}

/// Reads a frame and appends its data to `inbox`. The peer's reason for a stop is an error of
/// the kind `Other`.
pub(super) fn read_frame(source: &mut impl Read, inbox: &mut Vec<u8>) -> io::Result<Tag> {
    let (mut head, mut sum) = ([0; 3], [0; 4]);
    source.read_exact(&mut head)?;
    let [tag, length @ ..] = head;
    let length = usize::from(u16::from_be_bytes(length));
    let tag = match ([Tag::Data, Tag::Beat, Tag::End, Tag::Stop].get(usize::from(tag)), length) {
        (Some(&tag @ (Tag::Data | Tag::Stop)), _) | (Some(&tag), 0) => tag,
        _ => return Err(malformed(format!("a frame of kind {tag} with {length} bytes"))),
    };
    let start = inbox.len();
    inbox.resize(start + length, 0);
    source.read_exact(&mut inbox[start..])?;
    source.read_exact(&mut sum)?;
    if sum != checksum(&head, &inbox[start..]) {
        return Err(malformed("a frame does not fit its checksum"));
    } else if tag == Tag::Stop {
        // The reason is shown on a terminal.
        let reason = String::from_utf8_lossy(&inbox[start..]).replace(char::is_control, " ");
        return Err(io::Error::other(reason));
    }
    Ok(tag)
}
