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

fn spinning_on_bad() -> Host {
    alone(probe(json!({"can": "yes", "/bad": "spin"})).timeout(Duration::from_millis(50)))
}

#[test]
fn one_subjects_timeouts_cut_off_that_subject_alone() {
    let host = spinning_on_bad();
    for number in 0..20 {
        let mallory = Subject::user("mallory").with_attribute("disguise", number);
        assert_fault(
            &host.check(&mallory, Read, "/bad"),
            if number < 3 { FaultKind::Timeout } else { FaultKind::CutOff },
        );
    }
    assert!(read(&host, "/good").is_granted());
}

#[test]
fn a_gate_that_times_out_for_everyone_is_cut_off_and_tried_again() {
    let host = spinning_on_bad();
    for number in 0..9 {
        let decision = host.check(&Subject::user(number.to_string()), Read, "/bad");
        assert_fault(&decision, if number < 8 { FaultKind::Timeout } else { FaultKind::CutOff });
    }
    std::thread::sleep(Duration::from_millis(1100));
    assert!(read(&host, "/good").is_granted() && read(&host, "/good").is_granted());
}
