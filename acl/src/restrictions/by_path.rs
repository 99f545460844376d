//! `rep:glob`, `rep:globs` and `rep:subtrees`. Each looks at what follows the list's path, as text.

use super::Restriction;
use crate::{Content, Item};

const MAX_WILDCARDS: usize = 20;

pub(super) struct Globs(Vec<String>);

impl Globs {
    pub fn new(globs: &[String]) -> Result<Self, String> {
        if globs.iter().any(|glob| glob.matches('*').count() > MAX_WILDCARDS) {
            return Err(format!("has more than {MAX_WILDCARDS} wildcards in one value"));
        }
        Ok(Self(globs.to_vec()))
    }
}

impl Restriction for Globs {
    fn matches(&self, item: Item<'_>, list: &str, _: &dyn Content) -> bool {
        let path = item.path();
        let Some(rest) = path.strip_prefix(list) else { return false };
        self.0.iter().any(|glob| match glob.split_once('*') {
            Some((first, others)) => {
                path != "/"
                    && rest
                        .strip_prefix(first)
                        .is_some_and(|rest| matches_after_wildcard(others, rest))
            }
            None if glob.is_empty() => rest.is_empty(),
            None => crate::item::is_at_or_below(rest, glob),
        })
    }
}

/// Taking each piece at its first place leaves most room for the rest, so there is no backtracking.
fn matches_after_wildcard(pieces: &str, text: &str) -> bool {
    let (middle, last) = pieces.rsplit_once('*').unwrap_or(("", pieces));
    let after = |text: &'_ str, piece: &str| text.find(piece).map(|start| start + piece.len());
    text.strip_suffix(last)
        .and_then(|text| {
            middle.split('*').try_fold(text, |text, piece| text.get(after(text, piece)?..))
        })
        .is_some()
}

/// Each value, and the same with a slash at its end.
pub(super) struct Subtrees(Vec<(String, String)>);

impl Subtrees {
    pub fn new(values: &[String]) -> Self {
        let with_slash =
            |value: &String| if value.ends_with('/') { value.clone() } else { format!("{value}/") };
        Self(
            values
                .iter()
                .filter(|value| !value.is_empty())
                .map(|value| (value.clone(), with_slash(value)))
                .collect(),
        )
    }
}

impl Restriction for Subtrees {
    fn matches(&self, item: Item<'_>, list: &str, _: &dyn Content) -> bool {
        let path = item.path();
        let rest = path.strip_prefix(list).unwrap_or_default();
        self.0.iter().any(|(value, folder)| {
            rest.contains(folder) || (value != folder && path.ends_with(value))
        })
    }
}
