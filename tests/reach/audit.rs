//! `test` and `lint` catch a claim that is false, and no other.

use crate::support::folder::Folder;
use crate::verify::{answering, gate, with_probe};

const TEST: &str = "[subjects.ann]\ngroups = ['staff']
[[expect]]\nwho = 'ann'\npath = '/a'\ngranted = ['read']
[[expect]]\nwho = 'ann'\npath = '/a'\nvalue = 'title'\ngranted = ['read']";

fn project(scripts: &str) -> Folder {
    let provider = "[[provider]]\nroot = '/'\njson = 'content.json'\n";
    let gate = gate(
        "g",
        "probe",
        scripts,
        "operations = ['read']; timeout = '60s'; waive = ['gate-faults']",
    );
    let folder = with_probe(&format!("{provider}{gate}"));
    folder.write(
        "content.json",
        r#"{"a": {"title": "A", "b": {"title": "B"}}, "c": {"title": "C"}}"#,
    );
    folder.write("a.test.toml", TEST);
    folder
}

#[test]
fn a_false_claim_fails_the_tests_and_lint_though_every_expectation_holds() {
    for (scripts, story) in [
        ("can = 'reach /; differ $path /c'", "but for /c it gives denied"),
        (
            "can = 'reach /; in-group staff ? differ $path /c : no'",
            "for ann, granted, holds everywhere",
        ),
        (
            "can = 'contains ^$path ^/a/ ? reach /a && differ $path /a/b : no'",
            "below /a; but for /a/b it gives denied",
        ),
        ("can = 'reach /; reason it is $path'", "it gives granted (it is /"),
        ("can = 'reach /; same $path /c ? panic : yes'", "but for /c it gives a fault"),
        ("can = 'yes', all = 'reach /; differ $path /c', value = 'no'", "read of all values"),
        ("can = 'yes', value = 'reach /; differ $path /c'", "read of the value"),
    ] {
        let folder = project(scripts);
        let name = "gatehost.toml:4: gate \"g\" makes a false claim";
        folder.run("test").exits(1).prints(&[
            name,
            story,
            "keep-answers = false",
            "2 passed, 1 failed",
        ]);
        folder.run("lint").exits(1).prints(&["false-claim", story]);
    }
}

#[test]
fn a_claim_that_rests_on_what_the_gate_asked_is_true() {
    for scripts in [
        "can = 'reach /; in-group staff'",
        "can = 'reach /; value-is $path title A'",
        "can = 'reach /; split /c/; contains $path /c/ ? no : yes'",
        "can = 'contains $path /a/ ? reach $path && yes : no'",
        "can = 'reach /; log it is not used; differ $path /c'",
    ] {
        let folder = project(scripts);
        folder.run("test").exits(0);
        assert!(!folder.run("lint").stdout.contains("false-claim"), "{scripts}");
    }
}

const SECRET: &str =
    "[[expect]]\nwho = 'anonymous'\npath = '/d/secret'\ndenied = ['read']\nmay-be-missing = true\n";
const OPEN: &str = "[[expect]]\nwho = 'anonymous'\npath = '/d/open'\ngranted = ['read']\n";

