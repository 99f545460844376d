//! The library's events, on standard error.

use tracing::level_filters::LevelFilter;
use tracing_subscriber::prelude::*;

pub(super) fn install(level: LevelFilter) {
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_target(false)
        .without_time()
        .log_internal_errors(false);
    tracing_subscriber::registry()
        .with(lines.with_filter(level))
        .with(super::progress::while_compiling())
        .init();
}
