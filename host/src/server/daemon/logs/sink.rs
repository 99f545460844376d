//! A file or a stream that takes whole lines, and says how many it took.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::fd::BorrowedFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub(super) struct Sink {
    file: File,
    /// Which it follows, when the file is moved away or deleted.
    name: Option<PathBuf>,
    /// Whether it ends in half a line, which the next must not be joined to.
    is_torn: bool,
}

pub(super) struct Failed {
    pub error: io::Error,
    pub whole_lines: usize,
}

fn append_to(name: &Path) -> io::Result<File> {
    File::options().create(true).append(true).mode(0o600).open(name)
}

impl Sink {
    pub fn of_file(name: &Path) -> io::Result<Self> {
        Ok(Self { file: append_to(name)?, name: Some(name.to_owned()), is_torn: false })
    }

    /// Past the standard library's buffer and lock.
    pub fn of_stream(stream: BorrowedFd<'_>) -> io::Result<Self> {
        Ok(Self { file: stream.try_clone_to_owned()?.into(), name: None, is_torn: false })
    }

    pub fn write(&mut self, lines: &str, must_reopen: bool) -> Result<(), Failed> {
        let before_any = |error| Failed { error, whole_lines: 0 };
        self.follow_name(must_reopen).map_err(before_any)?;
        if self.is_torn {
            self.file.write_all(b"\n").map_err(before_any)?;
            self.is_torn = false;
        }
        let mut written = 0;
        while written < lines.len() {
            let (done, rest) = lines.as_bytes().split_at(written);
            match self.file.write(rest) {
                Ok(0) => return Err(self.failed(done, ErrorKind::WriteZero.into())),
                Ok(bytes) => written += bytes,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    std::thread::sleep(Duration::from_millis(5))
                }
                Err(error) => return Err(self.failed(done, error)),
            }
        }
        Ok(())
    }

    /// If no new file can be had, the old one serves for as long as it has any name.
    fn follow_name(&mut self, must_reopen: bool) -> io::Result<()> {
        let Some(name) = &self.name else { return Ok(()) };
        let own = self.file.metadata()?;
        let is_named =
            name.metadata().is_ok_and(|named| (named.dev(), named.ino()) == (own.dev(), own.ino()));
        if is_named && !(must_reopen && own.is_file()) {
            return Ok(());
        }
        match append_to(name) {
            Ok(file) => self.file = file,
            Err(error) if own.is_file() && own.nlink() == 0 => return Err(error),
            Err(_) => {}
        }
        Ok(())
    }

    /// Takes back half a line, where that can be done.
    fn failed(&mut self, written: &[u8], error: io::Error) -> Failed {
        let half = written.iter().rev().take_while(|byte| **byte != b'\n').count() as u64;
        let take_back = || self.file.set_len(self.file.metadata()?.len().saturating_sub(half));
        self.is_torn = half > 0 && (self.name.is_none() || take_back().is_err());
        Failed { error, whole_lines: written.iter().filter(|byte| **byte == b'\n').count() }
    }
}
