//! Cases from Oak and Sling.

use std::fs;

use super::*;

/// Runs scenarios in JSON Lines through the component, and returns how many checks they had.
fn run(scenarios: &str) -> usize {
    let (mut count, mut differences) = (0, Vec::new());
    for scenario in scenarios.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let mut tree = json!({});
        for (path, values) in scenario["content"].as_object().unwrap() {
            let node = path.split('/').skip(1).fold(&mut tree, |node, name| &mut node[name]);
            *node = if node.is_null() { json!({}) } else { node.take() };
            node.as_object_mut().unwrap().extend(values.as_object().unwrap().clone());
        }
        let host = |settings| {
            over(
                &tree.to_string(),
                acl(scenario["repoinit"].as_str().unwrap(), settings).reads(".*").log(0),
            )
        };
        let mut settings = scenario.get("settings").cloned().unwrap_or(json!({}));
        let direct = host(settings.clone());
        (settings["jcrPath"], settings["checkpath.prefix"]) = (json!("/"), json!("/"));
        let by_path = host(settings);

        for check in scenario["checks"].as_array().unwrap() {
            let groups =
                check["groups"].as_array().unwrap().iter().map(|group| group.as_str().unwrap());
            let subject = Subject::user(check["user"].as_str().unwrap()).with_groups(groups);
            let (operation, path) = (
                check["operation"].as_str().unwrap().parse().unwrap(),
                check["path"].as_str().unwrap(),
            );
            let host = if check["by-path"] == true { &by_path } else { &direct };
            let decision = match check["value"].as_str() {
                Some(name) => host.check_value(&subject, operation, path, name),
                None => host.check(&subject, operation, path),
            };
            count += 1;
            if decision.is_granted() != (check["expect"] == "granted") || decision.fault().is_some()
            {
                differences.push(format!("{}: {check}: {decision}", scenario["id"]));
            }
        }
    }
    assert!(
        differences.is_empty(),
        "{} of {count} differ:\n{}",
        differences.len(),
        differences[..differences.len().min(30)].join("\n")
    );
    count
}

#[test]
#[ignore = "needs the cases in GATEHOST_CASES"]
fn every_outside_check_gets_the_expected_answer() {
    assert!(run(&fs::read_to_string(outside_cases().join("acl.jsonl")).unwrap()) >= 644);
}

#[test]
#[ignore = "needs the cases in GATEHOST_CASES"]
fn every_outside_script_parses() {
    let files =
        fs::read_dir(outside_cases().join("repoinit")).unwrap().map(|entry| entry.unwrap().path());
    let scripts: Vec<_> =
        files.filter(|file| file.extension().is_some_and(|kind| kind == "txt")).collect();
    assert!(scripts.len() >= 19);
    for script in scripts {
        folder::run(Folder::new().command("acl parse").arg(script), b"").exits(0);
    }
}

#[test]
#[ignore = "needs Java and Maven"]
fn random_policies_get_the_answers_of_the_real_oak() {
    let scenarios = std::env::var("OAK_SCENARIOS").unwrap_or("450".into());
    let mut oak = std::process::Command::new(repository().join("tests/peers/java/run"));
    let ran = folder::run(oak.args(["gatehost.peers.OakCases", &scenarios]), b"");
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    assert_eq!(run(&ran.stdout), scenarios.parse::<usize>().unwrap() * 240);
}
