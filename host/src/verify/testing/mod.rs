//! Policy tests.

mod claim;
mod expect;
mod file;
mod report;

pub use expect::Expect;
pub use file::TestFile;
pub use report::{TestReport, TestResult};
