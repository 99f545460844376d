//! Finding, fetching and running the languages' tools.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, anyhow, bail};

use super::WORK;
use crate::Cache;
use crate::cli::progress;

/// A compiler that comes from a language's package registry.
pub(super) struct Pinned {
    pub name: &'static str,
    pub version: &'static str,
    pub from: Registry,
}

pub(super) enum Registry {
    Python,
    Npm,
}

impl Pinned {
    /// The one on the PATH if that is the right version, or else our own, fetched if need be.
    pub fn command(&self, project: &Path) -> Result<Command> {
        let home = Cache::User.private_folder().unwrap_or_else(|| project.join(WORK));
        let folder = std::path::absolute(home)?
            .join("tools")
            .join(format!("{}-{}", self.name, self.version));
        let own = folder
            .join(if matches!(self.from, Registry::Python) { "bin" } else { "node_modules/.bin" })
            .join(self.name);
        std::fs::create_dir_all(&folder)?;
        // Two builds must not fetch into one folder.
        let lock = std::fs::File::open(&folder)?;
        lock.lock()?;
        if self.is_right(Path::new(self.name)) {
            return Ok(Command::new(self.name));
        }
        if !self.is_right(&own) {
            self.fetch(&folder)?;
        }
        Ok(Command::new(own))
    }

    fn is_right(&self, program: &Path) -> bool {
        match self.from {
            Registry::Python => prints(Command::new(program).arg("--version"))
                .is_some_and(|line| line.split_whitespace().any(|word| word == self.version)),
            // It has no flag for its version.
            Registry::Npm => locate(program)
                .and_then(|script| package_version(&script))
                .is_some_and(|version| version == self.version),
        }
    }

    fn fetch(&self, folder: &Path) -> Result<()> {
        let (name, version) = (self.name, self.version);
        let step = format!("Fetching {name} {version}, once");
        match self.from {
            Registry::Python => {
                let (package, install) =
                    (format!("{name}=={version}"), "apt-get install python3 python3-venv");
                let fetched =
                    run(&step, Command::new("python3").args(["-m", "venv"]).arg(folder), install)
                        .and_then(|_| {
                            run(
                                "Installing it",
                                Command::new(folder.join("bin/pip")).args(["install", &package]),
                                install,
                            )
                        });
                fetched.map(drop).map_err(|error| {
                    anyhow!(
                        "{error:#}\n\nOr put it on the PATH yourself:\n\n    pip install {package}"
                    )
                })
            }
            Registry::Npm => {
                let package = format!("{name}@{version}");
                let fetched = run(
                    &step,
                    Command::new("npm")
                        .args(["install", "--no-audit", "--no-fund", &package, "--prefix"])
                        .arg(folder),
                    "apt-get install nodejs npm",
                );
                fetched.map(drop).map_err(|error| anyhow!("{error:#}\n\nOr put it on the PATH yourself:\n\n    npm install --global {package}"))
            }
        }
    }
}

fn locate(program: &Path) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path)
        .map(|folder| folder.join(program))
        .chain([program.to_owned()])
        .find_map(|file| file.canonicalize().ok())
}

fn package_version(script: &Path) -> Option<String> {
    let manifest =
        script.ancestors().find_map(|folder| std::fs::read(folder.join("package.json")).ok())?;
    Some(
        serde_json::from_slice::<serde_json::Value>(&manifest)
            .ok()?
            .get("version")?
            .as_str()?
            .to_owned(),
    )
}

/// What a command prints, if it runs and succeeds.
pub(super) fn prints(command: &mut Command) -> Option<String> {
    let output = command.output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

pub(super) fn missing(what: &str, install: &str) -> anyhow::Error {
    anyhow!("{what} is missing. Install it with:\n\n    {install}")
}

/// Runs one step of a build, and returns what it prints. Its messages are shown if it fails.
pub(super) fn run(step: &str, command: &mut Command, install: &str) -> Result<String> {
    let program = command.get_program().display().to_string();
    if !io::stderr().is_terminal() {
        writeln!(io::stderr(), "{step}")?;
    }
    let spinner = progress::spinner(step.to_owned());
    let output = match command.stdin(Stdio::null()).output() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            return Err(missing(&program, install));
        }
        output => output.with_context(|| format!("cannot run {program}"))?,
    };
    drop(spinner);
    if !output.status.success() {
        bail!("{program} failed:\n\n{}", String::from_utf8_lossy(&output.stderr).trim_end());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
