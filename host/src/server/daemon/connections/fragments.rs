//! Seeing a `#` after `/forward-auth`, which the HTTP parser drops with all that follows it.
//!
//! `/open#/../secret` would be judged as `/open`, and a backend may serve `/secret`. This knows nothing of
//! where a request starts, so it may mistake a header for a target. That costs one denial.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use crate::server::daemon::handlers::forward::ROUTE;
use crate::server::daemon::seats::Seat;

pub(super) struct Watched<S> {
    stream: S,
    seat: Arc<Seat>,
    /// How much of the route the current word has had.
    matched: usize,
}

impl<S> Watched<S> {
    pub fn new(stream: S, seat: Arc<Seat>) -> Self {
        Self { stream, seat, matched: 0 }
    }

    fn see_all(&mut self, mut bytes: &[u8]) {
        while let Some((byte, rest)) = self.next_of_interest(bytes) {
            self.see(*byte);
            bytes = rest;
        }
    }

    /// With what follows it. Only a slash can start the route.
    fn next_of_interest<'a>(&self, bytes: &'a [u8]) -> Option<(&'a u8, &'a [u8])> {
        let start = if self.matched == 0 { memchr::memchr(b'/', bytes)? } else { 0 };
        bytes.get(start..)?.split_first()
    }

    fn see(&mut self, byte: u8) {
        match (ROUTE.as_bytes().get(self.matched), byte) {
            (Some(wanted), _) if byte == *wanted => self.matched += 1,
            (Some(_), _) => self.matched = usize::from(byte == b'/'),
            (None, b' ' | b'\n') => self.matched = 0,
            (None, b'#') => self.seat.note_a_fragment(),
            (None, _) => {}
        }
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for Watched<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        let polled = Pin::new(&mut self.stream).poll_read(context, buffer);
        self.see_all(buffer.filled().split_at(before).1);
        polled
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Watched<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
