//! Nothing that a script or a caller says is dropped without a word.

use gatehost_acl::{Acl, Manager, NoContent};

use super::*;

fn warnings(script: &str, json: Value) -> Vec<String> {
    world(script, json).0.warnings().iter().map(ToString::to_string).collect()
}

fn empty_list() -> Acl {
    let settings = settings(json!({"administrativePrincipals": ["admin"]}));
    let manager = Manager::new(String::new(), settings, (Some("admin"), &[]), NoContent).unwrap();
    manager.list(None).unwrap()
}

#[test]
fn a_restriction_that_is_given_twice_is_refused() {
    let with = |restrictions| format!("set ACL on /\n  deny jcr:read for a {restrictions}\nend");
    let names = "restriction(rep:itemNames, salary) restriction(rep:itemNames, ssn)";
    assert_refused(
        &with(names),
        json!({}),
        "line 2, column 3: the restriction `rep:itemNames` is given twice",
    );
    assert_refused(
        &with("restriction(rep:glob, /a) restriction(rep:glob, /b)"),
        json!({}),
        "`rep:globs`",
    );
    // Nothing is lost of an exact repeat.
    world(&with(&names.replace("ssn", "salary")), json!({}));
}

#[test]
fn every_line_that_is_added_counts_or_none_does() {
    let mut list = empty_list();
    list.add_line("allow jcr:read for a # first\ndeny jcr:read for b").unwrap();
    list.add_line("allow jcr:read\nfor c").unwrap();
    for refused in [
        "allow jcr:read for d\nremove * for a",
        "allow jcr:read for d\nallow no:such for e",
        "allow jcr:read for d\nend\nset ACL on /\ndeny jcr:read for a",
        "# nothing",
    ] {
        assert!(list.add_line(refused).is_err(), "{refused}");
    }
    let principals: Vec<_> = list.entries().iter().map(|entry| entry.principal()).collect();
    assert_eq!(principals, ["a", "b", "c"]);
}

#[test]
fn what_has_no_effect_is_warned_of() {
    let denial = "set ACL on /\n  deny jcr:read for guests\nend\n";
    let [ignored] = &warnings(denial, json!({"importBehavior": "ignore"}))[..] else { panic!() };
    assert!(ignored.starts_with("line 2, column 3: the entry for `guests` is left out"));

    let with_option = |option| denial.replace("/\n", &format!("/ (ACLOptions={option})\n"));
    assert!(warnings(&with_option("merge"), json!({}))[0].contains("`merge` has no effect"));
    assert_eq!(warnings(&with_option("ignoreMissingPrincipal"), json!({})), [""; 0]);

    let removing = |what| {
        let allowed = "set ACL on /\n  allow jcr:read, jcr:write for a\nend\n";
        warnings(&format!("{allowed}remove ACE on /\n  allow {what}\nend"), json!({}))
    };
    assert!(removing("jcr:write for a")[0].contains("the entry of line 2 has other privileges"));
    assert_eq!(
        [removing("jcr:write, jcr:read for a"), removing("jcr:write for b")].concat(),
        [""; 0]
    );
}

#[test]
fn a_comment_ends_at_any_line_end() {
    for end in ["\n", "\r\n", "\r"] {
        let script = format!(
            "set ACL on /\n  allow jcr:read for everyone # all{end}  # but{end}  deny jcr:read for guests\nend"
        );
        assert_eq!(world(&script, json!({})).reads(["ann", "gus guests"], "/a"), [true, false]);
    }
}

#[test]
fn an_entry_that_later_ones_always_override_gets_advice() {
    let overridden = |entries: &str| -> Vec<usize> {
        let principals =
            "create user ann\ncreate group staff\ncreate group all\nadd staff to group all\n";
        let script = format!("{principals}set ACL on /\n{}\nend", entries.replace("; ", "\n"));
        let advice = world(&script, json!({})).0.advice(&NoContent);
        let found = advice.iter().filter(|advice| advice.rule() == "acl-overridden");
        found.map(|advice| advice.line().unwrap() - 5).collect()
    };
    for entries in [
        "allow jcr:read for staff; deny jcr:all for everyone",
        "allow jcr:read for staff; deny jcr:read for all",
        "allow jcr:read for staff; allow jcr:write for staff; deny jcr:read for all",
        "allow jcr:read for staff restriction(rep:itemNames, a); deny jcr:read for all restriction(rep:itemNames, a, b)",
        "allow jcr:read for ann; deny jcr:read for ann",
        "deny jcr:read for staff; allow jcr:read for everyone",
        "allow jcr:read for staff restriction(rep:glob, /a); deny jcr:read for staff",
        "allow jcr:read for staff; deny rep:readNodes for all; deny rep:readProperties for everyone",
    ] {
        assert_eq!(overridden(entries), [1], "{entries}");
    }
    for entries in [
        "deny jcr:all for everyone; allow jcr:read for staff",
        "allow jcr:read for ann; deny jcr:all for everyone",
        "allow jcr:read for staff restriction(rep:itemNames, a, b); deny jcr:read for all restriction(rep:itemNames, a)",
        "allow jcr:read for all; deny jcr:read for staff",
        "allow jcr:write for staff; deny jcr:removeNode for staff",
        "allow jcr:read for staff; deny jcr:read for everyone restriction(rep:glob, /a)",
    ] {
        assert_eq!(overridden(entries), [0; 0], "{entries}");
    }
}

#[test]
fn a_second_definition_is_warned_of_if_it_differs() {
    for (first, other, warning) in [
        ("create user ann with path a", "create user ann with path b", "stays at"),
        (
            "register privilege x:a",
            "register privilege x:a with jcr:read, jcr:write",
            "keeps its first",
        ),
        ("register privilege x:a", "register abstract privilege x:a", "keeps its first"),
    ] {
        assert_eq!(warnings(&format!("{first}\n{first}"), json!({})), [""; 0]);
        assert!(warnings(&format!("{first}\n{other}"), json!({}))[0].contains(warning), "{other}");
    }
}

#[test]
fn a_comment_ends_wherever_an_editor_ends_its_line() {
    for end in ["\u{85}", "\u{2028}", "\u{2029}"] {
        let script = format!(
            "set ACL for everyone\n allow jcr:read on /\n # not this{end} deny jcr:read on /a\nend"
        );
        assert!(!world(&script, json!({})).may("ann", gatehost_acl::Action::Read, "/a"), "{end:?}");
    }
}
