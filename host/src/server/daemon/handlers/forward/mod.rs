//! `/forward-auth`: a proxy asks whether to let a request through.

mod groups;

use std::sync::Arc;

use http::{HeaderMap, HeaderName, HeaderValue, StatusCode};

use super::{Arrival, Response, empty};
use crate::config::server::Forward;
use crate::model::{Operation, Request, Subject, Values};
use crate::resolver::spellings::Requested;
use crate::server::caller::{self, Rebuff};
use crate::server::daemon::judge::{Judge, Notice};
use crate::server::daemon::logs::Asked;
use crate::server::target;

pub(crate) const ROUTE: &str = "/forward-auth";

/// Why a request cannot be put to the gates. It is for the log, not the caller.
type Problem = String;

/// The start of the request that the proxy asks about.
struct RequestLine<'a> {
    method: &'a str,
    target: &'a str,
}

/// What that request would do.
struct Wanted {
    operation: Operation,
    requested: Requested,
    attributes: Values,
}

/// Whatever is not a grant is a 403 or a 401, since some proxies can be set to let errors through.
pub(crate) async fn decide(arrival: Arrival) -> Response {
    let judge = Judge::new(Arc::clone(&arrival.app), ROUTE, arrival.request.headers());
    let outcome = match caller::subject_in(arrival.request.headers(), &judge.config).await {
        Some(subject) => decide_by_token(judge, &arrival, subject).await,
        None => decide_by_headers(judge, &arrival).await,
    };
    outcome.unwrap_or_else(Rebuff::response)
}

async fn decide_by_token(
    judge: Judge,
    arrival: &Arrival,
    subject: Result<Subject, Problem>,
) -> Result<Response, Rebuff> {
    let subject = subject.inspect_err(|problem| refuse(&judge, &Subject::anonymous(), problem));
    let subject = subject.map_err(|_| Rebuff::BadToken)?;
    let rebuff = Rebuff::of_denial(&subject);
    let (name, value) = user_header(&subject, &judge.config.server.forward).ok_or(rebuff)?;
    if is_granted(judge, arrival, subject).await {
        let mut response = empty(StatusCode::OK);
        response.headers_mut().insert(name, value);
        Ok(response)
    } else {
        Err(rebuff)
    }
}

async fn decide_by_headers(judge: Judge, arrival: &Arrival) -> Result<Response, Rebuff> {
    let subject = subject_in_headers(&judge, arrival.request.headers());
    let subject = subject.inspect_err(|problem| refuse(&judge, &Subject::anonymous(), problem));
    let subject = subject.map_err(|_| Rebuff::Forbidden)?;
    if is_granted(judge, arrival, subject).await {
        Ok(empty(StatusCode::OK))
    } else {
        Err(Rebuff::Forbidden)
    }
}

/// Empty for an anonymous subject, so that a proxy which copies it overwrites the client's own.
fn user_header(subject: &Subject, settings: &Forward) -> Option<(HeaderName, HeaderValue)> {
    let value = HeaderValue::from_bytes(subject.user_id().unwrap_or_default().as_bytes()).ok()?;
    Some((settings.user.parse().ok()?, value))
}

async fn is_granted(judge: Judge, arrival: &Arrival, subject: Subject) -> bool {
    let wanted = wanted(arrival, &judge.config.server.forward);
    let Ok(Wanted { operation, requested, attributes }) =
        wanted.inspect_err(|problem| refuse(&judge, &subject, problem))
    else {
        return false;
    };
    let answer = judge.run_soon(move |judge| {
        judge.check_url(Request::new(&subject).with_attributes(&attributes), operation, &requested)
    });
    answer.await == Some(true)
}

fn refuse(judge: &Judge, subject: &Subject, problem: &str) {
    judge.refuse(&Asked { subject, operation: None, path: None }, problem);
}

fn subject_in_headers(judge: &Judge, headers: &HeaderMap) -> Result<Subject, Problem> {
    let settings = &judge.config.server.forward;
    let user = optional(headers, &settings.user)?.filter(|id| !id.is_empty());
    let groups = groups::read(
        optional(headers, &settings.groups)?.unwrap_or_default(),
        settings.groups_format,
    );
    let groups = groups.inspect_err(|problem| judge.notice(Notice::GroupsFormat(problem)))?;
    Ok(user.map_or_else(Subject::anonymous, Subject::user).with_groups(groups))
}

fn wanted(arrival: &Arrival, settings: &Forward) -> Result<Wanted, Problem> {
    let RequestLine { method, target } = if settings.is_own_target {
        own_line(arrival)?
    } else {
        line_in_headers(arrival, settings)?
    };
    let operation = *settings.methods.get(method).ok_or("the method has no operation")?;
    let requested = target::requested(target)?;
    let mut attributes = Values::new();
    for (attribute, header) in &settings.attributes {
        if let Some(text) = optional(arrival.request.headers(), header)? {
            attributes.insert(attribute, text);
        }
    }
    attributes.insert("method", method);
    Ok(Wanted { operation, requested, attributes })
}

/// As Envoy sends it: the method is this request's, and the target follows the route.
fn own_line(arrival: &Arrival) -> Result<RequestLine<'_>, Problem> {
    if arrival.seat.has_had_a_fragment() {
        return Err("the target is refused: it has a #".into());
    }
    Ok(RequestLine { method: arrival.request.method().as_str(), target: after_route(arrival) })
}

fn line_in_headers<'a>(
    arrival: &'a Arrival,
    settings: &Forward,
) -> Result<RequestLine<'a>, Problem> {
    // This proxy sends the target in the path, so the headers are the client's own.
    if !after_route(arrival).is_empty() {
        return Err("a path follows /forward-auth, but `target` is not \"request\"".into());
    }
    Ok(RequestLine {
        method: required(arrival.request.headers(), &settings.method)?,
        target: target::without_origin(required(arrival.request.headers(), &settings.uri)?),
    })
}

fn after_route(arrival: &Arrival) -> &str {
    arrival.request.uri().path().strip_prefix(ROUTE).unwrap_or_default()
}

fn required<'a>(headers: &'a HeaderMap, name: &str) -> Result<&'a str, Problem> {
    optional(headers, name)?.ok_or_else(|| format!("the header {name} is missing"))
}

fn optional<'a>(headers: &'a HeaderMap, name: &str) -> Result<Option<&'a str>, Problem> {
    let mut values = headers.get_all(name).iter();
    let Some(value) = values.next() else { return Ok(None) };
    // The proxy may have written one, and the client the other.
    if values.next().is_some() {
        return Err(format!("the header {name} is repeated"));
    }
    let text = str::from_utf8(value.as_bytes());
    text.map(Some).map_err(|_| format!("the header {name} is not UTF-8"))
}
