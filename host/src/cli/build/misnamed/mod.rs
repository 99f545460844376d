//! Finding functions that were meant to be a gate's, and are not: each would leave its operation
//! unrestricted.
//!
//! A helper is called by someone. So a function is refused only if nothing uses it, and its name is
//! nearly one of ours, or is one of ours in a place where the SDK does not look.

mod functions;
mod likeness;
mod tokens;

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use self::functions::Function;
use self::likeness::Names;
use super::Language;

/// These hold other people's code, or tests.
const FOREIGN_FOLDERS: [&str; 7] =
    ["node_modules", "target", "vendor", "site-packages", "test", "tests", "examples"];
const DEEPEST: usize = 8;

pub(super) fn refuse(language: Language, project: &Path) -> Result<()> {
    let (mut defined, mut used) = (Vec::new(), HashSet::new());
    for file in sources(language, project, Path::new(""))? {
        let bytes = fs::read(project.join(&file))
            .with_context(|| format!("cannot read {}", file.display()))?;
        let text = String::from_utf8_lossy(&bytes);
        let found = functions::find(language, &text);
        used.extend(found.uses);
        // A library that was copied into the project has a right to any name.
        if file.components().count() == 1 || file.starts_with("src") || text.contains("gatehost") {
            defined.extend(found.functions.into_iter().map(|function| (file.clone(), function)));
        }
    }
    let names = Names::of(language);
    let unused = defined.iter().filter(|(_, function)| !used.contains(&function.name));
    let mistakes: Vec<String> = unused
        .filter_map(|(file, function)| {
            Some(format!(
                "{}:{}: {}",
                file.display(),
                function.line,
                mistake(language, &names, function)?
            ))
        })
        .collect();
    if mistakes.is_empty() { Ok(()) } else { bail!("{}", mistakes.join("\n")) }
}

fn mistake(language: Language, names: &Names, function: &Function) -> Option<String> {
    let name = &function.name;
    if names.contains(name) {
        let place = match language {
            Language::Rust => "it belongs in the `impl Gate` block",
            Language::Python => "it belongs directly in the gate's class; check its indentation",
            Language::Js => "it belongs in the gate's class, and is neither static nor private",
            Language::Go => "it needs the gate as its receiver",
            Language::C => "it must not be static",
        };
        return (!function.is_in_place).then(|| format!("`{name}` would never be asked: {place}"));
    }
    let meant = names.meant_by(function)?;
    Some(format!(
        "`{name}` would never be asked, since a gate has no such function; did you mean `{meant}`? If it is a helper, use it, or start its name with _"
    ))
}

/// The files in and below `folder`, named from the project's own.
fn sources(language: Language, project: &Path, folder: &Path) -> Result<Vec<PathBuf>> {
    let endings: &[&str] = match language {
        Language::Rust => &[".rs"],
        Language::Python => &[".py"],
        Language::Js => &[".js", ".mjs"],
        Language::Go => &[".go"],
        Language::C => &[".c", ".h"],
    };
    let mut files = Vec::new();
    // A folder that cannot be read holds nothing that a compiler could use either.
    for entry in fs::read_dir(project.join(folder)).into_iter().flatten() {
        let entry = entry?;
        let (name, path) =
            (entry.file_name().to_string_lossy().into_owned(), folder.join(entry.file_name()));
        let is_test =
            name.starts_with("test_") || name.contains("_test.") || name.contains(".test.");
        if name.starts_with('.') || is_test {
            continue;
        }
        if entry.file_type()?.is_dir() {
            if !FOREIGN_FOLDERS.contains(&name.as_str()) && path.components().count() < DEEPEST {
                files.extend(sources(language, project, &path)?);
            }
        } else if endings.iter().any(|ending| name.ends_with(ending)) && entry.path().is_file() {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
