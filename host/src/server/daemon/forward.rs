//! `/forward-auth`: a proxy asks whether to let a request through.

use std::sync::Arc;

use axum::extract::{Request as HttpRequest, State};
use http::request::Parts;
use http::{HeaderMap, StatusCode};

use super::App;
use super::connections::Seat;
use super::judge::{Asked, Judge};
use crate::config::server::Forward;
use crate::model::{Operation, PathBuf, Request, Subject, Values};
use crate::server::target;

pub(super) const ROUTE: &str = "/forward-auth";

/// Whatever is not a grant is a 403, since some proxies can be set to let errors through.
pub(super) async fn decide(State(app): State<Arc<App>>, request: HttpRequest) -> StatusCode {
    let (head, _) = request.into_parts();
    let judge = Judge::new(app, ROUTE, &head.headers);
    let settings = &judge.config.server.forward;
    let subject = subject(&head.headers, settings);
    let granted = match subject
        .as_ref()
        .map_err(Clone::clone)
        .and_then(|subject| Ok((subject.clone(), wanted(&head, settings)?)))
    {
        Ok((subject, (operation, path, attributes))) => {
            judge
                .run(move |judge| {
                    judge.check(
                        Request::new(&subject).with_attributes(&attributes),
                        operation,
                        &path,
                        None,
                    )
                })
                .await
        }
        Err(problem) => {
            judge.refuse(
                &Asked {
                    subject: &subject.unwrap_or_else(|_| Subject::anonymous()),
                    operation: None,
                    path: None,
                },
                &problem,
            );
            None
        }
    };
    if granted == Some(true) { StatusCode::OK } else { StatusCode::FORBIDDEN }
}

/// Of a header that is repeated, the proxy may have written one and the client the other.
fn only<'a>(headers: &'a HeaderMap, name: &str) -> Result<Option<&'a str>, String> {
    let mut values = headers.get_all(name).iter();
    match (values.next(), values.next()) {
        (first, None) => first
            .map(|value| str::from_utf8(value.as_bytes()))
            .transpose()
            .map_err(|_| format!("the header {name} is not UTF-8")),
        _ => Err(format!("the header {name} is repeated")),
    }
}

fn subject(headers: &HeaderMap, settings: &Forward) -> Result<Subject, String> {
    let subject = only(headers, &settings.user)?
        .filter(|id| !id.is_empty())
        .map_or_else(Subject::anonymous, Subject::user);
    let groups = only(headers, &settings.groups)?.unwrap_or_default().split(',').map(str::trim);
    Ok(subject.with_groups(groups.filter(|group| !group.is_empty())))
}

fn wanted(head: &Parts, settings: &Forward) -> Result<(Operation, PathBuf, Values), String> {
    let required =
        |name| only(&head.headers, name)?.ok_or_else(|| format!("the header {name} is missing"));
    let (method, target) =
        match (settings.is_own_target, head.uri.path().strip_prefix(ROUTE).unwrap_or_default()) {
            (true, _)
                if head
                    .extensions
                    .get::<Arc<Seat>>()
                    .is_some_and(|seat| seat.has_had_a_fragment()) =>
            {
                return Err("the target is refused: it has a #".into());
            }
            (true, target) => (head.method.as_str(), target),
            (false, "") => {
                (required(&settings.method)?, target::without_origin(required(&settings.uri)?))
            }
            // This proxy sends the target in the path, so the headers are the client's own.
            (false, _) => {
                return Err("a path follows /forward-auth, but `target` is not \"request\"".into());
            }
        };
    let operation = *settings.methods.get(method).ok_or("the method has no operation")?;
    let path = target::path_of(target.as_bytes())
        .map_err(|problem| format!("the target is refused: {problem}"))?;
    let mut attributes = Values::new();
    for (attribute, header) in &settings.attributes {
        only(&head.headers, header)?.map(|text| attributes.insert(attribute, text));
    }
    attributes.insert("method", method);
    Ok((operation, path, attributes))
}
