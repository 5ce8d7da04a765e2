//! `MULTI` and `EXEC`. Nothing is written, so a transaction only holds requests back, and then
//! answers them all from the same graphs.

use super::limits::QUEUED_BYTES;
use super::request::Request;
use super::session::{Refusal, Session};

#[derive(Default)]
pub(super) struct Transaction {
    requests: Vec<Request>,
    bytes: usize,
}

impl Session<'_> {
    /// False if the request is not one to begin, fill or end a transaction.
    pub(super) fn transact(&mut self, command: &str, request: &Request) -> Result<bool, Refusal> {
        match (command, &mut self.transaction) {
            ("MULTI", None) => self.transaction = Some(Transaction::default()),
            ("MULTI", Some(_)) => return Err("ERR MULTI calls can not be nested".into()),
            ("EXEC" | "DISCARD", None) => return Err(format!("ERR {command} without MULTI")),
            ("DISCARD", Some(_)) => self.transaction = None,
            ("EXEC", Some(_)) => return self.execute().map(|()| true),
            ("QUIT", _) | (_, None) => return Ok(false),
            (_, Some(Transaction { requests, bytes })) => {
                let size: usize =
                    request.iter().map(|word| word.len() + 2 * size_of_val(word)).sum();
                *bytes = bytes.saturating_add(size);
                if *bytes > QUEUED_BYTES {
                    *requests = Vec::new();
                    return Err(format!(
                        "ERR the size of a transaction in bytes exceeds the limit of {QUEUED_BYTES}"
                    ));
                }
                requests.push(request.clone());
                self.reply.status("QUEUED");
                return Ok(true);
            }
        }
        self.reply.status("OK");
        Ok(true)
    }

    fn execute(&mut self) -> Result<(), Refusal> {
        let Transaction { requests, bytes } = self.transaction.take().unwrap_or_default();
        if bytes > QUEUED_BYTES {
            return Err("EXECABORT Transaction discarded because of previous errors.".into());
        }
        self.pinned = self.server.graphs.values().map(|graph| graph.snapshot()).collect();
        self.reply.array(requests.len());
        requests.iter().for_each(|request| self.answer(request));
        self.pinned.clear();
        Ok(())
    }
}
