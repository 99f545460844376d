//! The RepoInit language.

use gatehost_acl::check_syntax;

use super::*;

const EVERY_STATEMENT: &str = include_str!("../../fuzz/seeds/every-statement.repoinit");

#[test]
fn every_statement_parses() {
    assert_eq!(check_syntax(EVERY_STATEMENT), Ok(29));
    assert_eq!(check_syntax(&EVERY_STATEMENT.replace('\n', " \r\n")), Ok(29));
    for blank in ["", "\n\n", "# only a comment", "\u{FEFF}"] {
        assert_eq!(check_syntax(blank), Ok(0));
    }
}

#[test]
fn an_error_gives_the_place_and_what_was_expected() {
    for (script, place, parts) in [
        (
            "set ACL on /a\n  allow jcr:read for x\n",
            (3, 1),
            &["`end`", "found the end of the script"][..],
        ),
        ("set ACL on /a\nend", (2, 1), &["`allow`", "found `end`"]),
        ("set acl on /a", (1, 5), &["`ACL`", "found `acl`"]),
        ("set ACL on a/b\n", (1, 12), &["a path"]),
        (
            "set ACL on /a\n deny a, b jcr:read,jcr:write restriction(rep:glob)\nend",
            (2, 12),
            &["write `deny jcr:read,jcr:write for a,b restriction(rep:glob)`"],
        ),
        ("set ACL for x\n allow read on /a\nend", (2, 8), &["a privilege such as jcr:read"]),
        ("create group group", (1, 14), &["a principal", "needs double quotes"]),
        ("create user é@example.org", (1, 14), &["the character '@'", "needs double quotes"]),
        ("create group \"open", (1, 14), &["never closed"]),
        ("set properties on /a\n set n{Long} to 1.5\nend", (2, 17), &["a whole number"]),
        (
            "set properties on /a\n set n{Date} to \"2030-02-30T00:00:00.000Z\"\nend",
            (2, 17),
            &["ISO 8601"],
        ),
        ("set properties on /a\n set n{Binary} to 1\nend", (2, 8), &["`Long`"]),
        (
            "set repository ACL for x\n allow jcr:all restriction(rep:glob)\nend",
            (2, 16),
            &["found `restriction`"],
        ),
    ] {
        let error = check_syntax(script).unwrap_err();
        assert_eq!(error.place(), Some(place), "{error}");
        assert!(parts.iter().all(|part| error.message().contains(part)), "{error}");
    }
}

#[test]
fn a_statement_may_go_on_after_a_comment_and_may_end_at_one() {
    let world = world(
        "set ACL on /\n allow jcr:read for a, # and\n b # that is all\n allow jcr:read for \"c \\\"d\\\" \\\\ \\e\"\nend # done",
        json!({}),
    );
    assert_eq!(world.reads(["a", "b", "all"], "/"), [true, true, false]);
    assert!(
        world
            .0
            .check(&world.0.subject(Some("c \"d\" \\ \\e"), [""; 0]), Action::Read, "/", &world.1)
            .is_granted()
    );
}

#[test]
fn no_damage_to_a_script_makes_loading_panic() {
    let mut random = fastrand::Rng::with_seed(5);
    let (mut loaded, lines) = (0, EVERY_STATEMENT.split("\n\n").collect::<Vec<_>>());
    for _ in 0..4000 {
        let mut characters: Vec<char> =
            [(); 2].map(|()| lines[random.usize(..lines.len())]).join("\n").chars().collect();
        for _ in 0..random.usize(..3) {
            let position = random.usize(..characters.len());
            characters[position] =
                random.choice("\n\"\\#,() é*/:".chars().collect::<Vec<_>>()).unwrap();
        }
        loaded += usize::from(
            Policy::load(&characters.into_iter().collect::<String>(), Settings::default()).is_ok(),
        );
    }
    assert!((100..3900).contains(&loaded), "{loaded}");
}
