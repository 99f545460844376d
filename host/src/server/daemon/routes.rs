//! The routes, and what holds for all of them.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Instant;

use http::{Method, Request, StatusCode, header};
use hyper::body::{Body, Incoming};

use self::Handler::{Any, Get, Post};
use super::handlers::authzen::{self, metadata};
use super::handlers::{Arrival, Response, empty, forward, no_route, operating, text, with_header};
use super::logs::REQUEST_ID;
use super::metrics::Shed;

pub(super) const MAX_HEAD_BYTES: usize = 64 << 10;

struct Route {
    /// Also its label in the metrics.
    path: &'static str,
    handler: Handler,
    needs_token: bool,
    covers_paths_below: bool,
}

/// By the methods that it answers.
#[derive(Clone, Copy)]
enum Handler {
    Get(fn(&Arrival) -> Response),
    Post(fn(Arrival) -> Pending),
    Any(fn(Arrival) -> Pending),
}

type Pending = Pin<Box<dyn Future<Output = Response> + Send>>;

const ROUTES: &[Route] = &[
    Route::new(authzen::EVALUATION, Post(|it| Box::pin(authzen::evaluation(it)))),
    Route::new(authzen::EVALUATIONS, Post(|it| Box::pin(authzen::evaluations(it)))),
    Route::new(authzen::SEARCH_ACTION, Post(|it| Box::pin(authzen::search_action(it)))),
    Route::new(authzen::SEARCH_RESOURCE, Post(|it| Box::pin(authzen::search_resource(it)))),
    Route::new(forward::ROUTE, Any(|it| Box::pin(forward::decide(it)))).and_below(),
    Route::new("/metrics", Get(operating::metrics)),
    Route::new(metadata::ROUTE, Get(metadata::document)).and_below().for_anyone(),
    Route::new("/healthz", Get(operating::health)).for_anyone(),
    Route::new("/readyz", Get(operating::readiness)).for_anyone(),
    Route::new("/openapi.json", Get(operating::open_api)).for_anyone(),
];
const OTHER: Route = Route::new("other", Any(|_| Box::pin(async { no_route() })));

impl Route {
    const fn new(path: &'static str, handler: Handler) -> Self {
        Self { path, handler, needs_token: true, covers_paths_below: false }
    }

    const fn for_anyone(self) -> Self {
        Self { needs_token: false, ..self }
    }

    const fn and_below(self) -> Self {
        Self { covers_paths_below: true, ..self }
    }

    fn covers(&self, path: &str) -> bool {
        let Some(rest) = path.strip_prefix(self.path) else { return false };
        rest.is_empty() || (self.covers_paths_below && rest.starts_with('/'))
    }
}

pub(super) async fn answer(arrival: Arrival) -> Response {
    let (start, path) = (Instant::now(), arrival.request.uri().path());
    let route = ROUTES.iter().find(|route| route.covers(path)).unwrap_or(&OTHER);
    let id = arrival.request.headers().get(REQUEST_ID).cloned();
    let is_head = arrival.request.method() == Method::HEAD;
    let (app, seat) = (Arc::clone(&arrival.app), Arc::clone(&arrival.seat));

    let mut response = match (refusal(route, &arrival), route.handler, arrival.request.method()) {
        (Some(refusal), _, _) => refusal,
        (None, Get(handler), &Method::GET | &Method::HEAD) => handler(&arrival),
        (None, Get(_), _) => wrong_method("GET,HEAD"),
        (None, Post(handler), &Method::POST) | (None, Any(handler), _) => handler(arrival).await,
        (None, Post(_), _) => wrong_method("POST"),
    };
    // hyper leaves it out here, where a GET would have it.
    if is_head && response.body().is_end_stream() {
        response = with_header(response, header::CONTENT_LENGTH, "0");
    }
    if seat.has_had_a_fragment() {
        response = with_header(response, header::CONNECTION, "close");
    }
    if let Some(id) = id {
        response.headers_mut().insert(REQUEST_ID, id);
    }
    app.metrics.request(route.path, response.status(), start.elapsed());
    response
}

fn wrong_method(allowed: &'static str) -> Response {
    with_header(empty(StatusCode::METHOD_NOT_ALLOWED), header::ALLOW, allowed)
}

/// The answer to a request that is not to reach its handler.
fn refusal(route: &Route, Arrival { app, seat, request }: &Arrival) -> Option<Response> {
    if head_bytes(request) > MAX_HEAD_BYTES {
        return Some(empty(StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE));
    }
    if !route.needs_token {
        return None;
    }
    if !app.credentials.load().admits(request.headers()) {
        let refusal = text(StatusCode::UNAUTHORIZED, "this needs the bearer token");
        return Some(with_header(refusal, header::WWW_AUTHENTICATE, "Bearer realm=\"gatehost\""));
    }
    if !seat.keep(app) {
        app.metrics.shed(Shed::Connections);
        let refusal = with_header(empty(StatusCode::SERVICE_UNAVAILABLE), header::RETRY_AFTER, "1");
        return Some(with_header(refusal, header::CONNECTION, "close"));
    }
    None
}

/// The parser's own limit is on its buffer, which one read can overshoot.
fn head_bytes(request: &Request<Incoming>) -> usize {
    let target = request.uri().path_and_query().map_or(0, |target| target.as_str().len());
    let headers = request.headers().iter();
    target
        + headers
            .map(|(name, value)| name.as_str().len() + value.len() + ": \r\n".len())
            .sum::<usize>()
}
