//! JSON carries exactly what is stored, and all other output is safe to look at.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use serde_json::json;

use crate::support::folder::{self, Folder};
use crate::verify::gate;

/// These may stand in a path.
const UNSEEN: &str = "\u{202E}\u{200F}\u{200B}\u{2028}\u{E0041}";
const CONTROLS: &str = "\u{1b}[2J\u{7f}\u{9b}\r";

fn hostile() -> Folder {
    let content =
        format!("[[provider]]\nroot = '/'\njson = 'c.json'\n[[provider]]\nroot = '/r{UNSEEN}'\n");
    let acl = gate(
        "a\u{200F}",
        "acl",
        "policy = { file = \"p\\u001b[2J\" }, administrativePrincipals = ['admin']",
        "",
    );
    let folder = Folder::with_config(&(content + &acl));
    let entry = format!("allow jcr:read for everyone, \"g{UNSEEN}\u{1b}[2J\"");
    folder.write("p\u{1b}[2J", format!("set ACL on /\n{entry}\nend"));
    folder.write(
        "c.json",
        json!({ format!("a{UNSEEN}"): { format!("v{UNSEEN}"): CONTROLS } }).to_string(),
    );
    let test = format!(
        "[[expect]]\nname = {}\nwho = 'anonymous'\nsubtree = '/'\nnothing = true",
        json!(CONTROLS).to_string().replace('\u{7f}', "\\u007f")
    );
    folder.write("t\u{1b}[2J.test.toml", test);
    folder
}

#[test]
fn no_command_shows_a_character_that_could_mislead() {
    let (folder, path) = (hostile(), format!("/a{UNSEEN}"));
    let root = format!("/r{UNSEEN}");
    for arguments in [
        &["ls", "/"][..],
        &["find", "/"],
        &["get", &path],
        &["get", &format!("{path}/missing")],
        &["set", &path, "x=1"],
        &["check", "read", &path],
        &["explain", "read", &root],
        &["test"],
        &["lint"],
        &["matrix"],
        &["matrix", "--format", "csv"],
        &["matrix", "--format", "html"],
        &["acl", "policies", "--user", "admin", "/"],
        &["acl", "policies", &path],
        &["acl", "parse", "p\u{1b}[2J"],
        &["acl", "parse", "c.json"],
        &["inspect", "t\u{1b}[2J.test.toml"],
        &["check", "--config", "c.json", "read", "/"],
        &["init", &format!("new{UNSEEN}")],
    ] {
        for flags in [&[][..], &["--json"]] {
            let mut command = folder.command("");
            let ran =
                folder::run(command.args(arguments).args(flags).env("CLICOLOR_FORCE", "1"), b"");
            let all = ran.stdout + &ran.stderr;
            assert!(!all.is_empty() && !all.contains("\u{1b}[2J"), "{arguments:?}: {all:?}");
            let is_raw = |found| UNSEEN.contains(found) || "\u{7f}\u{9b}\r".contains(found);
            assert!(!all.contains(is_raw), "{arguments:?}: {all:?}");
        }
    }
}

#[test]
fn json_has_every_character() {
    let (folder, path) = (hostile(), format!("/a{UNSEEN}"));
    assert_eq!(folder.run("ls --json /").json(), json!([path]));
    let values = folder::run(folder.command("get --json").arg(&path), b"").json();
    assert_eq!(values, json!({ format!("v{UNSEEN}"): CONTROLS }));
    assert_eq!(folder.run("test --json").json()["results"][0]["name"], CONTROLS);
    let matrix =
        folder::run(folder.command("matrix --json --user").args([CONTROLS, &path]), b"").json();
    assert_eq!(
        (&matrix["subjects"][0], &matrix["rows"][0]["path"]),
        (&json!(CONTROLS), &json!(path))
    );
}

#[test]
fn a_files_name_need_not_be_utf_8_and_a_cell_may_be_wide() {
    let folder = Folder::new();
    folder::run(folder.command("init --json").arg(OsStr::from_bytes(b"d\xff")), b"").exits(0);
    let long = format!("allow jcr:read for {}\nallow jcr:read for a", "x".repeat(70_000));
    let demo = Folder::demo();
    demo.write("policy.repoinit", format!("set ACL on /wiki\n{long}\nend"));
    demo.run("acl policies --user admin /wiki").exits(0);
}

#[test]
fn no_cell_is_a_formula_whichever_the_separator() {
    let folder = Folder::with_config(&format!(
        "[[provider]]\nroot = '/'\njson = 'c.json'\n{}",
        gate("g", "owner", "value = 'o'", "")
    ));
    let names = ["a;=1+1", "a,b; +1", "a;\"=1", "a\";@x;-1", "b;＝1"];
    let content: serde_json::Value =
        names.iter().map(|name| (*name, json!({"o": "=u;=v"}))).collect();
    folder.write("c.json", content.to_string());
    let csv = folder.run("matrix --format csv --user =u;=v").exits(0).stdout;
    for separator in [b',', b';'] {
        let mut reader = csv::ReaderBuilder::new();
        reader.delimiter(separator).has_headers(false).flexible(true);
        let rows: Vec<_> =
            reader.from_reader(csv.as_bytes()).into_records().map(Result::unwrap).collect();
        assert!(rows.len() > 3);
        for cell in rows.iter().flatten() {
            assert!(
                !cell.trim_start().starts_with(['=', '+', '-', '@', '＝']),
                "{cell:?} in {csv}"
            );
        }
    }
}

#[test]
fn a_complaint_about_an_argument_is_safe_to_look_at() {
    let refused = Folder::new().run("check --\u{202E}x\u{3164}").exits(2);
    crate::support::assert_mentions(refused.stderr, &["--\\u{202e}x\\u{3164}"]);
}
