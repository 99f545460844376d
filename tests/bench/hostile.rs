//! Good gates beside a hostile one, in a process that is stopped and continued throughout.

use std::collections::BTreeMap;
use std::process::Command;
use std::time::{Duration, Instant};

use gatehost::{Host, Operation, Subject};

use crate::measure::verdict;

const LENGTH: Duration = Duration::from_secs(60);
const GOOD_THREADS: usize = 12;
const HOSTILE_THREADS: usize = 4;
const GOOD: &[&str] = &["groups", "acl", "owner", "working", "isolated"];
/// `late` ends in a grant, long after its limit. `fine` is a good request, and keeps the gate in use.
const HOSTILE: &[&str] = &["fine", "spin", "late", "leak", "flood", "panic", "deep"];

fn config() -> String {
    let gate = |name: &str, component: &str, rest: &str| {
        format!(
            "[[gate]]\nname = '{name}'\ncontext = 'application'\npath = '/{name}/.*'\ncomponent = '{component}'\n{rest}\n"
        )
    };
    let work = |rounds| "recurse 2000;".repeat(rounds);
    let hostile = format!(
        "timeout = '20ms'\nlog = '1KiB'\n[gate.settings]\ncan = 'yes'\n'/hostile/spin' = 'spin'\n'/hostile/late' = '{}yes'\n'/hostile/leak' = 'leak 100000000'\n'/hostile/flood' = 'flood x'\n'/hostile/panic' = 'panic'\n'/hostile/deep' = 'recurse 100000000'",
        work(20_000)
    );
    [
        "[[provider]]\nroot = '/'\nsqlite = 'content.db'\n".into(),
        gate("groups", "builtin:groups", "settings.any = ['staff']"),
        gate("acl", "builtin:acl", r#"settings.policy = "set ACL on /acl\nallow jcr:read for staff restriction(rep:ntNames, page)\nend""#),
        gate("owner", "builtin:owner", "settings.value = 'owner'"),
        gate("working", "probe.wasm", &format!("settings.can = '{}yes'", work(250))),
        gate("isolated", "probe.wasm", "settings.can = 'yes'\nisolation = 'subject'"),
        gate("hostile", "probe.wasm", &hostile),
    ]
    .concat()
}

fn host(folder: &std::path::Path) -> Host {
    let content =
        r#"{"acl": {"page": {"jcr:primaryType": "page"}}, "owner": {"page": {"owner": "ann"}}}"#;
    let database = gatehost::SqliteProvider::open(folder.join("content.db")).unwrap();
    database.import(&gatehost::JsonProvider::from_text(content).unwrap()).unwrap();
    std::fs::write(folder.join("probe.wasm"), include_bytes!("../fixtures/probe.wasm")).unwrap();
    std::fs::write(folder.join("gatehost.toml"), config()).unwrap();
    Host::from_file(folder.join("gatehost.toml")).unwrap()
}

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    let host = host(folder.path());
    let own = std::process::id();
    let throttle = format!(
        "while [ -e gatehost.toml ] && kill -STOP {own}; do sleep 0.15; kill -CONT {own}; sleep 0.05; done"
    );
    let mut throttler =
        Command::new("sh").args(["-c", &throttle]).current_dir(folder.path()).spawn().unwrap();
    let start = Instant::now();
    let ask = |thread: usize| {
        let (mut random, mut outcomes) = (fastrand::Rng::with_seed(thread as u64), Vec::new());
        while start.elapsed() < LENGTH {
            let (user, path) = match thread {
                ..GOOD_THREADS => ("ann".into(), format!("/{}/page", random.choice(GOOD).unwrap())),
                _ => (
                    format!("u{}", random.u32(..)),
                    format!("/hostile/{}", random.choice(HOSTILE).unwrap()),
                ),
            };
            let subject = Subject::user(user)
                .with_groups(["staff"])
                .with_attribute("visit", random.i64(0..100));
            let decision = host.check(&subject, Operation::Read, &path);
            outcomes.push((
                path,
                decision.fault().map_or(decision.cause().name(), |fault| fault.kind().name()),
            ));
        }
        outcomes
    };
    let mut counts = BTreeMap::<_, usize>::new();
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..GOOD_THREADS + HOSTILE_THREADS)
            .map(|thread| scope.spawn(move || ask(thread)))
            .collect();
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap())
            .for_each(|outcome| *counts.entry(outcome).or_default() += 1);
    });
    drop(folder);
    throttler.wait().unwrap();

    counts.iter().for_each(|((path, outcome), count)| println!("{path}: {count} {outcome}"));
    let granted = gatehost::Cause::Grant.name();
    let is_bad = |path: &str| path.starts_with("/hostile/") && path != "/hostile/fine";
    let wrong = counts.iter().filter(|((path, outcome), _)| is_bad(path) == (*outcome == granted));
    let wrong: usize = wrong.map(|(_, count)| count).sum();
    println!(
        "Good requests denied, and hostile ones granted: {wrong}; none: {}",
        verdict(wrong == 0)
    );
    assert_eq!(wrong, 0);
}
