//! Registrations, the path index, the evaluation rule and the trace. Knows nothing of WebAssembly.

mod ask;
mod case;
mod claims;
mod index;
mod many;
mod narration;
mod params;
#[cfg(feature = "sqlite")]
mod query;
mod registration;
mod rule;
mod subtree;
mod trace;
mod values;

use std::cmp::Reverse;
use std::time::Duration;

pub(crate) use case::Question;
pub(crate) use claims::{Heard, Lineup};
pub(crate) use registration::Link;
pub use registration::{Mode, Registration, Unmatched};
pub(crate) use rule::ending;
pub use trace::{Explanation, Skip, Step};

use self::index::Index;
use self::rule::Contexts;
use crate::model::pattern::Keys;
use crate::model::{Context, Path};

/// Every registered gate, ready to be asked.
pub(crate) struct Chains {
    /// In the order in which gates are asked: by context, then ranking, then registration.
    links: Vec<Link>,
    index: Index,
    contexts: Contexts,
    pub decision_timeout: Option<Duration>,
}

impl Chains {
    pub fn new(
        mut registered: Vec<(Link, Keys)>,
        provider: Unmatched,
        application: Unmatched,
    ) -> Self {
        registered.sort_by_key(|(link, _)| (link.context, Reverse(link.ranking)));
        let (links, keys): (Vec<Link>, Vec<Keys>) = registered.into_iter().unzip();
        let application_enforces = links
            .iter()
            .any(|link| link.context == Context::Application && link.mode == Mode::Enforce);
        Self {
            links,
            index: Index::new(&keys),
            contexts: Contexts { provider, application, application_enforces },
            decision_timeout: None,
        }
    }

    /// What `context` says of a request that no gate matches; `None` if it has no say at all.
    pub fn unmatched(&self, context: Context) -> Option<Unmatched> {
        match context {
            Context::Provider => Some(self.contexts.provider),
            Context::Application => {
                self.contexts.application_enforces.then_some(self.contexts.application)
            }
        }
    }

    /// The gates whose patterns match, whatever their context and operations, in order.
    pub fn matching(&self, path: &Path) -> impl Iterator<Item = &Link> {
        self.indexed_for(path).filter(move |link| link.pattern.matches(path) == Ok(true))
    }

    /// As `matching`, and those whose pattern faults on the path.
    pub fn possibly_matching(&self, path: &Path) -> impl Iterator<Item = &Link> {
        self.indexed_for(path).filter(move |link| link.pattern.matches(path) != Ok(false))
    }

    /// Whether a decision can be tried and given up unseen: no pattern is slow, and no shadow gate logs.
    #[cfg(feature = "server")]
    pub fn can_be_tried(&self, path: &Path) -> bool {
        self.indexed_for(path).all(|link| link.mode != Mode::Shadow && !link.pattern.backtracks())
    }

    /// The same for requests that may go to the same gates. It tries no pattern that is slow.
    #[cfg(feature = "server")]
    pub fn fingerprint(&self, operation: crate::model::Operation, path: &Path) -> u64 {
        use std::hash::{DefaultHasher, Hash, Hasher};
        let may_be_asked = |link: &&Link| {
            link.operations.contains(operation)
                && (link.pattern.backtracks() || link.pattern.matches(path) != Ok(false))
        };
        let mut names = DefaultHasher::new();
        self.indexed_for(path).filter(may_be_asked).for_each(|link| link.name.hash(&mut names));
        names.finish()
    }

    fn indexed_for(&self, path: &Path) -> impl Iterator<Item = &Link> {
        self.index.find(path).into_iter().filter_map(|position| self.links.get(position as usize))
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }
}
