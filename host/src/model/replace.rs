//! Replacing a file so that a reader, a crash or a second writer never sees half of it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use twox_hash::XxHash3_64;

/// Tells one version of a file from another.
pub(crate) fn fingerprint(bytes: &[u8]) -> u64 {
    XxHash3_64::oneshot(bytes)
}

/// Replaces `file` and returns true, unless it no longer has the fingerprint `expected`.
pub(crate) fn replace_if_unchanged(file: &Path, expected: u64, bytes: &[u8]) -> io::Result<bool> {
    // A link is followed, not replaced.
    let file = fs::canonicalize(file)?;
    let folder = file.parent().unwrap_or(&file);
    // The folder is locked, since the file is about to become another one.
    let lock = File::open(folder)?;
    lock.lock()?;
    if fingerprint(&fs::read(&file)?) != expected {
        return Ok(false);
    }
    let metadata = fs::metadata(&file)?;
    if metadata.permissions().readonly() {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    // One fixed name, so that killed writers leave no more than one behind.
    let draft = folder.join(format!(".{}.saving", file.file_name().unwrap_or_default().display()));
    let _ = fs::remove_file(&draft);
    write_like(&draft, &metadata, bytes)
        .and_then(|()| fs::rename(&draft, &file))
        .inspect_err(|_| _ = fs::remove_file(&draft))?;
    // The change is made: a folder that cannot be synced is no reason to say otherwise.
    let _ = lock.sync_all();
    Ok(true)
}

fn write_like(path: &Path, original: &fs::Metadata, bytes: &[u8]) -> io::Result<()> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only the superuser can give a file away; others can at least keep its group.
        let _ = fchown(&file, Some(original.uid()), Some(original.gid()))
            .or_else(|_| fchown(&file, None, Some(original.gid())));
    }
    file.set_permissions(original.permissions())?;
    file.write_all(bytes)?;
    file.sync_all()
}
