//! What is kept, and for whom. The probe's `count` gives another reason each time that it is entered.

use std::time::Duration;

use gatehost::Operation::{Read, Update};
use gatehost::verify::Matrix;
use gatehost::{FaultKind, Isolation, JsonProvider, LiveConfig, Mount, Subject, Values};
use serde_json::json;

use super::*;
use crate::support::wat;
use crate::verify::{gate, with_probe};

fn counting(script: &str) -> gatehost::ComponentGateBuilder {
    probe(json!({"can": format!("{script}; count")}))
}

fn member(user: &str, groups: &[&str]) -> Subject {
    Subject::user(user).with_groups(groups.iter().copied())
}

#[test]
fn an_answer_is_given_again_to_whoever_would_get_the_same_answers_to_its_questions() {
    let host = alone(counting("reach /; in-group a; in-group b"));
    let kept = learn(&host, &member("ann", &["a"]), "/x");
    assert_eq!(said(&host, &member("bob", &["a", "z"]), "/y/z"), kept);
    for others in [&[][..], &["b"], &["a", "b"]] {
        assert_ne!(said(&host, &member("ann", others), "/x"), kept);
    }
    let for_update = host.explain(&member("ann", &["a"]), Update, "/x");
    assert_ne!(for_update.steps()[0].reason(), Some(&*kept));
    assert_eq!(said(&host, &member("ann", &["a"]), "/x"), kept);
}

#[test]
fn whatever_a_gate_reads_of_a_subject_tells_subjects_apart() {
    let ann = || member("ann", &["a"]).with_attribute("level", 1);
    for (script, like_ann, unlike_ann) in [
        ("user ann", member("ann", &[]), member("anne", &["a"])),
        ("subject", member("ann", &["a"]), member("ann", &["a", "b"])),
        (
            "subject-attribute level",
            member("bob", &[]).with_attribute("level", 1),
            ann().with_attribute("level", 1.0),
        ),
        ("subject-attribute level", ann(), ann().with_attribute("level", "1")),
        ("subject-attributes", ann().with_attribute("level", 2), ann().with_attribute("more", 1)),
        ("serial", ann(), ann().with_attribute("level", 2)),
        ("serial", ann(), ann().with_groups(["b"])),
    ] {
        let host = alone(counting(&format!("reach /; {script}")));
        let kept = learn(&host, &ann(), "/");
        assert_eq!(said(&host, &like_ann, "/"), kept, "{script}");
        assert_ne!(said(&host, &unlike_ann, "/"), kept, "{script}");
    }
}

#[test]
fn a_subject_that_is_changed_after_use_is_another() {
    let (host, ann) = (alone(counting("reach /; serial")), member("ann", &["ab"]));
    let kept = learn(&host, &ann, "/");
    assert_ne!(said(&host, &member("ann", &["a", "b"]), "/"), kept);
    assert_ne!(said(&host, &ann.with_groups(["c"]), "/"), kept);
}

#[test]
fn so_do_the_request_the_parameters_and_the_resources_own_content() {
    let ann = Subject::user("ann");
    let (get, put) = (Values::from([("method", "GET")]), Values::from([("method", "PUT")]));
    let host = alone(counting("reach /; request-attribute method"));
    let kept = learn(&host, Request::new(&ann).with_attributes(&get), "/");
    assert_eq!(said(&host, Request::new(&ann).with_attributes(&get.clone()), "/x"), kept);
    assert_ne!(said(&host, Request::new(&ann).with_attributes(&put), "/"), kept);

    let gate = counting("reach /; param owner").load().unwrap();
    let host = host_of([application("g", gate).path("/(?<owner>[^/]+)/.*")]);
    let kept = learn(&host, &ann, "/ann/x");
    assert_eq!(said(&host, &ann, "/ann/y"), kept);
    assert_ne!(said(&host, &ann, "/bob/x"), kept);

    let content = r#"{"a": {"owner": "ann"}, "b": {"owner": "ann"}, "c": {"owner": "bob"},
        "d": {"owner": "ann"}}"#;
    let host = Host::builder()
        .mount(Mount::new("/", JsonProvider::from_text(content).unwrap()))
        .gate(application("g", counting("reach /; value $path owner").load().unwrap()))
        .build()
        .unwrap();
    let for_one_path = learn(&host, &ann, "/a");
    assert_eq!(said(&host, &ann, "/a"), for_one_path);
    let kept = said(&host, &ann, "/b");
    assert_ne!(kept, for_one_path);
    assert_eq!(said(&host, &ann, "/d"), kept);
    assert_ne!(said(&host, &ann, "/c"), kept);
    let mut resolver = host.resolver(&ann);
    resolver.set("/a", "owner", "eve").and_then(|()| resolver.commit()).unwrap();
    assert_ne!(said(&host, &ann, "/a"), kept);
}

