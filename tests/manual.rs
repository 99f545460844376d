//! The manual says what is so.

use std::fs;
use std::net::TcpListener;
use std::path::Path;
use std::process::Command;

use crate::support::folder::{self, Folder, Ran};
use crate::support::repository;

#[test]
fn every_test_that_the_threat_model_names_exists() {
    let page = page("docs/threat-model.md");
    let named: Vec<_> =
        page.split('`').skip(1).step_by(2).filter_map(|code| code.rsplit_once("::")).collect();
    assert!(named.len() > 30);
    for (module, test) in named {
        let module = module.replace("::", "/");
        let source = fs::read_to_string(repository().join(format!("tests/{module}.rs"))).unwrap();
        assert!(source.contains(&format!("fn {test}(")), "{module}::{test}");
    }
}

#[test]
fn the_authors_page_shows_what_new_writes() {
    let page = page("docs/writing-a-gate.md");
    for kind in ["rs", "py", "js", "ts", "go", "c"] {
        let source =
            fs::read_to_string(repository().join(format!("host/embedded/new/gate.{kind}")))
                .unwrap();
        assert!(page.contains(source.split("\n#[test]").next().unwrap()), "gate.{kind}");
    }
}

pub fn page(name: &str) -> String {
    fs::read_to_string(repository().join(name)).unwrap()
}

pub fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// Runs a script in a fresh demo. A server that it starts gets a free port, and is stopped after.
fn follow(script: &str) -> Ran {
    let folder = Folder::demo();
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let serving =
        format!("gatehost serve --listen {address} >/dev/null 2>&1 & trap 'kill $!' EXIT");
    let patient = format!(
        "curl --fail --noproxy '*' --retry 60 --retry-delay 1 --retry-connrefused {address}"
    );
    let script =
        script.replace("gatehost serve &", &serving).replace("curl localhost:8181", &patient);
    let programs = Path::new(env!("CARGO_BIN_EXE_gatehost")).parent().unwrap().display();
    let mut shell = Command::new("bash");
    shell
        .args(["-euc", &format!("PATH='{programs}':$PATH\n{script}")])
        .current_dir(folder.path("."));
    folder::run(&mut shell, b"").exits(0)
}

#[test]
fn the_commands_of_the_manual_succeed() {
    for name in ["acl", "content", "verifying"] {
        let page = page(&format!("docs/{name}.md"));
        let without_git = blocks(&page, "sh").into_iter().filter(|block| !block.contains("git:"));
        assert_ne!(follow(&without_git.collect::<String>()).stdout, "");
    }
}

#[test]
#[ignore = "needs curl, git, and the Python toolchain"]
fn the_commands_that_need_tools_succeed() {
    follow(blocks(&page("docs/serving.md"), "sh")[0]).prints(&[r#"{"decision":true}"#]);
    follow(blocks(&page("docs/serving.md"), "sh")[1]);
    let commit =
        "git init -q; git add .; git -c user.name=T -c user.email=t@example.org commit -qm demo";
    follow(&format!("{commit}\n{}", blocks(&page("docs/verifying.md"), "sh")[1]))
        .prints(&["Nobody"]);
    follow(blocks(&page("docs/writing-a-gate.md"), "sh")[0]).prints(&["granted"]);
}

#[test]
fn the_files_of_the_manual_load() {
    let toml = |name: &str| blocks(&page(&format!("docs/{name}.md")), "toml")[0].to_owned();
    let folder = Folder::demo();
    folder.write("manual.test.toml", toml("verifying"));
    folder.run("test manual.test.toml").exits(0);
    folder.write("gatehost.toml", toml("configuration") + &toml("acl") + &toml("serving"));
    folder.run("check --user ann --group editors update /content").exits(0);
}

#[test]
fn the_readme_shows_a_real_gate_and_its_real_explanation() {
    let readme = page("README.md");
    assert!(page("host/embedded/new/gate.rs").contains(blocks(&readme, "rust,ignore")[0]));
    assert!(page("host/embedded/new/gatehost.toml").contains(blocks(&readme, "toml")[1]));
    let (command, output) = blocks(&readme, "console")[0].split_once('\n').unwrap();
    assert_eq!(Folder::demo().run(command.strip_prefix("$ gatehost").unwrap()).stdout, output);
}

#[test]
fn the_readmes_operator_tries_a_gate_in_the_shadow() {
    let gate = repository().join("host/stock/groups.wasm");
    let readme = page("README.md");
    let steps = blocks(&readme, "sh").into_iter().find(|block| block.contains("gatehost add"));
    follow(&format!("GATE='{}'\n{}", gate.display(), steps.unwrap())).prints(&[
        "trial (shadow)  ",
        "as a veto it would deny",
        "granted: gate \"public\"",
    ]);
}

#[test]
fn the_embedders_page_opens_with_the_example_that_runs() {
    let embedding = page("docs/embedding.md");
    assert!(page("host/examples/embed.rs").ends_with(blocks(&embedding, "rust")[0]));
}

#[test]
fn every_link_between_pages_leads_to_a_file_and_a_heading() {
    let pages = repository().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for file in pages
        .filter(|file| file.extension().unwrap() == "md")
        .chain(["README.md", "CONTRIBUTING.md", "SECURITY.md"].map(|name| repository().join(name)))
    {
        let text = fs::read_to_string(&file).unwrap();
        let prose: String = text.split("```").step_by(2).collect();
        let links = prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (name, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if name.is_empty() { file.clone() } else { file.with_file_name(name) };
            let is_anchor = |line: &str| {
                let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                line.starts_with('#')
                    && words.replace(|letter: char| !letter.is_alphanumeric() && letter != '-', "")
                        == anchor
            };
            let leads = target.exists()
                && (anchor.is_empty()
                    || fs::read_to_string(&target).unwrap().lines().any(is_anchor));
            assert!(leads, "{}: {link}", file.display());
        }
    }
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish"] {
        Folder::new()
            .run(&format!("completions {shell}"))
            .exits(0)
            .prints(&["explain", "token-file"]);
    }
}
