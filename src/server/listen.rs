//! Accepts connections, gives each a thread, and ends them all when told to stop.

use std::io::Write;
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Weak};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use socket2::SockRef;

use super::Server;
use super::session::Session;
use super::socket::Socket;
use crate::base::budget::{Budget, CancelToken};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::meter::Meter;

/// How long the listener waits for a connection before it looks at the token again. Only Linux
/// lets `accept` time out; elsewhere this is a sleep, which a new client may have to wait for.
const POLL: Duration = Duration::from_millis(20);
/// How long replies that are on their way get, once the server stops.
const GRACE: Duration = Duration::from_secs(1);
/// Several times what the deepest query within the limits takes in an unoptimised build.
const STACK_BYTES: usize = 8 << 20;

impl Server<'_> {
    /// Opens `address` for [`serve`](Self::serve). Port 0 lets the system choose one.
    ///
    /// # Errors
    /// If the address is malformed or taken, or if it is not a loopback address and the server
    /// has neither a [password](Self::password) nor leave to be [open](Self::allow_open).
    pub fn bind(&self, address: impl ToSocketAddrs) -> Result<TcpListener> {
        let malformed =
            |cause| Error::new(ErrorKind::Usage, format!("not a HOST:PORT address: {cause}"));
        let addresses: Vec<SocketAddr> = address.to_socket_addrs().map_err(malformed)?.collect();
        addresses.iter().try_for_each(|address| self.check_exposure(address))?;
        TcpListener::bind(&addresses[..]).map_err(|cause| {
            let place = addresses.first().map_or_else(|| "that host".into(), ToString::to_string);
            Error::new(ErrorKind::Io, format!("cannot listen on {place}: {cause}")).caused_by(cause)
        })
    }

    fn check_exposure(&self, address: &SocketAddr) -> Result<()> {
        if address.ip().to_canonical().is_loopback() || self.password.is_some() || self.allow_open {
            return Ok(());
        }
        let message =
            format!("{address} is not a loopback address, so serving on it needs a password");
        Err(Error::new(ErrorKind::Usage, message))
    }

    /// Serves the clients of `listener` side by side until `stop` is cancelled. Then it cancels
    /// their queries, closes their connections, and returns.
    ///
    /// # Errors
    /// If [`bind`](Self::bind) would refuse the listener's address, or the listener is unusable.
    pub fn serve(&self, listener: TcpListener, stop: &CancelToken) -> Result<()> {
        self.check_exposure(&listener.local_addr()?)?;
        let can_time_out = cfg!(target_os = "linux");
        listener.set_nonblocking(!can_time_out)?;
        SockRef::from(&listener).set_read_timeout(Some(POLL))?;
        // Now, so that no client's budget has to pay for it.
        let meter = Meter::start(&Budget::new().cancel_with(stop));
        match self
            .graphs
            .values()
            .try_for_each(|graph| graph.snapshot().database().prepare(None, &meter))
        {
            Err(error) if error.kind() != ErrorKind::Cancelled => return Err(error),
            _ => {}
        }
        thread::scope(|scope| {
            let mut sockets: Vec<Weak<Socket>> = Vec::new();
            while !stop.is_cancelled() {
                let asked = Instant::now();
                match listener.accept() {
                    Ok((stream, _)) => {
                        sockets.retain(|socket| socket.strong_count() > 0);
                        sockets.extend(self.admit(stream, scope).as_ref().map(Arc::downgrade));
                    }
                    // Whatever the cause, such as a lack of file descriptors, it may pass.
                    Err(_) => thread::sleep(POLL.saturating_sub(asked.elapsed())),
                }
            }
            drop(listener);
            let open = || sockets.iter().filter_map(Weak::upgrade);
            open().for_each(|socket| socket.shut(Shutdown::Read));
            let stopped = Instant::now();
            while open().next().is_some() && stopped.elapsed() < GRACE {
                thread::sleep(POLL / 4);
            }
            open().for_each(|socket| socket.shut(Shutdown::Both));
        });
        Ok(())
    }

    fn converse(&self, socket: &Arc<Socket>) -> Result<()> {
        let session = Session::new(self, socket.watched(self.budget.clone()));
        #[cfg(feature = "tls")]
        if let Some(config) = &self.tls {
            let deadline = Instant::now().checked_add(self.patience);
            return super::tls::secure(config, socket.link(), deadline, |link| session.run(link));
        }
        session.run(&mut socket.link())
    }

    /// Starts a client's thread. A connection that cannot be served is closed.
    fn admit<'s>(&'s self, mut stream: TcpStream, scope: &'s Scope<'s, '_>) -> Option<Arc<Socket>> {
        let is_full = self.connections.count() >= self.max_connections;
        stream.set_nonblocking(is_full).ok()?;
        if is_full {
            _ = stream.write_all(b"-ERR max number of clients reached\r\n");
            _ = stream.shutdown(Shutdown::Write);
            return None;
        }
        let (seat, socket) = (self.connections.enter(), Socket::new(stream).ok()?);
        let own = socket.clone();
        let converse = move || {
            // A failure, even a panic in a user's payload, ends this connection and no other.
            _ = catch_unwind(AssertUnwindSafe(|| self.converse(&own)));
            own.close_gently();
            drop(seat);
        };
        thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, converse).ok()?;
        Some(socket)
    }
}
