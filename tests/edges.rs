//! Stated limits that no other test is about: at each, and just past it.

use gatehost::{Operation, Subject};
use serde_json::json;

use crate::support::folder::Folder;
use crate::support::*;

#[test]
fn a_batch_line_has_a_mebibyte() {
    let request = r#"{"operation": "read", "path": "/public"}"#;
    let line = |bytes: usize| format!("{request}{}\n", " ".repeat(bytes - request.len()));
    let input = line(1 << 20) + &line((1 << 20) + 1) + request;
    let answers = Folder::demo().feed("check --batch -", input).exits(2).json_lines();
    let decisions: Vec<_> = answers.iter().map(|answer| &answer["decision"]).collect();
    assert_eq!(decisions, ["granted", "denied", "granted"]);
    assert_mentions(&answers[1]["error"], &["limit of 1 MiB"]);
}

#[test]
fn a_settings_file_has_64_mebibytes() {
    let folder = Folder::demo();
    std::fs::File::create(folder.path("policy.repoinit")).unwrap().set_len((64 << 20) + 1).unwrap();
    folder.run("check read /public").fails_with(&["policy.repoinit", "limit of 64 MiB"]);
}

#[test]
fn the_name_of_a_value_has_4096_bytes() {
    let host = host_of([application("open", always("granted"))]);
    let reads = |bytes| {
        host.check_value(&Subject::anonymous(), Operation::Read, "/", &"n".repeat(bytes))
            .is_granted()
    };
    assert_eq!([4096, 4097].map(reads), [true, false]);
}

#[test]
fn a_condition_handles_a_mebibyte_of_text_and_256_bytes_of_pattern() {
    let folder = Folder::demo();
    let content = |bytes| json!({"public": {"text": "x".repeat(bytes)}}).to_string();
    let like = |bytes| format!("find /public value('text')LIKE'{}'", "%".repeat(bytes));
    folder.write("content.json", content(1 << 20));
    folder.run(&like(256)).exits(0).prints(&["/public"]);
    folder.run(&like(257)).fails_with(&["too complex"]);
    folder.write("content.json", content((1 << 20) + 1));
    folder.run(&like(1)).fails_with(&["too big"]);
}
