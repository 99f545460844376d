//! Any text must parse and apply, or be refused at a place, without a panic or a hang.
#![no_main]

use gatehost_acl::{Action, NoContent, Policy, Settings, check_syntax};

libfuzzer_sys::fuzz_target!(|script: &str| {
    if let Err(error) = check_syntax(script) {
        assert!(error.place().is_some());
    } else if let Ok(policy) = Policy::load(script, Settings::default()) {
        let subject = policy.subject(Some("clerk"), ["night shift"]);
        let _ = policy.check(&subject, Action::Delete, "/shop/orders/locked", &NoContent);
    }
});
