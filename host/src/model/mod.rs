//! The nouns of the domain. This layer knows nothing of the others.

mod decision;
mod error;
mod fault;
pub(crate) mod file_state;
mod gate;
pub(crate) mod json;
mod operation;
mod path;
pub(crate) mod pattern;
mod provider;
pub(crate) mod replace;
mod request;
pub(crate) mod rights;
mod subject;
pub(crate) mod text;
mod time_limit;
pub(crate) mod units;
mod value;
pub(crate) mod wording;

pub use decision::{Answer, Cause, Context, Decision, ShadowAnswer};
pub use error::Error;
pub use fault::{Fault, FaultKind};
pub(crate) use gate::Content;
pub use gate::{Gate, Inquiry};
pub(crate) use operation::Operations;
pub use operation::{Operation, Verdict};
pub use path::{Path, PathBuf, PathError};
pub use provider::{Change, Names, Provider, ProviderError, Writable};
pub(crate) use request::OwnedRequest;
pub use request::Request;
pub use subject::Subject;
pub(crate) use time_limit::TimeLimit;
pub(crate) use value::{Repr, check_value_name, text_tracker};
pub use value::{Value, Values};
