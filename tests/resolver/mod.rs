//! The secured resolver. Every test that takes a `Kind` runs over both providers.

mod commands;
mod commits;
mod databases;
mod queries;
mod reading;
mod stores;
mod tasks;
mod untouched;
mod writing;

use gatehost::{
    AccessError, AccessErrorKind, Host, JsonProvider, Mount, Operation, Paths, Registration,
    Resolver, SqliteProvider, Subject,
};

use crate::support::folder::Folder;
use crate::support::*;

const CONTENT: &str = r#"{
    "docs": {
        "title": "Docs",
        "z": {"owner": "alice", "count": 1, "tags": ["x", "y"]},
        "secret": {"title": "Plans", "open": {"title": "Leaflet"}},
        "a": {"owner": "bob", "salary": 100, "deep": {"locked": {}}}
    },
    "docs-old": {}
}"#;

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Json,
    Sqlite,
}

macro_rules! over_both_providers {
    ($(fn $name:ident($kind:ident: Kind) $body:block)+) => {$(
        mod $name {
            use super::*;
            fn run($kind: Kind) $body

            #[test]
            fn json() {
                run(Kind::Json);
            }

            #[test]
            fn sqlite() {
                run(Kind::Sqlite);
            }
        }
    )+};
}
use over_both_providers;

/// Content in a file of either kind.
pub struct Store {
    kind: Kind,
    folder: Folder,
}

impl Kind {
    pub fn store(self, content: &str) -> Store {
        let folder = Folder::new();
        let json = folder.write("content.json", content);
        if let Self::Sqlite = self {
            SqliteProvider::open(folder.path("content.db"))
                .unwrap()
                .import(&JsonProvider::open(json).unwrap())
                .unwrap();
        }
        Store { kind: self, folder }
    }

    /// Opens the files in `folder` anew, as another process would.
    fn mount(self, folder: &std::path::Path, root: &str) -> Mount {
        match self {
            Self::Json => {
                Mount::new(root, JsonProvider::open(folder.join("content.json")).unwrap())
            }
            Self::Sqlite => {
                Mount::new(root, SqliteProvider::open(folder.join("content.db")).unwrap())
            }
        }
    }
}

impl Store {
    pub fn mount(&self, root: &str) -> Mount {
        self.kind.mount(&self.folder.path(""), root)
    }

    /// `gates` are asked in order, and then one that grants everything.
    pub fn host(&self, gates: impl IntoIterator<Item = Registration>) -> Host {
        let gates = gates.into_iter().chain([application("open", always("granted"))]);
        gates
            .fold(Host::builder().mount(self.mount("/")), |builder, gate| builder.gate(gate))
            .build()
            .unwrap()
    }

    /// All that is stored, in order.
    pub fn dump(&self) -> Vec<String> {
        dump(&as_alice(&self.host([])))
    }
}

fn dump(resolver: &Resolver) -> Vec<String> {
    listed(resolver.find("/", "true"))
        .iter()
        .map(|path| format!("{path} {}", resolver.get(path).unwrap().unwrap()))
        .collect()
}

fn as_alice(host: &Host) -> Resolver {
    host.resolver(&Subject::user("alice"))
}

fn forbid(operation: Operation, path: &str) -> Registration {
    application(&format!("no {operation} of {path}"), always("denied"))
        .path(path)
        .operations([operation])
        .final_operations([operation])
}

fn mask(name: &str) -> Registration {
    application("mask", stock("mask", serde_json::json!({ "values": [name] })))
        .final_operations(Operation::ALL.iter().copied())
}

/// A gate with the probe's scripts, all of whose denials are final.
fn scripted(scripts: serde_json::Value) -> Registration {
    application(&scripts.to_string(), probe(scripts).load().unwrap())
        .final_operations(Operation::ALL.iter().copied())
}

fn listed(paths: Result<Paths, AccessError>) -> Vec<String> {
    paths.unwrap().map(|path| path.unwrap().to_string()).collect()
}

fn shown(resolver: &Resolver, path: &str) -> String {
    resolver.get(path).unwrap().map_or("none".into(), |values| values.to_string())
}

#[track_caller]
fn refused<T: std::fmt::Debug>(
    outcome: Result<T, AccessError>,
    kind: AccessErrorKind,
) -> AccessError {
    let error = outcome.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    error
}
