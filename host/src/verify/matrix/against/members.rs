//! Made-up subjects: one for each user and group that either side names.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::Sides;
use super::changes::Changes;
use crate::model::{OwnedRequest, Subject};
use crate::verify::samples::{Mentions, Samples};

/// A user whom nothing names.
const SOMEBODY: &str = "(somebody)";

pub(super) struct Member {
    pub name: String,
    pub request: OwnedRequest,
    /// Whether something that has changed may bear on it.
    pub is_changed: bool,
}

impl Member {
    /// The position of the one who is in no group.
    pub const ANYONE: usize = 0;

    /// Those most likely to be affected come first. All ask when and as `model` does.
    pub fn all(samples: Sides<&Samples<'_>>, changes: &Changes, model: &OwnedRequest) -> Vec<Self> {
        let mentions = || samples.both().into_iter().flat_map(Samples::all);
        let declared = mentions()
            .filter_map(|mentions| mentions.acl.as_ref())
            .flat_map(|acl| &acl.outline.principals);
        let mut is_user = HashMap::<&str, bool>::new();
        for (name, principal) in declared.filter(|(_, principal)| principal.home().is_some()) {
            *is_user.entry(name).or_default() |= principal.is_user();
        }
        let named: BTreeSet<&str> = mentions().flat_map(Mentions::principals).collect();
        let (changed, unchanged): (Vec<&str>, _) =
            named.iter().partition(|name| changes.names.contains(**name));
        let in_changed_values = changes.texts.iter().map(String::as_str);
        let holders = changes.holders.iter().map(String::as_str);
        let mut seen = HashSet::new();

        let member = |name: String, subject, is_changed| Self {
            name,
            request: OwnedRequest { subject, ..model.clone() },
            is_changed,
        };
        let mut members = vec![member("anyone signed in".into(), Subject::user(SOMEBODY), true)];
        let names = (changed.into_iter().chain(in_changed_values).map(|name| (name, true)))
            .chain(unchanged.into_iter().chain(holders).map(|name| (name, changes.is_wide)))
            .filter(|(name, _)| seen.insert(*name));
        for (name, is_changed) in
            names.filter(|(name, _)| !["", "everyone", "anonymous"].contains(name))
        {
            let is_user = is_user.get(name).copied();
            if is_user != Some(true) {
                let subject = Subject::user(SOMEBODY).with_groups([name]);
                members.push(member(format!("a member of {name}"), subject, is_changed));
            }
            if is_user != Some(false) {
                members.push(member(format!("the user {name}"), Subject::user(name), is_changed));
            }
        }
        members
    }

    /// Whether what `other` gains or loses tells the reader that this one may too.
    pub fn is_stood_for_by(&self, other: &OwnedRequest) -> bool {
        let (own, other) = (&self.request.subject, &other.subject);
        let is_anyone = other.user_id().is_none() && other.groups().len() == 0;
        is_anyone
            || own.user_id() == other.user_id()
            || own.groups().any(|group| other.in_group(group))
    }
}
