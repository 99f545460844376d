//! Keeping the configuration, the token and the certificate as they are on disk.

mod currency;
mod events;
mod follower;
mod writers;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::{Duration, Instant};

pub(super) use self::currency::Currency;
use self::follower::Follower;
use self::follower::Part;
use self::writers::Writers;
use super::App;
use crate::config::Stamp;

/// How often the files are looked at, whatever events come or fail to.
const LOOK_EVERY: Duration = Duration::from_secs(1);
/// Files must stay as they are for this long, since several are often changed together.
const SETTLING: Duration = Duration::from_millis(200);
/// How long a start waits for files that are being written.
const PATIENCE_AT_START: Duration = Duration::from_secs(10);

pub(super) struct Reloader(Vec<Handle>);

struct Handle {
    wake: SyncSender<()>,
    is_asked: Arc<AtomicBool>,
}

impl Reloader {
    pub fn reload_now(&self) {
        for handle in &self.0 {
            handle.is_asked.store(true, Ordering::SeqCst);
            let _ = handle.wake.try_send(());
        }
    }
}

/// Loads again while a file is being written, though not for ever.
pub(super) fn load_first<T, E>(
    load: impl Fn() -> Result<T, E>,
    files_of: impl Fn(&T) -> Vec<Stamp>,
) -> Result<T, E> {
    let start = Instant::now();
    loop {
        let loaded = load()?;
        let files = files_of(&loaded);
        let is_unchanged = || !files.iter().any(Stamp::is_written_over);
        while is_unchanged() {
            match Writers::default().check(&files, &[]) {
                Err(_) if start.elapsed() < PATIENCE_AT_START => std::thread::sleep(SETTLING),
                Err(_) => break,
                Ok(()) => return Ok(loaded),
            }
        }
        if start.elapsed() >= PATIENCE_AT_START {
            tracing::warn!("a file is still being written, and is taken as it is");
            return Ok(loaded);
        }
    }
}

/// Each part has a thread, so that compiling a gate holds up no change of the token.
pub(super) fn start(app: &Arc<App>) -> std::io::Result<Reloader> {
    let follow = |part: Part| {
        let (wake, woken) = sync_channel(1);
        let handle = Handle { wake: wake.clone(), is_asked: Arc::default() };
        let (is_asked, mut follower) =
            (Arc::clone(&handle.is_asked), Follower::new(Arc::clone(app), part, wake));
        std::thread::Builder::new().name("gatehost-reload".into()).spawn(move || {
            loop {
                let _ = woken.recv_timeout(if follower.is_settling() {
                    Duration::ZERO
                } else {
                    LOOK_EVERY
                });
                if !is_asked.load(Ordering::SeqCst) {
                    std::thread::sleep(SETTLING);
                }
                follower.step(is_asked.swap(false, Ordering::SeqCst));
            }
        })?;
        Ok(handle)
    };
    let has_credentials = !app.options.credential_files().is_empty();
    let parts = [Some(Part::Configuration), has_credentials.then_some(Part::Credentials)];
    parts.into_iter().flatten().map(follow).collect::<Result<_, _>>().map(Reloader)
}
