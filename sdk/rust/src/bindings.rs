//! Generated from `wit/`.
#![allow(missing_docs, reason = "wit-bindgen writes this")]

wit_bindgen::generate!({
    path: ["wit", "world.wit"],
    world: "gatehost:sdk/batching-gate",
    generate_all,
    additional_derives: [PartialEq],
    pub_export_macro: true,
    export_macro_name: "export_gate",
});
