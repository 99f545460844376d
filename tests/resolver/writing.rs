//! Which checks each change takes.

use gatehost::AccessErrorKind::{AlreadyExists, Denied, Invalid};
use gatehost::Operation::{Create, Delete, OrderChildren, Read, Update};
use gatehost::{Value, Values};
use serde_json::json;

use super::*;

over_both_providers! {
    fn creating_checks_the_path_and_each_value(kind: Kind) {
        let store = kind.store(CONTENT);
        let mut resolver = as_alice(&store.host([forbid(Create, "/docs/no"), mask("salary")]));
        refused(resolver.create("/docs/no", Values::new()), Denied);
        assert_mentions(refused(resolver.create("/docs/new", [("a", 1), ("salary", 2)]), Denied), &["\"salary\""]);
        assert!(!resolver.has_changes());
        resolver.create("/docs/new", [("a", 1)]).unwrap();
        assert_eq!(listed(resolver.children("/docs")).last().unwrap(), "/docs/new");
    }

    fn a_just_created_resource_switches_from_create_to_update_checks_at_commit(kind: Kind) {
        let store = kind.store(CONTENT);
        let mut resolver = as_alice(&store.host([forbid(Update, ".*"), mask("late").operations([Create])]));
        resolver.create("/new", Values::new()).unwrap();
        resolver.set("/new", "early", 1).unwrap();
        refused(resolver.set("/new", "late", 1), Denied);
        resolver.commit().unwrap();
        refused(resolver.set("/new", "early", 2), Denied);

        let mut resolver = as_alice(&store.host([mask("late").operations([Create])]));
        resolver.set("/new", "late", 1).unwrap();
    }

    fn writing_yourself_in_as_owner_gains_nothing(kind: Kind) {
        let store = kind.store(CONTENT);
        let owner = application("owner", stock("owner", json!({"value": "owner"})));
        // Anyone may write the value "owner", and only the owner anything else.
        let only_owner = scripted(json!({"can": "no", "value": "same $name owner"})).operations([Update, Delete]);
        let mut resolver = as_alice(&store.host([owner, only_owner]));
        refused(resolver.set_many("/docs/a", [("owner", "alice"), ("title", "Mine")]), Denied);
        resolver.set("/docs/a", "owner", "alice").unwrap();
        refused(resolver.set("/docs/a", "title", "Mine"), Denied);
        resolver.create("/new", [("owner", "alice")]).unwrap();
        refused(resolver.delete("/new"), Denied);
    }

    fn value_checks_on_a_just_created_resource_see_its_types_and_nothing_else(kind: Kind) {
        let store = kind.store(CONTENT);
        let needs = |script: &str| as_alice(&store.host([scripted(json!({"can": "yes", "value": script})).operations([Create])]));
        let mut resolver = needs("value-is $path sling:resourceType page");
        refused(resolver.create("/new", [("title", "x")]), Denied);
        resolver.create("/new", [("sling:resourceType", "page"), ("title", "x")]).unwrap();
        resolver.set("/new", "body", "y").unwrap();
        refused(resolver.unset("/new", "sling:resourceType"), Denied);
        refused(needs("value-is $path owner alice").create("/new", [("owner", "alice")]), Denied);
        let mut blind = as_alice(&store.host([scripted(json!({"can": "value-is $path jcr:primaryType t"})).operations([Create])]));
        refused(blind.create("/new", [("jcr:primaryType", "t")]), Denied);
    }

    fn setting_many_and_clearing_are_all_or_nothing(kind: Kind) {
        let store = kind.store(CONTENT);
        let mut resolver = as_alice(&store.host([mask("salary")]));
        refused(resolver.set_many("/docs/a", [("title", 1), ("salary", 2)]), Denied);
        refused(resolver.unset("/docs/a", "salary"), Denied);
        assert!(!format!("{:?}", refused(resolver.clear("/docs/a"), Denied)).contains("salary"));
        assert_eq!(shown(&resolver, "/docs/a"), r#"{"owner":"bob"}"#);
        resolver.unset("/docs/a", "owner").unwrap();
        resolver.clear("/docs/z").unwrap();
        resolver.commit().unwrap();
        assert_mentions(store.dump().join("\n"), &["/docs/z {}", r#"/docs/a {"salary":100}"#]);
    }

    fn deleting_a_parent_is_no_way_round_a_gate(kind: Kind) {
        let store = kind.store(CONTENT);
        let mut resolver = as_alice(&store.host([forbid(Delete, ".*/locked"), forbid(Read, ".*/deep")]));
        assert!(!format!("{:?}", refused(resolver.delete("/docs"), Denied)).contains("locked"));
        resolver.delete("/docs/secret").unwrap();
        assert_eq!(shown(&resolver, "/docs/secret/open"), "none");

        let mut resolver = as_alice(&store.host([]));
        resolver.delete("/docs").unwrap();
        resolver.commit().unwrap();
        assert_eq!(store.dump(), ["/ {}", "/docs-old {}"]);
    }

    fn ordering_takes_order_children_on_the_parent_and_keeps_hidden_children(kind: Kind) {
        let store = kind.store(CONTENT);
        let mut resolver = as_alice(&store.host([forbid(OrderChildren, "/"), forbid(Read, "/docs/secret")]));
        refused(resolver.order("/", ["docs-old"]), Denied);
        refused(resolver.order("/docs", ["a", "a"]), Invalid);
        resolver.order("/docs", ["a"]).unwrap();
        resolver.commit().unwrap();
        assert_eq!(listed(as_alice(&store.host([])).children("/docs")), ["/docs/a", "/docs/z", "/docs/secret"]);
    }

    fn no_change_can_overwrite_or_smuggle_in_a_resource(kind: Kind) {
        let store = kind.store(CONTENT);
        let mut resolver = as_alice(&store.host([forbid(Read, "/docs/secret"), mask("salary").operations([Read])]));
        refused(resolver.create("/docs/a", Values::new()), AlreadyExists);
        refused(resolver.create("/docs/title", Values::new()), AlreadyExists);
        refused(resolver.set("/docs", "a", 1), AlreadyExists);
        refused(resolver.create("/docs/secret", Values::new()), Denied);
        refused(resolver.create("/docs/a/salary", Values::new()), Denied);
        refused(resolver.set("/docs", "secret", 1), Denied);
        refused(resolver.set("/docs", "child", Value::from_json(r#"{"owner": "alice"}"#).unwrap()), Invalid);
        refused(resolver.set("/docs", "a/owner", "alice"), Invalid);
        refused(resolver.delete("/"), Invalid);
        assert!(!resolver.has_changes());
    }
}
