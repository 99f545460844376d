//! After a fault, the next request gets a sound gate.

use std::time::Duration;

use gatehost::Operation::Read;
use gatehost::{FaultKind, Host, Subject};
use serde_json::json;

use crate::support::*;

#[test]
fn a_panic_reaches_the_operator_and_the_next_request_gets_a_fresh_instance() {
    let (host, alice) = (
        ahead_of_a_grant(probe(json!({"can": "count", "/bad": "panic no such tenant"}))),
        Subject::user("alice"),
    );
    assert_eq!([said(&host, &alice, "/"), said(&host, &alice, "/")], ["0", "1"]);
    let logged = log::captured(|| {
        let decision = read(&host, "/bad");
        assert_fault(&decision, FaultKind::Crash);
        assert_mentions(
            decision.fault().unwrap().message(),
            &["no such tenant", "probe/src/lib.rs:"],
        );
        assert_mentions(decision.fault().unwrap().backtrace().join("\n"), &["gate_probe::"]);
    });
    assert_mentions(logged, &["WARN", "no such tenant", "gate_probe::"]);
    assert_eq!(said(&host, &alice, "/"), "0");
}

#[test]
fn a_gate_that_leaks_fails_no_request() {
    let host =
        alone(probe(json!({"/small": "leak 100000", "/large": "leak 5500000"})).memory(8 << 20));
    for number in 0..300 {
        let decision = read(&host, if number % 25 == 24 { "/large" } else { "/small" });
        assert!(decision.is_granted(), "request {number}: {decision}");
    }
}

const LIMIT: Duration = Duration::from_millis(50);

/// It hangs on every path that is not one of its two good ones.
fn mostly_hanging() -> Host {
    alone(probe(json!({"can": "spin", "/good": "yes", "/docs/good": "yes"})).timeout(LIMIT))
}

#[test]
fn a_request_that_keeps_timing_out_is_refused_however_it_is_disguised() {
    let host = mostly_hanging();
    for number in 0..20 {
        let mallory = Subject::user("mallory").with_attribute("disguise", number);
        let decision = host.check(&mallory, Read, "/bad");
        assert_fault(&decision, if number < 3 { FaultKind::Timeout } else { FaultKind::CutOff });
        assert_eq!(decision.to_string().contains("not asked"), number >= 3);
    }
}

#[test]
fn timeouts_deny_no_neighbour_whatever_they_have_in_common() {
    let anonymous = Subject::anonymous();
    let users = [|_| None, |_| Some("mallory".into()), |number: usize| Some(format!("u{number}"))];
    for (user, path) in
        users.iter().flat_map(|user| ["/bad", "/docs/#", "/#"].map(|path| (user, path)))
    {
        let host = mostly_hanging();
        let subject = |number| user(number).map_or(anonymous.clone(), Subject::user);
        for number in 0..30 {
            assert!(
                !host
                    .check(&subject(number), Read, path.replace('#', &number.to_string()))
                    .is_granted()
            );
        }
        for neighbour in [subject(0), Subject::anonymous(), Subject::user("ann")] {
            for good in ["/good", "/docs/good"] {
                let decision = host.check(&neighbour, Read, good);
                assert!(decision.is_granted(), "after {path} by {:?}: {decision}", user(0));
            }
        }
    }
}

#[test]
fn one_users_timeouts_leave_that_path_to_others() {
    let host = alone(probe(json!({"can": "spin-for mallory"})).timeout(LIMIT));
    (0..5).for_each(|_| drop(host.check(&Subject::user("mallory"), Read, "/a")));
    assert!(read(&host, "/a").is_granted());
}

#[test]
fn a_gate_that_always_hangs_gets_less_time_and_then_hardly_any_question() {
    let answers = |user: fn(usize) -> String| {
        let host = mostly_hanging();
        let ask = |number| {
            host.check(&Subject::user(user(number)), Read, format!("/{number}")).to_string()
        };
        let answers: Vec<String> = (0..400).map(ask).collect();
        assert!(read(&host, "/good").is_granted());
        move |words| answers.iter().filter(|answer| answer.contains(words)).count()
    };
    let of_many = answers(|number| number.to_string());
    assert!(of_many("time limit of 50ms") >= 24 && of_many("a tenth of its time") > 200);
    assert!(answers(|_| "mallory".into())("seldom asked") > 72);
}

#[test]
fn a_burst_waits_for_a_warm_instance_of_a_gate_that_is_costly_to_start() {
    let configure = "(local $left i32) (local.set $left (i32.const 300000000))
        (loop $again (br_if $again (local.tee $left (i32.sub (local.get $left) (i32.const 1)))))";
    let (items, can_read) =
        (crate::wasi::TIMERS, "(call $block (call $timer (i64.const 1000000))) (i32.const 0)");
    let budget = gatehost::MemoryBudget::new(usize::MAX);
    let host = alone(
        wat::Wat { items, configure, can_read, ..Default::default() }.gate().memory_budget(&budget),
    );
    assert!(read(&host, "/").is_granted());
    let one_instance = budget.used();
    // More than fit in the queue of a slow gate.
    let all_ready = std::sync::Barrier::new(100);
    std::thread::scope(|scope| {
        for _ in 0..100 {
            scope.spawn(|| {
                all_ready.wait();
                let decision = read(&host, "/");
                assert!(decision.is_granted(), "{decision}");
            });
        }
    });
    assert!(budget.used() <= 8 * one_instance, "{} instances", budget.used() / one_instance);
}
