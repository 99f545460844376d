//! Paths and names worth trying, drawn from a configuration alone.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::config::Config;
use crate::model::{Path, PathBuf};

const MOST_WORDS: usize = 200;

/// The words in a gate's settings, any of which may name a group, a value or a path.
pub(super) fn words(settings: &str) -> Vec<String> {
    fn gather<'a>(value: &'a Value, words: &mut BTreeSet<&'a str>) {
        match value {
            Value::String(text) if text.contains('\n') => {
                words.extend(text.split([' ', '\t', '\n', ',', '"']).take(20 * MOST_WORDS))
            }
            Value::String(text) => drop(words.insert(text)),
            Value::Array(items) => items.iter().for_each(|item| gather(item, words)),
            Value::Object(members) => members.iter().for_each(|(key, member)| {
                words.insert(key);
                gather(member, words);
            }),
            _ => {}
        }
    }
    let (settings, mut words) =
        (serde_json::from_str(settings).unwrap_or_default(), BTreeSet::new());
    gather(&settings, &mut words);
    words
        .into_iter()
        .filter(|word| (1..200).contains(&word.len()))
        .take(MOST_WORDS)
        .map(str::to_owned)
        .collect()
}

/// What each pattern matches, the paths that settings name, and a place in each provider.
pub(super) fn paths(config: &Config) -> BTreeSet<PathBuf> {
    let host = config.host();
    let of_patterns = host.chains().links().iter().flat_map(|link| link.pattern.examples());
    let of_settings = config.gates.iter().flat_map(|gate| words(&gate.settings));
    let of_mounts = host
        .mounts()
        .all()
        .iter()
        .flat_map(|mount| [Some(mount.root.clone()), mount.root.child("x").ok()])
        .flatten();
    of_patterns
        .chain(of_settings)
        .filter_map(|text| text.parse().ok())
        .chain(of_mounts)
        .chain([Path::ROOT.to_owned()])
        .collect()
}
