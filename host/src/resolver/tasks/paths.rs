//! Listings and query results as a stream.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::Stream;

use super::Task;
use crate::model::{PathBuf, ProviderError};
use crate::resolver::{AccessError, Paths};

/// [`Paths`] as a stream. It holds no thread while it is not being polled.
pub struct AsyncPaths(State);

enum State {
    Idle(Paths),
    Advancing(Task<Paths>),
    Ended,
}

impl AsyncPaths {
    pub(super) fn new(paths: Paths) -> Self {
        Self(State::Idle(paths))
    }

    /// The next path. Dropping the future loses none.
    pub async fn next(&mut self) -> Option<Result<PathBuf, AccessError>> {
        std::future::poll_fn(|context| Pin::new(&mut *self).poll_next(context)).await
    }
}

impl Stream for AsyncPaths {
    type Item = Result<PathBuf, AccessError>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        loop {
            match &mut self.0 {
                State::Ended => return Poll::Ready(None),
                State::Idle(paths) if !paths.ready.is_empty() || paths.is_exhausted() => {
                    return Poll::Ready(paths.ready.pop_front());
                }
                State::Idle(_) => {
                    if let State::Idle(mut paths) = std::mem::replace(&mut self.0, State::Ended) {
                        self.0 = State::Advancing(Task::spawn(move || {
                            paths.advance();
                            paths
                        }));
                    }
                }
                State::Advancing(task) => match ready!(Pin::new(task).poll(context)) {
                    Ok(paths) => self.0 = State::Idle(paths),
                    Err(error) => {
                        self.0 = State::Ended;
                        return Poll::Ready(Some(
                            Err(ProviderError::new(error.to_string()).into()),
                        ));
                    }
                },
            }
        }
    }
}

impl fmt::Debug for AsyncPaths {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("AsyncPaths").finish_non_exhaustive()
    }
}
