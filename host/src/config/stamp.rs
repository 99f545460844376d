//! Telling whether a file is still as it was when a configuration was made of it.

use std::path::{Path, PathBuf};

use crate::model::file_state::{FileId, FileState};
use crate::model::replace::fingerprint;

/// Enough of a file's state to tell that it has been changed, replaced or linked elsewhere.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stamp {
    pub file: PathBuf,
    state: Watched,
    /// For changes that leave no mark, as through a mapping or on a file system with coarse times.
    fingerprint: Option<u64>,
}

#[derive(Clone, Debug, PartialEq)]
enum Watched {
    /// Where the links lead, and what is there.
    Content(Option<(PathBuf, FileState)>),
    /// For a database, whose commits need no reload.
    Identity(Option<FileId>),
}

/// No larger file loads.
const MAX_FINGERPRINTED: u64 = 1 << 30;

impl Stamp {
    pub fn of_content(file: &Path) -> Self {
        let state = file.canonicalize().ok().zip(FileState::of(file).ok().flatten());
        Self::new(file, Watched::Content(state))
    }

    pub fn of_identity(file: &Path) -> Self {
        Self::new(file, Watched::Identity(FileState::of(file).ok().flatten().map(|state| state.id)))
    }

    fn new(file: &Path, state: Watched) -> Self {
        let file = std::path::absolute(file).unwrap_or_else(|_| file.to_owned());
        Self { file, state, fingerprint: None }
    }

    /// Not for a database, since closing its file would drop SQLite's locks.
    pub fn with_fingerprint(self) -> Self {
        Self { fingerprint: self.fingerprint_now(), ..self }
    }

    /// Whether it is that of a plain file which was read, and has other bytes than any of `others`.
    pub fn is_new_beside(&self, others: &[Self]) -> bool {
        let is_same =
            |other: &Self| other.file == self.file && other.fingerprint == self.fingerprint;
        self.fingerprint.is_some() && !others.iter().any(is_same)
    }

    /// Whether the very file has been written to since, rather than replaced by another.
    pub fn is_written_over(&self) -> bool {
        match (&self.state, self.again().state) {
            (Watched::Content(Some((_, then))), Watched::Content(Some((_, now)))) => {
                then.id == now.id && *then != now
            }
            (Watched::Content(None), Watched::Content(now)) => now.is_some(),
            _ => false,
        }
    }

    fn fingerprint_now(&self) -> Option<u64> {
        self.file
            .metadata()
            .ok()
            .filter(|file| file.is_file() && file.len() <= MAX_FINGERPRINTED)?;
        std::fs::read(&self.file).ok().map(|bytes| fingerprint(&bytes))
    }

    /// The same file with the marks that it has now.
    pub fn again(&self) -> Self {
        let now = match self.state {
            Watched::Content(_) => Self::of_content(&self.file),
            Watched::Identity(_) => Self::of_identity(&self.file),
        };
        Self { fingerprint: self.fingerprint, ..now }
    }

    /// False too if the file cannot be read just now.
    pub fn has_other_bytes(&self) -> bool {
        self.fingerprint.is_some_and(|then| self.fingerprint_now().is_some_and(|now| now != then))
    }
}
