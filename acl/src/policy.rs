//! A loaded policy.

use std::sync::Arc;

use crate::advice::Overridden;
use crate::list::{Lists, Rule};
use crate::principals::Directory;
use crate::privileges::{Bits, Registry};
use crate::{Error, Settings, apply};

/// A RepoInit script, applied.
#[derive(Clone, Debug)]
pub struct Policy {
    pub(crate) settings: Arc<Settings>,
    pub(crate) privileges: Arc<Registry>,
    pub(crate) directory: Directory,
    /// The lists that are bound to nodes and to the repository.
    pub(crate) nodes: Lists,
    /// The entries of principal-based lists, by their effective paths.
    pub(crate) services: Lists,
    pub(crate) execute: Bits,
    pub(crate) warnings: Vec<Error>,
    pub(crate) erased: Vec<Overridden>,
}

impl Policy {
    /// Parses and applies a script, whole or not at all.
    ///
    /// # Errors
    ///
    /// At the first statement that does not parse or apply, or if a setting is invalid.
    pub fn load(script: &str, settings: Settings) -> Result<Self, Error> {
        apply::script(script, Arc::new(settings.checked()?))
    }

    /// What the script and the settings say that has no effect, or not the one that it seems to.
    #[must_use]
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// The paths at and below which [`check`](Self::check) reads more than the node that it is asked
    /// about, each with a line that makes it do so.
    pub fn subtrees_read(&self) -> impl Iterator<Item = (&str, usize)> {
        let needs = |rule: &Rule, sees_parents: bool| {
            rule.restrictions.as_ref().is_some_and(|all| {
                all.reads_other_nodes() || (sees_parents && all.looks_at_types())
            })
        };
        let nodes = self.nodes.rules().filter(move |(_, rule)| needs(rule, false));
        nodes
            .chain(self.services.rules().filter(move |(_, rule)| needs(rule, true)))
            .map(|(path, rule)| (path, rule.line as usize))
    }
}
