//! What a release wrote, or was given, works for good. The files of a released folder never change.

use serde_json::json;

use crate::support::folder::Folder;
use crate::support::repository;

fn copy_of(version: &str) -> Folder {
    let folder = Folder::new();
    let files = repository().join("tests/compatibility").join(version).join(".");
    let copied =
        std::process::Command::new("cp").arg("-R").arg(files).arg(folder.path("")).status();
    assert!(copied.unwrap().success());
    folder
}

#[test]
fn a_gate_a_configuration_a_policy_and_a_test_of_format_1_work() {
    copy_of("v1").run("test").exits(0).prints(&["8 passed"]);
}

#[test]
fn content_of_format_1_opens_whole() {
    let folder = copy_of("v1");
    for site in ["/site", "/json/site"] {
        let run = |command: &str, below: &str| {
            folder.run(&format!("{command} --user carol --group editors {site}{below}")).exits(0)
        };
        assert_eq!(run("ls", "").stdout, format!("{site}/zebra\n{site}/aardvark\n"));
        run("get", "").prints(&["Grüße, 世界"]);
        let zebra = json!({"owner": "bob", "salary": 9_007_199_254_740_993_i64, "ratio": 0.5, "open": true, "tags": ["a", "b"]});
        assert_eq!(run("get --json", "/zebra").json(), zebra);
    }
    folder.run("set --user bob /site/zebra open:=false").exits(0);
}

#[test]
fn every_key_and_kind_of_policy_of_the_second_release_works() {
    copy_of("v2").run("test").exits(0).prints(&["7 passed"]);
}

#[test]
fn a_manifest_of_format_1_a_package_and_slings_json_open_whole() {
    let folder = copy_of("v2");
    let manifest = &folder.run("inspect probe.wasm --json").exits(0).json()["manifest"];
    let written = folder.read("gate.toml");
    let keys = written
        .lines()
        .take_while(|line| !line.starts_with('['))
        .filter_map(|line| line.split_once(" = "));
    assert_eq!(keys.filter(|(key, _)| !manifest[key].is_null()).count(), 17);
    assert_eq!(
        (&manifest["version"], &manifest["settings"]["required"]),
        (&json!("1.2.3"), &json!(["can"]))
    );
    let get = |path: &str| {
        folder.run(&format!("get --json --user ann --group staff {path}")).exits(0).json()
    };
    assert_eq!(
        get("/site"),
        json!({"jcr:primaryType": "sling:Folder", "title": "Grüße", "visits": 7, "tags": ["a", "b"]})
    );
    assert_eq!(get("/json/page"), json!({"jcr:reference:owner": "/home/ann", "title": "New"}));
}
