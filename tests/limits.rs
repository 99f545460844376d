//! A gate that passes a limit is denied, and everything else carries on.

use std::sync::{Arc, Barrier};
use std::time::Duration;

use gatehost::{Component, ComponentGateBuilder, FaultKind, Host, Mount, Operation, Subject};
use serde_json::json;

use crate::library::Rendezvous;
use crate::support::wat::{GRANTED, Wat, reading};
use crate::support::*;

const BRIEF: Duration = Duration::from_millis(30);
const SPIN: &str = "(loop $again (br $again))";

/// The fault denies although a later gate would grant, and the same gate still answers afterwards.
#[track_caller]
fn assert_contained(gate: ComponentGateBuilder, kind: FaultKind) {
    let host = ahead_of_a_grant(gate);
    assert_fault(&read(&host, "/a"), kind);
    assert_eq!(
        host.check(&Subject::user("bob"), Operation::Update, "/a").cause(),
        gatehost::Cause::Grant
    );
}

#[test]
fn an_endless_call_times_out_under_the_default_limit() {
    let spinning = Component::from_bytes(
        Wat { can_read: &format!("{SPIN} {GRANTED}"), ..Wat::default() }.component(),
    );
    assert_mentions(read(&alone(spinning.gate()), "/"), &["time limit of 100ms"]);
    assert_contained(spinning.gate(), FaultKind::Timeout);
}

#[test]
fn an_endless_configure_or_start_function_fails_the_load() {
    let start = format!("(func $start {SPIN}) (start $start)");
    for fixture in
        [Wat { configure: SPIN, ..Wat::default() }, Wat { items: &start, ..Wat::default() }]
    {
        assert_mentions(
            fixture.gate().startup_timeout(BRIEF).load().unwrap_err(),
            &["while starting", "time limit of 30ms"],
        );
    }
}

#[test]
fn a_deadline_starts_at_the_call_however_long_the_instance_was_idle() {
    let limit = Duration::from_millis(400);
    let host = alone(probe(json!({"can": "yes", "/spin": "spin"})).timeout(limit));
    let busy = alone(probe(json!({"can": "spin"})).timeout(limit + BRIEF));
    assert!(read(&host, "/a").is_granted());
    // Keeps the ticks coming for longer than the limit.
    assert_fault(&read(&busy, "/"), FaultKind::Timeout);
    assert!(read(&host, "/a").is_granted());
    let start = std::time::Instant::now();
    assert_fault(&read(&host, "/spin"), FaultKind::Timeout);
    assert!(start.elapsed() >= limit);
}

#[test]
fn one_memory_several_or_a_table_cannot_grow_past_the_limit() {
    let forever = |step: &str| format!("(loop $again {step} (br $again)) {GRANTED}");
    assert_contained(
        reading("", &forever("(drop (memory.grow $main (i32.const 16)))")),
        FaultKind::Memory,
    );
    assert_contained(
        reading(
            "(table $t 1 funcref)",
            &forever("(drop (table.grow $t (ref.null func) (i32.const 500000)))"),
        ),
        FaultKind::Memory,
    );
    // Each of these alone is within 64 MiB.
    let three = "(drop (memory.grow $a (i32.const 400))) (drop (memory.grow $b (i32.const 400))) (drop (table.grow $t (ref.null func) (i32.const 2000000)))";
    assert_contained(
        reading("(memory $a 1) (memory $b 1) (table $t 1 funcref)", &format!("{three} {GRANTED}")),
        FaultKind::Memory,
    );
}

#[test]
fn the_memory_limit_is_exact() {
    let grow_to = |pages: u32| {
        alone(reading("", &format!("(drop (memory.grow (i32.const {}))) {GRANTED}", pages - 1)))
    };
    assert!(read(&grow_to(1024), "/").is_granted());
    assert_fault(&read(&grow_to(1025), "/"), FaultKind::Memory);
    assert_mentions(
        reading("(memory 1024)", GRANTED).load().unwrap_err(),
        &["memory limit of 64 MiB"],
    );
}

#[test]
fn deep_recursion_is_a_fault_even_on_a_thread_with_little_stack() {
    let small = std::thread::Builder::new().stack_size(128 << 10);
    let host =
        ahead_of_a_grant(reading("(func $down (call $down))", &format!("(call $down) {GRANTED}")));
    small.spawn(move || assert_fault(&read(&host, "/"), FaultKind::Stack)).unwrap().join().unwrap();
}

#[test]
fn the_stack_limit_is_the_gates_own() {
    let gate = probe(json!({"can": "recurse 40000"}));
    assert_fault(&read(&alone(gate.clone()), "/"), FaultKind::Stack);
    assert!(read(&alone(gate.stack(16 << 20)), "/").is_granted());
}

