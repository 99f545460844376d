//! Whether someone still has a file open for writing.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use notify::EventKind;
use notify::event::{AccessKind, AccessMode, ModifyKind};

use crate::config::Stamp;
use crate::model::file_state::{FileId, FileState};

/// The event that ends a write may be missed, so one that is known from events alone ends by itself.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// The files that were written to and not closed since, each with the time of that.
#[derive(Clone, Default)]
pub(super) struct Writers(Arc<Mutex<HashMap<FileId, Instant>>>);

fn id_of(file: &Path) -> Option<FileId> {
    FileState::of(file).ok().flatten().map(|state| state.id)
}

impl Writers {
    pub fn note(&self, file: &Path, event: EventKind) {
        match event {
            // Only Linux tells of the closing.
            EventKind::Modify(ModifyKind::Data(_)) if cfg!(target_os = "linux") => {
                let mut open = self.open();
                open.retain(|_, written| written.elapsed() < LONGEST_PAUSE);
                open.extend(id_of(file).map(|id| (id, Instant::now())));
            }
            EventKind::Access(AccessKind::Close(AccessMode::Write)) => {
                _ = id_of(file).map(|id| self.open().remove(&id))
            }
            _ => {}
        }
    }

    pub fn first_being_written<'a>(&self, files: &'a [Stamp]) -> Option<&'a Path> {
        let by_events = |file| {
            id_of(file)
                .and_then(|id| self.open().get(&id).copied())
                .is_some_and(|written| written.elapsed() < LONGEST_PAUSE)
        };
        let mut files =
            files.iter().filter(|stamp| stamp.may_be_opened()).map(|stamp| &*stamp.file);
        files.find(|file| has_writer(file).unwrap_or_else(|| by_events(file)))
    }

    fn open(&self) -> MutexGuard<'_, HashMap<FileId, Instant>> {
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
