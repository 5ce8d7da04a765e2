//! One client's conversation: reading requests, authentication, and the commands of Redis itself.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use subtle::ConstantTimeEq;

use super::Server;
use super::graphs::Snapshot;
use super::limits::{REQUEST_BYTES, UNAUTHENTICATED_BYTES, WRONG_PASSWORDS};
use super::reply::Reply;
use super::request::{self, Request};
use super::transaction::Transaction;
use crate::base::budget::Budget;
use crate::base::error::{ErrorKind, Result};

/// The version of Redis whose handshake is spoken here; clients choose features by it.
pub(super) const REDIS_VERSION: &str = "7.2.0";
/// A buffer for replies that has grown past this is given back.
const KEPT_REPLY_BYTES: usize = 64 << 10;
const MOST_NAME_BYTES: usize = 1024;

/// The way to a client.
pub(super) trait Link: Read + Write {
    /// From now on, reading and writing fail after `deadline`.
    fn set_deadline(&mut self, _deadline: Option<Instant>) {}
}

/// The text of an error reply.
pub(super) type Refusal = String;

pub(super) struct Session<'a> {
    pub(super) server: &'a Server<'a>,
    /// What every query starts from. It is cancelled when the client or the server goes.
    pub(super) budget: Budget,
    pub(super) reply: Reply,
    pub(super) transaction: Option<Transaction>,
    /// While a transaction is answered, each graph as it was at the start.
    pub(super) pinned: Vec<Snapshot<'a>>,
    id: u64,
    name: Option<Vec<u8>>,
    is_authenticated: bool,
    wrong_passwords: usize,
    is_over: bool,
}

impl<'a> Session<'a> {
    pub(super) fn new(server: &'a Server<'a>, budget: Budget) -> Self {
        Self {
            server,
            budget,
            reply: Reply::default(),
            transaction: None,
            pinned: Vec::new(),
            id: server.connections_made.fetch_add(1, Relaxed) + 1,
            name: None,
            is_authenticated: server.password.is_none(),
            wrong_passwords: 0,
            is_over: false,
        }
    }

    /// Answers requests until the client is done, or breaks the protocol.
    pub(super) fn run(mut self, link: &mut dyn Link) -> Result<()> {
        let patience = self.server.patience;
        let from_now = || Instant::now().checked_add(patience);
        let to_log_in = from_now();
        let mut input = BufReader::new(link);
        while !self.is_over {
            // Only a client that has logged in may be idle: pools keep their connections open.
            input.get_mut().set_deadline(to_log_in.filter(|_| !self.is_authenticated));
            match input.fill_buf() {
                Ok([]) => break,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                waiting => _ = waiting?,
            }
            let (deadline, most_bytes) = match self.is_authenticated {
                true => (from_now(), REQUEST_BYTES),
                false => (to_log_in, UNAUTHENTICATED_BYTES),
            };
            input.get_mut().set_deadline(deadline);
            match request::read(&mut input, most_bytes) {
                Ok(request) => self.answer(&request),
                Err(error) if error.kind() == ErrorKind::Io => return Err(error),
                Err(error) => {
                    self.reply.error(&format!("ERR Protocol error: {error}"));
                    self.is_over = true;
                }
            }
            let link = input.get_mut();
            // The clock starts again for each part, so a large reply needs only a steady reader.
            for part in self.reply.bytes.chunks(1 << 20) {
                link.set_deadline(from_now());
                link.write_all(part)?;
            }
            link.flush()?;
            self.reply.bytes.clear();
            self.reply.bytes.shrink_to(KEPT_REPLY_BYTES);
        }
        Ok(())
    }

    pub(super) fn answer(&mut self, request: &Request) {
        let Some((command, arguments)) = request.split_first() else { return };
        let arguments: Vec<&[u8]> = arguments.iter().map(Vec::as_slice).collect();
        let (command, start) = (keyword(command), self.reply.bytes.len());
        let is_taken =
            if self.is_authenticated { self.transact(&command, request) } else { Ok(false) };
        let outcome =
            is_taken.and_then(
                |is_taken| if is_taken { Ok(()) } else { self.command(&command, &arguments) },
            );
        if let Err(refusal) = outcome {
            self.reply.bytes.truncate(start);
            self.reply.error(&refusal);
        }
    }

