//! Cedar and regorus on one rule. All is parsed beforehand, and each prints its nanoseconds.

#[path = "../../../bench/race.rs"]
mod race;

use cedar_policy::{Authorizer, Context, Decision, Entities, PolicySet, Request};
use serde_json::{Value, json};

#[derive(serde::Deserialize)]
struct Case {
    user: String,
    groups: Vec<String>,
    path: String,
    granted: bool,
}

fn cedar(cases: &[Case]) -> impl FnMut(usize) {
    let policies: PolicySet = include_str!("../../site.cedar").parse().unwrap();
    let prepare = |case: &Case| {
        let parents: Vec<Value> =
            case.groups.iter().map(|id| json!({"type": "Group", "id": id})).collect();
        let user =
            json!([{"uid": {"type": "User", "id": case.user}, "attrs": {}, "parents": parents}]);
        let [principal, action, resource] =
            [("User", case.user.as_str()), ("Action", "read"), ("Page", &case.path)]
                .map(|(kind, id)| format!("{kind}::{id:?}").parse().unwrap());
        let context = Context::from_json_value(json!({"path": case.path}), None).unwrap();
        let request = Request::new(principal, action, resource, context, None).unwrap();
        (request, Entities::from_json_value(user, None).unwrap(), case.granted)
    };
    let (authorizer, prepared) = (Authorizer::new(), cases.iter().map(prepare).collect::<Vec<_>>());
    move |turn| {
        let (request, entities, granted) = &prepared[turn % prepared.len()];
        let decision = authorizer.is_authorized(request, &policies, entities).decision();
        assert_eq!(decision == Decision::Allow, *granted);
    }
}

fn main() {
    let workload = std::env::args().nth(1).expect("name a workload");
    let cases: Vec<Case> = serde_json::from_slice(&std::fs::read(workload).unwrap()).unwrap();
    let input = |case: &Case| {
        json!({"user": case.user, "groups": case.groups, "path": case.path}).to_string()
    };
    let inputs: Vec<_> =
        cases.iter().map(|case| regorus::Value::from_json_str(&input(case)).unwrap()).collect();

    let mut engine = regorus::Engine::new();
    engine.add_policy("site.rego".into(), include_str!("../../site.rego").into()).unwrap();
    let compiled = engine.clone().compile_with_entrypoint(&"data.site.allow".into()).unwrap();
    let agrees = |turn: usize, answer: regorus::Value| {
        assert_eq!(*answer.as_bool().unwrap(), cases[turn % cases.len()].granted)
    };
    let [cedar, by_engine, by_compiled] = race::race([
        &mut cedar(&cases),
        &mut |turn| {
            engine.set_input(inputs[turn % inputs.len()].clone());
            agrees(turn, engine.eval_rule("data.site.allow".into()).unwrap());
        },
        &mut |turn| {
            agrees(turn, compiled.eval_with_input(inputs[turn % inputs.len()].clone()).unwrap())
        },
    ]);
    println!("{}", json!({"cedar": cedar, "regorus": by_engine.min(by_compiled)}));
}
