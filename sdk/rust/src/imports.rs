//! What a gate can ask: of the host when compiled, of a `testing::Scene` in a native test.

#[cfg(target_family = "wasm")]
use crate::bindings::gatehost::gate as host;
#[cfg(not(target_family = "wasm"))]
use crate::testing::host;

/// Who is asking.
pub mod subject {
    use std::cell::RefCell;

    use super::host::subject as host;
    use crate::Value;

    /// Beyond this many groups, asking the host is as quick as looking through the answers.
    const MOST_REMEMBERED: usize = 8;

    thread_local! {
        static MEMBERSHIPS: RefCell<Option<Vec<(String, bool)>>> = const { RefCell::new(None) };
    }

    /// The user's id, or `None` for an anonymous subject.
    #[must_use]
    pub fn user_id() -> Option<String> {
        host::user_id()
    }

    /// The subject's groups, sorted.
    #[must_use]
    pub fn groups() -> Vec<String> {
        host::groups()
    }

    /// Whether the subject is in this group.
    #[must_use]
    pub fn in_group(name: &str) -> bool {
        MEMBERSHIPS.with_borrow_mut(|memberships| {
            let Some(known) = memberships else {
                return host::in_group(name);
            };
            if let Some((_, member)) = known.iter().find(|(group, _)| group == name) {
                return *member;
            }
            let member = host::in_group(name);
            if known.len() < MOST_REMEMBERED {
                known.push((name.to_owned(), member));
            }
            member
        })
    }

    /// An attribute. Asking for one that the operator withholds is a fault.
    #[must_use]
    pub fn attribute(name: &str) -> Option<Value> {
        host::attribute(name)
    }

    /// The names of the attributes. A fault if the operator limits which ones this gate sees.
    #[must_use]
    pub fn attribute_names() -> Vec<String> {
        host::attribute_names()
    }

    /// A number that names this subject and no other. What a gate derives from a subject, it may
    /// keep for as long as this stays the same.
    #[must_use]
    pub fn serial() -> u64 {
        host::serial()
    }

    /// Runs one batch, all of whose paths have the same subject.
    pub(crate) fn remembering_groups<T>(batch: impl FnOnce() -> T) -> T {
        MEMBERSHIPS.set(Some(Vec::new()));
        let answers = batch();
        MEMBERSHIPS.set(None);
        answers
    }
}

/// What the caller says of this request, such as its HTTP method or the client's address.
pub mod request {
    use super::host::request as host;
    use crate::Value;

    /// An attribute. Asking for one that the operator withholds is a fault.
    #[must_use]
    pub fn attribute(name: &str) -> Option<Value> {
        host::attribute(name)
    }

    /// The names of the attributes. A fault if the operator limits which ones this gate sees.
    #[must_use]
    pub fn attribute_names() -> Vec<String> {
        host::attribute_names()
    }
}

/// The named groups of the gate's `path`: with `/users/(?<owner>[^/]+)(/.*)?`, the parameter `owner`
/// of `/users/ann/inbox` is `ann`. Asking is a fault where no one path is being judged.
pub mod params {
    #[cfg(not(target_family = "wasm"))]
    use super::host::params as host;
    #[cfg(target_family = "wasm")]
    use crate::bindings::gatehost::path::params as host;

    /// A parameter, or `None` if there is no such group or it takes no part in the match.
    #[must_use]
    pub fn get(name: &str) -> Option<String> {
        host::get(name)
    }

    /// The names of the groups, sorted.
    #[must_use]
    pub fn names() -> Vec<String> {
        host::names()
    }
}

/// Says that an answer holds for more resources than the one being judged, so that the host can give
/// it again without asking.
///
/// A claim is about the answer and the reason that the host gets from this call, whichever
/// function or helper makes it on the way. The host notes what the call asks, such as the
/// subject's groups, and reuses the answer only where those come out the same. So all that you
/// vouch for is that the rest of the path makes no difference. `gatehost test` and
/// `gatehost lint` try it.
///
/// ```
/// # use gatehost_sdk::{Verdict, reach, subject};
/// fn can_read(path: &str) -> Verdict {
///     if path == "/staff" || path.starts_with("/staff/") {
///         reach::below("/staff");
///         return Verdict::granted_if(subject::in_group("staff"));
///     }
///     Verdict::CantDecide
/// }
/// ```
pub mod reach {
    use std::cell::{Cell, RefCell};

    #[cfg(not(target_family = "wasm"))]
    use super::host::reach as host;
    #[cfg(target_family = "wasm")]
    use crate::bindings::gatehost::path::reach as host;

