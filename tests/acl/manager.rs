//! Editing a policy file, in the library and with `gatehost acl`.

use gatehost::{Config, SaveError};

use super::*;

#[test]
fn the_commands_show_and_change_the_demos_policy() {
    let demo = Folder::demo();
    let (original, admin) = (demo.read("policy.repoinit"), |command: &str| {
        demo.run(&format!("acl {command} --user admin"))
    });
    assert_eq!(
        demo.run("acl privileges --group editors /wiki").exits(0).stdout,
        "jcr:read\nrep:write\n"
    );
    demo.run("acl privileges --group staff --has jcr:read,jcr:write /wiki").exits(1);
    demo.run("acl privileges").exits(0).prints(&["rep:write", "jcr:write, jcr:nodeTypeManagement"]);
    assert_eq!(admin("privileges --json --principal editors /wiki").json(), json!(["rep:write"]));
    assert_eq!(
        admin("policies --json --effective /wiki/recipes").json()[1]["entries"][1]["line"],
        8
    );
    assert_eq!(admin("policies --json --principal staff").json().as_array().unwrap().len(), 2);
    assert_eq!(
        admin("policies --json --applicable /wiki/handbook").json()[0]["entries"],
        json!([])
    );

    admin("deny /wiki editors jcr:read --restriction rep:glob=/handbook")
        .exits(0)
        .prints(&["3  deny jcr:read for editors restriction(rep:glob, /handbook)"]);
    demo.run("check --group editors read /wiki/handbook").exits(1);
    admin("remove /wiki 3").exits(0);
    assert_eq!(demo.read("policy.repoinit").trim_end(), original.trim_end());

    admin("allow /wiki/handbook guests jcr:read").exits(0);
    admin("deny /wiki/handbook staff jcr:read").exits(0);
    demo.run("check --group guests --group staff read /wiki/handbook").exits(1);
    admin("move /wiki/handbook 2 --before 1").exits(0);
    demo.run("check --group guests --group staff read /wiki/handbook").exits(0);
    folder::run(
        demo.command("acl set --user admin /wiki/handbook").arg("allow jcr:read for a, b"),
        b"",
    )
    .exits(0)
    .prints(&["2  allow jcr:read for b"]);
    admin("delete /wiki/handbook").exits(0);
    admin("delete /wiki/handbook").fails_with(&["no such list"]);
    assert!(demo.read("policy.repoinit").starts_with(&original));
}

#[test]
fn an_edit_that_is_refused_leaves_the_file_alone() {
    let demo = Folder::demo();
    let original = demo.read("policy.repoinit");
    assert_mentions(
        demo.run("acl allow --group editors /wiki editors jcr:all").exits(1).stderr,
        &["access denied", "jcr:readAccessControl"],
    );
    assert_mentions(
        demo.run("acl allow /wiki everyone jcr:all").exits(1).stderr,
        &["path not found"],
    );
    demo.run("acl allow --user admin /wiki a jcr:raed").fails_with(&["unknown privilege"]);
    demo.run("acl allow --user admin /wiki a jcr:read --restriction sling:resourceTypes=t@x")
        .fails_with(&["would no longer load", "reads ="]);
    assert_eq!(demo.read("policy.repoinit"), original);
}

#[test]
fn saving_keeps_the_files_encoding_and_refuses_if_it_has_changed() {
    let demo = Folder::demo();
    demo.write("policy.repoinit", "\u{FEFF}# Mine\r\n");
    let config = Config::load(demo.path("gatehost.toml")).unwrap();
    let [mut first, mut second] = ["a", "b"].map(|principal| {
        let mut control = config.access_control("wiki", &Subject::user("admin")).unwrap();
        let mut list = control.list(Some("/wiki")).unwrap();
        list.add_entry(principal, true, &["jcr:read"], &[])
            .and_then(|_| control.set_policy(list))
            .unwrap();
        control
    });
    assert_eq!(demo.read("policy.repoinit"), "\u{FEFF}# Mine\r\n");
    first.save().unwrap();
    assert!(matches!(second.save(), Err(SaveError::Conflict)) && second.has_changes());
    assert_eq!(
        demo.read("policy.repoinit"),
        "\u{FEFF}# Mine\r\n\r\nset ACL on /wiki\r\n    allow jcr:read for a\r\nend\r\n"
    );
}

#[test]
fn no_part_of_an_entry_is_dropped() {
    let demo = Folder::demo();
    let (original, deny) =
        (demo.read("policy.repoinit"), "acl deny --user admin /wiki staff jcr:read");
    demo.run(&format!("{deny} --restriction rep:itemNames=a --restriction rep:itemNames=title"))
        .fails_with(&["`rep:itemNames` is given twice"]);
    let ignoring = "importBehavior = 'ignore', administrativePrincipals";
    demo.write(
        "ignoring.toml",
        demo.read("gatehost.toml").replace("administrativePrincipals", ignoring),
    );
    demo.run("acl deny --config ignoring.toml --user admin /wiki guests jcr:read")
        .fails_with(&["`guests`", "left out"]);
    assert_eq!(demo.read("policy.repoinit"), original);

    folder::run(demo.command(deny).args(["--restriction", "rep:itemNames=a, title"]), b"").exits(0);
    assert_eq!(demo.run("get --json --group staff /wiki").exits(0).json(), json!({}));
}
