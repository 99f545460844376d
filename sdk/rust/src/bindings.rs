//! Generated from `wit/`.
#![allow(missing_docs, unsafe_code, reason = "the canonical ABI, as wit-bindgen writes it")]

wit_bindgen::generate!({
    path: "wit",
    inline: "
        package gatehost:rust-sdk;
        world batching-gate {
            include gatehost:gate/gate@0.1.0;
            export gatehost:gate/batch@0.1.0;
        }
    ",
    world: "gatehost:rust-sdk/batching-gate",
    generate_all,
    additional_derives: [PartialEq],
    pub_export_macro: true,
    export_macro_name: "export_gate",
});
