//! Policy tests, in files and in Rust.

use gatehost::Operation::{Read, Update};
use gatehost::{Host, Subject};

use super::*;

fn expecting(folder: &Folder, expectation: &str) -> folder::Ran {
    folder.write(
        "t.toml",
        format!(
            "at = '2030-01-07T12:00:00Z'\n[subjects]\nbob = {{ groups = 'staff' }}\n[[expect]]\nwho = 'bob'\n{}",
            expectation.replace("; ", "\n")
        ),
    );
    folder.run("test t.toml --junit out.xml")
}

#[test]
fn the_demos_tests_are_found_pass_and_reach_every_gate() {
    let demo = Folder::demo();
    assert_eq!(demo.run("test --json").exits(0).json()["unreached-gates"], json!([]));
    demo.write(
        "tests/more.test.toml",
        "[[expect]]\nwho = 'anonymous'\npath = '/public'\ndenied = 'read'",
    );
    demo.run("test").exits(1).prints(&["tests/more.test.toml:1", "8 passed, 1 failed"]);
    for saved in folder::as_people_save_it(&demo.read("access.test.toml")) {
        demo.write("saved.toml", saved);
        demo.run("test saved.toml").exits(0).prints(&["8 passed"]);
    }
}

#[test]
fn each_kind_of_expectation_can_hold_and_can_fail() {
    let demo = Folder::demo();
    for (holds, fails, why) in [
        (
            "path = '/public'; granted = 'read'",
            "path = '/public'; granted = 'update'",
            "not in any of: editors",
        ),
        (
            "subtree = '/public'; denied = 'delete'",
            "subtree = '/intranet'; denied = 'delete'",
            "delete of /intranet/news/launch should be denied",
        ),
        (
            "subtree = '/intranet'; except = '/intranet/news'; only = 'read'",
            "subtree = '/intranet'; only = 'read'",
            "gate \"owners\": granted",
        ),
        (
            "subtree = '/wiki'; denied = 'delete'",
            "subtree = '/wiki'; nothing = true",
            "read of /wiki",
        ),
        (
            "path = '/wiki/x/rep:policy'; nothing = true",
            "subtree = '/public'; only = []",
            "read of /public",
        ),
        (
            "path = '/intranet/people/bob'; value = 'salary'; nothing = true",
            "path = '/intranet/people/bob'; value = 'name'; nothing = true",
            "the value \"name\"",
        ),
        (
            "path = '/public'; granted = 'read'; gate = 'public'",
            "path = '/public'; granted = 'read'; gate = 'wiki'",
            "\"wiki\" did not decide",
        ),
        (
            "path = '/intranet'; granted = 'read'",
            "path = '/intranet'; granted = 'read'; at = 2030-01-07T23:00:00Z",
            "Monday 23:00",
        ),
        (
            "path = '/typo'; nothing = true",
            "subtree = '/typo'; nothing = true",
            "nothing to check at /typo",
        ),
    ] {
        expecting(&demo, holds).exits(0).prints(&["no test reaches"]);
        expecting(&demo, fails).exits(1).prints(&["t.toml:4", why]);
    }
}

#[test]
fn a_fault_fails_even_where_a_denial_is_expected() {
    let folder = with_probe(&gate("broken", "probe", "can = 'panic <oh> & \"no\"'", ""));
    expecting(&folder, "name = \"<b>\\u0001\"; path = '/a'; denied = 'read'")
        .exits(1)
        .prints(&["a gate faulted", "<oh>"]);
    let report = folder.read("out.xml");
    assert_mentions(
        &report,
        &[
            "failures=\"1\"",
            "name=\"&lt;b&gt;\\u{1}\"",
            "line=\"4\"",
            "&lt;oh&gt; &amp; &quot;no&quot;",
        ],
    );
    assert!(!report.contains("<oh>"));
}

