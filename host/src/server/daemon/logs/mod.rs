//! The decision log and standard error. Neither can hold up a decision, and neither loses a line uncounted.

mod journal;
pub(crate) mod messages;
mod outlet;
mod sink;

pub(super) use journal::{Journal, Source};
