//! File events. They only speed things up, so any of them may be missed.
//!
//! Folders are watched too, since a file that is renamed over, or reached through a link that is
//! swapped, gives no event of its own.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::SyncSender;

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::writers::Writers;
use crate::config::Stamp;

const MAX_LINKS: usize = 40;

pub(super) fn watch(
    files: &[Stamp],
    writers: Writers,
    wake: SyncSender<()>,
) -> notify::Result<RecommendedWatcher> {
    let mut watched: BTreeSet<PathBuf> =
        files.iter().filter_map(|stamp| stamp.file.canonicalize().ok()).collect();
    files.iter().for_each(|stamp| add_folders(&stamp.file, &mut watched, MAX_LINKS));
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        if let Ok(event) = &event {
            event.paths.iter().for_each(|file| writers.note(file, event.kind));
        }
        // Reading the files is an event too.
        if !event.is_ok_and(|event| event.kind.is_access()) {
            let _ = wake.try_send(());
        }
    })?;
    for place in watched {
        let _ = watcher.watch(&place, RecursiveMode::NonRecursive);
    }
    Ok(watcher)
}

/// The nearest folder of `file` that exists, and that of every link on the way to it.
fn add_folders(file: &Path, folders: &mut BTreeSet<PathBuf>, links_left: usize) {
    folders.extend(file.ancestors().skip(1).find_map(|folder| folder.canonicalize().ok()));
    for step in file.ancestors().filter(|_| links_left > 0) {
        if let (Ok(target), Some(folder), Ok(rest)) =
            (step.read_link(), step.parent(), file.strip_prefix(step))
        {
            folders.extend(folder.canonicalize());
            let through: PathBuf =
                folder.join(target).components().chain(rest.components()).collect();
            add_folders(&through, folders, links_left / 2);
        }
    }
}
