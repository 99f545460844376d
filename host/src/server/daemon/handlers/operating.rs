//! What the server says of itself.

use http::{HeaderValue, StatusCode};

use super::{Arrival, Response, json, text, typed};
use crate::server::daemon::logs::Journal;

pub(crate) fn health(_: &Arrival) -> Response {
    text(StatusCode::OK, "ok\n")
}

/// Files that do not load leave it ready: one bad edit must not take every replica out at once.
pub(crate) fn readiness(Arrival { app, .. }: &Arrival) -> Response {
    let is_ready = !app.journal.as_ref().is_some_and(Journal::is_in_the_way);
    let status = if is_ready { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE };
    let state = serde_json::json!({
        "ready": is_ready,
        "digest": app.live.current().digest(),
        "current": app.currency.is_current(),
    });
    json(status, state.to_string())
}

pub(crate) fn metrics(Arrival { app, .. }: &Arrival) -> Response {
    const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    let text = app.metrics.to_text(app.currency.is_current());
    typed(StatusCode::OK, HeaderValue::from_static(OPEN_METRICS), text)
}

pub(crate) fn open_api(_: &Arrival) -> Response {
    json(StatusCode::OK, include_str!("openapi.json"))
}
