//! Every kind of file at a large size and at ten times that, through the command. Work that grows
//! with the square of the size would show as a ratio near 100.

use std::fs;
use std::process::{Command, Stdio};

use crate::measure::{time, timed, verdict};

/// Sorting and cache misses make linear work cost somewhat more than ten times as much.
const MOST: f64 = 15.0;

/// A command that is stopped then has missed by far.
const LONGEST_SECONDS: u32 = 15;

const OPEN: &str = "[[gate]]\nname = 'open'\ncomponent = 'builtin:fixed'\ncontext = 'application'\nsettings.answer = 'granted'\n";
const ACL: &str = "[[gate]]\nname = 'acl'\ncomponent = 'builtin:acl'\ncontext = 'application'\nmemory = '512MiB'\nstartup-timeout = '60s'\nsettings = { policy.file = 'p', administrativePrincipals = ['admin'] }\n";
const CONTENT: &str = "[[provider]]\nroot = '/'\njson = 'c.json'\n";

struct Kind {
    name: &'static str,
    size: usize,
    /// Each file's name and text.
    files: fn(usize) -> Vec<(&'static str, String)>,
    commands: &'static [&'static str],
}

/// `line` so many times, with its number in place of `#`.
fn lines(count: usize, line: &str) -> String {
    (0..count).map(|number| line.replace('#', &number.to_string())).collect()
}

fn with_policy(policy: String) -> Vec<(&'static str, String)> {
    let changed = format!("{policy}\nset ACL on /new\nallow jcr:read for new\nend");
    let other = ACL.replace("'p'", "'q'");
    vec![("gatehost.toml", ACL.into()), ("p", policy), ("old.toml", other), ("q", changed)]
}

fn with_content(members: String) -> Vec<(&'static str, String)> {
    let (config, content) = (format!("{CONTENT}{OPEN}"), format!("{{{members}\"last\": {{}}}}"));
    vec![("gatehost.toml", config.clone()), ("old.toml", config), ("c.json", content)]
}

const ON_CONFIGURATION: &[&str] =
    &["check read /s1", "lint", "matrix", "matrix --against gatehost.toml"];
const ON_POLICY: &[&str] = &[
    "check read /s1",
    "lint",
    "matrix --against old.toml --subject :",
    "acl policies --user admin --principal g1",
    "acl allow --user admin /s1 more jcr:read",
];
const ON_CONTENT: &[&str] = &[
    "find /",
    "get /",
    "lint",
    "matrix",
    "matrix --against old.toml",
    "import --replace c.json c.db",
    "unset --all /",
    "rm /last",
];

#[rustfmt::skip]
const KINDS: &[Kind] = &[
    Kind { name: "Expectations", size: 10_000, commands: &["test --junit out.xml"], files: |size| {
        vec![("gatehost.toml", OPEN.into()), ("a.test.toml", lines(size, "[[expect]]\nname = 'alike'\nwho = 'anonymous'\npath = '/a#'\nonly = 'read,create,update,delete,execute,order-children'\n"))]
    } },
    Kind { name: "Subjects of tests", size: 2_000, commands: &["test", "matrix --json"], files: |size| {
        let tests = lines(size, "subjects.u#.groups = 'g#'\n") + &lines(size, "[[expect]]\nwho = 'u#'\npath = '/a'\ngranted = 'read'\n");
        vec![("gatehost.toml", OPEN.into()), ("a.test.toml", tests)]
    } },
    Kind { name: "Gates", size: 1_000, commands: ON_CONFIGURATION, files: |size| {
        vec![("gatehost.toml", lines(size, &format!("{}path = '/s#(/.*)?'\n", OPEN.replace("open", "g#"))))]
    } },
    Kind { name: "Providers", size: 100, commands: ON_CONFIGURATION, files: |size| {
        vec![("gatehost.toml", lines(size, &CONTENT.replace("'/'", "'/s#'")) + OPEN), ("c.json", r#"{"a": {}}"#.into())]
    } },
    Kind { name: "ACLs", size: 5_000, commands: ON_POLICY, files: |size| {
        with_policy(lines(size, "set ACL on /s#\nallow jcr:read for g#\nend\n"))
    } },
    Kind { name: "Entries of one ACL", size: 5_000, commands: ON_POLICY, files: |size| {
        with_policy(format!("set ACL on /s1\n{}end", lines(size, "allow jcr:read for g#\n")))
    } },
    Kind { name: "Restricted entries of one group", size: 500, commands: ON_POLICY, files: |size| {
        with_policy(format!("set ACL on /s1\n{}end", lines(size, "allow jcr:read for g1 restriction(rep:glob, /a#)\n")))
    } },
    Kind { name: "Members of a group", size: 5_000, commands: ON_POLICY, files: |size| {
        with_policy(format!("create group g1\n{}", lines(size, "create user u#\nadd u# to group g1\n")))
    } },
    Kind { name: "Children of a resource", size: 20_000, commands: ON_CONTENT, files: |size| {
        with_content(lines(size, "\"s#\": {\"title\": \"A page\"},\n"))
    } },
    Kind { name: "Values of a resource", size: 10_000, commands: ON_CONTENT, files: |size| {
        with_content(lines(size, "\"v#\": 1.50,\n"))
    } },
    Kind { name: "Lines of a batch", size: 20_000, commands: &["check --batch lines"], files: |size| {
        vec![("gatehost.toml", OPEN.into()), ("lines", lines(size, "{\"user\": \"u#\", \"operation\": \"read\", \"path\": \"/a#\"}\n"))]
    } },
];

/// Each run is on fresh files. A short one is the best of two.
fn measure(kind: &Kind, size: usize, command: &str) -> f64 {
    let once = || {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in (kind.files)(size) {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let mut gatehost = Command::new("timeout");
        gatehost.args([&LONGEST_SECONDS.to_string(), env!("CARGO_BIN_EXE_gatehost")]);
        gatehost.args(command.split(' ')).current_dir(folder.path()).stdout(Stdio::null());
        let (output, nanoseconds) = timed(|| gatehost.output().unwrap());
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            !errors.contains("error:") && output.status.code().is_some(),
            "{command}: {errors}"
        );
        nanoseconds
    };
    let first = once();
    if first < 2e9 { first.min(once()) } else { first }
}

pub fn run() {
    for kind in KINDS {
        for command in kind.commands {
            let [usual, tenfold] =
                [kind.size, 10 * kind.size].map(|size| measure(kind, size, command));
            let ratio = tenfold / usual;
            println!(
                "{}, {} and ten times that, `{command}`: {} and {}; {ratio:.1} times, {}",
                kind.name,
                kind.size,
                time(usual),
                time(tenfold),
                verdict(ratio <= MOST && tenfold < f64::from(LONGEST_SECONDS) * 1e9)
            );
        }
    }
}
