//! What `gatehost new` writes, in each language: its size, and what it costs to load and to ask.

use std::process::Command;

use gatehost::{Cache, Component, Context, Host, Operation, Registration};

use crate::measure::{race, resident_mb, time, timed, verdict};
use crate::workload::{self, REQUESTS};

const CALLS: usize = 1_000_000;
/// By how many MB memory may rise after the first tenth of the calls, and still count as flat.
const FLAT_MB: f64 = 1.0;

pub fn run() {
    println!(
        "| Language | Size | Compile | Cached load | Ratio, at least 50 | Resident | After a million calls | Decision |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    for language in ["rust", "c", "js", "go", "python"] {
        let folder = tempfile::tempdir().unwrap();
        for step in [&["new", "--lang", language, "."][..], &["build"]] {
            let mut gatehost = Command::new(env!("CARGO_BIN_EXE_gatehost"));
            gatehost
                .env("CARGO_TARGET_DIR", concat!(env!("CARGO_MANIFEST_DIR"), "/../target/samples"));
            let output = gatehost.args(step).current_dir(&folder).output().unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        }
        println!("| {language} | {} |", measure(folder.path()).join(" | "));
    }
}

fn measure(folder: &std::path::Path) -> Vec<String> {
    let file = folder.join("gate.wasm");
    // From the file's name to a gate that has accepted its settings.
    let load = || {
        Component::from_file(&file)
            .unwrap()
            .gate()
            .cache(Cache::Folder(folder.join("cache")))
            .settings(r#"{"group":"team0"}"#)
            .load()
            .unwrap()
    };
    let compiling = timed(|| drop(load())).1;
    let cached = (0..7).map(|_| timed(load).1).fold(f64::MAX, f64::min);

    let (cases, before) = (workload::granted(5), resident_mb());
    let host = Host::builder()
        .gate(Registration::new("gate", Context::Application, load()))
        .build()
        .unwrap();
    let decide = |turn: usize| {
        let case = &cases[turn % REQUESTS];
        let decision = host.check(&case.subject, Operation::Read, &case.path);
        assert!(
            decision.is_granted() == (case.site == 0) && decision.fault().is_none(),
            "{decision}"
        );
    };
    let resident = [(); 10].map(|()| {
        (0..CALLS / 10).for_each(decide);
        resident_mb() - before
    });
    let rise = resident.iter().fold(0.0, |most: f64, now| most.max(now - resident[0]));
    let granted: Vec<usize> = (0..REQUESTS).filter(|turn| cases[*turn].site == 0).collect();
    let [decision] = race([&mut |turn| decide(granted[turn % granted.len()])]);
    vec![
        format!("{:.2} MB", file.metadata().unwrap().len() as f64 / 1e6),
        time(compiling),
        time(cached),
        format!("{:.0}: {}", compiling / cached, verdict(compiling / cached >= 50.0)),
        format!("{:.1} MB", resident[0]),
        format!("+{rise:.1} MB: {}", verdict(rise <= FLAT_MB)),
        time(decision),
    ]
}