    thread_local! {
        /// The host does not know which path of a batch is being judged, so a root is checked here.
        static JUDGED_IN_A_BATCH: RefCell<Option<String>> = const { RefCell::new(None) };
        /// Of a batch, the host only needs to hear that it has claims.
        static BATCH_HAS_CLAIMED: Cell<bool> = const { Cell::new(false) };
    }

    /// This answer does not depend on the path.
    pub fn everywhere() {
        below("/");
    }

    /// This answer holds for `root` and all below it. It is a fault if the path being judged is
    /// elsewhere. Of several roots in one call, the deepest counts.
    pub fn below(root: &str) {
        let is_checked = JUDGED_IN_A_BATCH
            .with_borrow(|judged| judged.as_ref().is_some_and(|path| is_within(path, root)));
        if !is_checked {
            host::holds_below(root);
        } else if !BATCH_HAS_CLAIMED.replace(true) {
            host::holds_below("/");
        }
    }

    /// False for a root that is not written as the host writes paths.
    fn is_within(path: &str, root: &str) -> bool {
        let ends_a_segment = |rest: &str| rest.is_empty() || rest.starts_with('/');
        root == "/" || (!root.is_empty() && path.strip_prefix(root).is_some_and(ends_a_segment))
    }

    /// Narrows this call's claim to the paths that are like the one being judged in whether they
    /// contain any of `texts`. A path is taken with a slash at its end.
    pub fn split_by(texts: &[String]) {
        host::split_by(texts);
    }

    pub(crate) fn in_a_batch<T>(paths: Vec<String>, ask: impl Fn(&str) -> T) -> Vec<T> {
        BATCH_HAS_CLAIMED.set(false);
        let judge = |path| {
            JUDGED_IN_A_BATCH.set(Some(path));
            JUDGED_IN_A_BATCH.with_borrow(|path| ask(path.as_deref().unwrap_or_default()))
        };
        let answers = paths.into_iter().map(judge).collect();
        JUDGED_IN_A_BATCH.set(None);
        answers
    }
}

/// The content, as it was before the change being judged.
///
/// A gate may read the resource being judged and what the operator grants with `reads`. Reading
/// anything else is a fault.
pub mod content {
    use super::host::content as host;
    use crate::Value;

    /// Whether there is a resource at `path`.
    #[must_use]
    pub fn exists(path: &str) -> bool {
        host::exists(path)
    }

    /// A value of a resource. The resource type is the value `sling:resourceType`.
    #[must_use]
    pub fn value(path: &str, name: &str) -> Option<Value> {
        host::get_value(path, name)
    }

    /// The names of a resource's values; empty if it is missing.
    #[must_use]
    pub fn value_names(path: &str) -> Vec<String> {
        host::value_names(path)
    }

    /// Whether `reads` grants `path`. Works in `configure`.
    #[must_use]
    pub fn may_read(path: &str) -> bool {
        host::may_read(path)
    }

    /// Whether `reads` is certain to grant `path` and all below it. Works in `configure`.
    #[must_use]
    pub fn may_read_subtree(path: &str) -> bool {
        host::may_read_subtree(path)
    }
}

/// The time, and time zones.
pub mod clock {
    use super::host::clock as host;
    pub use crate::bindings::gatehost::gate::clock::{Instant, LocalTime, Weekday};

    /// The time of the request, in milliseconds since 1970.
    #[must_use]
    pub fn now() -> Instant {
        host::now()
    }

    /// The date and time at `at` in an IANA zone, such as `Europe/Zurich`.
    ///
    /// # Errors
    ///
    /// If the zone is unknown, or the year is beyond 9999.
    pub fn to_local(at: Instant, zone: &str) -> Result<LocalTime, String> {
        host::to_local(at, zone)
    }

    /// Reads an RFC 3339 time, such as `2030-01-31T09:00:00+01:00`.
    ///
    /// # Errors
    ///
    /// If the text is no such time.
    pub fn parse(text: &str) -> Result<Instant, String> {
        host::parse(text)
    }
}

/// Messages for the operator.
pub mod diagnostics {
    use super::host::diagnostics as host;
    pub use crate::bindings::gatehost::gate::diagnostics::Level;

    /// Writes a line to the host's log.
    pub fn log(level: Level, message: &str) {
        host::log(level, message);
    }

    /// Says why the gate gives the answer that it is about to return. `gatehost explain` shows it.
    pub fn reason(text: &str) {
        host::reason(text);
    }

    /// The file that the operator named for a top-level setting, so that a message can point to it.
    #[must_use]
    pub fn setting_file(key: &str) -> Option<String> {
        host::setting_file(key)
    }

    /// Ends the call as a fault, which denies the request.
    pub fn fail(message: &str) -> ! {
        host::fail(message);
        std::process::abort()
    }
}