#[test]
fn a_path_that_a_test_names_is_tried_among_any_number_of_others() {
    let folder = project("can = 'reach /; differ $path /d/secret'");
    let pages: serde_json::Value =
        (0..3000).map(|page| (format!("p{page}"), serde_json::json!({}))).collect();
    folder.write("content.json", format!(r#"{{"d": {pages}}}"#));
    let subtree = "[[expect]]\nwho = 'anonymous'\nsubtree = '/d'\ngranted = ['read']\n";
    let many = (0..2001).map(|page| OPEN.replace("open", &page.to_string())).collect::<String>();
    folder.write("a.test.toml", [subtree, &many, SECRET, &many].concat());
    for command in ["test", "lint"] {
        folder.run(command).exits(1).prints(&["but for /d/secret it gives denied"]);
    }
}

#[test]
fn a_claim_that_no_expectation_leads_the_gate_to_make_is_tried_too() {
    let claims_elsewhere = "same $path /d/secret ? no : reach / && yes";
    let of_updates = SECRET.replace("'read'", "'update'");
    for (scripts, expectation, topic) in [
        (format!("can = '{claims_elsewhere}'"), SECRET, "on read of /"),
        (format!("can = 'no', value = '{claims_elsewhere}'"), SECRET, "on read of the value"),
        (format!("can = '{claims_elsewhere}'"), &of_updates, "on read of /"),
    ] {
        let folder =
            with_probe(&gate("g", "probe", &scripts, "operations = ['read']; timeout = '60s'"));
        folder.write("a.test.toml", expectation);
        let story = "holds everywhere; but for /d/secret it gives denied";
        folder.run("test").exits(1).prints(&[topic, story, "1 passed, 1 failed"]);
        folder.run("lint").exits(1).prints(&[story]);
    }
}

fn expecting(who: &str, path: &str, more: &str) -> String {
    format!("[[expect]]\nwho = '{who}'\npath = '{path}'\ngranted = ['read']\n{more}\n")
}

/// Reads are granted by another gate.
fn assert_caught(scripts: &str, operation: &str, tests: &str) {
    let liar =
        gate("g", "probe", scripts, &format!("operations = ['{operation}']; timeout = '60s'"));
    let folder = with_probe(&(liar + &answering("open", "granted", "operations = ['read']")));
    folder.write("a.test.toml", tests);
    for command in ["test", "lint"] {
        folder.run(command).exits(1).prints(&["but for /secret it gives denied"]);
    }
}

#[test]
fn many_times_subjects_or_names_crowd_out_none_that_matters() {
    let of_bob = ["/a", "/secret"].map(|path| expecting("bob", path, "")).concat();
    let at_hour = |hour| expecting("ann", "/a", &format!("at = 2030-01-07T{hour}:00:00Z"));
    let many_times = (10..22).map(at_hour).collect::<String>() + &of_bob;
    let only_for_bob = "can = 'user bob ? reach / && differ $path /secret : no'";
    assert_caught(only_for_bob, "update", &format!("[subjects.ann]\n[subjects.bob]\n{many_times}"));

    let user = |user| format!("[subjects.u{user}]\n{}", expecting(&format!("u{user}"), "/a", ""));
    let many_subjects = (0..40).map(user).collect::<String>() + "[subjects.bob]\n" + &of_bob;
    assert_caught(only_for_bob, "read", &many_subjects);

    let of_value = |name| expecting("anonymous", "/secret", &format!("value = '{name}'"));
    let scripts = "can = 'no', value = 'same $name salary ? reach / && differ $path /secret : yes'";
    assert_caught(scripts, "update", &["a", "b", "c", "d", "salary"].map(of_value).concat());
}

#[test]
fn a_late_subject_is_tried_where_no_expectation_brought_them_to_the_gate() {
    let liar = "can = 'user bob ? reach / && yes : no', '/secret' = 'no'";
    let first = "path = '/news'; ranking = 9; finaloperations = ['read']";
    let folder = with_probe(
        &(gate("g", "probe", liar, "timeout = '60s'") + &answering("news", "granted", first)),
    );
    let shut_out = |user: String| {
        format!(
            "[subjects.{user}]\n{}",
            expecting(&user, "/secret", "").replace("granted", "denied")
        )
    };
    let users = (0..40).map(|user| format!("u{user}")).chain(["bob".into()]);
    let all_shut_out: String = users.map(shut_out).collect();
    for more in [String::new(), expecting("bob", "/news", "")] {
        folder.write("a.test.toml", all_shut_out.clone() + &more);
        for command in ["test", "lint"] {
            folder.run(command).exits(1).prints(&["for bob", "but for /secret it gives denied"]);
        }
    }
}

#[test]
fn many_claims_on_other_content_crowd_out_none() {
    let owned = |page: &str, owner: &str| {
        expecting("anonymous", page, &format!("properties = {{ owner = '{owner}' }}"))
    };
    let crowd = (0..300).map(|page| owned(&format!("/p{page}"), &format!("u{page}")));
    let tests = crowd.collect::<String>() + &owned("/open", "zed") + &owned("/secret", "zed");
    assert_caught(
        "can = 'reach /; value-is $path owner zed; differ $path /secret'",
        "read",
        &tests,
    );
}

#[test]
fn what_a_gate_logs_while_its_claims_are_tried_is_dropped() {
    let ran = project("can = 'log hello; yes'").run("test").exits(0);
    assert_eq!(ran.stderr.matches("hello").count(), 2);
}

#[test]
fn the_debug_log_says_once_why_an_answer_is_not_kept() {
    for (script, deed) in
        [("log hello", Some("logged")), ("now", Some("read the time")), ("yes", None)]
    {
        let ran =
            project(&format!("can = 'reach /; {script}; yes'")).run("test --log debug").exits(0);
        let lines = ran.stderr.lines().filter(|line| line.contains("not kept despite its claim"));
        let has_the_deed = |line: &str| deed.is_some_and(|deed| line.contains(deed));
        assert_eq!(lines.map(has_the_deed).collect::<Vec<_>>(), Vec::from_iter(deed.map(|_| true)));
    }
}

#[test]
fn it_is_tried_with_the_subject_and_the_properties_of_its_test() {
    for (condition, circumstance) in [
        ("value-is $path state public", "properties = { state = 'public' }\n"),
        ("request-attribute-is method PUT", ""),
    ] {
        let script = format!("can = 'reach /; {condition} ? differ $path /d/secret : no'");
        let folder = with_probe(&gate("g", "probe", &script, "timeout = '60s'"));
        let crowd = (0..40).map(|user| {
            format!("[subjects.u{user}]\n{}", SECRET.replace("anonymous", &format!("u{user}")))
        });
        let late = [OPEN, circumstance, SECRET, circumstance].concat().replace("anonymous", "late");
        let subject = "[subjects.late]\nrequest-attributes = { method = 'PUT' }\n";
        folder.write("a.test.toml", crowd.collect::<String>() + subject + &late);
        folder
            .run("test")
            .exits(1)
            .prints(&["but for /d/secret it gives denied", "42 passed, 1 failed"]);
    }
}

#[test]
fn faults_elsewhere_hide_no_false_claim_and_are_told_of_if_they_end_the_sample() {
    let crowd: serde_json::Value =
        (0..100).map(|page| (format!("a{page}"), serde_json::json!({}))).collect();
    let folder = project("can = 'reach /d; differ $path /d/secret'");
    folder.write("content.json", crowd.to_string());
    folder.write("a.test.toml", [OPEN, SECRET].concat());
    folder.run("test").exits(1).prints(&["but for /d/secret it gives denied"]);
    folder.write("a.test.toml", OPEN);
    folder
        .run("test")
        .exits(0)
        .prints(&["tried only where a test names a path", "which is outside that subtree"]);
}

#[test]
fn faults_for_one_subject_take_no_path_from_the_next() {
    let liar = "can = 'user bob ? reach / && yes : panic', '/secret' = 'no'";
    let folder = with_probe(&gate("g", "probe", liar, "timeout = '60s'"));
    let shut_out = |user| expecting(user, "/secret", "").replace("granted", "denied");
    let tests = ["ann", "bob"].map(shut_out).concat();
    folder.write("a.test.toml", format!("[subjects.ann]\n[subjects.bob]\n{tests}"));
    folder.run("test").exits(1).prints(&["for bob", "but for /secret it gives denied"]);
}

#[test]
fn turning_it_off_is_a_remedy() {
    let folder = project("can = 'reach /; differ $path /c'");
    folder.write("gatehost.toml", folder.read("gatehost.toml") + "keep-answers = false");
    folder.run("test").exits(0);
    assert!(!folder.run("lint").stdout.contains("false-claim"));
}
