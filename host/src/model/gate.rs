//! The trait that every gate implements, and what a gate may ask while it judges.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, SystemTime};

use super::pattern::Params;
use super::{
    Claims, Fault, FaultKind, Manner, Operation, Path, Provider, ProviderError, Reach, Request,
    Subject, TimeLimit, Value, Values, Verdict,
};
use crate::text::wording::one_line;

const MAX_REASON_BYTES: usize = 1024;

/// An access gate. Implement it for a native one; a loaded component is one too.
///
/// A native gate runs outside the sandbox: it has no limits and may read all content. An `Err` or
/// a panic denies the request.
///
/// # Example
///
/// ```
/// use gatehost::{Fault, Gate, Inquiry, Operation, Path, Verdict};
///
/// struct SignedIn;
///
/// impl Gate for SignedIn {
///     fn can(&self, _: Operation, _: &Path, inquiry: &Inquiry<'_>) -> Result<Verdict, Fault> {
///         Ok(if inquiry.subject().user_id().is_some() { Verdict::Granted } else { Verdict::Denied })
///     }
/// }
/// ```
#[allow(unused_variables, reason = "the names document the arguments")]
pub trait Gate: Send + Sync + 'static {
    /// May the subject do `operation` to the resource?
    fn can(
        &self,
        operation: Operation,
        path: &Path,
        inquiry: &Inquiry<'_>,
    ) -> Result<Verdict, Fault>;

    /// Whether the gate restricts `operation` at all, as it does by default. **False grants it**,
    /// values and all, and the gate is asked nothing more.
    fn has_restrictions(&self, operation: Operation, inquiry: &Inquiry<'_>) -> Result<bool, Fault> {
        Ok(true)
    }

    /// May the subject read, create, update or delete one value? By default, whatever the gate says
    /// of the resource. `Granted` is a grant in its own right.
    fn can_value(
        &self,
        operation: Operation,
        path: &Path,
        name: &str,
        inquiry: &Inquiry<'_>,
    ) -> Result<Verdict, Fault> {
        self.can(operation.governing_values().unwrap_or(operation), path, inquiry)
    }

    /// True if the answer for the resource stands for all its values, which saves a call for each.
    /// It is false by default, so that an overridden [`can_value`](Self::can_value) always counts.
    fn can_all_values(
        &self,
        operation: Operation,
        path: &Path,
        inquiry: &Inquiry<'_>,
    ) -> Result<bool, Fault> {
        Ok(false)
    }

    /// What [`can`](Self::can) answers for each path, if there is a quicker way to find out than to
    /// ask for each. With `None`, the default, the host asks for each.
    fn can_many(
        &self,
        operation: Operation,
        paths: &[&Path],
        inquiry: &Inquiry<'_>,
    ) -> Option<Vec<Verdict>> {
        None
    }

    /// The query to run in place of `query`; or, as the inner error, why it is refused.
    fn transform_query(
        &self,
        query: &str,
        language: &str,
        inquiry: &Inquiry<'_>,
    ) -> Result<Result<String, String>, Fault> {
        Ok(Ok(query.to_owned()))
    }

    /// Only a component says how far its answers reach.
    #[doc(hidden)]
    fn claims(&self) -> Option<Claims> {
        None
    }
}

/// Finds where a path's content is kept.
pub(crate) trait Content {
    /// The provider, and the path within it.
    fn locate<'a>(&'a self, path: &'a Path) -> Option<(&'a dyn Provider, &'a Path)>;

    /// Whether reading there may have to wait.
    fn may_block(&self, path: &Path) -> bool;
}

/// What a gate may ask while it judges: the subject, the request, the time and the content.
pub struct Inquiry<'a> {
    request: Request<'a>,
    content: &'a dyn Content,
    now: OnceCell<SystemTime>,
    reason: Cell<Option<Box<str>>>,
    /// Whether the reason for a grant is wanted too. No gate may see this.
    pub(crate) explaining: bool,
    /// Whether what components log or print is dropped.
    pub(crate) is_muted: bool,
    pub(crate) manner: Manner<'a>,
    /// Set when a component reads anything that can change.
    pub(crate) was_read: Cell<bool>,
    /// Set while gates are asked only to learn what they would say, which must cut none off.
    pub(crate) hypothetical: Cell<bool>,
    /// That of the decision which is being made.
    pub(crate) time_limit: Cell<Option<TimeLimit>>,
    /// Those of the gate that is being asked.
    pub(crate) params: RefCell<Option<Arc<Params>>>,
    /// While `hypothetical`: the last parameter that a gate asked for and its pattern does not name.
    pub(crate) unknown_param: Cell<Option<Box<str>>>,
}

impl<'a> Inquiry<'a> {
    #[inline]
    pub(crate) fn new(request: Request<'a>, content: &'a dyn Content) -> Self {
        Self {
            request,
            content,
            now: OnceCell::new(),
            reason: Cell::new(None),
            explaining: false,
            is_muted: false,
            manner: Manner::Usual,
            was_read: Cell::new(false),
            hypothetical: Cell::new(false),
            time_limit: Cell::new(None),
            params: RefCell::new(None),
            unknown_param: Cell::new(None),
        }
    }

    #[cfg(feature = "server")]
    pub(crate) fn in_passing(self, passing: &'a super::Passing) -> Self {
        Self { manner: Manner::InPassing(passing), ..self }
    }

