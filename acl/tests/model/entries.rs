//! Principals, privileges, restrictions and the items that take other privileges.

use gatehost_acl::Action::{Create, Delete, Execute, Read, Update};

use super::*;

const OPEN: &str = "set ACL on /\n allow jcr:read for everyone\nend\n";

#[test]
fn users_come_before_groups_then_the_nearest_list_then_the_last_entry() {
    let script = "set ACL on /\n allow jcr:read for ann\nend\nset ACL on /a\n allow jcr:write for A\n deny jcr:read for B\n allow jcr:read for A, C\nend";
    assert_eq!(
        world(script, json!({})).reads(["ann B", "x A B", "x B C", "x A", "x"], "/a/b"),
        [true, false, true, true, false]
    );
}

#[test]
fn a_long_list_answers_like_a_short_one() {
    let filler: String =
        (0..40).map(|number| format!(" allow jcr:read for other{number}\n")).collect();
    let script = format!(
        "set ACL on /\n allow jcr:read for A, gone\n{filler} deny jcr:read for B\n remove * for gone\n{filler} allow jcr:read for C\nend"
    );
    assert_eq!(
        world(&script, json!({})).reads(["x A", "x A B", "x B C", "x gone", "other39"], "/"),
        [true, false, true, false, true]
    );
}

#[test]
fn groups_nest_and_never_mix_with_users() {
    let script = "create user ann\ncreate group inner\ncreate group outer\nadd inner, bob to group outer\nadd outer to group inner\nset ACL on /\n allow jcr:read for ann, outer\nend";
    assert_eq!(
        world(script, json!({})).reads(["x inner", "bob", "x ann", "outer", "everyone", ""], "/"),
        [true, true, false, false, false, false]
    );
}

#[test]
fn a_disabled_or_deleted_user_is_denied_even_if_administrative() {
    let script = format!(
        "{OPEN}create user a\ndisable user a : \"left\"\ndelete user b\ncreate user c\ndelete user c\ncreate user c\ndisable user anonymous : \"no\""
    );
    assert_eq!(
        world(&script, json!({"administrativePrincipals": ["a"]})).reads(["a", "b", "c", ""], "/"),
        [false, false, true, false]
    );
}

#[test]
fn no_name_is_administrative_unless_the_settings_say_so() {
    let script = "create user ops\nset ACL on /\n deny jcr:all for everyone\nend";
    assert_eq!(world(script, json!({})).reads(["admin", "x administrators"], "/"), [false, false]);
    let world = world(script, json!({"administrativePrincipals": ["ops", "wheel"]}));
    assert_eq!(world.reads(["ops", "x wheel", "x ops"], "/"), [true, true, false]);
    assert!(
        world.may("ops", Delete, "/")
            && world.may("x", Read, "/jcr:system/jcr:nodeTypes/a")
            && !world.may("x", Read, "/jcr:system")
    );
}

#[test]
fn custom_privileges_are_bits_like_any_other() {
    let script = "set ACL on /\n allow jcr:all for boss\n allow my:edit for ann\nend\nregister abstract privilege my:run\nregister privilege my:edit with my:run, jcr:read";
    let world = world(script, json!({"executePrivilege": "my:run"}));
    assert!(
        world.may("boss", Execute, "/")
            && world.may("ann", Execute, "/")
            && world.may("ann", Read, "/")
            && !world.may("ann", Update, "/")
    );
    let leaves = |count| {
        (0..count).map(|number| format!("register privilege p{number}\n")).collect::<String>()
    };
    assert!(Policy::load(&leaves(107), Settings::default()).is_ok());
    assert_refused(&leaves(108), json!({}), "no more than 107");
}

#[test]
fn what_cannot_be_applied_is_refused() {
    let glob = |stars| {
        format!(
            "set ACL on /\n allow jcr:read for a restriction(rep:glob, {})\nend",
            "*a".repeat(stars)
        )
    };
    assert!(world(&glob(20), json!({})).may("a", Read, &format!("/{}", "a".repeat(20))));
    for (script, cause) in [
        (&*glob(21), "more than 20 wildcards"),
        ("register privilege jcr:mine", "prefix is reserved"),
        ("register privilege my:one with jcr:read", "at least two"),
        ("register privilege my:twin with rep:readNodes, rep:readProperties", "same as `jcr:read`"),
        (
            "register abstract privilege my:a\nset ACL on /\n allow my:a for x\nend",
            "line 3, column 2: the privilege `my:a` is abstract",
        ),
        ("set ACL for x\n allow jcr:read on /a nodetypes nt:file\nend", "rep:ntNames"),
        ("set ACL on /\n remove jcr:read for x\nend", "cannot be applied"),
        ("set ACL on /\n allow jcr:read for x restriction(rep:glob, a, b)\nend", "takes one value"),
        ("set ACL on /\n deny jcr:read for x restriction(my:own)\nend", "unknown restriction"),
        (
            "set ACL on :repository\n allow jcr:all for x restriction(rep:glob)\nend",
            "no restriction",
        ),
        ("set ACL on home(nobody)\n\nend\ndelete ACL on home(nobody)", "has no home"),
        ("add x to group missing", "no group `missing`"),
        ("create user x\ncreate service user x", "another kind"),
    ] {
        assert_refused(script, json!({}), cause);
    }
    assert_refused(
        "set ACL on /\n allow jcr:read for x\nend",
        json!({"importBehavior": "abort"}),
        "no principal `x`",
    );
    assert!(
        !world("set ACL on /\n allow jcr:read for x\nend", json!({"importBehavior": "ignore"}))
            .may("x", Read, "/")
    );
}

