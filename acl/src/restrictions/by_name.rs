//! `rep:itemNames`, `rep:prefixes` and `rep:current`.

use super::Restriction;
use crate::item::{Sight, parent};
use crate::{Content, Item};

/// Names with one of Oak's own prefixes that are those of nodes. Any other is taken for a property's.
#[rustfmt::skip]
const NODE_NAMES: &[&str] = &[
    "jcr:content", "jcr:system", "jcr:nodeTypes", "jcr:versionStorage", "jcr:activities", "jcr:configurations",
    "jcr:frozenNode", "jcr:rootVersion", "jcr:versionLabels", "jcr:childNodeDefinition", "jcr:propertyDefinition",
    "jcr:xmltext", "rep:policy", "rep:repoPolicy", "rep:cugPolicy", "rep:principalPolicy", "rep:restrictions",
    "rep:permissionStore", "rep:privileges", "rep:namespaces", "rep:pwd", "rep:membersList", "oak:index",
];

fn prefix(name: &str) -> &str {
    name.split_once(':').map_or("", |(prefix, _)| prefix)
}

fn lists(values: &[String], wanted: &str) -> bool {
    values.iter().any(|value| value == wanted)
}

pub(super) struct ItemNames(pub Vec<String>);

impl Restriction for ItemNames {
    fn matches(&self, item: Item<'_>, _: &str, _: &dyn Content) -> bool {
        lists(&self.0, item.name())
    }
}

pub(super) struct Prefixes(pub Vec<String>);

impl Restriction for Prefixes {
    fn matches(&self, item: Item<'_>, _: &str, _: &dyn Content) -> bool {
        lists(&self.0, prefix(item.name()))
    }
}

/// The list's own node, and those of its properties that are named.
pub(super) struct Current(pub Vec<String>);

impl Restriction for Current {
    fn matches(&self, item: Item<'_>, list: &str, _: &dyn Content) -> bool {
        let name = item.name();
        let looks_like_property =
            matches!(prefix(name), "jcr" | "rep" | "oak") && !NODE_NAMES.contains(&name);
        let owner = match item.property {
            Some(_) => Some(item.node),
            None if item.sight == Sight::PathAlone && looks_like_property => parent(item.node),
            None => return item.node == list,
        };
        owner == Some(list) && (lists(&self.0, name) || lists(&self.0, "*"))
    }
}
