//! Connects each process to each other one: it calls those before it and listens for the rest.

use std::io;
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::connection::Connection;
use super::greeting::Greeting;
use super::{Key, Roster, failure};
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::meter::Meter;

const POLL_EVERY: Duration = Duration::from_millis(2);
const REDIAL_EVERY: Duration = Duration::from_millis(20);
/// How long a connection that says nothing keeps a thread. A process that is dropped calls again.
const GREETING_WITHIN: Duration = Duration::from_secs(10);

pub(super) struct Peer {
    pub(super) connection: Connection,
    pub(super) threads: usize,
}

enum Event {
    /// A process has answered the call to `called`, or has called this one.
    Greeted {
        called: Option<usize>,
        greeting: Greeting,
        connection: Box<Connection>,
    },
    /// A process of pathcomb has called, and was not let in.
    Refused {
        caller: SocketAddr,
        cause: io::Error,
    },
    NoAnswer {
        called: usize,
        cause: io::Error,
    },
}

/// The peers by process, with none for this one.
pub(super) fn meet(roster: &Roster, threads: usize, meter: &Meter) -> Result<Vec<Option<Peer>>> {
    let Roster { hosts, process: own, connect_timeout: patience, .. } = roster;
    let started = Instant::now();
    let mut peers: Vec<Option<Peer>> = hosts.iter().map(|_| None).collect();
    if hosts.len() == 1 {
        return Ok(peers);
    }
    let address = roster.listen.as_ref().unwrap_or(&hosts[*own]);
    let listener = TcpListener::bind(address)
        .map_err(|cause| failure(format!("process {own} cannot listen on {address}: {cause}")))?;
    listener.set_nonblocking(true)?;
    let (events, inbox) = mpsc::channel();
    let caller = Caller {
        greeting: Greeting::new(roster, threads),
        key: roster.key.clone(),
        patience: *patience,
        events,
    };
    for (called, host) in hosts[..*own].iter().cloned().enumerate() {
        let caller = caller.clone();
        thread::Builder::new().spawn(move || caller.dial(called, &host))?;
    }

    let mut causes: Vec<Option<io::Error>> = hosts.iter().map(|_| None).collect();
    let mut refusal = None;
    while let Some(missing) = (0..hosts.len()).find(|at| at != own && peers[*at].is_none()) {
        meter.check(Phase::Loading)?;
        if started.elapsed() > *patience {
            let cause = causes[missing].as_ref().map(io::Error::to_string).or(refusal);
            let cause = cause.map_or(String::new(), |cause| format!(": {cause}"));
            let name = roster.name(missing);
            return Err(failure(format!("{name} did not arrive within {patience:?}{cause}")));
        }
        if let Ok((socket, address)) = listener.accept() {
            // On a thread of its own, a stranger who says nothing holds nobody up. If
            // there is no thread to be had, the socket closes, and a real process calls again.
            let caller = caller.clone();
            let _ = thread::Builder::new().spawn(move || caller.answer(socket, address));
        }
        match inbox.recv_timeout(POLL_EVERY) {
            Ok(Event::Greeted { called, greeting, connection }) => {
                caller.greeting.check(&greeting)?;
                let process = greeting.process;
                if process == *own || peers[process].is_some() {
                    return Err(failure(format!(
                        "two processes say that they are process {process}"
                    )));
                }
                if called.map_or(process < *own, |called| called != process) {
                    let name = roster.name(process);
                    return Err(failure(format!("{name} has its hosts in another order")));
                }
                peers[process] = Some(Peer { connection: *connection, threads: greeting.threads });
            }
            // Only a key tells a stranger from a process, so with one, no caller ends the wait.
            Ok(Event::Refused { caller, cause }) => {
                let message = format!("the caller at {} {cause}", caller.ip());
                if roster.key.is_none() {
                    return Err(failure(message));
                }
                refusal = Some(message);
            }
            Ok(Event::NoAnswer { called, cause }) if is_refusal(&cause) => {
                return Err(failure(format!("{} {cause}", roster.name(called))));
            }
            Ok(Event::NoAnswer { called, cause }) => causes[called] = Some(cause),
            Err(_) => {}
        }
    }
    Ok(peers)
}

/// Whether [`Connection::open`] refused the other end, as opposed to the system a call.
fn is_refusal(cause: &io::Error) -> bool {
    cause.kind() == io::ErrorKind::PermissionDenied && cause.raw_os_error().is_none()
}

#[derive(Clone)]
struct Caller {
    key: Option<Key>,
    greeting: Greeting,
    patience: Duration,
    events: Sender<Event>,
}

impl Caller {
    /// Calls until a process answers, or nobody waits for that any more.
    fn dial(&self, called: usize, host: &str) {
        while let Err(cause) = self.call(host).and_then(|socket| self.greet(Some(called), socket)) {
            if self.events.send(Event::NoAnswer { called, cause }).is_err() {
                return;
            }
            thread::sleep(REDIAL_EVERY);
        }
    }

    fn answer(&self, socket: TcpStream, caller: SocketAddr) {
        if let Some(cause) = self.greet(None, socket).err().filter(is_refusal) {
            let _ = self.events.send(Event::Refused { caller, cause });
        }
    }

    fn call(&self, host: &str) -> io::Result<TcpStream> {
        let mut cause = io::Error::other("the name has no address");
        for address in host.to_socket_addrs()? {
            match TcpStream::connect_timeout(&address, self.patience) {
                // A call to a free local port can be given that very port, and reach itself.
                Ok(socket) if socket.local_addr()? == address => {
                    cause = io::ErrorKind::ConnectionRefused.into();
                }
                Ok(socket) => return Ok(socket),
                Err(error) => cause = error,
            }
        }
        Err(cause)
    }

    fn greet(&self, called: Option<usize>, socket: TcpStream) -> io::Result<()> {
        socket.set_nonblocking(false)?;
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(GREETING_WITHIN))?;
        let connection = Box::new(Connection::open(socket, self.key.as_ref(), called.is_some())?);
        let greeting = self.greeting.swap(&connection)?;
        let _ = self.events.send(Event::Greeted { called, greeting, connection });
        Ok(())
    }
}
