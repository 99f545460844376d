//! The limits on all instances together, and on a whole decision.

use std::sync::{Arc, Barrier};
use std::time::Duration;

use gatehost::{
    ComponentGateBuilder, FaultKind, Host, MemoryBudget, Mode, Mount, Operation, Subject,
};
use serde_json::json;

use crate::library::Rendezvous;
use crate::support::wat::{GRANTED, Wat, reading};
use crate::support::*;
use crate::verify::{answering, gate, with_probe};
use crate::wasi::sleeping;

const PAGE: usize = 64 << 10;
const HOUR: Duration = Duration::from_secs(3600);

fn growing_by(pages: usize) -> ComponentGateBuilder {
    reading("", &format!("(drop (memory.grow (i32.const {pages}))) {GRANTED}"))
}

#[test]
fn the_total_memory_is_exact_and_comes_back() {
    let budget = MemoryBudget::new(10 * PAGE);
    let neighbour = alone(growing_by(0).memory_budget(&budget));
    assert!(read(&neighbour, "/").is_granted());
    assert!(read(&alone(growing_by(8).memory_budget(&budget)), "/").is_granted());
    let decision = read(&ahead_of_a_grant(growing_by(9).memory_budget(&budget)), "/");
    assert_fault(&decision, FaultKind::Memory);
    assert_mentions(decision, &["`total-memory` of 640 KiB"]);
    assert_eq!(budget.used(), PAGE);
    assert!(read(&neighbour, "/").is_granted());
}

#[test]
fn idle_instances_make_room() {
    let budget = MemoryBudget::new(10 * PAGE);
    let isolated =
        alone(growing_by(0).isolation(gatehost::Isolation::Subject).memory_budget(&budget));
    for user in 0..30 {
        assert!(
            isolated.check(&Subject::user(user.to_string()), Operation::Read, "/").is_granted()
        );
    }
    assert_eq!(budget.used(), 10 * PAGE);
    assert!(read(&alone(growing_by(8).memory_budget(&budget)), "/").is_granted());
}

#[test]
fn a_request_waits_for_a_warm_instance_when_there_is_no_room_for_another() {
    let gate = probe(json!({"/held": "exists $path", "can": "yes"}));
    let measuring = MemoryBudget::new(usize::MAX);
    let measured = alone(gate.clone().memory_budget(&measuring));
    assert!(read(&measured, "/a").is_granted());
    let gate = gate.memory_budget(&MemoryBudget::new(measuring.used() * 3 / 2)).load().unwrap();
    let barrier = Arc::new(Barrier::new(2));
    let mount = Mount::new("/", Rendezvous(Arc::clone(&barrier)));
    let host = Host::builder().mount(mount).gate(application("g", gate)).build().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| read(&host, "/held"));
        barrier.wait();
        let waiting = scope.spawn(|| read(&host, "/a"));
        std::thread::sleep(Duration::from_millis(100));
        barrier.wait();
        assert!(waiting.join().unwrap().is_granted());
    });
}

fn within(milliseconds: u64, gates: impl IntoIterator<Item = gatehost::Registration>) -> Host {
    let builder = Host::builder().decision_timeout(Duration::from_millis(milliseconds));
    gates.into_iter().fold(builder, |builder, gate| builder.gate(gate)).build().unwrap()
}

#[test]
fn a_decision_ends_at_its_limit_though_each_gate_keeps_its_own() {
    let gates = || {
        let veto = |name| {
            application(name, sleeping(Duration::from_millis(51)).load().unwrap())
                .mode(Mode::Veto)
                .ranking(1)
        };
        [veto("first"), veto("second"), application("open", always("granted"))]
    };
    assert!(read(&within(60_000, gates()), "/").is_granted());
    let host = within(100, gates());
    // It is no strike, and holds for each of many paths.
    for decision in host.check_many(&Subject::user("ann"), Operation::Read, &["/"; 5]) {
        assert_fault(&decision, FaultKind::Timeout);
        assert_mentions(decision, &["`decision-timeout` of 100ms"]);
    }
}

#[test]
fn a_decisions_limit_stops_a_gate_and_voids_a_providers_late_answer() {
    for gate in [sleeping(HOUR), probe(json!({"can": "spin"}))] {
        let host = within(30, [application("g", gate.timeout(HOUR).load().unwrap())]);
        assert_mentions(read(&host, "/"), &["denied", "decision-timeout"]);
    }
    let late = Mount::new("/", Slow(|| std::thread::sleep(Duration::from_millis(31))));
    let gate = application("g", probe(json!({"can": "exists $path"})).load().unwrap());
    let builder =
        Host::builder().mount(late).gate(gate).decision_timeout(Duration::from_millis(30));
    assert_mentions(read(&builder.build().unwrap(), "/"), &["denied", "decision-timeout"]);
}

#[test]
fn a_shadow_gate_cannot_use_up_a_decisions_time() {
    let shadow = application("s", sleeping(HOUR).timeout(HOUR).load().unwrap())
        .mode(Mode::Shadow)
        .ranking(1);
    assert!(
        read(&within(2000, [shadow, application("open", always("granted"))]), "/").is_granted()
    );
}

#[test]
fn a_start_that_outlasts_its_decision_serves_a_later_one() {
    let configure = "(call $block (call $timer (i64.const 600000000)))";
    let can_read =
        format!("(if (i32.gt_u (local.get $length) (i32.const 1)) (then unreachable)) {GRANTED}");
    let gate =
        Wat { items: crate::wasi::TIMERS, configure, can_read: &can_read, ..Wat::default() }.gate();
    let host = within(200, [application("g", gate.instances(1).load().unwrap())]);
    assert!((0..100).any(|_| read(&host, "/").is_granted()));
    assert_fault(&read(&host, "/crash"), FaultKind::Crash);
    assert_fault(&read(&host, "/"), FaultKind::Timeout);
    assert!((0..100).any(|_| read(&host, "/").is_granted()));
}

#[test]
fn a_configuration_sets_both() {
    let check = |top: &str, gate: &str| with_probe(&format!("{top}\n{gate}")).run("check read /a");
    let (open, spinning) =
        (answering("open", "granted", ""), gate("p", "probe", "can = 'spin'", "timeout = '1h'"));
    check("total-memory = '8MiB'\ndecision-timeout = '1h'", &open).exits(0);
    check("total-memory = '64KiB'", &open).fails_with(&["`total-memory` of 64 KiB", "component ="]);
    check("decision-timeout = '50ms'", &spinning).exits(1).prints(&["`decision-timeout` of 50ms"]);
    check("decision-timeout = '0ms'", &open).fails_with(&["gatehost.toml:1", "from 1ms to 1h"]);
}

#[test]
fn a_shadow_gate_cannot_use_up_the_memory_of_the_others() {
    let leaking = |name, rest| gate(name, "probe", "can = 'leak 9000000'", rest);
    let config = format!(
        "total-memory = '16MiB'\n{}{}",
        leaking("s", "mode = 'shadow'"),
        leaking("e", "path = '/e'")
    );
    let lines =
        ["/s", "/e"].map(|path| json!({"operation": "read", "path": path}).to_string() + "\n");
    assert_eq!(
        with_probe(&config).feed("check --batch -", lines.concat()).json_lines()[1]["decision"],
        "granted"
    );
}
