//! Providers, and the host that checks access to them. Knows nothing of WebAssembly.

mod builder;
mod host;
mod json;
mod mounts;

pub use builder::HostBuilder;
pub use host::Host;
pub use json::JsonProvider;
pub use mounts::Mount;