#[test]
fn a_read_of_a_fixed_path_is_not_taken_for_one_of_the_resource_being_judged() {
    for read_of_a in ["exists /a", "value /a locked", "value-names /a"] {
        let scripts = format!("can = 'reach /; {read_of_a}; yes'");
        let provider = "[[provider]]\nroot = '/'\njson = 'content.json'\n".to_owned();
        let folder = with_probe(&(provider + &gate("g", "probe", &scripts, "timeout = '60s'")));
        folder.write("content.json", r#"{"a": {"below": {}}, "b": {}, "c": {}}"#);
        let config = LiveConfig::load(folder.path("gatehost.toml")).unwrap().current();
        (0..3).for_each(|_| assert!(read(config.host(), "/a").is_granted()));
        assert_fault(&read(config.host(), "/b"), FaultKind::Forbidden);

        let ann = Subject::user("ann");
        let matrix = Matrix::builder(&config).subject("ann", &ann).build().unwrap();
        let granting = matrix.rows().filter(|row| !row.granted(0).is_empty());
        let granting: Vec<_> =
            granting.map(|row| (row.path().as_str(), row.alike_below())).collect();
        assert_eq!(granting, [("/a", 0)], "{read_of_a}");
    }
}

#[test]
fn a_row_that_rests_on_content_is_confirmed_only_by_the_same_reads() {
    let below_a =
        |name, script: &str| gate(name, "probe", &format!("can = '{script}'"), "path = '/a(/.*)?'");
    // With this beside it, a row's root is /a whether a gate claims / or /a.
    let narrowing = below_a("narrowing", "reach /a; undecided") + "ranking = 1\n";
    // At /a/z, each reads /a, and faults. What it does at /a/x shows nothing of that.
    for gates in [
        below_a("g", "same $path /a/x ? reach /a/x && exists /a/x : reach /a && exists /a"),
        below_a("g", "same $path /a/x ? reach /a/x : reach /a && exists /a"),
        below_a("g", "same $path /a/x ? reach /a && exists /a/x : reach / && exists /a")
            + &narrowing,
    ] {
        let folder = with_probe(&format!("[[provider]]\nroot = '/'\njson = 'c.json'\n{gates}"));
        folder.write("c.json", r#"{"a": {"x": {}, "z": {}}}"#);
        let config = LiveConfig::load(folder.path("gatehost.toml")).unwrap().current();
        assert_fault(&read(config.host(), "/a/z"), FaultKind::Forbidden);

        let ann = Subject::user("ann");
        let matrix = Matrix::builder(&config).subject("ann", &ann).build().unwrap();
        let last = matrix.rows().last().unwrap();
        assert_eq!(last.path().as_str(), "/a/z", "{gates}");
        assert!(last.granted(0).is_empty(), "{gates}");
    }
}

#[test]
fn an_answer_reaches_as_far_as_the_deepest_root_and_no_further() {
    let ann = Subject::user("ann");
    let host = alone(counting("contains ^$path ^/a/b/ ? reach /a/b/ && reach /a : yes"));
    let kept = learn(&host, &ann, "/a/b/c");
    for (path, is_covered) in
        [("/a/b", true), ("/a/b/d/e", true), ("/a/bc", false), ("/a", false), ("/", false)]
    {
        assert_eq!(said(&host, &ann, path) == kept, is_covered, "{path}");
    }

    let host = alone(counting("reach /; split /secret/"));
    let kept = learn(&host, &ann, "/a");
    for (path, is_covered) in [("/secrets", true), ("/a/secret", false), ("/secret/a", false)] {
        assert_eq!(said(&host, &ann, path) == kept, is_covered, "{path}");
    }
}

#[test]
fn a_claim_about_another_place_or_in_configure_is_a_fault() {
    for (root, cause) in [("/a/b", "judging /a/bc, which is outside"), ("a", "is relative")] {
        for keeps in [true, false] {
            let decision =
                read(&alone(counting(&format!("reach {root}")).keep_answers(keeps)), "/a/bc");
            assert_fault(&decision, FaultKind::Forbidden);
            assert_mentions(decision, &[cause]);
        }
    }
    let error = probe(json!({"configure": "reach /"})).load().unwrap_err();
    assert_mentions(error, &["made a claim in `configure`"]);
}

#[test]
fn a_claim_about_another_place_is_a_fault_in_a_batch_too() {
    let paths = ["/staff", "/staff/plans", "/staffroom", "/"];
    let scripts = ["/staff", "/staff/", "/; reach /staff", "staff", "", "/staff//", "$path"];
    for (roots, keeps) in scripts.into_iter().flat_map(|roots| [(roots, true), (roots, false)]) {
        let host = || alone(probe(json!({"can": format!("reach {roots}")})).keep_answers(keeps));
        let one_by_one = paths.map(|path| read(&host(), path).is_granted());
        let together = host().check_many(&Subject::anonymous(), Read, &paths);
        let together: Vec<bool> = together.iter().map(|decision| decision.is_granted()).collect();
        assert_eq!(together, one_by_one, "{roots}");
        assert_eq!(together[2], roots == "$path", "{roots}");
    }
}

#[test]
fn nothing_is_kept_that_the_host_could_not_vouch_for() {
    let ann = Subject::user("ann");
    let is_ever_kept = |gate| {
        let host = alone(gate);
        learn(&host, &ann, "/a");
        assert_eq!(host.check(&ann, Read, "/a").fault().map(ToString::to_string), None);
        is_kept(&host, &ann, "/a")
    };
    assert!(is_ever_kept(counting("reach /; exists $path")));
    for (case, gate) in [
        ("no claim", counting("yes")),
        ("the clock", counting("reach /; now")),
        ("a log line", counting("reach /; log hello")),
        ("other content", counting("reach /; exists /b").reads("/b")),
        ("content that may be meant for itself", counting("reach /; exists /a").reads("/a")),
        ("whether it may read", counting("reach /; may-read $path").reads("/a")),
        ("even with no grant", counting("reach /; may-read $path/below")),
        ("a root that climbs", counting("reach $path/..")),
        ("content with a slash", counting("reach /; exists $path/")),
        ("whether it may read below", counting("reach /; may-read-subtree $path").reads("/a.*")),
        ("no room for a long path", counting("reach /; exists $path").transfer(8193)),
        ("nor beside the name", counting("reach /; value $path owner").transfer(8203)),
        ("nor as the root", counting("reach $path").transfer(8193)),
        (
            "a text too long",
            counting(&format!("reach /; split {}", "a".repeat(9000))).transfer(8194),
        ),
        ("too many questions", counting(&format!("reach /{}", "; user ann".repeat(33)))),
        ("isolation", counting("reach /").isolation(Isolation::Subject)),
        ("turned off", counting("reach /").keep_answers(false)),
    ] {
        assert!(!is_ever_kept(gate), "{case}");
    }
}

#[test]
fn the_longest_path_fits_the_lowest_transfer_under_which_an_answer_is_kept() {
    let (ann, longest) = (Subject::user("ann"), format!("/{}", "a".repeat(4095)));
    let gate = || counting("reach /; value $path owner").transfer(8204);
    assert!(read(&alone(gate()), &longest).is_granted());
    let host = alone(gate());
    learn(&host, &ann, "/a");
    assert!(is_kept(&host, &ann, "/a"));
}

#[test]
fn what_a_gate_adds_to_the_longest_path_is_no_fault_that_a_kept_answer_hides() {
    let (ann, longest) = (Subject::user("ann"), format!("/a/{}", "b".repeat(4093)));
    for (script, is_granted) in
        [("reach $path/", true), ("reach $path//", false), ("reach /; exists $path/", false)]
    {
        let host = alone(counting(script));
        assert_eq!(read(&host, &longest).is_granted(), is_granted, "{script}");
        for path in ["/a", "/a", "/a/c"] {
            learn(&host, &ann, path);
        }
        assert_eq!(read(&host, &longest).is_granted(), is_granted, "{script}");
    }
}

#[test]
fn a_root_too_long_to_pass_is_a_fault_after_a_claim_for_the_top_and_in_a_batch() {
    let (ann, long) = (Subject::user("ann"), format!("/{}", "a".repeat(2000)));
    let host = alone(counting("reach $path").transfer(1024));
    learn(&host, &ann, "/");
    assert_fault(&host.check(&ann, Read, &long), FaultKind::TooLarge);
    assert_fault(&host.check_many(&ann, Read, &["/a", &long])[1], FaultKind::TooLarge);
}

#[test]
fn nothing_is_kept_after_randomness_or_the_monotonic_clock() {
    let grants_of = |read: &str| {
        let host = alone(wat::claiming_and_alternating(read));
        (0..20).filter(|_| super::read(&host, "/").is_granted()).count()
    };
    assert!(matches!(grants_of(""), 1 | 19));
    assert_eq!(grants_of("(drop (call $random))"), 10);
    assert_eq!(grants_of("(drop (call $monotonic))"), 10);
}

#[test]
fn a_gate_cannot_have_the_host_hold_many_texts() {
    let is_kept_with = |texts: usize| {
        // Memory starts zeroed, which reads as empty texts.
        let split = format!("(call $split_by (i32.const 0) (i32.const {texts}))");
        let host = alone(wat::claiming_and_alternating(&split));
        let last: Vec<bool> = (0..4).map(|_| read(&host, "/").is_granted()).skip(2).collect();
        last[0] == last[1]
    };
    assert_eq!([is_kept_with(16), is_kept_with(17)], [true, false]);
}

#[test]
fn a_fault_is_never_kept_and_neither_is_what_its_call_had_claimed() {
    let host = alone(probe(json!({"can": "reach /; same $path /bad ? panic : yes"})));
    (0..3).for_each(|_| assert_fault(&read(&host, "/bad"), FaultKind::Crash));
    assert!(read(&host, "/good").is_granted());
}

#[test]
fn a_kept_answer_is_given_where_a_new_call_would_time_out() {
    let host = alone(
        counting("reach /; same $path /slow ? spin : yes").timeout(Duration::from_millis(20)),
    );
    (0..3).for_each(|_| assert_fault(&read(&host, "/slow"), FaultKind::Timeout));
    assert_fault(&read(&host, "/slow"), FaultKind::CutOff);
    learn(&host, &Subject::anonymous(), "/a");
    assert!(read(&host, "/slow").is_granted());
}

#[test]
fn a_kept_answer_has_its_reason_and_is_explained_alike() {
    let settings = json!({"any": ["staff"]}).to_string();
    let groups = || gatehost::Component::stock("groups").unwrap().gate().settings(&settings);
    let (on, off) = (alone(groups()), alone(groups().keep_answers(false)));
    for subject in [member("ann", &[]), member("bob", &["staff"])] {
        for path in ["/a", "/b", "/c"] {
            assert_eq!(on.check(&subject, Read, path), off.check(&subject, Read, path));
            let story = |host: &Host| host.explain(&subject, Read, path).to_string();
            assert_eq!(story(&on), story(&off));
        }
    }
    assert_mentions(read(&on, "/d"), &["not in any of: staff"]);
}

#[test]
fn an_answer_about_a_value_is_kept_under_its_name() {
    let host = alone(probe(json!({"can": "yes", "value": "reach /; count"})));
    let reason = |path, name| {
        let explanation = host.explain_value(&Subject::anonymous(), Read, path, name);
        explanation.steps()[0].reason().unwrap().to_owned()
    };
    reason("/a", "title");
    let kept = reason("/a", "title");
    assert_eq!(reason("/b", "title"), kept);
    assert_ne!(reason("/a", "salary"), kept);
}

#[test]
fn batches_alone_come_to_use_kept_answers() {
    // The claim is false, which shows where it is used.
    let host = alone(probe(json!({"can": "reach /; differ $path /c"})));
    let grants = || host.check_many(&Subject::anonymous(), Read, &["/a", "/b", "/c"]);
    assert!(!grants()[2].is_granted());
    assert!(grants()[2].is_granted());
}

#[test]
fn what_is_kept_is_bounded_and_what_is_never_wanted_again_is_not_kept_for_a_while() {
    let (host, first) = (alone(counting("reach /; user ann")), Subject::user("first"));
    let kept = learn(&host, &first, "/");
    assert!(is_kept(&host, &first, "/"));
    for user in 0..600 {
        assert!(host.check(&Subject::user(format!("{user:8000}")), Read, "/").is_granted());
    }
    assert_ne!(said(&host, &first, "/"), kept);
    assert!(!is_kept(&host, &first, "/"));
    assert!((0..5000).any(|_| is_kept(&host, &first, "/")));
}

#[test]
fn a_reload_ends_them_and_the_file_can_turn_them_off() {
    let ann = Subject::user("ann");
    let config = |top: &str, own: &str| {
        format!("{top}\n{}", gate("g", "probe", "can = 'reach /; count'", own))
    };
    let folder = with_probe(&config("", ""));
    let live = LiveConfig::load(folder.path("gatehost.toml")).unwrap();
    assert_eq!(learn(&live.host(), &ann, "/"), "1");
    let (off, on) = ("keep-answers = false", "keep-answers = true");
    for (top, own, keeps) in [("", "", true), (off, "", false), (on, off, false), (off, on, true)] {
        folder.write("gatehost.toml", config(top, own).replace("builtin:probe", "probe.wasm"));
        let host = live.reload().unwrap().host().clone();
        assert_eq!(said(&host, &ann, "/"), "0");
        assert_eq!(is_kept(&host, &ann, "/"), keeps, "{top}, {own}");
    }
    with_probe(&config("keep-answers = 'no'", ""))
        .run("check read /")
        .fails_with(&["gatehost.toml:1", "keep-answers"]);
}
