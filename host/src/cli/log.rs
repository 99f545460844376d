//! The library's events, on standard error.

use std::io::{self, Write};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::text::wording::shown;

/// Is given each event whole, and keeps it to one line that is safe to look at.
struct SafeLine;

impl Write for SafeLine {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        let line = shown(String::from_utf8_lossy(event).trim_end()) + "\n";
        #[cfg(feature = "server")]
        let written = crate::server::daemon::messages::write(line);
        #[cfg(not(feature = "server"))]
        let written = io::stderr().write_all(line.as_bytes());
        written.map(|()| event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whose requests a command puts to the gates.
#[derive(Clone, Copy)]
pub(super) enum Requests {
    Given,
    /// Thousands, so a line for each that a shadow gate would change is of no use.
    MadeUp,
}

pub(super) fn install(level: LevelFilter, requests: Requests) {
    let of_chains = match requests {
        Requests::MadeUp if level == LevelFilter::INFO => LevelFilter::WARN,
        _ => level,
    };
    let filter = Targets::new().with_default(level).with_target("gatehost::chain", of_chains);
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(|| SafeLine)
        .with_target(false)
        .without_time()
        .log_internal_errors(false);
    tracing_subscriber::registry()
        .with(lines.with_filter(filter))
        .with(super::progress::while_compiling())
        .init();
}
