//! Commits: private until made, atomic, and never a lost update.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use gatehost::AccessErrorKind::{Conflict, Denied};
use gatehost::Operation::Update;
use gatehost::{Value, Values};
use serde_json::json;

use super::*;

over_both_providers! {
    fn changes_are_private_until_committed_and_gone_once_reverted(kind: Kind) {
        let store = kind.store(CONTENT);
        let (host, before) = (store.host([]), store.dump());
        let mut resolver = as_alice(&host);
        resolver.set("/docs", "title", "New").unwrap();
        assert_eq!(shown(&resolver, "/docs"), r#"{"title":"New"}"#);
        assert_eq!(dump(&as_alice(&host)), before);
        resolver.revert();
        resolver.commit().unwrap();
        assert_eq!((dump(&resolver), store.dump()), (before.clone(), before));
    }

    fn what_is_stored_is_what_the_resolver_showed_after_any_changes(kind: Kind) {
        let store = kind.store(CONTENT);
        let (mut resolver, mut random) = (as_alice(&store.host([])), fastrand::Rng::with_seed(4));
        let mut accepted = 0;
        for round in 0..40 {
            for _ in 0..12 {
                let mut name = || ["a", "a-b", "docs", "é"][random.usize(..4)];
                let (segments, child) = ([name(), name(), name()], name());
                let path = format!("/{}", segments[..random.usize(..4)].join("/"));
                let outcome = match random.u8(..9) {
                    0..4 => resolver.create(&path, [("round", round)]),
                    4 => resolver.set(&path, "big", Value::from_json("123456789012345678901234567890").unwrap()),
                    5 => resolver.clear(&path),
                    6 => resolver.delete(&path),
                    _ => resolver.order(&path, [child]),
                };
                accepted += usize::from(outcome.is_ok());
            }
            let shown = dump(&resolver);
            resolver.commit().unwrap();
            assert_eq!(store.dump(), shown, "round {round}");
        }
        assert!(accepted > 100, "{accepted}");
    }

    fn writers_that_conflict_get_an_error_and_others_do_not(kind: Kind) {
        type Edit = fn(&mut Resolver) -> Result<(), AccessError>;
        let cases: [(Edit, Edit, bool); 7] = [
            (|r| r.set("/docs/z", "count", 2), |r| r.set("/docs/z", "count", 3), true),
            (|r| r.delete("/docs/z"), |r| r.set("/docs/z", "count", 3), true),
            (|r| r.create("/docs/a/deep/new", Values::new()), |r| r.delete("/docs/a"), true),
            (|r| r.create("/new", [("by", 1)]), |r| r.create("/new", [("by", 2)]), true),
            (|r| r.order("/docs", ["a"]), |r| r.order("/docs", ["secret"]), true),
            (|r| r.set("/docs/z", "count", 2), |r| r.set("/docs/a", "count", 3), false),
            (|r| r.create("/docs/b", Values::new()), |r| r.create("/docs/c", Values::new()), false),
        ];
        for (number, (first_edit, second_edit, conflicts)) in cases.into_iter().enumerate() {
            let store = kind.store(CONTENT);
            let (mut first, mut second) = (as_alice(&store.host([])), as_alice(&store.host([])));
            second.set("/docs-old", "touched", true).unwrap();
            first_edit(&mut first).and(second_edit(&mut second)).and_then(|()| first.commit()).unwrap();
            let after_first = store.dump();
            assert_eq!(second.commit().err().map(|error| error.kind()), conflicts.then_some(Conflict), "case {number}");
            assert_eq!(store.dump() == after_first, conflicts, "case {number}");
        }
    }

    fn counting_from_several_threads_loses_no_update(kind: Kind) {
        let store = kind.store(CONTENT);
        let increment = |resolver: &mut Resolver| {
            let count = resolver.get("/docs/z")?.unwrap().get("count").unwrap().as_i64().unwrap();
            resolver.set("/docs/z", "count", count + 1)?;
            resolver.commit()
        };
        std::thread::scope(|scope| {
            for host in [store.host([]), store.host([])].into_iter().flat_map(|host| [host.clone(), host]) {
                scope.spawn(move || (0..15).for_each(|_| {
                    while let Err(error) = increment(&mut as_alice(&host)) {
                        assert_eq!(error.kind(), Conflict, "{error:?}");
                    }
                }));
            }
        });
        assert_mentions(store.dump().join("\n"), &[r#""count":61"#]);
    }

    fn a_grant_that_is_withdrawn_before_the_commit_no_longer_counts(kind: Kind) {
        let store = kind.store(CONTENT);
        let gate = probe(json!({"can": "exists /docs-old"})).reads(".*").load().unwrap();
        let mut resolver = as_alice(&store.host([application("flag", gate).operations([Update]).final_operations([Update])]));
        resolver.set("/docs", "title", "New").unwrap();
        let mut other = as_alice(&store.host([]));
        other.delete("/docs-old").and_then(|()| other.commit()).unwrap();
        refused(resolver.commit(), Denied);
    }

    fn a_process_killed_during_commits_leaves_a_whole_store(kind: Kind) {
        // The test runs itself as that process.
        if let Some(folder) = std::env::var_os("COMMIT_FOREVER_IN") {
            commit_forever(&Host::builder().mount(kind.mount(folder.as_ref(), "/")).build().unwrap());
        }
        let store = kind.store(&format!(r#"{{"first": {{"n": 0}}, "bulk": {{"text": "{}"}}, "last": {{"n": 0}}}}"#, "x".repeat(20_000)));
        let (name, mut random, mut reached) = (std::thread::current().name().unwrap().to_owned(), fastrand::Rng::with_seed(9), 0);
        for _ in 0..40 {
            let mut writer = Command::new(std::env::current_exe().unwrap());
            writer.args(["--exact", &name, "--nocapture"]).env("COMMIT_FOREVER_IN", store.folder.path(""));
            let mut writer = writer.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
            let mut said = BufReader::new(writer.stderr.take().unwrap()).lines();
            assert_eq!(said.next().unwrap().unwrap(), "committing");
            std::thread::sleep(std::time::Duration::from_micros(random.u64(..15_000)));
            writer.kill().and_then(|()| writer.wait()).unwrap();

            let resolver = as_alice(&store.host([]));
            let count = counter(&resolver, "/first");
            assert!(count > reached && count == counter(&resolver, "/last"));
            assert_eq!(listed(resolver.children("/last")), [format!("/last/{count}")]);
            reached = count;
        }
    }
}

fn counter(resolver: &Resolver, path: &str) -> i64 {
    resolver.get(path).unwrap().unwrap().get("n").unwrap().as_i64().unwrap()
}

fn commit_forever(host: &Host) -> ! {
    let mut resolver = as_alice(host);
    let mut commit = || {
        let count = counter(&resolver, "/first") + 1;
        resolver.set("/first", "n", count)?;
        resolver.delete("/last")?;
        resolver.create("/last", [("n", count)])?;
        resolver.create(format!("/last/{count}"), Values::new())?;
        resolver.commit()
    };
    commit().unwrap();
    eprintln!("committing");
    loop {
        commit().unwrap();
    }
}