#[test]
fn a_script_that_creates_principals_too_late_is_applied_by_kind() {
    let world = world(
        "add ann to group g\nset ACL on home(ann)/notes\n allow jcr:read for g\nend\ncreate group g\ncreate user ann",
        json!({}),
    );
    assert!(world.may("ann", Read, "/home/users/a/an/ann/notes"));
    assert_eq!(world.0.warnings().len(), 1);
}

#[test]
fn a_restriction_without_values_makes_no_other_a_repeat() {
    let script = format!(
        "{OPEN}set ACL on /a\n deny jcr:read for x restriction(rep:current)\n deny jcr:read for x restriction(rep:itemNames, b)\nend"
    );
    assert_eq!(
        ["/a", "/a/b", "/a/c"].map(|path| world(&script, json!({})).may("x", Read, path)),
        [false, false, true]
    );
}

#[test]
fn both_sling_restrictions_on_one_entry_apply() {
    let script = "set ACL on /\n allow jcr:read for a restriction(sling:resourceTypes, t) restriction(sling:resourceTypesWithDescendants, \"my site\")\nend";
    let typed = |kind| json!({ "sling:resourceType": kind });
    let world = world(script, json!({}))
        .with(json!({"/in": typed("my site"), "/in/t": typed("t"), "/out": typed("t")}));
    assert_eq!(
        ["/in/t", "/in", "/out"].map(|path| world.may("a", Read, path)),
        [true, false, false]
    );
}

#[test]
fn some_items_take_another_privilege() {
    let nodes =
        json!({"/u": {"jcr:primaryType": "rep:User"}, "/a": {"jcr:primaryType": "nt:folder"}});
    for (action, item, privilege) in [
        (Read, "/a/rep:policy/allow", "jcr:readAccessControl"),
        (Create, "/a/rep:cugPolicy", "jcr:modifyAccessControl"),
        (Update, "/a jcr:primaryType", "jcr:nodeTypeManagement"),
        (Create, "/a/new jcr:primaryType", "jcr:nodeTypeManagement"),
        (Delete, "/a jcr:mixinTypes", "jcr:nodeTypeManagement"),
        (Update, "/a jcr:lockOwner", "jcr:lockManagement"),
        (Update, "/a jcr:isCheckedOut", "jcr:versionManagement"),
        (Delete, "/u", "rep:userManagement"),
        (Update, "/u rep:password", "rep:userManagement"),
        (Create, "/oak:index/mine", "rep:indexDefinitionManagement"),
    ] {
        let world = world(&format!("set ACL on /\n allow jcr:read, jcr:write for usual\n allow {privilege} for special\nend"), json!({})).with(nodes.clone());
        assert_eq!(
            ["usual", "special"].map(|who| world.may(who, action, item)),
            [false, true],
            "{item}"
        );
    }
}

#[test]
fn properties_are_said_to_follow_their_node_only_where_they_do() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut said = 0;
    for _ in 0..600 {
        let mut line = || {
            let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
            let restriction = pick(&[
                "",
                "",
                "",
                " restriction(rep:itemNames, x)",
                " restriction(rep:glob)",
                " restriction(rep:current)",
            ]);
            format!(
                "set ACL on {}\n {} {} for everyone{restriction}\nend\n",
                pick(&["/", "/a"]),
                pick(&["allow", "deny"]),
                pick(&["jcr:read", "rep:readNodes", "rep:readProperties"])
            )
        };
        let World(policy, nodes) = world(
            &[line(), line()].concat(),
            json!({"readPaths": if random.u8(..8) == 0 { vec!["/a/y"] } else { vec![] }}),
        );
        let subject = policy.subject(None, [""; 0]);
        if policy.treats_properties_as_node(&subject, Read, "/a") {
            said += 1;
            let answer =
                |ruling: gatehost_acl::Ruling<'_>| (ruling.is_granted(), ruling.is_denied());
            for name in ["x", "y"] {
                assert_eq!(
                    answer(policy.check_property(&subject, Read, "/a", name, &nodes)),
                    answer(policy.check(&subject, Read, "/a", &nodes))
                );
            }
        }
    }
    assert!(said > 20, "{said}");
}

#[test]
fn restricted_entries_merge_in_a_long_list_as_in_a_short_one() {
    for others in [0, 40] {
        let filler = (0..others)
            .map(|number| format!("allow jcr:read for a restriction(rep:glob, /f{number})\n"));
        let script = format!(
            "set ACL on /x\n{}{}end",
            filler.collect::<String>(),
            "allow jcr:read for a restriction(rep:itemNames, p, q)
             deny jcr:read for b restriction(rep:itemNames, p, q)
             allow jcr:read for a restriction(rep:itemNames, q, p)
             allow jcr:write for a restriction(rep:itemNames, p, q)
            "
        );
        // Both later entries of `a` merge into its first, which stays before that of `b`.
        let world = world(&script, json!({}));
        assert_eq!(world.reads(["u a", "u a b"], "/x/p"), [true, false], "{others}");
        assert!(world.may("u a", Action::Update, "/x/p"));
    }
}
