//! `rep:ntNames`, and Sling's two restrictions on the resource type.

use super::Restriction;
use crate::item::{ancestors, canonical, child, is_at_or_below};
use crate::{Content, Item};

/// What the host allows; nothing can be stored at a longer path.
const MAX_PATH_BYTES: usize = 4096;

pub(super) struct NodeTypes(pub Vec<String>);

impl Restriction for NodeTypes {
    fn matches(&self, item: Item<'_>, _: &str, content: &dyn Content) -> bool {
        item.stored_node()
            .and_then(|node| content.text(node, "jcr:primaryType"))
            .is_some_and(|found| self.0.contains(&found))
    }
}

pub(super) struct ResourceTypes {
    /// Each type, and the relative path of the node that must have it; empty for the node itself.
    wanted: Vec<(String, String)>,
    with_descendants: bool,
}

impl ResourceTypes {
    pub fn new(values: &[String], with_descendants: bool) -> Self {
        let split = |value: &String| {
            let (kind, below) = value.split_once('@').unwrap_or((value, ""));
            let below = below
                .split('/')
                .filter(|segment| !segment.is_empty())
                .collect::<Vec<_>>()
                .join("/");
            // No node is called `.` or `..`, so such a value matches nothing.
            canonical(&child("/", &below))
                .is_ok_and(|path| path == child("/", &below))
                .then(|| (kind.to_owned(), below))
        };
        Self { wanted: values.iter().filter_map(split).collect(), with_descendants }
    }

    fn is_typed(&self, node: &str, content: &dyn Content) -> bool {
        self.wanted.iter().any(|(kind, below)| {
            let path = if below.is_empty() { node.to_owned() } else { child(node, below) };
            path.len() <= MAX_PATH_BYTES
                && content.text(&path, "sling:resourceType").as_ref() == Some(kind)
        })
    }
}

impl Restriction for ResourceTypes {
    fn matches(&self, item: Item<'_>, list: &str, content: &dyn Content) -> bool {
        let Some(node) = item.stored_node() else { return false };
        if !self.with_descendants {
            return self.is_typed(node, content);
        }
        content.exists(node)
            && ancestors(node)
                .take_while(|node| is_at_or_below(node, list))
                .any(|node| self.is_typed(node, content))
    }

    fn reads_other_nodes(&self) -> bool {
        self.with_descendants || self.wanted.iter().any(|(_, below)| !below.is_empty())
    }
}