    /// The same, but components are asked anew, and narrow `reach` to how far their answers go.
    pub(crate) fn afresh<'b>(&'b self, reach: &'b RefCell<Reach>) -> Inquiry<'b> {
        Inquiry {
            manner: Manner::Afresh(reach),
            now: self.now.clone(),
            explaining: self.explaining,
            hypothetical: self.hypothetical.clone(),
            time_limit: self.time_limit.clone(),
            ..Inquiry::new(self.request, self.content)
        }
    }

    /// Makes one decision, which may take `allowed`.
    pub(crate) fn within<T>(&self, allowed: Option<Duration>, decide: impl FnOnce() -> T) -> T {
        self.time_limit.set(allowed.map(TimeLimit::from_now));
        let decided = decide();
        self.time_limit.set(None);
        decided
    }

    /// Asks what may not change the decision, and so may use none of its time.
    #[cfg(feature = "sqlite")]
    pub(crate) fn aside<T>(&self, ask: impl FnOnce() -> T) -> T {
        let Some(limit) = self.time_limit.get() else { return ask() };
        let start = std::time::Instant::now();
        let answer = ask();
        self.time_limit.set(Some(limit.put_off(start.elapsed())));
        answer
    }

    /// Asks nothing once the decision's time is up, and takes no answer that comes after that.
    pub(crate) fn in_time<T>(&self, ask: impl FnOnce() -> T) -> Result<T, Fault> {
        let check = || self.time_limit.get().map(TimeLimit::remaining).transpose();
        check()?;
        let answer = ask();
        check().map(|_| answer)
    }

    /// Who is asking.
    #[must_use]
    pub fn subject(&self) -> &Subject {
        self.request.subject
    }

    /// What the caller says of the request.
    #[must_use]
    pub fn request_attributes(&self) -> &Values {
        static NONE: LazyLock<Values> = LazyLock::new(Values::new);
        self.request.attributes.unwrap_or_else(|| &NONE)
    }

    /// The time of the request. It stands still during a decision.
    #[must_use]
    pub fn now(&self) -> SystemTime {
        self.request.at.unwrap_or_else(|| *self.now.get_or_init(SystemTime::now))
    }

    /// The part of `path` that the group `name` of the gate's [pattern](crate::Registration::path)
    /// matches: with `/users/(?<owner>[^/]+)`, the `owner` of `/users/ann` is `ann`. `None` if there
    /// is no such group, or it takes no part in the match.
    ///
    /// # Errors
    ///
    /// If the pattern reaches its step limit.
    pub fn param<'p>(&self, path: &'p Path, name: &str) -> Result<Option<&'p str>, Fault> {
        if self.hypothetical.get() && !self.param_names().iter().any(|known| known == name) {
            self.unknown_param.set(Some(one_line(name, 80).into()));
        }
        self.params.borrow().as_ref().map_or(Ok(None), |params| params.get(path, name))
    }

    pub(crate) fn param_names(&self) -> Vec<String> {
        let params = self.params.borrow();
        params.iter().flat_map(|params| params.names()).map(str::to_owned).collect()
    }

    /// Whether there is a resource at `path`.
    ///
    /// # Errors
    ///
    /// If its provider fails. Pass the fault on: "absent" could turn a denial into a grant.
    pub fn exists(&self, path: &Path) -> Result<bool, Fault> {
        self.read(path, |provider, path| provider.exists(path))
    }

    /// One value of a resource, as it was before the change being judged.
    ///
    /// # Errors
    ///
    /// If its provider fails.
    pub fn value(&self, path: &Path, name: &str) -> Result<Option<Value>, Fault> {
        self.read(path, |provider, path| provider.value(path, name))
    }

    /// All values of a resource, or `None` if it is missing.
    ///
    /// # Errors
    ///
    /// If its provider fails.
    pub fn values(&self, path: &Path) -> Result<Option<Values>, Fault> {
        self.read(path, |provider, path| provider.get(path))
    }

    fn read<T: Default>(
        &self,
        path: &Path,
        read: impl FnOnce(&dyn Provider, &Path) -> Result<T, ProviderError>,
    ) -> Result<T, Fault> {
        if let Manner::InPassing(passing) = self.manner
            && self.content.may_block(path)
        {
            return Err(passing.give_up());
        }
        let Some((provider, within)) = self.content.locate(path) else { return Ok(T::default()) };
        read(provider, within)
            .map_err(|error| Fault::new(FaultKind::Provider, format!("reading {path}: {error}")))
    }

    /// Says why the gate gives the answer that it is about to return.
    pub fn reason(&self, text: &str) {
        self.give_reason(as_reason(text));
    }

    pub(crate) fn give_reason(&self, reason: Box<str>) {
        self.reason.set(Some(reason));
    }

    /// A plain check keeps the reason for a denial only, so that a grant allocates nothing.
    #[inline]
    pub(crate) fn wants_reason_for(&self, verdict: Verdict) -> bool {
        self.explaining || verdict == Verdict::Denied
    }

    #[inline]
    pub(crate) fn take_reason(&self) -> Option<Box<str>> {
        self.reason.take()
    }
}

pub(crate) fn as_reason(text: &str) -> Box<str> {
    one_line(text, MAX_REASON_BYTES).into()
}

pub(crate) struct NoContent;

impl Content for NoContent {
    fn locate<'a>(&'a self, _: &'a Path) -> Option<(&'a dyn Provider, &'a Path)> {
        None
    }

    fn may_block(&self, _: &Path) -> bool {
        false
    }
}
