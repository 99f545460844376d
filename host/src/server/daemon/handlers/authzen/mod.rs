//! The OpenID AuthZEN Authorization API 1.0.

mod body;
mod entities;
mod evaluate;
pub(crate) mod metadata;
mod search;

use http::{HeaderMap, StatusCode, header};

use self::entities::Call;
use super::{Arrival, Response, json, text, with_header};
use crate::server::daemon::judge::Judge;

pub(crate) const EVALUATION: &str = "/access/v1/evaluation";
pub(crate) const EVALUATIONS: &str = "/access/v1/evaluations";
pub(crate) const SEARCH_ACTION: &str = "/access/v1/search/action";
pub(crate) const SEARCH_RESOURCE: &str = "/access/v1/search/resource";

const MAX_NESTING: usize = 32;

/// A call that fails as a whole.
pub(crate) struct Failure {
    status: StatusCode,
    message: String,
}

impl Failure {
    fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    fn overloaded() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the server is overloaded")
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }
}

pub(crate) async fn evaluation(arrival: Arrival) -> Response {
    respond(answer(arrival, EVALUATION, evaluate::one).await)
}

pub(crate) async fn evaluations(arrival: Arrival) -> Response {
    respond(answer(arrival, EVALUATIONS, evaluate::many).await)
}

pub(crate) async fn search_action(arrival: Arrival) -> Response {
    respond(answer(arrival, SEARCH_ACTION, search::actions).await)
}

pub(crate) async fn search_resource(arrival: Arrival) -> Response {
    respond(answer(arrival, SEARCH_RESOURCE, search::resources).await)
}

fn respond(answer: Result<String, Failure>) -> Response {
    match answer {
        Ok(body) => json(StatusCode::OK, body),
        Err(Failure { status: status @ StatusCode::SERVICE_UNAVAILABLE, message }) => {
            with_header(text(status, message), header::RETRY_AFTER, "1")
        }
        Err(Failure { status, message }) => text(status, message),
    }
}

async fn answer(
    Arrival { app, request, .. }: Arrival,
    route: &'static str,
    work: fn(&Judge, &Call<'_>) -> Result<String, Failure>,
) -> Result<String, Failure> {
    let (head, body) = request.into_parts();
    let judge = Judge::new(app, route, &head.headers);
    if !is_json(&head.headers) {
        return Err("the content type must be application/json".to_owned().into());
    }
    let body = body::read(body, &judge).await?;
    // The body may have been a long time coming.
    let judge = judge.with_current_config();
    let is_quick = route == EVALUATION && body.bytes().len() <= body::SMALL;
    let work = move |judge: &Judge| work(judge, &call_in(body.bytes())?);
    let answered = if is_quick { judge.run_soon(work).await } else { judge.run(work).await };
    answered.ok_or_else(Failure::overloaded)?
}

fn is_json(headers: &HeaderMap) -> bool {
    let kind = headers.get(header::CONTENT_TYPE).and_then(|kind| kind.to_str().ok());
    let without_parameters = kind.and_then(|kind| kind.split(';').next());
    without_parameters.is_some_and(|kind| kind.trim().eq_ignore_ascii_case("application/json"))
}

fn call_in(body: &[u8]) -> Result<Call<'_>, String> {
    let text = str::from_utf8(body).map_err(|_| "the body is not UTF-8")?;
    if is_nested_too_deeply(text) {
        return Err(format!("the body is nested deeper than the limit of {MAX_NESTING}"));
    }
    entities::object(text.trim_start_matches('\u{FEFF}').trim_start(), "the body")
}

fn is_nested_too_deeply(json: &str) -> bool {
    // Counting is far quicker than telling the brackets in texts from the rest.
    let brackets = memchr::memchr2_iter(b'{', b'[', json.as_bytes());
    brackets.count() > MAX_NESTING && nesting(json) > MAX_NESTING
}

/// How deeply `json` is nested.
fn nesting(json: &str) -> usize {
    let mut is_in_text = crate::model::text_tracker();
    let (mut depth, mut deepest) = (0_usize, 0);
    for character in json.chars().filter(|character| !is_in_text(*character)) {
        match character {
            '{' | '[' => depth += 1,
            '}' | ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}
