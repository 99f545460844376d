//! `gatehost test`, `lint` and `matrix`.

mod against;
mod lint;
mod matrix;
mod testing;

use serde_json::json;

use crate::support::folder::{self, Folder};
use crate::support::*;

/// A `[[gate]]` in the application context, unless `rest` names another.
pub fn gate(name: &str, stock: &str, settings: &str, rest: &str) -> String {
    let context = if rest.contains("context") { "" } else { "context = 'application'\n" };
    format!(
        "[[gate]]\nname = '{name}'\ncomponent = 'builtin:{stock}'\n{context}settings = {{ {settings} }}\n{}\n",
        rest.replace("; ", "\n")
    )
}

pub fn answering(name: &str, answer: &str, rest: &str) -> String {
    gate(name, "fixed", &format!("answer = '{answer}'"), rest)
}

pub fn with_probe(config: &str) -> Folder {
    let folder = Folder::with_config(&config.replace("builtin:probe", "probe.wasm"));
    folder.write("probe.wasm", include_bytes!("../fixtures/probe.wasm"));
    folder
}
