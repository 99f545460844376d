//! The two files that SQLite keeps beside a database: its log, and the log's index.
//!
//! SQLite finds them by name alone, so a database that is renamed into place would take over those
//! of the one before, and be corrupted by them. We therefore note on each log whose it is.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant, UNIX_EPOCH};

use super::PATIENCE;
use crate::model::file_state::{FileId, FileState};
use crate::model::rights;

/// The notes that this process has made, for file systems that keep no attributes.
static NOTED: Mutex<BTreeMap<PathBuf, String>> = Mutex::new(BTreeMap::new());
#[cfg(target_os = "linux")]
const ATTRIBUTE: &str = "user.gatehost.log-of";

pub(super) struct SideFiles {
    database: PathBuf,
    pub log: PathBuf,
    pub index: PathBuf,
    /// What a database that is not in WAL mode has instead, during a write.
    pub journal: PathBuf,
}

impl SideFiles {
    /// `database` has no link in it, since SQLite follows them.
    pub fn of(database: &Path) -> Self {
        let beside = |ending| with_ending(database, ending);
        Self {
            database: database.into(),
            log: beside("-wal"),
            index: beside("-shm"),
            journal: beside("-journal"),
        }
    }

    /// Keeps other threads and processes from opening a database in this folder meanwhile.
    pub fn lock(&self) -> io::Result<Option<File>> {
        let Some(Ok(folder)) = self.database.parent().map(File::open) else { return Ok(None) };
        let start = Instant::now();
        while let Err(TryLockError::WouldBlock) = folder.try_lock() {
            if start.elapsed() > PATIENCE {
                return Err(io::Error::other("another program keeps its folder locked"));
            }
            std::thread::sleep(Duration::from_micros(200));
        }
        Ok(Some(folder))
    }

    /// Notes that the log is that of `database`, and shows it to nobody who may not see that.
    pub fn claim_for(&self, database: FileId) {
        let Ok(Some(log)) = FileState::of(&self.log) else { return };
        let note = format!("{} {}", name_of(log.id), name_of(database));
        if self.stored_note().as_ref() != Some(&note) {
            #[cfg(target_os = "linux")]
            let _ = rustix::fs::lsetxattr(
                &self.log,
                ATTRIBUTE,
                note.as_bytes(),
                rustix::fs::XattrFlags::empty(),
            );
            rights::share(&self.database, &self.log);
            rights::share(&self.database, &self.index);
        }
        NOTED.lock().unwrap_or_else(PoisonError::into_inner).insert(self.log.clone(), note);
    }

    /// Whether they are known to be those of another database than this one.
    pub fn are_foreign_to(&self, database: FileId) -> bool {
        let Ok(Some(log)) = FileState::of(&self.log) else { return false };
        let own_note =
            || NOTED.lock().unwrap_or_else(PoisonError::into_inner).get(&self.log).cloned();
        let Some(note) = self.stored_note().or_else(own_note) else { return false };
        // A note that was copied along with the files is about other ones.
        note.split_once(' ').is_some_and(|(of_log, of_database)| {
            of_log == name_of(log.id) && of_database != name_of(database)
        })
    }

    /// Whoever still has the old database open keeps these open too, and is not disturbed.
    pub fn set_aside(&self) -> io::Result<()> {
        match fs::remove_file(&self.index) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        if self.log.metadata()?.len() == 0 {
            return fs::remove_file(&self.log);
        }
        let kept = with_ending(&self.log, ".replaced");
        tracing::warn!(
            "{} was replaced before its last changes had left its log, which is kept as {}",
            self.database.display(),
            kept.display()
        );
        fs::rename(&self.log, kept)
    }

    #[cfg(target_os = "linux")]
    fn stored_note(&self) -> Option<String> {
        let mut note = [0; 128];
        let length = rustix::fs::lgetxattr(&self.log, ATTRIBUTE, &mut note[..]).ok()?;
        String::from_utf8(note.get(..length)?.into()).ok()
    }

    #[cfg(not(target_os = "linux"))]
    fn stored_note(&self) -> Option<String> {
        None
    }
}

fn with_ending(file: &Path, ending: &str) -> PathBuf {
    let mut name = file.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

fn name_of(file: FileId) -> String {
    let born = file.born.and_then(|born| born.duration_since(UNIX_EPOCH).ok());
    format!("{}@{}", file.inode, born.unwrap_or_default().as_nanos())
}
