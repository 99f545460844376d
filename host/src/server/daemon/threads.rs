//! Sharing out the threads on which requests may wait, so that no one gate takes them all.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// How long a request waits for a thread before it is shed.
const PATIENCE: Duration = Duration::from_millis(250);
/// With more gates than this, some have a share together.
const SHARES: usize = 256;
/// One gate leaves this part of the threads to the others.
const PART_LEFT: usize = 8;

pub(super) struct Threads {
    count: usize,
    all: Arc<Semaphore>,
    shares: Vec<Arc<Semaphore>>,
}

/// The right to one thread.
pub(super) struct Turn {
    _of_share: Option<OwnedSemaphorePermit>,
    _of_all: OwnedSemaphorePermit,
}

impl Threads {
    pub fn new(count: usize) -> Self {
        let share = |_| Arc::new(Semaphore::new(count - count / PART_LEFT));
        Self {
            count,
            all: Arc::new(Semaphore::new(count)),
            shares: (0..SHARES).map(share).collect(),
        }
    }

    /// `gate` is the serial number of one that the request is known to wait for. `None` if there is
    /// no thread in time.
    pub async fn turn(&self, gate: Option<usize>) -> Option<Turn> {
        let waiting = async {
            let of_share = match gate.and_then(|serial| self.shares.get(serial % SHARES)) {
                Some(share) => Some(Arc::clone(share).acquire_owned().await.ok()?),
                None => None,
            };
            let of_all = Arc::clone(&self.all).acquire_owned().await.ok()?;
            Some(Turn { _of_share: of_share, _of_all: of_all })
        };
        tokio::time::timeout(PATIENCE, waiting).await.ok()?
    }

    pub async fn until_all_are_free(&self) {
        let _ = self.all.acquire_many(self.count as u32).await;
    }
}
