//! Addresses on this machine for the clusters of the tests.

use std::net::TcpListener;
use std::sync::atomic::{AtomicU16, Ordering};

/// Free ports below those that the system gives to outgoing connections. No two calls in one
/// process get the same, and other processes start elsewhere.
pub fn hosts(count: usize) -> Vec<String> {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let first = 20_000 + (std::process::id() % 24) as u16 * 500;
    let candidate = || format!("127.0.0.1:{}", first + NEXT.fetch_add(1, Ordering::Relaxed));
    std::iter::repeat_with(candidate)
        .filter(|host| TcpListener::bind(host).is_ok())
        .take(count)
        .collect()
}