#[test]
fn what_a_gate_hands_over_is_limited() {
    let reason = |bytes: usize| alone(probe(json!({"can": format!("long-reason {bytes}")})));
    assert!(said(&reason(65_536), &Subject::anonymous(), "/").len() < 1100);
    assert_fault(&read(&reason(65_537), "/"), FaultKind::TooLarge);

    // `configure` returns an error of 30 MiB.
    let huge = "(drop (memory.grow (i32.const 500))) (i32.store (i32.const 0) (i32.const 1)) (i32.store (i32.const 8) (i32.const 31457280))";
    assert_mentions(
        Wat { configure: huge, ..Wat::default() }.gate().load().unwrap_err(),
        &["too-large", "transfer limit of 64 KiB"],
    );
}

#[test]
fn an_answer_that_is_no_verdict_is_a_fault() {
    assert_contained(reading("", "(i32.const 3)"), FaultKind::Crash);
}

#[test]
fn a_flood_of_logs_is_cut_off() {
    let host = ahead_of_a_grant(
        probe(json!({"can": format!("flood {}", "x".repeat(5000))}))
            .timeout(Duration::from_millis(200)),
    );
    let logged = log::captured(|| assert_fault(&read(&host, "/"), FaultKind::Timeout));
    assert_mentions(&logged, &["xxx…", "dropping log lines", "time limit"]);
    assert!(logged.len() < 200_000, "{} bytes", logged.len());
}

#[test]
fn a_request_is_denied_when_every_instance_stays_busy() {
    let barrier = Arc::new(Barrier::new(2));
    let gate = probe(json!({"/held": "exists $path", "can": "yes"}))
        .instances(1)
        .wall_timeout(Duration::from_millis(300));
    let mount = Mount::new("/", Rendezvous(Arc::clone(&barrier)));
    let host = Host::builder()
        .mount(mount)
        .gate(application("one", gate.load().unwrap()))
        .build()
        .unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| read(&host, "/held"));
        barrier.wait();
        let turned_away = read(&host, "/a");
        barrier.wait();
        assert_fault(&turned_away, FaultKind::Busy);
    });
    assert!(read(&host, "/a").is_granted());
}

#[test]
fn a_component_over_the_size_limit_or_with_another_digest_is_refused() {
    let component = Component::from_bytes(Wat::default().component());
    assert!(
        component
            .gate()
            .size(component.size())
            .sha256(component.sha256().to_uppercase())
            .load()
            .is_ok()
    );
    assert_mentions(
        component.gate().size(component.size() - 1).load().unwrap_err(),
        &["over the limit"],
    );
    assert_mentions(
        component.gate().sha256("0".repeat(64)).load().unwrap_err(),
        &[component.sha256(), "pinned"],
    );
}

#[test]
fn what_is_no_gate_is_told_apart() {
    let exporting = |name: &str| {
        format!("(component (instance $i) (export \"{name}\" (instance $i)))").into_bytes()
    };
    let truncated = Wat::default().component()[..200].to_vec();
    for (bytes, parts) in [
        (Vec::new(), &["is empty"][..]),
        (b"#!/bin/sh".to_vec(), &["not WebAssembly"]),
        (b"(component (oops".to_vec(), &["not valid WebAssembly text", "line 1"]),
        (b"(module)".to_vec(), &["core WebAssembly module"]),
        (b"\0asm\x01\0\0\0".to_vec(), &["core WebAssembly module"]),
        (truncated, &["not a valid component"]),
        (exporting("wasi:cli/run@0.2.0"), &["another interface", "wasi:cli/run@0.2.0"]),
        (exporting("gatehost:gate/resource-access-gate@0.2.0"), &["version 0.2.0", "incompatible"]),
        (
            exporting("gatehost:gate/resource-access-gate@0.1.0"),
            &["does not export the function `configure`"],
        ),
    ] {
        assert_mentions(Component::from_bytes(bytes).gate().load().unwrap_err(), parts);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_idle_host_wakes_no_thread() {
    use std::io::{BufRead, BufReader, Write};
    use std::process::Stdio;

    let demo = folder::Folder::demo();
    let mut child = demo
        .command("check --batch -")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    writeln!(child.stdin.as_mut().unwrap(), r#"{{"operation": "read", "path": "/public"}}"#)
        .unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    let wakings = || {
        std::thread::sleep(Duration::from_millis(200));
        let threads = std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
        let statuses = threads
            .map(|thread| std::fs::read_to_string(thread.unwrap().path().join("status")).unwrap());
        statuses
            .map(|status| {
                status.lines().filter(|line| line.contains("ctxt_switches")).collect::<String>()
            })
            .collect::<Vec<_>>()
    };
    assert!((0..20).any(|_| wakings() == wakings()), "some thread keeps waking");
    assert!(child.wait().unwrap().success());
}
