//! A gate sees only the content, attributes and subjects that it is allowed.

use gatehost::Operation::Read;
use gatehost::{
    Cause, ComponentGateBuilder, FaultKind, Host, Isolation, JsonProvider, Mount, Request, Subject,
    Values,
};
use serde_json::json;

use crate::support::*;

fn over_content(gate: ComponentGateBuilder) -> Host {
    let content = JsonProvider::from_text(
        r#"{"a": {"b": {}}, "flags": {"open": {}}, "flagship": {}, "secret": {}}"#,
    )
    .unwrap();
    Host::builder()
        .mount(Mount::new("/", content))
        .gate(application("probe", gate.load().unwrap()))
        .build()
        .unwrap()
}

#[test]
fn by_default_only_the_resource_being_judged_is_readable() {
    let check = |script| read(&over_content(probe(json!({ "can": script }))), "/a");
    assert!(check("exists /a").is_granted() && check("exists //a/b/..").is_granted());
    for script in [
        "missing /nowhere",
        "exists /a/b",
        "exists /",
        "value /secret x",
        "value-names /secret",
        "missing a",
        "missing /..",
    ] {
        assert_fault(&check(script), FaultKind::Forbidden);
    }
}

#[test]
fn reads_is_matched_whole_against_the_canonical_path() {
    let check =
        |script| read(&over_content(probe(json!({ "can": script })).reads("/flags(/.*)?")), "/a");
    for script in
        ["exists /flags/open", "missing /flags/shut", "exists /secret/../flags", "exists /a"]
    {
        assert!(check(script).is_granted(), "{script}");
    }
    for script in ["exists /flags/../secret", "exists /flagship", "missing /a/flags"] {
        assert_fault(&check(script), FaultKind::Forbidden);
    }
}

#[test]
fn a_batch_does_not_let_one_path_be_read_to_judge_another() {
    let host = over_content(probe(json!({"can": "exists /a"})));
    let decisions = host.check_many(&Subject::anonymous(), Read, &["/a", "/a/b"]);
    assert!(decisions[0].is_granted());
    assert_fault(&decisions[1], FaultKind::Forbidden);
}

#[test]
fn configure_can_ask_what_is_granted_but_can_read_nothing() {
    for (reads, script, accepted) in [
        (".*", "may-read-subtree /", true),
        ("/(a|b)(/.*)?", "may-read-subtree /b/c", true),
        ("/a(/.*)?", "may-read-subtree /", false),
        ("/a/.*", "may-read-subtree /a", false),
        ("/a(/[^/]*)?", "may-read-subtree /a", false),
        ("/a", "may-read /a", true),
        ("/a", "may-read /ab", false),
    ] {
        assert_eq!(
            probe(json!({ "configure": script })).reads(reads).load().is_ok(),
            accepted,
            "{reads}: {script}"
        );
    }
    for script in ["missing /a", "in-group a", "request-attributes"] {
        assert_mentions(
            probe(json!({ "configure": script })).reads(".*").load().unwrap_err(),
            &["forbidden", "`configure`"],
        );
    }
}

#[test]
fn reading_a_withheld_attribute_is_a_fault_whether_or_not_it_is_set() {
    let subject = Subject::user("alice").with_attribute("shown", 1).with_attribute("hidden", 2);
    let attributes = Values::from([("shown", 1), ("hidden", 2)]);
    for holder in ["subject", "request"] {
        let check = |rest: &str| {
            let gate = probe(json!({"can": format!("{holder}-{rest}")}))
                .subject_attributes(["shown"])
                .request_attributes(["shown"]);
            alone(gate).check(Request::new(&subject).with_attributes(&attributes), Read, "/")
        };
        assert_eq!(check("attribute shown").cause(), Cause::Grant);
        ["attribute hidden", "attribute unset", "attributes"]
            .iter()
            .for_each(|rest| assert_fault(&check(rest), FaultKind::Forbidden));
    }
}

#[test]
fn only_isolation_keeps_a_gate_from_remembering_its_last_subject() {
    let remembering = probe(json!({"can": "last-user"}));
    let remembered =
        |host: Host| ["alice", "bob", "alice"].map(|user| said(&host, &Subject::user(user), "/"));
    assert_eq!(
        remembered(alone(remembering.clone())),
        ["None", "Some(\"alice\")", "Some(\"bob\")"]
    );
    let isolated = remembering.isolation(Isolation::Subject);
    assert_eq!(remembered(alone(isolated.clone())), ["None", "None", "Some(\"alice\")"]);
    assert_eq!(remembered(alone(isolated.instances(1))), ["None", "None", "None"]);
}

#[test]
fn under_isolation_anonymous_subjects_and_changed_ones_are_strangers() {
    let host = alone(probe(json!({"can": "count"})).isolation(Isolation::Subject));
    let subjects = [
        Subject::anonymous(),
        Subject::anonymous(),
        Subject::user("a"),
        Subject::user("a").with_attribute("tenant", "x"),
    ];
    assert_eq!(subjects.each_ref().map(|subject| said(&host, subject, "/")), ["0"; 4]);
    assert_eq!(said(&host, &subjects[0], "/"), "1");
}
