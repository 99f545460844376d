//! Queries: through the gates, and over nothing that is hidden.

use gatehost::AccessErrorKind::{Denied, Invalid};
use gatehost::Operation::{Delete, Read};
use gatehost::{Context, Mode, Unmatched};
use serde_json::json;

use super::*;

over_both_providers! {
    fn a_condition_sees_paths_names_and_values(kind: Kind) {
        let store = kind.store(CONTENT);
        let resolver = as_alice(&store.host([]));
        for (under, condition, expected) in [
            ("/", "value('owner') = 'bob' OR value('count') < 2", &["/docs/z", "/docs/a"][..]),
            ("/docs/a", "path LIKE '%deep%' -- a comment", &["/docs/a/deep", "/docs/a/deep/locked"]),
            ("/docs", "name IN ('docs', 'docs-old')", &["/docs"]),
            ("/", "contains('tags', 'y') AND value('tags') ->> 0 = 'x'", &["/docs/z"]),
        ] {
            assert_eq!(listed(resolver.find(under, condition)), expected, "{condition}");
        }
    }

    fn nothing_hidden_shows_in_what_matches_or_fails(kind: Kind) {
        let stripped = CONTENT.replace(r#""salary": 100,"#, "").replace(r#""title": "Plans","#, "");
        let (full, stripped) = (kind.store(CONTENT), kind.store(&stripped));
        for condition in [
            "value('salary') > 50",
            "value('salary') IS NULL",
            "value('title') = 'Plans'",
            "CASE WHEN value('salary') = 100 OR value('title') = 'Plans' THEN abs(-9223372036854775808) END",
            "CASE WHEN path = '/docs/secret' THEN json_extract(path, '$') END",
        ] {
            let answer = |store: &Store| listed(as_alice(&store.host([mask("salary"), forbid(Read, "/docs/secret")])).find("/", condition));
            assert_eq!(answer(&full), answer(&stripped), "{condition}");
        }
    }

    fn a_condition_can_be_nothing_but_one_expression(kind: Kind) {
        let store = kind.store(CONTENT);
        let (resolver, before) = (as_alice(&store.host([])), store.dump());
        assert_eq!(listed(resolver.find("/docs-old", &format!("{:16384}", "true"))).len(), 1);
        for condition in [
            "1); DELETE FROM resource; --",
            "1; ATTACH 'other.db' AS other",
            "1) OR (1",
            "1) /*",
            "1 THEN 1 END OR CASE WHEN 1",
            "1) UNION SELECT 1, 2 WHERE (1",
            "EXISTS (SELECT 1 FROM resource WHERE data LIKE '%100%')",
            "(SELECT count(*) FROM sqlite_schema) = 0",
            "(WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM n) SELECT count(*) FROM n)",
            "'main' IN pragma_database_list",
            "length(zeroblob(1000000000))",
            "load_extension('x')",
            "path = ?",
            "1\0 OR 0",
            "",
            &format!("{}1{}", "(".repeat(5000), ")".repeat(5000)),
            &format!("{:16385}", "true"),
        ] {
            refused(resolver.find("/", condition), Invalid);
        }
        assert_eq!(store.dump(), before);
    }

    fn every_gate_rewrites_in_turn_whatever_its_path_and_operations(kind: Kind) {
        let store = kind.store(CONTENT);
        let rewriting = |name, context, text: &str| Registration::new(name, context, probe(json!({ "rewrite": text })).load().unwrap()).path("/elsewhere").operations([Delete]);
        let found = |secured| {
            let builder = Host::builder().mount(store.mount("/").secured(secured)).mount(Mount::empty("/other").secured(true));
            let host = builder.unmatched(Context::Provider, Unmatched::Grant).unmatched(Context::Application, Unmatched::Grant)
                .gate(rewriting("last", Context::Application, "($query) OR name = 'deep'"))
                .gate(rewriting("veto", Context::Application, "true").mode(Mode::Veto))
                .gate(rewriting("shadow", Context::Application, "true").mode(Mode::Shadow))
                .gate(rewriting("second", Context::Application, "($query) AND length(name) = 1").ranking(5))
                .gate(rewriting("first", Context::Provider, "($query) OR name IN ('a', 'open')").ranking(-5));
            listed(as_alice(&host.build().unwrap()).find("/docs", "name = 'z'"))
        };
        assert_eq!(found(true), ["/docs/z", "/docs/a", "/docs/a/deep"]);
        assert_eq!(found(false), ["/docs/z", "/docs/a/deep"]);
    }

    fn a_refusal_or_a_fault_refuses_the_query_unless_it_is_a_shadows(kind: Kind) {
        let store = kind.store(CONTENT);
        for scripts in [json!({"query": "no"}), json!({"query": "panic"}), json!({"pad": "1000000"})] {
            let find = |mode| as_alice(&store.host([scripted(scripts.clone()).mode(mode)])).find("/docs-old", "true");
            refused(find(Mode::Enforce), Denied);
            refused(find(Mode::Veto), Denied);
            assert_mentions(log::captured(|| assert_eq!(listed(find(Mode::Shadow)).len(), 1)), &["this shadow gate"]);
        }
        let hostile = store.host([scripted(json!({"rewrite": "1); DROP TABLE resource; --"}))]);
        assert_mentions(refused(as_alice(&hostile).find("/", "true"), Denied), &["cannot be run"]);
    }
}

#[test]
#[ignore = "builds a sample gate"]
fn the_tenant_sample_narrows_every_query() {
    let store =
        Kind::Sqlite.store(r#"{"a": {"tenant": "acme"}, "b": {"tenant": "bolt"}, "shared": {}}"#);
    let host = store.host([application(
        "tenant",
        patient(gatehost::Component::from_file(built("sample-gates/tenant")).unwrap().gate())
            .load()
            .unwrap(),
    )]);
    let acme = host.resolver(&Subject::user("ann").with_attribute("tenant", "acme"));
    assert_eq!(listed(acme.find("/", "name = 'b' OR true")), ["/a"]);
    refused(acme.find("/", "true) OR (true"), Invalid);
    assert_mentions(refused(acme.find("/", "length(name)"), Denied), &["`length` is not allowed"]);
    refused(as_alice(&host).find("/", "true"), Denied);
}

const TENANTS: &str = r#"{"a": {"tenant": "a", "note": "-- /* it's"}, "b": {"tenant": "b"}}"#;

/// Its second line would close a parenthesis that a comment has hidden.
fn narrowing(name: &str) -> Registration {
    let rewrite = "($query) AND (value('tenant') = 'a'\n OR value('public') /* or */ OR 0)";
    application(name, probe(json!({ "rewrite": rewrite })).load().unwrap())
}

#[test]
fn no_comment_takes_a_query_out_of_a_gates_parentheses() {
    let store = Kind::Json.store(TENANTS);
    let commenting = probe(json!({"rewrite": "$query -- seen"})).load().unwrap();
    let hosts =
        [store.host([narrowing("n")]), store.host([application("c", commenting), narrowing("n")])];
    for resolver in hosts.iter().map(as_alice) {
        for condition in
            ["true --", "true /* ' */ --'", "--\ntrue", "1-/**/-1", "value('note') = '-- /* it''s'"]
        {
            assert_eq!(listed(resolver.find("/", condition)), ["/a"], "{condition}");
        }
        for condition in ["true /*", "true /*/", "-- true", "'--"] {
            refused(resolver.find("/", condition), Invalid);
        }
    }
}

#[test]
fn whatever_is_accepted_stays_within_the_parentheses() {
    let store = Kind::Json.store(TENANTS);
    let (narrowed, plain) = (as_alice(&store.host([narrowing("n")])), as_alice(&store.host([])));
    let pieces = [
        "1", " OR 1", "--", "-", "/*", "*/", "\n", "\r", "'", "''", "\"", "`", "[", "]", "(", ")",
        "$a(", " ",
    ];
    let (mut random, mut with_comments) = (fastrand::Rng::with_seed(13), 0);
    for _ in 0..1500 {
        let tail: String =
            (0..random.usize(1..6)).map(|_| random.choice(pieces).unwrap()).collect();
        let condition = format!("1{tail}");
        let Ok(all) = plain.find("/", &condition) else { continue };
        let expected: Vec<_> = listed(Ok(all)).into_iter().filter(|path| path == "/a").collect();
        assert_eq!(listed(narrowed.find("/", &condition)), expected, "{condition:?}");
        with_comments += usize::from(condition.contains("--") || condition.contains("/*"));
    }
    assert!(with_comments > 50);
}

over_both_providers! {
    fn the_functions_work_on_every_kind_of_value(kind: Kind) {
        let store = kind.store(r#"{
            "text": {"v": "x"}, "texts": {"v": ["y", "x"]}, "mixed": {"v": [1.0, null, "\u0078", true]},
            "nested": {"v": [["x"], {"x": "x"}]}, "empty": {"v": []}, "null": {"v": null}, "none": {},
            "one": {"v": 1}, "digit": {"v": "1"}, "price": {"v": 19.90}, "huge": {"v": 12345678901234567890123}
        }"#);
        let resolver = as_alice(&store.host([]));
        for (condition, expected) in [
            ("contains('v', 'x')", "/text /texts /mixed"),
            ("contains('v', '[\"x\"]') OR contains('v', NULL) OR contains(NULL, 'x') OR contains(1, 1)", ""),
            ("contains('v', 1)", "/mixed /one"),
            ("contains('v', '1')", "/digit"),
            ("contains('v', value('w')) OR contains('v', 19.9)", "/price"),
            ("value('v') IS NULL AND value(NULL) IS NULL", "/ /null /none"),
            ("typeof(value('v')) = 'real' AND value('v') > 19", "/price /huge"),
            ("value('v') LIKE 'X' OR value('v') GLOB '19.*'", "/text /price"),
            ("value('v') LIKE '![%' ESCAPE '!' AND json_extract(value('v'), '$[#-1]') = 'x'", "/texts"),
        ] {
            assert_eq!(listed(resolver.find("/", condition)).join(" "), expected, "{condition}");
        }
    }
}
