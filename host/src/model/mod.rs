//! The nouns of the domain. It does no I/O.

mod decision;
mod fault;
mod gate;
mod gate_name;
pub(crate) mod json;
mod lock;
mod manner;
mod operation;
mod path;
pub(crate) mod pattern;
mod provider;
pub(crate) mod reach;
mod replay;
mod request;
pub(crate) mod schema;
pub(crate) mod spelling;
mod subject;
mod time_limit;
mod value;

pub(crate) use decision::Details;
pub use decision::{Answer, Cause, Context, Decision, ShadowAnswer};
pub use fault::{Fault, FaultKind};
pub(crate) use gate::{Content, NoContent, as_reason};
pub use gate::{Gate, Inquiry};
pub(crate) use gate_name::GateName;
pub(crate) use lock::lock;
pub(crate) use manner::{Manner, Passing};
pub(crate) use operation::Operations;
pub use operation::{Operation, Verdict};
pub(crate) use path::MAX_BYTES as MAX_PATH_BYTES;
pub use path::{Path, PathBuf, PathError};
pub use provider::{Change, Names, Provider, ProviderError, Writable};
pub(crate) use reach::{Claims, Reach, Topic};
pub(crate) use request::OwnedRequest;
pub use request::Request;
pub use subject::Subject;
pub(crate) use time_limit::TimeLimit;
#[cfg(feature = "server")]
pub(crate) use value::text_tracker;
pub(crate) use value::{Repr, check_value_name, name_in_sling};
pub use value::{Value, Values};
