//! A socket to another process, with TLS if the cluster has a key. One thread may read it while
//! another writes.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustls::{AlertDescription, CertificateError};

use super::Key;

const MAGIC: [u8; 8] = *b"pathcomb";
/// What follows the magic. The first release sent the hash of its version there.
const WITH_KEY: [u8; 8] = *b"with key";
const WITHOUT_KEY: [u8; 8] = *b"no key  ";
const BUFFER_BYTES: usize = 1 << 16;

pub(super) struct Connection {
    pub(super) socket: TcpStream,
    incoming: Mutex<BufReader<TcpStream>>,
    /// Never held while the socket blocks, so that a full one cannot stop the reader.
    tls: Option<Mutex<rustls::Connection>>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The other end is a process of pathcomb that can never join this one. `cause` follows its name.
fn refusal(cause: &str) -> io::Error {
    io::Error::new(ErrorKind::PermissionDenied, cause)
}

impl Connection {
    /// Makes sure that the other end is pathcomb, and has `key` if there is one. If it is, but
    /// has another key or none, the error's kind is `PermissionDenied`.
    pub(super) fn open(socket: TcpStream, key: Option<&Key>, is_caller: bool) -> io::Result<Self> {
        let own = if key.is_some() { WITH_KEY } else { WITHOUT_KEY };
        (&socket).write_all([MAGIC, own].as_flattened())?;
        let mut words = [[0; 8]; 2];
        (&socket).read_exact(words.as_flattened_mut())?;
        match words {
            [MAGIC, theirs] if theirs == own => {}
            [MAGIC, WITH_KEY] => return Err(refusal("has a key, and this process has none")),
            [MAGIC, WITHOUT_KEY] => return Err(refusal("has no key, and this process has one")),
            [MAGIC, _] => return Err(refusal("runs another version of pathcomb")),
            _ => return Err(io::Error::other("another program answers there")),
        }
        let tls = key.map(|key| handshake(&socket, key, is_caller)).transpose()?.map(Mutex::new);
        let incoming = Mutex::new(BufReader::with_capacity(BUFFER_BYTES, socket.try_clone()?));
        Ok(Self { socket, incoming, tls })
    }

    /// Only one thread may be in here at a time, or TLS records would swap places.
    pub(super) fn send(&self, bytes: &[u8]) -> io::Result<()> {
        let Some(tls) = &self.tls else { return (&self.socket).write_all(bytes) };
        let (mut session, mut records) = (lock(tls), Vec::with_capacity(bytes.len() + 256));
        session.writer().write_all(bytes)?;
        while session.write_tls(&mut records)? > 0 {}
        drop(session);
        (&self.socket).write_all(&records)
    }
}

impl Read for &Connection {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut incoming = lock(&self.incoming);
        let Some(tls) = &self.tls else { return incoming.read(buffer) };
        loop {
            match lock(tls).reader().read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
            let mut records = incoming.fill_buf()?;
            let mut session = lock(tls);
            let taken = session.read_tls(&mut records)?;
            incoming.consume(taken);
            let damaged = |cause| io::Error::new(ErrorKind::InvalidData, format!("TLS: {cause}"));
            session.process_new_packets().map_err(damaged)?;
        }
    }
}

fn handshake(mut socket: &TcpStream, key: &Key, is_caller: bool) -> io::Result<rustls::Connection> {
    let mut session = key.session(is_caller).map_err(io::Error::other)?;
    session.set_buffer_limit(None);
    while session.is_handshaking() {
        session.complete_io(&mut socket).map_err(|error| {
            match error.get_ref().and_then(|cause| cause.downcast_ref()) {
                Some(
                    rustls::Error::InvalidCertificate(
                        CertificateError::ApplicationVerificationFailure
                        | CertificateError::BadSignature,
                    )
                    | rustls::Error::AlertReceived(AlertDescription::AccessDenied),
                ) => refusal("has another key"),
                _ => error,
            }
        })?;
    }
    Ok(session)
}
