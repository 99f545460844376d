//! Providers, the host that checks access to them, and secured reading, writing and querying.
//! Knows nothing of WebAssembly.

mod access;
mod builder;
mod commit;
#[cfg(feature = "sqlite")]
mod condition;
mod draft;
mod edit;
mod error;
#[cfg(feature = "sqlite")]
mod find;
mod host;
mod json;
mod mounts;
mod paths;
mod pinned;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(feature = "tokio")]
mod tasks;
mod view;
mod withheld;

pub use access::Resolver;
pub use builder::HostBuilder;
pub use error::{AccessError, AccessErrorKind};
pub use host::Host;
pub(crate) use host::Target;
pub use json::JsonProvider;
pub use mounts::Mount;
pub use paths::Paths;
#[cfg(feature = "sqlite")]
pub use sqlite::SqliteProvider;
#[cfg(feature = "tokio")]
pub(crate) use tasks::Task;
#[cfg(feature = "tokio")]
pub use tasks::{AsyncHost, AsyncPaths, AsyncResolver};
