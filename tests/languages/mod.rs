//! Gates in every language, built by `gatehost build`. These tests need the toolchains.

mod authoring;
mod conformance;
mod libraries;
mod misnamed;
mod staleness;

use crate::support::folder::{self, Folder};
use crate::support::*;

macro_rules! in_every_language {
    ($($test:ident),+) => {$(
        mod $test {
            crate::languages::in_every_language!(@ $test: rust, python, js, go, c);
        }
    )+};
    (@ $test:ident: $($language:ident),+) => {$(
        #[test]
        #[ignore = "needs the language's toolchain"]
        fn $language() {
            super::$test(stringify!($language));
        }
    )+};
}
use in_every_language;

impl Folder {
    /// Runs a script with the language's own tools, which `.ci/install` has fetched.
    fn with_tools(&self, script: &str) -> folder::Ran {
        let tools = repository().join("target/tools/python/bin");
        let mut shell = std::process::Command::new("bash");
        shell.args(["-euc", &format!("PATH='{}':$PATH\n{script}", tools.display())]);
        shell.env("CARGO_TARGET_DIR", repository().join("target/samples"));
        folder::run(shell.current_dir(self.path("")), b"")
    }

    /// The native test and the type check, as the project's README has them.
    fn passes_its_own_tools(&self) {
        let said = self
            .with_tools(crate::manual::blocks(&self.read("README.md"), "sh")[1])
            .exits(0)
            .stdout;
        let has_run_a_test =
            ["1 passed", "# pass 1", "ok  \tgate", "\nok\n"].iter().any(|sign| said.contains(sign));
        assert!(has_run_a_test, "{said}");
    }

    pub fn replace_in(&self, file: &str, old: &str, new: &str) {
        assert_mentions(self.read(file), &[old]);
        self.write(file, self.read(file).replacen(old, new, 1));
    }
}

#[test]
#[ignore = "needs every toolchain"]
fn one_chain_mixes_all_five_samples() {
    for gate in ["allow-list", "clearance", "embargo", "four-eyes", "tenant"] {
        built(&format!("sample-gates/{gate}"));
    }
    let folder = Folder::new();
    for (request, status, gate) in [
        ("--user ann read /acme/launch", 0, "tenant"),
        ("--user ann --request-attr address=198.51.100.1 read /acme/launch", 1, "allow-list"),
        ("--user ann read /acme/formula", 1, "clearance"),
        ("--user ann --attr clearance:=3 read /acme/formula", 0, "tenant"),
        ("--user ann read /acme/results", 1, "embargo"),
        ("--user ann --group press-office read /acme/results", 0, "tenant"),
        ("--user ann --group reviewers --value approved update /acme/launch", 1, "four-eyes"),
        ("--user bob --group reviewers --value approved update /acme/launch", 0, "four-eyes"),
        ("--user ann read /bolt", 1, "tenant"),
    ] {
        let address =
            if request.contains("address") { "" } else { "--request-attr address=192.0.2.7" };
        let mut check = folder
            .command(&format!("check --json --attr tenant=acme {address} {request} --config"));
        let ran =
            folder::run(check.arg(repository().join("sample-gates/polyglot/gatehost.toml")), b"");
        assert_eq!(ran.exits(status).json()["gate"], gate, "{request}");
    }
}

#[test]
#[ignore = "needs the tools that .ci/install fetches from npm"]
fn a_gate_from_plain_jco_loads_and_runs() {
    // It has more code than any other gate: on a slow machine, too much for a debug build's 30 s.
    let folder = Folder::with_config(
        "[[gate]]\nname = 'jco'\ncomponent = 'gate.wasm'\ncontext = 'application'\ncompile-time = '300s'",
    );
    let mut jco =
        std::process::Command::new(repository().join("target/tools/node_modules/.bin/jco"));
    jco.arg("componentize")
        .arg(repository().join("tests/conformance/without-sdk.js"))
        .arg("--wit")
        .arg(repository().join("wit"));
    folder::run(jco.arg("--out").arg(folder.path("gate.wasm")), b"").exits(0);
    folder.run("inspect --json --compile-time 300s gate.wasm").exits(0).prints(&["wasi:http/"]);
    folder.run("check --group staff read /a").exits(0);
    assert_eq!(folder.run("check --json read /a").exits(1).json()["cause"], "no-grant");
    // It has no batch export, so the host asks for each path.
    let host = gatehost::Host::from_file(folder.path("gatehost.toml")).unwrap();
    let staff = gatehost::Subject::user("sam").with_groups(["staff"]);
    assert!(
        host.check_many(&staff, gatehost::Operation::Read, &["/a", "/b"])
            .iter()
            .all(gatehost::Decision::is_granted)
    );
}
