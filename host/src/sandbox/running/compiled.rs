//! A component that is ready to be instantiated.

use wasmtime::component::{ComponentExportIndex, InstancePre};

use super::state::State;
use crate::text::Error;
use crate::text::wording::one_line;

pub(crate) struct Compiled {
    pub ready: InstancePre<State>,
    pub gate: ComponentExportIndex,
    pub batch: Option<ComponentExportIndex>,
    /// Whether it imports the interface for that.
    pub can_claim: bool,
    pub version: String,
}

pub(crate) fn unfit(problem: &str, error: &wasmtime::Error) -> Error {
    Error::new(format!("{problem}: {}", one_line(&format!("{error:#}"), 600)))
}