    fn command(&mut self, command: &str, arguments: &[&[u8]]) -> Result<(), Refusal> {
        match (command, arguments) {
            // A web page can make a browser post to this port, with commands in the body.
            ("POST" | "HOST:", _) => self.is_over = true,
            ("QUIT", _) => {
                self.is_over = true;
                self.reply.status("OK");
            }
            ("HELLO", _) => self.hello(arguments)?,
            ("AUTH", [password]) => _ = self.log_in(b"default", password)?.status("OK"),
            ("AUTH", [user, password]) => _ = self.log_in(user, password)?.status("OK"),
            _ if !self.is_authenticated => return Err("NOAUTH Authentication required.".into()),
            ("PING", []) => _ = self.reply.status("PONG"),
            ("PING" | "ECHO", [message]) => _ = self.reply.string(message),
            ("SELECT", [b"0"]) => _ = self.reply.status("OK"),
            ("SELECT", [_]) => return Err("ERR DB index is out of range".into()),
            ("INFO", _) => self.info(),
            ("CONFIG" | "GRAPH.CONFIG", _) => self.config(command, arguments)?,
            ("COMMAND", _) => _ = self.reply.array(0),
            ("CLIENT", [subcommand, rest @ ..]) => self.client(&keyword(subcommand), rest)?,
            ("AUTH" | "PING" | "ECHO" | "SELECT" | "CLIENT", _) => return Err(arity(command)),
            _ => self.graph_command(command, arguments)?,
        }
        Ok(())
    }

    fn log_in(&mut self, user: &[u8], password: &[u8]) -> Result<&mut Reply, Refusal> {
        let Some(expected) = &self.server.password else {
            return Err("ERR AUTH called without any password configured".into());
        };
        if bool::from(expected.as_bytes().ct_eq(password)) && user == b"default" {
            self.is_authenticated = true;
            return Ok(&mut self.reply);
        }
        self.wrong_passwords += 1;
        self.is_over = self.wrong_passwords >= WRONG_PASSWORDS;
        Err("WRONGPASS invalid username-password pair or user is disabled.".into())
    }

    fn hello(&mut self, arguments: &[&[u8]]) -> Result<(), Refusal> {
        let (is_resp3, mut options) = match arguments {
            [] => (self.reply.is_resp3, arguments),
            [version @ (b"2" | b"3"), options @ ..] => (version == b"3", options),
            _ => return Err("NOPROTO unsupported protocol version".into()),
        };
        while let [option, values @ ..] = options {
            options = match (keyword(option).as_str(), values) {
                ("AUTH", [user, password, rest @ ..]) => {
                    self.log_in(user, password).map(|_| rest)?
                }
                ("SETNAME", [name, rest @ ..]) => self.set_name(name).map(|()| rest)?,
                (option, _) => return Err(format!("ERR Syntax error in HELLO option '{option}'")),
            };
        }
        if !self.is_authenticated {
            return Err("NOAUTH HELLO needs the option AUTH, or an AUTH command before it".into());
        }
        self.reply.is_resp3 = is_resp3;
        let reply = self.reply.map(7);
        reply.string("server").string("pathcomb").string("version").string(REDIS_VERSION);
        reply.string("proto").integer(if is_resp3 { 3 } else { 2 }).string("id").integer(self.id);
        reply.string("mode").string("standalone").string("role").string("master");
        reply.string("modules").array(0);
        Ok(())
    }

    fn set_name(&mut self, name: &[u8]) -> Result<(), Refusal> {
        if name.len() > MOST_NAME_BYTES {
            return Err(format!(
                "ERR a client's name exceeds the limit of {MOST_NAME_BYTES} bytes"
            ));
        }
        self.name = Some(name.to_vec());
        Ok(())
    }

    fn client(&mut self, subcommand: &str, arguments: &[&[u8]]) -> Result<(), Refusal> {
        match (subcommand, arguments, &self.name) {
            ("SETINFO", [_, _], _) => self.reply.status("OK"),
            ("SETNAME", [name], _) => self.set_name(name).map(|()| self.reply.status("OK"))?,
            ("GETNAME", [], Some(name)) => self.reply.string(name),
            ("GETNAME", [], None) => self.reply.null(),
            ("ID", [], _) => self.reply.integer(self.id),
            _ => return Err(format!("ERR unknown subcommand or wrong arguments: '{subcommand}'")),
        };
        Ok(())
    }
}

/// A command or an option in capitals, cut to a length that is fit to quote.
pub(super) fn keyword(word: &[u8]) -> String {
    String::from_utf8_lossy(&word[..word.len().min(64)]).to_ascii_uppercase()
}

pub(super) fn arity(command: &str) -> Refusal {
    format!("ERR wrong number of arguments for '{}' command", command.to_ascii_lowercase())
}
