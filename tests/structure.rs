//! Imports follow the layers of `docs/architecture.md`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::repository;

/// Each layer, and those that it may import.
const LAYERS: &[(&str, &[&str])] = &[
    ("model", &[]),
    ("chain", &["model"]),
    ("sandbox", &["model"]),
    ("resolver", &["model", "chain"]),
    ("config", &["model", "chain", "sandbox", "resolver"]),
    ("verify", &["model", "chain", "sandbox", "resolver", "config"]),
    ("server", &["model", "chain", "resolver", "config"]),
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    files.filter(|file| file.extension().is_some_and(|kind| kind == "rs")).collect()
}

#[test]
fn a_layer_imports_only_from_those_that_it_builds_on() {
    for (layer, allowed) in LAYERS {
        for file in sources(&repository().join("host/src").join(layer)) {
            let source = fs::read_to_string(&file).unwrap();
            for line in source.lines().filter(|line| !line.trim_start().starts_with("//")) {
                for rest in line.split("crate::").skip(1) {
                    let imported = rest.split("::").next().unwrap();
                    assert!(
                        imported == *layer || allowed.contains(&imported),
                        "{}: {line}",
                        file.display()
                    );
                }
                assert!(
                    *layer == "sandbox" || !line.contains("wasmtime::"),
                    "{}: {line}",
                    file.display()
                );
            }
        }
    }
}
