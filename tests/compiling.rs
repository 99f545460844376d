//! Compiling is bounded, however small the component that makes it costly.

use std::time::Duration;

use gatehost::{Cache, Compiler, Component};

use crate::support::folder::{self, Folder};
use crate::support::wat::Wat;
use crate::support::*;

/// One function with `count` locals in as many nested loops. 1,000 take gigabytes.
pub fn costly(count: usize) -> Vec<u8> {
    let sums: String = (1..count)
        .map(|local| format!("(local.set {local} (i32.add (local.get {local}) (local.get 0)))"))
        .collect();
    let (open, close) =
        ("(loop (br_if 0 (local.get 0))".repeat(count), "(br_if 0 (local.get 0)))".repeat(count));
    let items = format!(
        r#"(func (export "f") (param i32) (local {}) {open} {sums} {close})"#,
        "i32 ".repeat(count)
    );
    Wat { items: &items, ..Wat::default() }.component()
}

fn run(component: Vec<u8>, limits: &str, line: &str) -> folder::Ran {
    let folder = Folder::with_config(&format!(
        "[[gate]]\nname = 'g'\ncontext = 'application'\ncomponent = 'g.wasm'\n{limits}"
    ));
    folder.write("g.wasm", component);
    folder::run(folder.command(line).env("GATEHOST_CACHE", "off"), b"")
}

#[cfg(target_os = "linux")]
#[test]
fn compiling_ends_at_a_limit_that_is_named_and_can_be_raised() {
    let check = |count, limits| run(costly(count), limits, "check read /");
    check(1500, "").fails_with(&["gatehost.toml:4", "g.wasm", "`compile-memory` of 1 GiB"]);
    check(1500, "compile-time = '200ms'\ncompile-memory = '8GiB'")
        .fails_with(&["`compile-time` of 200ms"]);
    check(200, "compile-memory = '48MiB'").fails_with(&["`compile-memory` of 48 MiB"]);
    check(200, "compile-memory = '256MiB'").exits(0);
    check(1, "compile-time = '1ms'").fails_with(&["`compile-time` of 1ms"]);
    check(1, "compile-memory = '1MiB'").fails_with(&["gatehost.toml:5", "at least 32MiB"]);
}

#[test]
fn inspect_has_the_same_limits() {
    run(costly(1500), "", "inspect g.wasm --compile-time 100ms")
        .fails_with(&["`compile-time` of 100ms"]);
    run(b"(component (oops".into(), "", "inspect g.wasm")
        .fails_with(&["g.wasm: this is not valid WebAssembly text"]);
}

#[test]
fn an_embedder_gets_the_bound_by_naming_a_compiler() {
    if !is_in_own_process() {
        return;
    }
    let gate = |count| Component::from_bytes(costly(count)).gate().cache(Cache::Off);
    let brief = Duration::from_millis(100);
    assert_mentions(
        log::captured(|| drop(gate(1).compile_time(brief).load())),
        &["WARN", "do not hold"],
    );

    Compiler::use_program(env!("CARGO_BIN_EXE_gatehost"));
    assert!(read(&alone(gate(2)), "/").is_granted());
    assert_mentions(
        gate(1500).compile_time(brief).load().unwrap_err(),
        &["`compile-time` of 100ms"],
    );
    for (program, problem) in [("no-such-program", "cannot run"), ("echo", "ended")] {
        Compiler::use_program(program);
        assert_mentions(gate(3).load().unwrap_err(), &[problem]);
    }
}

#[test]
fn what_would_be_costly_after_compiling_is_refused() {
    let refusal = |inside: &str| {
        Component::from_bytes(format!("(component {inside})"))
            .gate()
            .load()
            .unwrap_err()
            .to_string()
    };
    let importing = |name: &str, count: usize| {
        let functions: String =
            (0..count).map(|number| format!(r#"(export "f{number}" (func))"#)).collect();
        refusal(&format!(
            r#"(import "wasi:a/{name}" (instance {functions})) (instance $i) (export "gatehost:gate/resource-access-gate@0.1.0" (instance $i))"#
        ))
    };
    assert_mentions(importing("b", 4095), &["does not export the function"]);
    assert_mentions(importing("b", 4096), &["more than 4096 items"]);
    assert_mentions(importing(&"b".repeat(1018), 1), &["more than 1024 bytes"]);

    let module = format!("(core module $m {})", "(global i32 (i32.const 0))".repeat(1000));
    let times = |count| "(core instance (instantiate $m))".repeat(count);
    assert_mentions(refusal(&format!("{module} {}", times(349))), &["another interface"]);
    for inside in [
        format!("{module} {}", times(350)),
        format!(
            "(component $c {module} {}) {}",
            times(20),
            "(instance (instantiate $c))".repeat(20)
        ),
        format!("{module} (component $c {}) (instance (instantiate $c))", times(350)),
    ] {
        assert_mentions(refusal(&inside), &["globals", "limit of 16 MiB"]);
    }
}

#[test]
fn it_compiles_where_children_are_not_waited_for_and_quotes_no_component_as_the_system() {
    let folder = Folder::new();
    folder.write("odd.wat", r#"(component (import "out of memory" (func)))"#);
    let inspect = |what: &str| {
        let line = format!("trap '' CHLD; exec {} inspect {what}", env!("CARGO_BIN_EXE_gatehost"));
        let mut shell = std::process::Command::new("bash");
        folder::run(
            shell.args(["-c", &line]).env("GATEHOST_CACHE", "off").current_dir(folder.path("")),
            b"",
        )
    };
    inspect("builtin:owner").exits(0);
    inspect("builtin:owner --compile-time 1ms").fails_with(&["`compile-time` of 1ms"]);
    inspect("odd.wat").fails_with(&["not a valid component"]);
}
