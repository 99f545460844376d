//! `matrix --against` finds who gains and loses, and says where it could not tell.

use super::*;

const CONTENT: &str = "[[provider]]\nroot = '/'\njson = 'c.json'\n";

/// The two configurations are in folders of their own, each with a policy `p`.
fn compare(old: (&str, &str), new: (&str, &str), flags: &str) -> folder::Ran {
    let folder = with_probe(new.0);
    folder.write("p", new.1);
    folder.write("old/gatehost.toml", old.0.replace("builtin:probe", "probe.wasm"));
    folder.write("old/probe.wasm", include_bytes!("../fixtures/probe.wasm"));
    folder.write("old/p", old.1);
    for side in ["", "old/"] {
        folder.write(&format!("{side}c.json"), r#"{"site": {"page": {}}}"#);
    }
    folder.run(&format!("matrix --against old/gatehost.toml {flags}"))
}

fn compare_gates(old: &str, new: &str) -> folder::Ran {
    compare((&format!("{CONTENT}{old}"), ""), (&format!("{CONTENT}{new}"), ""), "")
}

fn compare_policies(old: &str, new: &str, flags: &str) -> folder::Ran {
    let config = format!("{CONTENT}{}", gate("acl", "acl", "policy = { file = 'p' }", ""));
    compare((&config, &old.replace("; ", "\n")), (&config, &new.replace("; ", "\n")), flags)
}

#[track_caller]
fn assert_unsure(ran: folder::Ran, status: i32, why: &[&str]) {
    assert!(!ran.exits(status).prints(why).stdout.contains("Nobody"));
}

#[test]
fn it_shows_only_who_gains_and_loses() {
    let demo = Folder::demo();
    let old = demo.read("gatehost.toml");
    demo.write("old.toml", &old);
    demo.write(
        "gatehost.toml",
        old.replace("except = [\"hr\"]", "except = [\"staff\"]").replace("/|/public(/.*)?", "/"),
    );
    let found = demo
        .run("matrix --against old.toml --json --subject bob:staff --at 2030-01-07T12:00:00Z")
        .exits(1)
        .json();
    let change = |path, value, alike, gains, loses| json!({"subject": "bob", "path": path, "value": value, "alike-below": alike, "gains": gains, "loses": loses});
    let salary = |path| change(path, json!("salary"), 0, json!(["read"]), json!([]));
    assert_eq!(
        found,
        json!([
            change("/public", json!(null), 2, json!([]), json!(["read"])),
            salary("/intranet/people/alice"),
            salary("/intranet/people/bob")
        ])
    );
    demo.run("matrix --against old.toml").exits(1).prints(&["loses", "/public and 2 below"]);
}

#[test]
fn without_content_the_paths_come_from_the_patterns() {
    let open =
        |pattern| answering("g", "granted", &format!("path = '{pattern}'; operations = 'read'"));
    compare((&open("/a(/.*)?"), ""), (&open("/(a|b)(/.*)?"), ""), "")
        .exits(1)
        .prints(&["anonymous  gains  read  /b and"]);
}

#[test]
fn every_path_that_a_pattern_names_is_tried_though_it_is_not_there() {
    let many: Vec<String> = (0..300).map(|number| format!("area{number}z")).collect();
    let (all, most) =
        (format!("/({})(/.*)?", many.join("|")), format!("/({})(/.*)?", many[..299].join("|")));
    for (old, new, gained) in [
        (&*most, &*all, "/area299z"),
        ("/site", "/site/page/.+|/site", "/site/page/x"),
        ("/(?!secret|private)[a-z]+", "/(?!private)[a-z]+", "/secretx"),
        ("/v[0-8]{2,3}", "/v[0-9]{2,3}", "/v99"),
        ("/v[0-9]{2,3}", "/v[0-9]{2,4}", "/v1111"),
    ] {
        let open = |pattern| answering("g", "granted", &format!("path = '{pattern}'"));
        compare_gates(&open(old), &open(new))
            .exits(1)
            .prints(&["gains", &format!("{gained} (if it is created)")]);
    }
}

#[test]
fn every_list_and_restriction_of_a_policy_is_tried() {
    let lists: String = (0..250)
        .map(|number| format!("set ACL on /s{number:03}; allow jcr:read for staff; end; "))
        .collect();
    let opened = format!("{lists}set ACL on /s249; allow jcr:write for everyone; end");
    compare_policies(&lists, &opened, "--subject :").exits(1).prints(&["/s249"]);

    let open = "set ACL on /site; allow jcr:read for everyone; end; ";
    for (restriction, gained) in [
        ("rep:glob, /*/drafts", "/site/x/drafts"),
        ("rep:subtrees, /a/b", "/site/a/b"),
        ("rep:subtrees, /a/", "/site/x/a/x"),
        ("rep:glob, /a/*) restriction(rep:itemNames, pin", "value pin"),
        ("rep:glob, /a) restriction(rep:ntNames, nt:file", "/site/a"),
        ("rep:itemNames, salary", "/site, value salary"),
        ("rep:prefixes, hr", "value hr:x"),
        ("rep:ntNames, nt:file", "/site/(a nt:file)"),
        ("sling:resourceTypes, my/form", "/site/(a my form)"),
    ] {
        let shut = format!(
            "{open}set ACL on /site; deny jcr:read for everyone restriction({restriction}); end"
        );
        compare_policies(&shut, open, "").exits(1).prints(&["gains", gained]);
    }
}

#[test]
fn whoever_either_side_names_is_tried_unless_subjects_are_given() {
    let old =
        "create user ann; create group staff; set ACL on /site; allow jcr:read for staff; end; ";
    for (added, who) in [
        ("set ACL on /site; allow jcr:read for guests; end", "a member of guests  gains"),
        ("add ann to group staff", "the user ann  gains"),
        (
            "set ACL on /site; allow jcr:write for everyone; deny jcr:write for anonymous; end",
            "anyone signed in",
        ),
    ] {
        let new = format!("{old}{added}");
        assert!(
            !compare_policies(old, &new, "")
                .exits(1)
                .prints(&[who])
                .stdout
                .contains("member of staff")
        );
        assert_unsure(compare_policies(old, &new, "--subject :"), 0, &["sample", "other subjects"]);
    }
    let groups = |any| gate("g", "groups", &format!("any = {any}"), "");
    compare_gates(&groups("['a']"), &groups("['a', 'b']")).exits(1).prints(&["a member of b"]);
    let masking = |values| {
        gate("m", "mask", &format!("values = {values}"), "finaloperations = 'read'")
            + &answering("open", "granted", "")
    };
    compare_gates(&masking("['pin', 'ssn']"), &masking("['pin']"))
        .exits(1)
        .prints(&["value ssn (if it is created)"]);
}

#[test]
fn nobody_is_said_only_where_both_sides_say_the_same() {
    let policy = "set ACL on /site; allow jcr:read, jcr:write for staff; end";
    let reworded =
        "# The same; set ACL for staff; allow jcr:write on /site; allow jcr:read on /site; end";
    compare_policies(policy, reworded, "").exits(0).prints(&["Nobody"]);
    compare_gates(&answering("a", "granted", ""), &answering("b", "granted", "ranking = 3"))
        .exits(0)
        .prints(&["Nobody"]);

    let hours = |to| gate("g", "time-window", &format!("from = '00:00', to = '{to}'"), "");
    let at_noon = "--at 2030-01-07T12:00:00Z";
    assert_unsure(
        compare((&hours("17:00"), ""), (&hours("18:00"), ""), at_noon),
        0,
        &["sample", "times"],
    );
    let mapped = |operation| {
        format!("{}[server]\nactions.view = '{operation}'", answering("a", "granted", ""))
    };
    assert_unsure(compare_gates(&mapped("update"), &mapped("read")), 0, &["[server]"]);
}

#[test]
fn it_fails_where_it_could_not_tell() {
    let (shut, crashing) =
        (answering("shut", "denied", ""), gate("p", "probe", "can = 'panic boom'", ""));
    assert_unsure(compare_gates(&shut, &crashing), 2, &["new gate \"p\" faulted", "boom"]);
    assert_unsure(compare_gates(&crashing, &crashing), 2, &["old gate \"p\" faulted"]);

    let wide =
        |last| answering("shut", "denied", &format!("path = '/{}{last}'", "[a-h]".repeat(5)));
    assert_unsure(
        compare((&wide("a"), ""), (&wide("b"), ""), "/aaaaaa"),
        2,
        &["stopped short", "too many paths"],
    );

    let demo = Folder::demo();
    demo.write("old.toml", demo.read("gatehost.toml") + "# The old one\n");
    assert_unsure(
        demo.run("matrix --against old.toml"),
        2,
        &["policy.repoinit", "compared with itself"],
    );
    assert_unsure(
        demo.run("matrix --against ./gatehost.toml"),
        2,
        &["gatehost.toml, so it was compared with itself"],
    );
    let as_json = demo.run("matrix --json --against old.toml").exits(2);
    assert_eq!(as_json.json(), json!([]));
    assert_mentions(as_json.stderr, &["compared with itself"]);
}

#[test]
fn a_fault_that_hides_no_change_is_only_noted() {
    let open = answering("open", "granted", "");
    let shadowed = gate("p", "probe", "can = 'panic boom'", "mode = 'shadow'") + &open;
    assert_unsure(compare_gates(&open, &shadowed), 0, &["note", "gate \"p\" faulted"]);
}

#[test]
fn content_that_gates_go_by_is_not_compared_with_itself_in_silence() {
    let owner = |operations| {
        format!(
            "{CONTENT}{}",
            gate("o", "owner", "value = 'owner'", &format!("operations = {operations}"))
        )
    };
    let folder = Folder::with_config(&owner("'read'"));
    folder.write("c.json", r#"{"page": {"owner": "zoe"}}"#);
    folder.write("old.toml", owner("['read']"));
    assert_unsure(folder.run("matrix --against old.toml"), 0, &["c.json", "compared with itself"]);
    folder.write("gatehost.toml", owner("['read', 'delete']"));
    folder.run("matrix --against old.toml").exits(1).prints(&["the user zoe", "delete"]);
}

#[test]
#[ignore = "takes a minute"]
fn a_change_that_may_bear_on_names_that_were_not_tried_is_no_pass() {
    let list = |path: &str, group: &str| {
        format!("set ACL on {path}\nallow jcr:lockManagement for {group}\nend\n")
    };
    let lists: String =
        (0..600).map(|number| list(&format!("/s/{number}"), &format!("g{number}"))).collect();
    let wider = lists.clone() + &list("/s", "everyone");
    // One operation with no values, since each is asked 600,000 times.
    let acl = gate("acl", "acl", "policy = { file = 'p' }", "operations = ['execute']");
    let config = format!("{CONTENT}{acl}");
    assert_unsure(compare((&config, &lists), (&config, &wider), ""), 2, &["stopped short"]);
}

#[test]
fn the_library_fails_too_where_a_gate_faults() {
    let folder = with_probe(&gate("p", "probe", "can = 'panic boom'", ""));
    let config = gatehost::Config::load(folder.path("gatehost.toml")).unwrap();
    let builder =
        gatehost::verify::Matrix::builder(&config).subject("a", &gatehost::Subject::anonymous());
    assert_mentions(builder.against(&config).unwrap_err(), &["could not be compared", "boom"]);
}

#[test]
#[ignore = "needs git"]
fn a_revision_gives_all_of_the_old_files() {
    let folder = Folder::new();
    let shell = |script: &str| {
        let mut bash = std::process::Command::new("bash");
        let script = format!(
            "git() {{ command git -c user.name=T -c user.email=t@example.org \"$@\"; }}\n{script}"
        );
        folder::run(bash.args(["-euc", &script]).current_dir(folder.path("")), b"").exits(0)
    };
    let against = |revision: &str| {
        folder.run(&format!("matrix --config site/gatehost.toml --against git:{revision}"))
    };
    folder.run("init site").exits(0);
    against("HEAD").fails_with(&["not a git repository"]);
    shell(
        "mkdir rules; mv site/policy.repoinit rules/one; ln -s ../rules/one site/policy.repoinit; git init -q; git add .; git commit -qm one",
    );
    against("HEAD").exits(0).prints(&["Nobody"]);
    against("--output=x").fails_with(&["knows no revision"]);

    shell(
        "sed 's/jcr:read for staff/jcr:read for everyone/' rules/one > rules/two; ln -sf ../rules/two site/policy.repoinit",
    );
    against("HEAD").exits(1).prints(&["anonymous", "gains", "/wiki"]);
    shell(
        "ln -sf $PWD/rules/one site/policy.repoinit; git commit -qam absolute; cp rules/two rules/one",
    );
    against("HEAD").exits(1).prints(&["anonymous", "gains", "/wiki"]);
    shell("git reset -q --hard HEAD~");
    shell(
        "git checkout -q .; sed -i 's/\"owner\": \"alice\"/\"owner\": \"zed\"/' site/content.json",
    );
    against("HEAD").exits(1).prints(&["the user zed", "the user alice", "/intranet/news/picnic"]);
    shell(
        "git checkout -q .; rm site/access.test.toml; sed -i 's/\"hr\"/\"payroll\"/' site/gatehost.toml",
    );
    against("HEAD").exits(1).prints(&["hannah", "loses"]);

    shell("git checkout -q .; git rm -q --cached site/content.json; git commit -qm two");
    assert_mentions(against("HEAD").exits(0).stderr, &["has no site/content.json"]);
    shell("git rm -q --cached rules/one; git commit -qm three");
    against("HEAD").fails_with(&["in revision HEAD", "policy.repoinit", "git does not have"]);
    against("HEAD~2").exits(0).prints(&["Nobody"]);

    shell(
        "cd site; rm policy.repoinit; sed -i 's|\"policy.repoinit|\"../rules/one|' gatehost.toml; git init -q; git add .; git commit -qm own",
    );
    against("HEAD").exits(2).prints(&["rules/one", "compared with itself"]);
}

#[test]
fn a_shadow_gate_logs_no_line_for_each_request_that_is_made_up() {
    let open = answering("open", "granted", "");
    let shadowed = gate("p", "probe", "can = 'no'", "mode = 'shadow'") + &open;
    assert_eq!(compare_gates(&shadowed, &open).stderr, "");
    let checked = with_probe(&shadowed).run("check read /a").exits(0);
    assert!(checked.stderr.contains("this shadow gate would deny"), "{}", checked.stderr);
}
