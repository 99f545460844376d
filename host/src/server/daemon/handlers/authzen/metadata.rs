//! Where a caller finds the endpoints.

use http::uri::Authority;
use http::{HeaderMap, StatusCode, Uri, header};

use super::{EVALUATION, EVALUATIONS, SEARCH_ACTION, SEARCH_RESOURCE};
use crate::server::daemon::handlers::{Arrival, Response, json, no_route};
use crate::server::daemon::options::Options;

pub(crate) const ROUTE: &str = "/.well-known/authzen-configuration";

pub(crate) fn document(Arrival { app, request, .. }: &Arrival) -> Response {
    let path = request.uri().path();
    if path != ROUTE && !is_route_with_own_path(&app.options, path) {
        return no_route();
    }
    let base = own_url(&app.options, request.headers());
    let document = serde_json::json!({
        "policy_decision_point": base,
        "access_evaluation_endpoint": format!("{base}{EVALUATION}"),
        "access_evaluations_endpoint": format!("{base}{EVALUATIONS}"),
        "search_action_endpoint": format!("{base}{SEARCH_ACTION}"),
        "search_resource_endpoint": format!("{base}{SEARCH_RESOURCE}"),
    });
    json(StatusCode::OK, document.to_string())
}

/// That is where the specification has the metadata of a server whose address has a path.
fn is_route_with_own_path(options: &Options, route: &str) -> bool {
    let Some(Ok(url)) = options.public_url.as_deref().map(str::parse::<Uri>) else { return false };
    let own_path = url.path().trim_end_matches('/');
    own_path.starts_with('/') && route.trim_end_matches('/').strip_prefix(ROUTE) == Some(own_path)
}

fn own_url(options: &Options, headers: &HeaderMap) -> String {
    if let Some(url) = &options.public_url {
        return url.trim_end_matches('/').to_owned();
    }
    match headers.get(header::HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok()) {
        Some(host) => format!("{}://{host}", options.scheme()),
        None => format!("{}://{}", options.scheme(), options.listen),
    }
}
