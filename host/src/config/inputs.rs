//! The files that a configuration is made of: each is read once, and goes into the digest.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use sha2::{Digest, Sha256};

use crate::model::Error;
use crate::model::text::Source;
use crate::model::units::MIB;
use crate::sandbox::Component;

pub(crate) const MAX_TEXT_BYTES: usize = 64 * MIB;

#[derive(Default)]
pub(super) struct Inputs {
    texts: HashMap<PathBuf, Arc<Source>>,
    components: HashMap<PathBuf, Component>,
    stock: HashMap<String, Component>,
    digest: Sha256,
    /// Every file that was read or tried, as it was just before.
    pub stamps: Vec<Stamp>,
}

/// Enough of a file's state to tell that it has been changed, replaced or linked elsewhere.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stamp {
    pub file: PathBuf,
    state: Option<(PathBuf, u64, SystemTime, u64)>,
}

impl Stamp {
    pub fn of(file: &Path) -> Self {
        let state = || {
            let metadata = file.metadata().ok()?;
            #[cfg(unix)]
            let identity = std::os::unix::fs::MetadataExt::ino(&metadata)
                ^ std::os::unix::fs::MetadataExt::ctime_nsec(&metadata).cast_unsigned();
            #[cfg(not(unix))]
            let identity = 0;
            Some((file.canonicalize().ok()?, metadata.len(), metadata.modified().ok()?, identity))
        };
        Self { file: std::path::absolute(file).unwrap_or_else(|_| file.to_owned()), state: state() }
    }
}

impl Inputs {
    pub fn note(&mut self, file: &Path) {
        self.stamps.push(Stamp::of(file));
    }

    pub fn text(&mut self, file: &Path) -> Result<Arc<Source>, Error> {
        if let Some(source) = self.texts.get(file) {
            return Ok(Arc::clone(source));
        }
        self.note(file);
        let source = Arc::new(Source::read(file, MAX_TEXT_BYTES)?);
        self.digest.update(Sha256::digest(&source.text));
        self.texts.insert(file.to_owned(), Arc::clone(&source));
        Ok(source)
    }

    pub fn component(&mut self, file: &Path, max_bytes: usize) -> Result<Component, Error> {
        if !self.components.contains_key(file) {
            self.note(file);
        }
        once(&mut self.components, file.to_owned(), &mut self.digest, || {
            Component::from_file_within(file, max_bytes)
        })
    }

    pub fn stock(&mut self, name: &str) -> Result<Component, Error> {
        once(&mut self.stock, name.to_owned(), &mut self.digest, || Component::stock(name))
    }

    pub fn digest(&self) -> String {
        format!("{:x}", self.digest.clone().finalize())
    }
}

fn once<K: Eq + std::hash::Hash>(
    known: &mut HashMap<K, Component>,
    key: K,
    digest: &mut Sha256,
    read: impl FnOnce() -> Result<Component, Error>,
) -> Result<Component, Error> {
    if let Some(component) = known.get(&key) {
        return Ok(component.clone());
    }
    let component = read()?;
    digest.update(component.sha256());
    known.insert(key, component.clone());
    Ok(component)
}