#[test]
fn nothing_at_all_covers_single_values() {
    let folder = Folder::with_config(&format!(
        "[[provider]]\nroot = '/'\njson = 'c.json'\n{}",
        gate("g", "fixed", "answer = 'denied', values = { leak = 'granted' }", "")
    ));
    folder.write("c.json", r#"{"a": {"leak": 1}}"#);
    expecting(&folder, "path = '/a'; denied = 'read'").exits(0);
    expecting(&folder, "path = '/a'; nothing = true")
        .exits(1)
        .prints(&["the value \"leak\" of /a"]);
}

#[test]
fn a_test_that_could_never_fail_is_an_error() {
    let demo = Folder::demo();
    for (expectation, cause) in [
        ("path = '/a'", "it expects nothing"),
        ("path = '/a'; granted = []", "it expects nothing"),
        ("path = []; nothing = true", "a `path` or a `subtree`"),
        ("path = '/a'; only = 'read'; denied = 'update'", "use one of them"),
        ("path = '/a'; granted = 'read'; denied = 'read'", "both granted and denied"),
        ("path = '/a'; deneid = 'read'", "did you mean `denied`?"),
        ("path = 'a'; nothing = true", "is relative"),
        ("path = '/a'; nothing = true; gate = 'ownres'", "did you mean `owners`?"),
    ] {
        expecting(&demo, expectation).fails_with(&["t.toml:", cause]);
    }
    demo.write("t.toml", "[subjects]\nbob = {}");
    demo.run("test t.toml").fails_with(&["t.toml", "expects nothing"]);
    demo.write("t.toml", "[subjects]\nbob = {}\n[[expect]]\nwho = 'bbo'");
    demo.run("test t.toml").fails_with(&["t.toml:4", "unknown subject"]);
    Folder::with_config(&answering("g", "granted", ""))
        .run("test")
        .fails_with(&["there is no test"]);
}

#[test]
fn the_rust_helper_makes_the_same_assertions() {
    let (demo, bob) = (Folder::demo(), Subject::user("bob"));
    let host = Host::from_file(demo.path("gatehost.toml")).unwrap();
    host.expect(&bob).subtree("/public").decided_by("public").granted([Read]).only([Read]);
    host.expect(&bob).subtree("/intranet").except("/intranet/news").denied([Update]);
    let failure = |assert: &dyn Fn()| {
        *std::panic::catch_unwind(std::panic::AssertUnwindSafe(assert))
            .unwrap_err()
            .downcast::<String>()
            .unwrap()
    };
    assert_mentions(
        failure(&|| _ = host.expect(&bob).path("/public").value("title").nothing()),
        &["should be denied", "gate \"public\": granted"],
    );
    assert_mentions(
        failure(&|| _ = host.expect(&bob).subtree("/typo").nothing()),
        &["nothing to check"],
    );
}

#[test]
fn a_resources_properties_can_be_given_where_no_content_is_held() {
    let folder = Folder::with_config(&gate("owners", "owner", "value = 'owner'", ""));
    for (owner, status) in [("bob", 0), ("ann", 1)] {
        for command in ["check", "explain"] {
            folder
                .run(&format!("{command} --user bob --property owner={owner} update /a"))
                .exits(status);
        }
        let line = json!({"user": "bob", "operation": "read", "path": "/a", "properties": {"owner": owner}});
        let answer = folder.feed("check --batch -", line.to_string()).exits(0).json();
        assert_eq!(answer["decision"] == "granted", status == 0);
        expecting(&folder, &format!("path = '/a'; properties.owner = '{owner}'; granted = 'read'"))
            .exits(status);
    }
    let host = Host::from_file(folder.path("gatehost.toml")).unwrap();
    host.expect(&Subject::user("bob")).path("/a").properties([("owner", "bob")]).granted([Update]);

    let demo = Folder::demo();
    demo.run("check --user bob --property owner=bob update /intranet")
        .fails_with(&["holds content"]);
    expecting(&demo, "path = '/intranet'; properties.owner = 'ann'; denied = 'update'")
        .exits(1)
        .prints(&["holds content"]);
}

#[test]
fn a_denial_that_may_rest_on_a_misspelling_gets_a_warning() {
    let (demo, bare) = (
        Folder::demo(),
        Folder::with_config(
            &(gate("staff", "groups", "any = ['stuff']", "path = '/people(/.*)?'")
                + &answering("rest", "denied", "path = '/p.*'")),
        ),
    );
    for (folder, wrong, right, warning) in [
        (
            &demo,
            "path = '/wiki/hnadbook'",
            "path = '/wiki/handbook'",
            "no resource at /wiki/hnadbook",
        ),
        (
            &demo,
            "path = '/wiki'; value = 'titel'",
            "path = '/wiki'; value = 'title'",
            "a value \"titel\"",
        ),
        (
            &demo,
            "subtree = '/public'; except = '/pubic/a'",
            "subtree = '/public'",
            "`except` names /pubic/a",
        ),
        (
            &demo,
            "path = '/wiki/a'",
            "path = '/wiki/a'; may-be-missing = true",
            "no resource at /wiki/a",
        ),
        (&bare, "path = '/poeple/bob'", "path = '/people/bob'", "did you mean \"people\"?"),
        (&bare, "path = '/other'", "path = '/pages'", "outside every gate"),
    ] {
        let run = |place| expecting(folder, &format!("{place}; denied = 'update'")).exits(0).stdout;
        assert_mentions(run(wrong), &["warning t.toml:4", warning]);
        assert_mentions(folder.read("out.xml"), &["<system-err>"]);
        assert!(!run(right).contains(warning), "{right}");
    }
    expecting(&bare, "path = '/people'; denied = 'read'")
        .prints(&["\"staff\"", "did you mean \"stuff\"?"]);
    expecting(&demo, "path = '/wiik/new'; denied = 'create'").prints(&["no resource at /wiik;"]);
    assert!(!expecting(&demo, "path = '/wiki/new'; denied = 'create'").stdout.contains("warning"));
    assert!(!demo.run("test").stdout.contains("warning"));
}

#[test]
fn no_test_file_is_passed_over_in_silence() {
    let (demo, failing) =
        (Folder::demo(), "[[expect]]\nwho = 'anonymous'\npath = '/public'\ndenied = 'read'");
    demo.write("tests/misnamed.toml", failing);
    demo.write("tests/other/gatehost.toml", "");
    demo.write("tests/other/a.test.toml", failing);
    std::os::unix::fs::symlink(".", demo.path("tests/loop")).unwrap();
    assert_mentions(
        demo.run("test").exits(0).stderr,
        &["tests/misnamed.toml is not run", "tests/other has"],
    );
    demo.write("tests/deep/er/a.test.toml", failing);
    demo.run("test").exits(1).prints(&["tests/deep/er/a.test.toml:1", "1 failed"]);

    let dangling = Folder::demo();
    std::os::unix::fs::symlink("unmounted", dangling.path("tests")).unwrap();
    dangling.run("test").fails_with(&["tests", "cannot look for tests"]);
}

#[test]
fn no_two_junit_cases_have_one_name() {
    let (demo, case) =
        (Folder::demo(), "{ who = 'anonymous', path = '/public', granted = 'read' }");
    demo.write("t.toml", format!("expect = [{case}, {case},\n{case}]"));
    demo.run("test t.toml t.toml access.test.toml --junit out.xml").exits(0);
    let report = demo.read("out.xml");
    let names: std::collections::HashSet<_> = report
        .split("<testcase name=\"")
        .skip(1)
        .map(|case| case.split('"').next().unwrap())
        .collect();
    assert_eq!(names.len(), 14);
    assert!(
        names.contains("salaries are hidden") && names.contains("anonymous at /public (t.toml:2)")
    );
}
