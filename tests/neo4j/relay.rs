//! A relay in front of the real server, which counts what passes and can break the link.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use crate::scratch;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Close,
    Stall,
}

#[derive(Default)]
struct Traffic {
    sent: Vec<u8>,
    received: Vec<u8>,
    /// Bytes of the server's, and what the client gets in their place.
    replaced: Option<(&'static [u8], &'static [u8])>,
    fault: Option<(Fault, usize)>,
}

pub struct Relay {
    pub url: String,
    traffic: Arc<Mutex<Traffic>>,
}

impl Relay {
    pub fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self {
            url: format!("bolt://{}", listener.local_addr().unwrap()),
            traffic: Arc::default(),
        };
        let (traffic, server) = (relay.traffic.clone(), scratch::url().replace("bolt://", ""));
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let server = TcpStream::connect(&server).unwrap();
                let ends = [&client, &server, &server, &client].map(|end| end.try_clone().unwrap());
                let [client_in, server_out, server_in, client_out] = ends;
                let (up, down) = (traffic.clone(), traffic.clone());
                thread::spawn(move || {
                    pump(client_in, server_out, |bytes| up.lock().unwrap().send(bytes))
                });
                thread::spawn(move || {
                    pump(server_in, client_out, |bytes| down.lock().unwrap().receive(bytes))
                });
            }
        });
        relay
    }

    /// Starts counting afresh. With a fault, the server's answers break off after that many bytes.
    pub fn reset(&self, fault: Option<(Fault, usize)>) {
        *self.traffic.lock().unwrap() = Traffic { fault, ..Traffic::default() };
    }

    /// How many statements went to the server: Bolt's RUN messages.
    pub fn statements(&self) -> usize {
        self.count(b"\xb3\x10")
    }

    pub fn count(&self, pattern: &[u8]) -> usize {
        self.traffic
            .lock()
            .unwrap()
            .sent
            .windows(pattern.len())
            .filter(|bytes| *bytes == pattern)
            .count()
    }

    pub fn bytes_received(&self) -> usize {
        self.traffic.lock().unwrap().received.len()
    }

    pub fn has_received(&self, pattern: &[u8]) -> bool {
        self.traffic.lock().unwrap().received.windows(pattern.len()).any(|bytes| bytes == pattern)
    }

    /// Until the next reset, changes what the server says. Both have the same length.
    pub fn replace(&self, old: &'static [u8], new: &'static [u8]) {
        self.traffic.lock().unwrap().replaced = Some((old, new));
    }
}

impl Traffic {
    fn send(&mut self, bytes: &[u8]) -> (usize, Option<Fault>) {
        self.sent.extend(bytes);
        (bytes.len(), None)
    }

    fn receive(&mut self, bytes: &mut [u8]) -> (usize, Option<Fault>) {
        if let Some((old, new)) = self.replaced
            && let Some(at) = bytes.windows(old.len()).position(|bytes| bytes == old)
        {
            bytes[at..][..new.len()].copy_from_slice(new);
        }
        let room =
            self.fault.map_or(usize::MAX, |(_, after)| after.saturating_sub(self.received.len()));
        self.received.extend(&*bytes);
        (room.min(bytes.len()), self.fault.filter(|_| room < bytes.len()).map(|(fault, _)| fault))
    }
}

fn pump(
    mut from: TcpStream,
    mut to: TcpStream,
    mut admit: impl FnMut(&mut [u8]) -> (usize, Option<Fault>),
) {
    let mut buffer = [0; 1 << 14];
    let _ = to.set_nodelay(true);
    while let Ok(read @ 1..) = from.read(&mut buffer) {
        let (admitted, fault) = admit(&mut buffer[..read]);
        if to.write_all(&buffer[..admitted]).is_err() || fault == Some(Fault::Close) {
            break;
        }
    }
    let _ = to.shutdown(Shutdown::Both);
}
