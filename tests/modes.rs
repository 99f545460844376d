//! Veto and shadow gates.

use gatehost::Operation::{Delete, Read};
use gatehost::{Answer, Cause, Context, Host, Mode, Mount, Registration, Subject, Unmatched};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

use crate::support::*;

#[derive(Clone, Debug)]
struct Spec {
    scripts: serde_json::Value,
    context: Context,
    path: &'static str,
    ranking: i32,
    is_final: bool,
    mode: Mode,
}

fn spec(modes: Vec<Mode>) -> impl Strategy<Value = Spec> {
    let scripts = select(vec![
        json!({"can": "yes"}),
        json!({"can": "yes"}),
        json!({"can": "no"}),
        json!({"can": "undecided"}),
        json!({"has": "no"}),
        json!({"can": "panic"}),
        json!({"can": "yes", "value": "differ $name x"}),
        json!({"can": "no", "value": "yes"}),
    ]);
    let (contexts, paths) = (
        select(vec![Context::Provider, Context::Application]),
        select(vec![".*", ".*/a", "/secured/.*"]),
    );
    (scripts, contexts, paths, -1..2, any::<bool>(), select(modes)).prop_map(
        |(scripts, context, path, ranking, is_final, mode)| Spec {
            scripts,
            context,
            path,
            ranking,
            is_final,
            mode,
        },
    )
}

fn others() -> impl Strategy<Value = Vec<Spec>> {
    prop::collection::vec(
        spec(vec![Mode::Enforce, Mode::Enforce, Mode::Enforce, Mode::Veto, Mode::Shadow]),
        0..5,
    )
}

/// The decisions on resources and values, singly and in a batch, under both kinds of provider.
fn decisions(others: &[Spec], added: Option<&Spec>, open: bool) -> Vec<gatehost::Decision> {
    let unmatched = if open { Unmatched::Grant } else { Unmatched::Deny };
    let mut builder =
        Host::builder().mount(Mount::empty("/")).mount(Mount::empty("/secured").secured(true));
    builder =
        builder.unmatched(Context::Provider, unmatched).unmatched(Context::Application, unmatched);
    for (name, spec) in others
        .iter()
        .enumerate()
        .map(|(number, spec)| (number.to_string(), spec))
        .chain(added.map(|spec| ("added".into(), spec)))
    {
        let gate =
            Registration::new(name, spec.context, probe(spec.scripts.clone()).load().unwrap())
                .path(spec.path);
        builder = builder.gate(
            gate.ranking(spec.ranking)
                .mode(spec.mode)
                .final_operations(spec.is_final.then_some(Read)),
        );
    }
    let (host, subject, paths) =
        (builder.build().unwrap(), Subject::anonymous(), ["/a", "/b", "/secured/a", "/secured/b"]);
    let singly = paths.iter().flat_map(|path| {
        [
            host.check(&subject, Read, path),
            host.check_value(&subject, Read, path, "x"),
            host.check_value(&subject, Delete, path, "y"),
        ]
    });
    singly.chain(host.check_many(&subject, Read, &paths)).collect()
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_veto_gate_never_adds_a_grant(others in others(), veto in spec(vec![Mode::Veto]), open: bool) {
        for (before, after) in decisions(&others, None, open).iter().zip(decisions(&others, Some(&veto), open)) {
            prop_assert!(before.is_granted() || !after.is_granted());
        }
    }

    #[test]
    fn a_shadow_gate_changes_no_decision_and_foretells_its_effect(others in others(), shadow in spec(vec![Mode::Shadow]), open: bool) {
        let enforced = decisions(&others, Some(&Spec { mode: Mode::Enforce, ..shadow.clone() }), open);
        for ((before, after), enforced) in decisions(&others, None, open).iter().zip(decisions(&others, Some(&shadow), open)).zip(enforced) {
            prop_assert_eq!((before.cause(), before.gate()), (after.cause(), after.gate()));
            if let Some(answer) = after.shadows().iter().find(|answer| answer.gate() == "added") {
                prop_assert_eq!(answer.would_change(), enforced.is_granted() != before.is_granted());
            }
        }
    }
}

#[test]
fn a_veto_is_asked_whatever_its_ranking_and_even_as_the_only_gate() {
    let veto = |script| {
        application("veto", probe(json!({ "can": script })).load().unwrap())
            .mode(Mode::Veto)
            .ranking(-9)
    };
    assert_eq!(read(&host_of([veto("no")]), "/").cause(), Cause::Veto);
    assert_eq!(read(&host_of([veto("undecided")]), "/").cause(), Cause::Unguarded);
    assert_eq!(
        read(&host_of([application("open", always("granted")), veto("no")]), "/").cause(),
        Cause::Veto
    );
    assert_eq!(
        read(&host_of([application("open", always("granted")), veto("panic")]), "/").cause(),
        Cause::Fault
    );
    assert_eq!(
        read(&host_of([application("shut", always("denied")), veto("panic")]), "/").cause(),
        Cause::NoGrant
    );
}

#[test]
fn a_provider_veto_covers_only_secured_paths() {
    let builder =
        Host::builder().mount(Mount::empty("/")).mount(Mount::empty("/secured").secured(true));
    let veto = Registration::new("veto", Context::Provider, always("denied")).mode(Mode::Veto);
    let host = builder.unmatched(Context::Provider, Unmatched::Grant).gate(veto).build().unwrap();
    assert_eq!(
        ["/a", "/secured"].map(|path| read(&host, path).cause()),
        [Cause::Unguarded, Cause::Veto]
    );
}

#[test]
fn a_shadow_answer_goes_to_the_decision_the_trace_and_the_log() {
    let trial = application("trial", always("denied"))
        .mode(Mode::Shadow)
        .ranking(1)
        .final_operations([Read]);
    let host = host_of([trial, application("open", always("granted"))]);
    let logged = log::captured(|| {
        let explanation = host.explain(&Subject::anonymous(), Read, "/");
        assert!(explanation.decision().is_granted());
        assert_eq!(explanation.steps()[0].answer(), Some(Answer::Denied));
        assert_mentions(explanation, &["enforcing it would change the decision"]);
    });
    assert_mentions(logged, &["trial", "would change the decision"]);
}
