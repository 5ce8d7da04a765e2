//! A client's socket: deadlines, and noticing that the client has gone while its query runs.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use socket2::{SockRef, TcpKeepalive};

use super::limits::READ_AHEAD_BYTES;
use super::session::Link;
use crate::base::budget::{Budget, CancelToken};

/// After this much silence the system asks whether the client's machine is still there.
const KEEPALIVE: Duration = Duration::from_secs(60);
/// How long a client that is being sent away may go on sending.
const LINGER: Duration = Duration::from_millis(250);

#[derive(Debug)]
pub(super) struct Socket {
    stream: TcpStream,
    /// Requests that came while a query ran. The end of the stream can be seen only past them.
    read_ahead: Mutex<VecDeque<u8>>,
    cancel: CancelToken,
}

impl Socket {
    pub(super) fn new(stream: TcpStream) -> io::Result<Arc<Self>> {
        stream.set_nodelay(true)?;
        SockRef::from(&stream).set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEPALIVE))?;
        Ok(Arc::new(Self { stream, read_ahead: Mutex::default(), cancel: CancelToken::new() }))
    }

    fn read_ahead(&self) -> MutexGuard<'_, VecDeque<u8>> {
        self.read_ahead.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `budget`, cancelled when the client hangs up or the socket is [shut](Self::shut).
    pub(super) fn watched(self: &Arc<Self>, budget: Budget) -> Budget {
        let socket = self.clone();
        budget.cancel_with(&self.cancel).on_progress(move |_| {
            if !socket.is_client_there().unwrap_or(false) {
                socket.cancel.cancel();
            }
        })
    }

    fn is_client_there(&self) -> io::Result<bool> {
        let mut read_ahead = self.read_ahead();
        let room = READ_AHEAD_BYTES.saturating_sub(read_ahead.len()) as u64;
        self.stream.set_nonblocking(true)?;
        let copied = io::copy(&mut (&self.stream).take(room), &mut *read_ahead);
        self.stream.set_nonblocking(false)?;
        match copied {
            Ok(copied) => Ok(copied == room && self.stream.take_error()?.is_none()),
            Err(error) => Ok(error.kind() == ErrorKind::WouldBlock),
        }
    }

    /// Cancels the query, and wakes the thread that waits on these directions.
    pub(super) fn shut(&self, directions: Shutdown) {
        self.cancel.cancel();
        _ = self.stream.shutdown(directions);
    }

    /// Closing with unread input would reset the connection, and could destroy the last reply.
    pub(super) fn close_gently(&self) {
        _ = self.stream.shutdown(Shutdown::Write);
        let deadline = Some(Instant::now() + LINGER);
        _ = io::copy(&mut Timed { socket: self, deadline }, &mut io::sink());
    }

    pub(super) fn link(&self) -> impl Link {
        Timed { socket: self, deadline: None }
    }
}

struct Timed<'a> {
    socket: &'a Socket,
    deadline: Option<Instant>,
}

impl Timed<'_> {
    fn time_left(&self) -> io::Result<Option<Duration>> {
        match self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
            Some(Duration::ZERO) => Err(ErrorKind::TimedOut.into()),
            left => Ok(left),
        }
    }
}

impl Link for Timed<'_> {
    fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.deadline = deadline;
    }
}

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.socket.read_ahead().read(buffer)? {
            0 => self.socket.stream.set_read_timeout(self.time_left()?)?,
            count => return Ok(count),
        }
        (&self.socket.stream).read(buffer)
    }
}

impl Write for Timed<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.socket.stream.set_write_timeout(self.time_left()?)?;
        (&self.socket.stream).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
