//! Closed user groups, principal-based lists, and how the models combine.

use gatehost_acl::Action::{Create, Read, Update};

use super::*;

const SCRIPT: &str = "create service user robot\nset ACL on /\n allow jcr:read, jcr:modifyProperties for everyone\nend";

fn closed(more: Value) -> World {
    let mut json = json!({"cugEnabled": true, "cugSupportedPaths": ["/c"], "closedUserGroups": {"/c/club": ["members"], "/c/club/board": ["board"]}, "principalNames": ["auditors"]});
    json.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    world(SCRIPT, json)
}

#[test]
fn the_nearest_closed_group_decides_who_reads() {
    let (world, who) = (closed(json!({})), ["x", "x members", "x board", "x auditors", "robot"]);
    assert_eq!(world.reads(who, "/c"), [true; 5]);
    assert_eq!(world.reads(who, "/c/club/news title"), [false, true, false, true, true]);
    assert_eq!(world.reads(who, "/c/club/board"), [false, false, true, true, true]);
    assert!(world.may("x", Update, "/c/club"));
}

#[test]
fn a_closed_group_has_no_effect_unless_enabled_and_supported() {
    let disabled = closed(json!({"cugEnabled": false}));
    assert!(disabled.may("x", Read, "/c/club") && disabled.0.warnings().len() == 1);
    assert_refused(
        "",
        json!({"closedUserGroups": {"/elsewhere": []}}),
        "outside `cugSupportedPaths`",
    );
}

#[test]
fn a_closed_group_grants_only_under_or() {
    let json = |kind| json!({"cugEnabled": true, "cugSupportedPaths": ["/"], "closedUserGroups": {"/c": ["in"]}, "authorizationCompositionType": kind});
    assert_eq!(
        ["AND", "OR"].map(|kind| world("", json(kind)).may("x in", Read, "/c")),
        [false, true]
    );
}

const SERVICE: &str = "create service user svc with path system/own\ncreate service user other
    set ACL on /\n allow jcr:read, jcr:modifyProperties for svc\n allow jcr:all for everyone\nend
    set principal ACL for svc\n allow jcr:read, jcr:addChildNodes on / restriction(rep:ntNames, my:folder)\nend";

#[test]
fn a_services_own_list_combines_with_the_lists_on_nodes() {
    for (filter, kind, expected) in [
        (true, "AND", [true, false, true]),
        (false, "AND", [true, false, false]),
        (false, "OR", [true, true, true]),
    ] {
        let json = json!({"principalBasedPath": "/home/users/system/own", "enableAggregationFilter": filter, "authorizationCompositionType": kind});
        let world = world(SERVICE, json).with(json!({"/a": {"jcr:primaryType": "my:folder"}}));
        assert_eq!(
            [(Read, "/a"), (Update, "/a"), (Create, "/a/b")]
                .map(|(action, path)| world.may("svc", action, path)),
            expected,
            "{filter} {kind}"
        );
        // Any other principal leaves the service's own list out.
        assert!(
            world.may("svc team", Update, "/a")
                && !world.may("svc team", Create, "/a/b")
                && world.may("other", Create, "/a/b")
        );
        assert_eq!(world.0.subtrees_read().collect::<Vec<_>>(), [("/", 8)]);
    }
}

#[test]
fn only_a_service_user_in_the_right_place_has_a_list_of_its_own() {
    assert_eq!(world(SERVICE, json!({})).0.warnings().len(), 1);
    assert_refused(
        &SERVICE.replace("set principal", "ensure principal"),
        json!({}),
        "can have no principal-based list",
    );
    assert_refused(
        "create service user s\nset principal ACL for s\n deny jcr:read on /\nend",
        json!({"principalBasedPath": "/"}),
        "can only allow",
    );
}
