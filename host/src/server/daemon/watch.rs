//! Reloading: on request, and when any file of the configuration changes.
//!
//! Folders are watched and not files, since a file that is renamed over, or reached through a link
//! that is swapped, gives no event of its own. An event is only a reason to compare the files.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::Duration;

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::App;
use super::credentials::Credentials;
use crate::config::Stamp;

/// Files must stay as they are for this long, so that one that is being written is not loaded.
const SETTLING: Duration = Duration::from_millis(200);
/// How often files are compared if their folders cannot be watched.
const POLLING: Duration = Duration::from_secs(2);
const MAX_LINKS: usize = 40;

#[derive(Clone)]
pub(super) struct Reloader {
    wake: SyncSender<()>,
    is_asked: Arc<AtomicBool>,
}

impl Reloader {
    pub fn reload_now(&self) {
        self.is_asked.store(true, Ordering::SeqCst);
        let _ = self.wake.try_send(());
    }
}

pub(super) fn start(app: Arc<App>) -> std::io::Result<Reloader> {
    let (wake, woken) = sync_channel(1);
    let (reloader, own) = (Reloader { wake: wake.clone(), is_asked: Arc::default() }, wake);
    let is_asked = Arc::clone(&reloader.is_asked);
    std::thread::Builder::new().name("gatehost-reload".into()).spawn(move || {
        loop {
            let read = app.live.files_read();
            let watcher = watch(&read, own.clone()).inspect_err(|error| tracing::warn!(%error, "cannot watch the files; looking at them every {POLLING:?}"));
            let look = || read.iter().map(Stamp::again).collect::<Vec<_>>();
            let mut seen = look();
            while !is_asked.load(Ordering::SeqCst) {
                if seen == read {
                    let _ = woken.recv_timeout(if watcher.is_ok() { Duration::MAX } else { POLLING });
                    seen = look();
                }
                if !is_asked.load(Ordering::SeqCst) {
                    std::thread::sleep(SETTLING);
                }
                let before = std::mem::replace(&mut seen, look());
                if seen != read && seen == before {
                    break;
                }
            }
            reload(&app, is_asked.swap(false, Ordering::SeqCst));
        }
    })?;
    Ok(reloader)
}

fn watch(files: &[Stamp], wake: SyncSender<()>) -> notify::Result<RecommendedWatcher> {
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        // Reading the files is an event too.
        if !event.is_ok_and(|event| event.kind.is_access()) {
            let _ = wake.try_send(());
        }
    })?;
    let mut folders = BTreeSet::new();
    files.iter().for_each(|stamp| add_folders(&stamp.file, &mut folders, MAX_LINKS));
    folders.iter().try_for_each(|folder| watcher.watch(folder, RecursiveMode::NonRecursive))?;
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

fn reload(app: &App, was_asked: bool) {
    let old = app.live.current();
    if was_asked {
        app.journal.iter().for_each(super::Journal::reopen);
        match Credentials::read(&app.options) {
            Ok(credentials) => app.credentials.store(Arc::new(credentials)),
            Err(error) => tracing::error!("keeping the old token and certificate: {error:#}"),
        }
    }
    let reloaded = app.live.reload();
    match &reloaded {
        Ok(new) => {
            let names: HashSet<&str> = new.gates.iter().map(|gate| gate.name.as_str()).collect();
            if old.gates.iter().any(|gate| !names.contains(gate.name.as_str())) {
                app.metrics.forget_gates();
            }
            tracing::info!(digest = new.digest(), "reloaded the configuration");
        }
        Err(error) => {
            tracing::error!(digest = old.digest(), "keeping the old configuration: {error}")
        }
    }
    app.metrics.reload(reloaded.is_ok());
}
