//! The fixed limits on what a client sends, and on how long it may take.

use std::time::Duration;

/// Strings in one request. A request is a flat array: nothing may nest in it.
pub(super) const ARGUMENTS: usize = 1024;
/// Bytes in one request.
pub(super) const REQUEST_BYTES: usize = 8 << 20;
/// Bytes in one request of a client that has yet to give the password.
pub(super) const UNAUTHENTICATED_BYTES: usize = 16 << 10;
/// Bytes in one line: a header, or a command typed by hand.
pub(super) const LINE_BYTES: usize = 64 << 10;
/// Bytes that are read ahead while a query runs, to see whether its client is still there.
pub(super) const READ_AHEAD_BYTES: usize = 1 << 20;
/// Bytes of the requests between `MULTI` and `EXEC`.
pub(super) const QUEUED_BYTES: usize = 16 << 20;
/// Bytes in a pattern for the names of graphs.
pub(super) const PATTERN_BYTES: usize = 1024;
/// Wrong passwords on one connection.
pub(super) const WRONG_PASSWORDS: usize = 5;
/// How long a client gets to give the password, to finish a request, or to take a reply.
pub(super) const DEFAULT_PATIENCE: Duration = Duration::from_secs(30);
