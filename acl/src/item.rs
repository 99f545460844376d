//! What is being judged, and the content that restrictions read.

use std::borrow::Cow;

/// The content that restrictions read. Every path is canonical.
pub trait Content {
    /// Whether there is a node at `path`.
    fn exists(&self, path: &str) -> bool;

    /// Whether the node at `path` has the property `name`, of whatever type.
    fn has_property(&self, path: &str, name: &str) -> bool;

    /// That property, if it is a single text.
    fn text(&self, path: &str, name: &str) -> Option<String>;
}

/// Content in which nothing exists.
#[derive(Clone, Copy, Debug)]
pub struct NoContent;

impl Content for NoContent {
    fn exists(&self, _: &str) -> bool {
        false
    }

    fn has_property(&self, _: &str, _: &str) -> bool {
        false
    }

    fn text(&self, _: &str, _: &str) -> Option<String> {
        None
    }
}

/// A node or a property, as a [`Restriction`](crate::Restriction) sees it.
#[derive(Clone, Copy, Debug)]
pub struct Item<'a> {
    pub(crate) node: &'a str,
    pub(crate) property: Option<&'a str>,
    pub(crate) sight: Sight,
}

/// How much is known of an item.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sight {
    /// Its content may be looked at.
    Stored,
    /// Only the path of what is known to be a node: the parent, when a child is added or removed.
    PathOfNode,
    /// Only a path, at which nothing is stored.
    PathAlone,
}

impl<'a> Item<'a> {
    pub(crate) fn node(node: &'a str) -> Self {
        Self { node, property: None, sight: Sight::Stored }
    }

    pub(crate) fn property(node: &'a str, name: &'a str) -> Self {
        Self { property: Some(name), ..Self::node(node) }
    }

    /// The item's path. That of a property is its node's, with the name after it.
    #[must_use]
    pub fn path(&self) -> Cow<'a, str> {
        self.property.map_or(self.node.into(), |name| child(self.node, name).into())
    }

    /// The last segment of the path.
    #[must_use]
    pub fn name(&self) -> &'a str {
        self.property.unwrap_or_else(|| name(self.node))
    }

    /// Whether it is a property.
    #[must_use]
    pub fn is_property(&self) -> bool {
        self.property.is_some()
    }

    /// The path of the node, or of the property's node, if its content may be looked at. It is
    /// `None` for the parent's part in adding or removing a child, where Oak knows only a path.
    #[must_use]
    pub fn stored_node(&self) -> Option<&'a str> {
        (self.sight == Sight::Stored).then_some(self.node)
    }
}

pub(crate) fn child(parent: &str, name: &str) -> String {
    [parent.trim_end_matches('/'), "/", name].concat()
}

pub(crate) fn name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

#[inline]
pub(crate) fn parent(path: &str) -> Option<&str> {
    let slash = path.bytes().rposition(|byte| byte == b'/')?;
    path.get(..slash.max(1)).filter(|_| path.len() > 1)
}

/// The path and each ancestor, nearest first.
pub(crate) fn ancestors(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(path), |path| parent(path))
}

#[inline]
pub(crate) fn is_at_or_below(path: &str, root: &str) -> bool {
    path.strip_prefix(root)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('/') || root.ends_with('/'))
}

/// Resolves `.`, `..` and spare slashes, as JCR does.
pub(crate) fn canonical(path: &str) -> Result<String, crate::Error> {
    let mut segments = Vec::new();
    let mut is_valid = path.starts_with('/') && !path.contains(char::is_control);
    for segment in path.split('/') {
        match segment {
            "" | "." => {}
            ".." => is_valid &= segments.pop().is_some(),
            name => segments.push(name),
        }
    }
    is_valid
        .then(|| format!("/{}", segments.join("/")))
        .ok_or_else(|| crate::Error::invalid(format!("{path:?} is not a valid absolute path")))
}
