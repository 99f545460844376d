//! What answers each route. None of them knows of the routes.

pub(super) mod authzen;
pub(super) mod forward;
pub(super) mod operating;

use std::sync::Arc;

use http::{HeaderValue, StatusCode, header};
use http_body_util::Full;
use hyper::body::{Bytes, Incoming};

use super::app::App;
use super::seats::Seat;

pub(super) type Response = http::Response<Full<Bytes>>;

/// A request, and where it came in.
pub(crate) struct Arrival {
    pub app: Arc<App>,
    pub seat: Arc<Seat>,
    pub request: http::Request<Incoming>,
}

pub(super) fn no_route() -> Response {
    text(StatusCode::NOT_FOUND, "there is no such route")
}

pub(super) fn empty(status: StatusCode) -> Response {
    let mut response = Response::default();
    *response.status_mut() = status;
    response
}

pub(super) fn text(status: StatusCode, body: impl Into<Bytes>) -> Response {
    typed(status, HeaderValue::from_static("text/plain; charset=utf-8"), body)
}

fn json(status: StatusCode, body: impl Into<Bytes>) -> Response {
    typed(status, const { HeaderValue::from_static("application/json") }, body)
}

fn typed(status: StatusCode, kind: HeaderValue, body: impl Into<Bytes>) -> Response {
    let mut response = empty(status);
    response.headers_mut().insert(header::CONTENT_TYPE, kind);
    *response.body_mut() = Full::new(body.into());
    response
}

pub(super) fn with_header(
    mut response: Response,
    name: header::HeaderName,
    value: &'static str,
) -> Response {
    response.headers_mut().insert(name, HeaderValue::from_static(value));
    response
}
