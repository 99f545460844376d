//! The OpenID AuthZEN Authorization API 1.0.

mod body;
mod entities;
mod evaluate;
mod search;

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::response::{IntoResponse, Response};
use http::{HeaderMap, StatusCode, header};
use serde_json::json;

use self::entities::Call;
use super::App;
use super::judge::Judge;
use super::routes::json;

pub(super) const EVALUATION: &str = "/access/v1/evaluation";
pub(super) const EVALUATIONS: &str = "/access/v1/evaluations";
pub(super) const SEARCH_ACTION: &str = "/access/v1/search/action";
pub(super) const SEARCH_RESOURCE: &str = "/access/v1/search/resource";
pub(super) const METADATA: &str = "/.well-known/authzen-configuration";

const MAX_NESTING: usize = 32;

/// A call that fails as a whole: its status, and a message for the caller.
pub(super) struct Failure(StatusCode, String);

impl Failure {
    fn overloaded() -> Self {
        Self(StatusCode::SERVICE_UNAVAILABLE, "the server is overloaded".into())
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self(StatusCode::BAD_REQUEST, message)
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let retry =
            (self.0 == StatusCode::SERVICE_UNAVAILABLE).then_some([(header::RETRY_AFTER, "1")]);
        (self.0, retry, self.1).into_response()
    }
}

type Answer = Result<Response, Failure>;

pub(super) async fn evaluation(State(app): State<Arc<App>>, request: Request) -> Answer {
    answer(app, EVALUATION, request, evaluate::one).await
}

pub(super) async fn evaluations(State(app): State<Arc<App>>, request: Request) -> Answer {
    answer(app, EVALUATIONS, request, evaluate::many).await
}

pub(super) async fn search_action(State(app): State<Arc<App>>, request: Request) -> Answer {
    answer(app, SEARCH_ACTION, request, search::actions).await
}

pub(super) async fn search_resource(State(app): State<Arc<App>>, request: Request) -> Answer {
    answer(app, SEARCH_RESOURCE, request, search::resources).await
}

async fn answer(
    app: Arc<App>,
    route: &'static str,
    request: Request,
    work: fn(&Judge, &Call<'_>) -> Result<String, Failure>,
) -> Answer {
    let (head, body) = request.into_parts();
    let judge = Judge::new(app, route, &head.headers);
    let kind = head
        .headers
        .get(header::CONTENT_TYPE)
        .and_then(|kind| kind.to_str().ok()?.split(';').next());
    if !kind.is_some_and(|kind| kind.trim().eq_ignore_ascii_case("application/json")) {
        return Err("the content type must be application/json".to_owned().into());
    }
    let body = body::read(body, &judge).await?;
    // The body may have been a long time coming.
    let answered = judge.with_current_config().run(move |judge| {
        let text = str::from_utf8(body.bytes()).map_err(|_| "the body is not UTF-8".to_owned())?;
        if nesting(text) > MAX_NESTING {
            return Err(format!("the body is nested deeper than the limit of {MAX_NESTING}").into());
        }
        work(
            judge,
            &entities::object(text.trim_start_matches('\u{FEFF}').trim_start(), "the body")?,
        )
    });
    answered.await.ok_or_else(Failure::overloaded)?.map(json)
}

/// How deeply `json` is nested.
fn nesting(json: &str) -> usize {
    let mut is_in_text = crate::model::text_tracker();
    let depths = json.chars().filter(|character| !is_in_text(*character)).scan(
        0_usize,
        |depth, character| {
            *depth = match character {
                '{' | '[' => *depth + 1,
                '}' | ']' => depth.saturating_sub(1),
                _ => *depth,
            };
            Some(*depth)
        },
    );
    depths.max().unwrap_or(0)
}

pub(super) async fn metadata(State(app): State<Arc<App>>, headers: HeaderMap) -> Response {
    let host = headers
        .get(header::HOST)
        .and_then(|host| http::uri::Authority::try_from(host.as_bytes()).ok());
    let own = || {
        format!(
            "{}://{}",
            app.scheme(),
            host.map_or_else(|| app.options.listen.to_string(), |host| host.to_string())
        )
    };
    let base = app
        .options
        .public_url
        .as_deref()
        .map_or_else(own, |url| url.trim_end_matches('/').to_owned());
    let document = json!({
        "policy_decision_point": base,
        "access_evaluation_endpoint": format!("{base}{EVALUATION}"),
        "access_evaluations_endpoint": format!("{base}{EVALUATIONS}"),
        "search_action_endpoint": format!("{base}{SEARCH_ACTION}"),
        "search_resource_endpoint": format!("{base}{SEARCH_RESOURCE}"),
    });
    json(document.to_string())
}

/// Where the specification has the metadata of a server whose address has a path.
pub(super) fn metadata_route(public_url: &str) -> Option<String> {
    let url: http::Uri = public_url.parse().ok()?;
    Some(url.path().trim_end_matches('/'))
        .filter(|path| path.starts_with('/'))
        .map(|path| format!("{METADATA}{path}"))
}
