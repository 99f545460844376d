//! Policy tests.

mod claim;
mod discovery;
mod doubts;
mod expect;
mod file;
mod junit;
mod report;
mod seen;

pub use expect::Expect;
pub use file::TestFile;
pub use report::{TestReport, TestResult};
pub(super) use seen::Seen;
