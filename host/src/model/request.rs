//! The circumstances of a check.

use std::time::SystemTime;

use super::{Subject, Values};

/// Who is asking, when, and what the caller says of the request. Wherever one is wanted, a
/// `&Subject` will do: that is a request made now, with no attributes.
///
/// # Example
///
/// ```
/// use gatehost::{Request, Subject, Values};
///
/// let alice = Subject::user("alice");
/// let attributes = Values::from([("address", "192.0.2.7")]);
/// let request = Request::new(&alice).with_attributes(&attributes).at(std::time::UNIX_EPOCH);
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Request<'a> {
    pub(crate) subject: &'a Subject,
    pub(crate) attributes: Option<&'a Values>,
    pub(crate) at: Option<SystemTime>,
}

impl<'a> Request<'a> {
    /// A request made now, with no attributes.
    pub fn new(subject: &'a Subject) -> Self {
        Self { subject, attributes: None, at: None }
    }

    /// Sets what gates read through their `request` import.
    pub fn with_attributes(self, attributes: &'a Values) -> Self {
        Self { attributes: Some(attributes), ..self }
    }

    /// Sets the time that gates see.
    pub fn at(self, time: SystemTime) -> Self {
        Self { at: Some(time), ..self }
    }
}

impl<'a> From<&'a Subject> for Request<'a> {
    fn from(subject: &'a Subject) -> Self {
        Self::new(subject)
    }
}

/// A request that owns its parts, so that it can be kept or sent to another thread.
#[derive(Clone, Debug)]
pub(crate) struct OwnedRequest {
    pub subject: Subject,
    pub attributes: Values,
    pub at: Option<SystemTime>,
}

impl OwnedRequest {
    pub fn request(&self) -> Request<'_> {
        Request { subject: &self.subject, attributes: Some(&self.attributes), at: self.at }
    }
}

impl From<Request<'_>> for OwnedRequest {
    fn from(request: Request<'_>) -> Self {
        Self {
            subject: request.subject.clone(),
            attributes: request.attributes.cloned().unwrap_or_default(),
            at: request.at,
        }
    }
}
