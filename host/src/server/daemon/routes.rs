//! The routes, and what holds for all of them.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{Request, State};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{any, get, post};
use http::{HeaderName, StatusCode, header};

use super::connections::{MAX_HEAD_BYTES, Seat};
use super::logs::Journal;
use super::{App, authzen, forward};

pub(super) const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const NO_ROUTE: (StatusCode, &str) = (StatusCode::NOT_FOUND, "there is no such route");

/// Each route's label in the metrics, and whether it needs the token.
const ROUTES: &[(&str, bool)] = &[
    (authzen::EVALUATION, true),
    (authzen::EVALUATIONS, true),
    (authzen::SEARCH_ACTION, true),
    (authzen::SEARCH_RESOURCE, true),
    (forward::ROUTE, true),
    ("/metrics", true),
    (authzen::METADATA, false),
    ("/healthz", false),
    ("/readyz", false),
    ("/openapi.json", false),
];

pub(super) fn router(app: &Arc<App>) -> Router {
    Router::new()
        .route(authzen::EVALUATION, post(authzen::evaluation))
        .route(authzen::EVALUATIONS, post(authzen::evaluations))
        .route(authzen::SEARCH_ACTION, post(authzen::search_action))
        .route(authzen::SEARCH_RESOURCE, post(authzen::search_resource))
        .route(authzen::METADATA, get(authzen::metadata))
        .route(&format!("{}/{{*path}}", authzen::METADATA), get(metadata_with_path))
        .route(forward::ROUTE, any(forward::decide))
        .route("/forward-auth/", any(forward::decide))
        .route("/forward-auth/{*target}", any(forward::decide))
        .route("/healthz", get("ok\n"))
        .route("/readyz", get(readiness))
        .route("/metrics", get(metrics))
        .route("/openapi.json", get(async || json(include_str!("openapi.json").into())))
        .fallback(async || NO_ROUTE)
        .layer(from_fn_with_state(Arc::clone(app), around))
        .with_state(Arc::clone(app))
}

async fn around(State(app): State<Arc<App>>, request: Request, next: Next) -> Response {
    let (start, path, id) =
        (Instant::now(), request.uri().path(), request.headers().get(REQUEST_ID).cloned());
    let is_below =
        |route: &&str| path.strip_prefix(route).is_some_and(|rest| rest.starts_with('/'));
    let path = [forward::ROUTE, authzen::METADATA].into_iter().find(is_below).unwrap_or(path);
    let seat = request.extensions().get::<Arc<Seat>>().cloned();
    let (route, needs_token) =
        ROUTES.iter().copied().find(|(route, _)| *route == path).unwrap_or(("other", true));
    let mut response = if head_bytes(&request) > MAX_HEAD_BYTES {
        StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE.into_response()
    } else if needs_token && !app.credentials.load().admits(request.headers()) {
        (
            StatusCode::UNAUTHORIZED,
            [(header::WWW_AUTHENTICATE, "Bearer realm=\"gatehost\"")],
            "this needs the bearer token",
        )
            .into_response()
    } else if needs_token && !seat.as_ref().is_some_and(|seat| seat.keep(&app)) {
        app.metrics.shed("connections");
        let headers = [(header::RETRY_AFTER, "1"), (header::CONNECTION, "close")];
        (StatusCode::SERVICE_UNAVAILABLE, headers).into_response()
    } else {
        next.run(request).await
    };
    if seat.is_some_and(|seat| seat.has_had_a_fragment()) {
        response.headers_mut().insert(header::CONNECTION, http::HeaderValue::from_static("close"));
    }
    response.headers_mut().extend(id.map(|id| (REQUEST_ID, id)));
    app.metrics.request(route, response.status(), start.elapsed());
    response
}

/// The parser's own limit is on its buffer, which one read can overshoot.
fn head_bytes(request: &Request) -> usize {
    let headers = request
        .headers()
        .iter()
        .map(|(name, value)| name.as_str().len() + value.len() + ": \r\n".len());
    request.uri().path_and_query().map_or(0, |target| target.as_str().len())
        + headers.sum::<usize>()
}

pub(super) fn json(body: String) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], body).into_response()
}

async fn metadata_with_path(State(app): State<Arc<App>>, request: Request) -> Response {
    let own = app.options.public_url.as_deref().and_then(authzen::metadata_route);
    if own.as_deref() != Some(request.uri().path().trim_end_matches('/')) {
        return NO_ROUTE.into_response();
    }
    authzen::metadata(State(app), request.into_parts().0.headers).await
}

/// Files that do not load leave it ready: one bad edit must not take every replica out at once.
async fn readiness(State(app): State<Arc<App>>) -> impl IntoResponse {
    let is_ready = !app.journal.as_ref().is_some_and(Journal::is_in_the_way);
    let state = serde_json::json!({"ready": is_ready, "digest": app.live.current().digest(), "current": app.currency.is_current()});
    (
        if is_ready { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE },
        json(state.to_string()),
    )
}

async fn metrics(State(app): State<Arc<App>>) -> impl IntoResponse {
    (
        [(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")],
        app.metrics.to_text(app.currency.is_current()),
    )
}
