//! Whether someone still has a file open for writing.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use notify::EventKind;
use notify::event::{AccessKind, AccessMode, ModifyKind};

use crate::config::Stamp;
use crate::model::Error;
use crate::model::file_state::{FileId, FileState};

/// The event that ends a write may be missed, so one that is known from events alone ends by itself.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// A file of which nothing else is known must have been left alone for this long.
const QUIET: Duration = Duration::from_secs(5);

/// What events have told of each file, and when.
#[derive(Clone, Default)]
pub(super) struct Writers(Arc<Mutex<HashMap<FileId, Told>>>);

#[derive(Clone, Copy)]
struct Told {
    is_open: bool,
    at: Instant,
}

impl Writers {
    pub fn note(&self, file: &Path, event: EventKind) {
        let is_open = match event {
            // Only Linux tells of the closing.
            EventKind::Modify(ModifyKind::Data(_)) if cfg!(target_os = "linux") => true,
            EventKind::Access(AccessKind::Close(AccessMode::Write)) => false,
            // By the time that we hear of its closing, it may no longer have its old name.
            EventKind::Modify(ModifyKind::Name(_)) => false,
            _ => return,
        };
        let Ok(Some(state)) = FileState::of(file) else { return };
        let mut told = self.told();
        if told.len() == told.capacity() {
            told.retain(|_, told| told.at.elapsed() < LONGEST_PAUSE);
        }
        told.insert(state.id, Told { is_open, at: Instant::now() });
    }

    /// An error if one of the `files` that were just read may have been half-written. One that is
    /// as it is `in_force` is whole, whoever has it open.
    pub fn check(&self, files: &[Stamp], in_force: &[Stamp]) -> Result<(), Error> {
        let is_unfinished = |stamp: &&Stamp| {
            stamp.is_written_over()
                || (stamp.is_new_beside(in_force)
                    && has_writer(&stamp.file).unwrap_or_else(|| self.seems_open(&stamp.file)))
        };
        let Some(stamp) = files.iter().find(is_unfinished) else { return Ok(()) };
        Err(Error::new("it is still open for writing, or was a moment ago; it is loaded once that is over, or on SIGHUP").in_file(&stamp.file))
    }

    fn seems_open(&self, file: &Path) -> bool {
        let Ok(Some(state)) = FileState::of(file) else { return false };
        match self.told().get(&state.id) {
            Some(told) => told.is_open && told.at.elapsed() < LONGEST_PAUSE,
            None => {
                state.modified.and_then(|time| time.elapsed().ok()).is_some_and(|age| age < QUIET)
            }
        }
    }

    fn told(&self) -> MutexGuard<'_, HashMap<FileId, Told>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Linux refuses a lease on a file that has a writer. `None` if we may not ask, as of another's file.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "no safe crate takes a lease")]
fn has_writer(file: &Path) -> Option<bool> {
    use std::os::fd::AsRawFd;
    const F_SETSIG: libc::c_int = 10;
    /// NFS, SMB and SMB2, whose clients refuse any lease that the server has not given them.
    const REMOTE: [u32; 3] = [0x6969, 0xFF53_4D42, 0xFE53_4D42];

    let file = std::fs::File::open(file).ok()?;
    if REMOTE.contains(&(rustix::fs::fstatfs(&file).ok()?.f_type as u32)) {
        return None;
    }
    // SAFETY: the descriptor is open, and both commands take only a number. A writer who comes
    // before the file is closed again raises a signal, so that is made one which is ignored.
    let is_leased = unsafe {
        libc::fcntl(file.as_raw_fd(), F_SETSIG, libc::SIGURG) == 0
            && libc::fcntl(file.as_raw_fd(), libc::F_SETLEASE, libc::F_RDLCK) == 0
    };
    let is_refused =
        !is_leased && std::io::Error::last_os_error().kind() == std::io::ErrorKind::WouldBlock;
    (is_leased || is_refused).then_some(is_refused)
}

#[cfg(not(target_os = "linux"))]
fn has_writer(_: &Path) -> Option<bool> {
    None
}
