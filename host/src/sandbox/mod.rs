//! A component as a gate: engine, cache, instance pool, imports and limits. Knows nothing of
//! chains or of configuration files.

mod abi;
mod breaker;
mod budget;
mod builder;
mod cache;
mod compiled;
mod compiler;
mod component;
mod deadline;
mod engine;
mod gate;
mod imports;
mod inspect;
mod instance;
mod log;
mod memory;
mod pool;
mod state;
mod stock;
mod system;
mod ticker;
mod wasi;

pub use budget::MemoryBudget;
pub use builder::{ComponentGateBuilder, Isolation};
pub use cache::Cache;
pub use compiler::Compiler;
pub use component::Component;
pub(crate) use component::DEFAULT_MAX_BYTES;
pub use gate::ComponentGate;
pub(crate) use gate::Unstartable;
pub use inspect::Inspection;
