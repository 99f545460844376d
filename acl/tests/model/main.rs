//! The model, through its public API.

mod combining;
mod dropping;
mod entries;
mod manager;
mod syntax;

use gatehost_acl::{Action, Content, Policy, Settings};
use serde_json::{Value, json};

/// Nodes by path, each with its properties.
struct Nodes(Value);

impl Content for Nodes {
    fn exists(&self, path: &str) -> bool {
        self.0.get(path).is_some()
    }

    fn has_property(&self, path: &str, name: &str) -> bool {
        !self.0[path][name].is_null()
    }

    fn text(&self, path: &str, name: &str) -> Option<String> {
        self.0[path][name].as_str().map(Into::into)
    }
}

fn settings(json: Value) -> Settings {
    serde_json::from_value(json).unwrap()
}

struct World(Policy, Nodes);

fn world(script: &str, json: Value) -> World {
    World(Policy::load(script, settings(json)).unwrap(), Nodes(json!({})))
}

impl World {
    fn with(self, nodes: Value) -> Self {
        Self(self.0, Nodes(nodes))
    }

    /// `who` is a user and then its groups; `item` a path, and perhaps a property after a space.
    fn may(&self, who: &str, action: Action, item: &str) -> bool {
        let mut names = who.split_whitespace();
        let subject = self.0.subject(names.next(), names);
        match item.split_once(' ') {
            Some((path, name)) => {
                self.0.check_property(&subject, action, path, name, &self.1).is_granted()
            }
            None => self.0.check(&subject, action, item, &self.1).is_granted(),
        }
    }

    fn reads<const COUNT: usize>(&self, who: [&str; COUNT], item: &str) -> [bool; COUNT] {
        who.map(|who| self.may(who, Action::Read, item))
    }
}

#[track_caller]
fn assert_refused(script: &str, json: Value, cause: &str) {
    let error = Policy::load(script, settings(json)).unwrap_err().to_string();
    assert!(error.contains(cause), "expected {cause:?} in: {error}");
}
