//! One evaluation, and batches of them.

use std::time::{Duration, Instant};

use http::StatusCode;
use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;

use super::Failure;
use super::entities::{self, Action, Call, Parts, object, required};
use crate::model::Request;
use crate::server::daemon::judge::Judge;
use crate::server::daemon::logs::Asked;
use crate::server::daemon::metrics::Shed;

/// The items that a batch has not got to by then fail.
pub(super) const MAX_TIME: Duration = Duration::from_secs(5);

#[derive(Default, Deserialize)]
struct Options {
    evaluations_semantic: Option<Semantic>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Semantic {
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

impl Semantic {
    fn stops_after(self, is_granted: bool) -> bool {
        match self {
            Self::ExecuteAll => false,
            Self::DenyOnFirstDeny => !is_granted,
            Self::PermitOnFirstPermit => is_granted,
        }
    }
}

pub(super) fn one(judge: &Judge, call: &Call<'_>) -> Result<String, Failure> {
    let parts = Parts::of(judge, call)?;
    let is_granted = decide(judge, &parts, &Parts::default(), None)?;
    Ok(if is_granted { r#"{"decision":true}"# } else { r#"{"decision":false}"# }.to_owned())
}

/// A part that the item has replaces the default whole. `action` stands in for both.
pub(super) fn decide(
    judge: &Judge,
    item: &Parts,
    defaults: &Parts,
    action: Option<&Action>,
) -> Result<bool, String> {
    let asker = required(item.asker.as_ref().or(defaults.asker.as_ref()), "subject")?;
    let action = required(action.or(item.action.as_ref()).or(defaults.action.as_ref()), "action")?;
    let resource = required(item.resource.as_ref().or(defaults.resource.as_ref()), "resource")?;
    let path = entities::path_of(&resource.kind, required(resource.id.as_ref(), "resource.id")?);
    let operation = judge.config.server.actions.get(&action.name).copied();
    let problem = match (asker.flaw, operation, &path) {
        (Some(flaw), _, _) => flaw,
        (_, None, _) => "the action is no operation, and not under [server.actions]",
        (_, _, None) => "the resource's type and id make no path",
        (None, Some(operation), Some(path)) => {
            let attributes = entities::attributes(
                judge,
                asker,
                action,
                item.context.as_ref().or(defaults.context.as_ref()),
            );
            return Ok(judge.check(
                Request::new(&asker.subject).with_attributes(&attributes),
                operation,
                path,
                resource.properties.as_ref(),
            ));
        }
    };
    judge.refuse(&Asked { subject: &asker.subject, operation, path: path.as_deref() }, problem);
    Ok(false)
}

pub(super) fn many(judge: &Judge, call: &Call<'_>) -> Result<String, Failure> {
    let items =
        call.evaluations.map(|raw| serde_json::from_str::<Vec<&RawValue>>(raw.get())).transpose();
    let items = items.map_err(|_| "evaluations must be an array".to_owned())?.unwrap_or_default();
    let options: Options =
        call.options.map(|raw| object(raw.get(), "options")).transpose()?.unwrap_or_default();
    if items.is_empty() {
        return one(judge, call);
    }
    if items.len() > judge.config.server.max_batch {
        return Err(format!(
            "there are more evaluations than the limit of {}",
            judge.config.server.max_batch
        )
        .into());
    }
    let semantic = options.evaluations_semantic.unwrap_or(Semantic::ExecuteAll);
    let (defaults, start) = (Parts::of(judge, call)?, Instant::now());
    let mut answers = Vec::new();
    for item in items {
        let outcome = one_of_many(judge, item, &defaults, start);
        answers.push(match &outcome {
            Ok(decision) => json!({ "decision": decision }),
            Err(Failure { status, message }) => {
                let error = json!({"status": status.as_u16(), "message": message});
                json!({"decision": false, "context": {"error": error}})
            }
        });
        if semantic.stops_after(matches!(outcome, Ok(true))) {
            break;
        }
    }
    Ok(json!({ "evaluations": answers }).to_string())
}

fn one_of_many(
    judge: &Judge,
    item: &RawValue,
    defaults: &Parts,
    start: Instant,
) -> Result<bool, Failure> {
    if start.elapsed() >= MAX_TIME {
        judge.metrics().shed(Shed::Evaluations);
        return Err(Failure::new(StatusCode::SERVICE_UNAVAILABLE, "the batch took too long"));
    }
    let parts = object(item.get(), "an evaluation").and_then(|call| Parts::of(judge, &call));
    let decision = parts.and_then(|parts| decide(judge, &parts, defaults, None));
    Ok(decision.inspect_err(|_| judge.metrics().shed(Shed::MalformedEvaluations))?)
}
