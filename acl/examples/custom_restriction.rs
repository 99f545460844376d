//! A restriction of your own: `cargo run --package gatehost-acl --example custom_restriction`
//!
//! To use one in a gate, copy `sample-gates/acl` and add it to the settings in `configure`.

use gatehost_acl::{Action, Content, Error, Item, Policy, Restriction, Settings};

/// `restriction(acme:status, published, archived)` matches a node whose status is listed.
struct Status(Vec<String>);

impl Restriction for Status {
    fn matches(&self, item: Item<'_>, _list: &str, content: &dyn Content) -> bool {
        let status = item.stored_node().and_then(|node| content.text(node, "status"));
        status.is_some_and(|status| self.0.contains(&status))
    }
}

/// Two pages, each with a status.
struct Pages;

impl Content for Pages {
    fn exists(&self, path: &str) -> bool {
        self.has_property(path, "status")
    }

    fn has_property(&self, path: &str, name: &str) -> bool {
        self.text(path, name).is_some()
    }

    fn text(&self, path: &str, name: &str) -> Option<String> {
        match (path, name) {
            ("/news/launch", "status") => Some("published".into()),
            ("/news/merger", "status") => Some("draft".into()),
            _ => None,
        }
    }
}

fn main() -> Result<(), Error> {
    let settings = Settings::default().restriction("acme:status", |values| match values {
        [] => Err("needs at least one status".into()),
        _ => Ok(Status(values.to_vec())),
    });
    let script = "
        set ACL on /news
            allow jcr:read for everyone restriction(acme:status, published, archived)
        end";
    let policy = Policy::load(script, settings)?;

    let reader = policy.subject(Some("alice"), ["staff"]);
    for (path, readable) in [("/news/launch", true), ("/news/merger", false)] {
        let ruling = policy.check(&reader, Action::Read, path, &Pages);
        println!("{path}: {ruling}");
        assert_eq!(ruling.is_granted(), readable);
    }
    Ok(())
}
