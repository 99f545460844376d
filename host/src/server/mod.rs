//! Decisions over HTTP: the server, and a tower layer for other servers. Knows nothing of wasmtime.

#[cfg(feature = "server")]
pub(crate) mod daemon;
mod layer;
mod target;

pub use layer::{GateLayer, GateService};
