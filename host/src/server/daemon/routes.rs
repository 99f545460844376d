//! The routes, and what holds for all of them.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{Request, State};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{any, get, post};
use http::{HeaderName, StatusCode, header};

use super::{App, authzen, forward};

pub(super) const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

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
        .route(forward::ROUTE, any(forward::decide))
        .route("/forward-auth/", any(forward::decide))
        .route("/forward-auth/{*target}", any(forward::decide))
        .route("/healthz", get("ok\n"))
        .route("/readyz", get(readiness))
        .route("/metrics", get(metrics))
        .route("/openapi.json", get(async || json(include_str!("openapi.json").into())))
        .fallback(async || (StatusCode::NOT_FOUND, "there is no such route"))
        .layer(from_fn_with_state(Arc::clone(app), around))
        .with_state(Arc::clone(app))
}

async fn around(State(app): State<Arc<App>>, request: Request, next: Next) -> Response {
    let (start, path, id) =
        (Instant::now(), request.uri().path(), request.headers().get(REQUEST_ID).cloned());
    let path = if path.starts_with("/forward-auth/") { forward::ROUTE } else { path };
    let (route, needs_token) =
        ROUTES.iter().copied().find(|(route, _)| *route == path).unwrap_or(("other", true));
    let mut response = if needs_token && !app.credentials.load().admits(request.headers()) {
        (
            StatusCode::UNAUTHORIZED,
            [(header::WWW_AUTHENTICATE, "Bearer realm=\"gatehost\"")],
            "this needs the bearer token",
        )
            .into_response()
    } else {
        next.run(request).await
    };
    response.headers_mut().extend(id.map(|id| (REQUEST_ID, id)));
    app.metrics.request(route, response.status(), start.elapsed());
    response
}

pub(super) fn json(body: String) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], body).into_response()
}

async fn readiness(State(app): State<Arc<App>>) -> impl IntoResponse {
    json(serde_json::json!({"ready": true, "digest": app.live.current().digest()}).to_string())
}

async fn metrics(State(app): State<Arc<App>>) -> impl IntoResponse {
    (
        [(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")],
        app.metrics.to_text(),
    )
}
