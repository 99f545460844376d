//! The server's standard error, which nobody may be reading.

use std::io::{self, Write};
use std::os::fd::AsFd;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use prometheus_client::metrics::counter::Counter;

use super::outlet::Outlet;
use super::sink::Sink;

static OUTLET: OnceLock<Outlet> = OnceLock::new();

/// From now on `write` never waits.
pub(crate) fn divert(lost: Counter) -> io::Result<()> {
    let outlet = Outlet::start(Sink::of_stream(io::stderr().as_fd())?, lost, |_| ())?;
    OUTLET.get_or_init(|| outlet);
    Ok(())
}

pub(crate) fn is_diverted() -> bool {
    OUTLET.get().is_some()
}

pub(crate) fn write(line: String) -> io::Result<()> {
    let Some(outlet) = OUTLET.get() else { return io::stderr().write_all(line.as_bytes()) };
    outlet.send(line);
    Ok(())
}

pub(crate) fn finish() {
    if let Some(outlet) = OUTLET.get() {
        outlet.finish(Instant::now() + Duration::from_secs(1));
    }
}
