//! Nothing that a user wrote is dropped without a word.

use crate::support::folder::Folder;
use crate::support::*;
use crate::verify::{answering, gate};

#[test]
fn a_flag_that_gives_one_name_two_values_is_refused() {
    let demo = Folder::demo();
    let before = demo.read("content.json");
    for command in [
        "check --attr role=banned --attr role=ok read /public",
        "explain --request-attr role=a --request-attr role:=1 read /public",
        "matrix --attr role=a --attr role=b",
        "create --group editors /public/a role=a role=b",
        "set --group editors /public role=a role=b",
        r#"check --attr a:=[{"role":1,"role":2}] read /public"#,
    ] {
        demo.run(command).fails_with(&["role", "twice"]);
    }
    assert_eq!(demo.read("content.json"), before);
    demo.run("check --attr role=a --attr role=a read /public").exits(0);
}

#[test]
fn a_batch_line_with_a_name_twice_is_malformed() {
    let folder = Folder::with_config(&answering("open", "granted", ""));
    for member in [
        r#""groups": ["a"], "groups": []"#,
        r#""attributes": {"a": 1, "a": 2}"#,
        r#""request-attributes": {"a": 1, "\u0061": 2}"#,
        r#""attributes": {"a": {"b": 1, "b": 2}}"#,
    ] {
        let line = format!(r#"{{"operation": "read", "path": "/", {member}}}"#);
        assert_eq!(
            folder.feed("check --batch -", line).exits(2).json()["decision"],
            "denied",
            "{member}"
        );
    }
}

#[test]
fn a_space_after_a_comma_is_no_part_of_a_group() {
    let folder = Folder::with_config(&gate("g", "groups", "any = ['b']", ""));
    let ran = folder::run(folder.command("matrix --format csv --subject").arg("ann:a, b"), b"");
    ran.prints(&["read"]);
}

#[test]
fn a_server_setting_that_cannot_count_is_named() {
    let load = |keys: &str| {
        Folder::with_config(&format!("{}[server]\n{keys}", answering("open", "granted", "")))
            .run("check read /")
    };
    load("forward-auth.methods = { put = 'update', PUT = 'read' }")
        .fails_with(&["PUT is given two"]);
    for (keys, warning) in [
        ("client-timeout = '2h'", "cut to its limit"),
        ("forward-auth.request-attributes.method = 'X-M'", "this header is not read"),
        ("forward-auth = { target = 'request', uri-header = 'X-U' }", "`uri-header` is not read"),
    ] {
        assert_mentions(load(keys).exits(0).stderr, &["gatehost.toml:", warning]);
    }
}
