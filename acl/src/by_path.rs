//! Sling's node-permission gate: judging one tree by the permissions of another path.

use crate::evaluate::{Judge, Need};
use crate::item::{Sight, child, name, parent};
use crate::privileges::*;
use crate::restrictions::BY_PATH_ALONE;
use crate::{Action, Content, Item, Policy, Ruling, Subject};

impl Policy {
    /// The setting `jcrPath`. Where there is one, the gate answers by [`check_in_place`](Self::check_in_place).
    #[must_use]
    pub fn stand_in(&self) -> Option<&str> {
        self.settings.jcr_path.as_deref()
    }

    /// Whether [`check_in_place`](Self::check_in_place) could answer differently for a node, a
    /// property and a path with nothing at it, and so needs the content at `jcrPath`.
    #[must_use]
    pub fn tells_items_apart(&self) -> bool {
        let alike = [
            READ,
            ADD_PROPERTIES | ALTER_PROPERTIES,
            REMOVE_NODE | REMOVE_CHILD_NODES | REMOVE_PROPERTIES,
        ];
        self.nodes.rules().chain(self.services.rules()).any(|(_, rule)| {
            alike.iter().any(|bits| ![0, *bits].contains(&(rule.bits & bits)))
                || rule.written().keys().any(|name| !BY_PATH_ALONE.contains(&name.as_str()))
        })
    }

    /// Asks JCR's `hasPermission` of `jcrPath`, to which what follows `checkpath.prefix` in `path`
    /// is appended; without `jcrPath`, of `path` itself. It is granted or denied, never undecided.
    pub fn check_in_place(
        &self,
        subject: &Subject,
        action: Action,
        path: &str,
        content: &dyn Content,
    ) -> Ruling<'_> {
        let prefix =
            self.settings.check_prefix.as_deref().map(|prefix| prefix.trim_end_matches('/'));
        let rest = prefix
            .and_then(|prefix| path.strip_prefix(prefix)?.strip_prefix('/'))
            .filter(|rest| !rest.is_empty());
        let checked = match (self.stand_in(), rest) {
            (Some(root), Some(rest)) => child(root, rest),
            (root, _) => root.unwrap_or(path).to_owned(),
        };
        let ruling = Judge { policy: self, subject, content }.ask_by_path(action, &checked);
        Ruling { allowed: Some(ruling.is_granted()), ..ruling }
    }
}

impl<'p> Judge<'p, '_> {
    /// What is needed depends on what is stored at the path.
    fn ask_by_path(&self, action: Action, path: &str) -> Ruling<'p> {
        let is_node = self.content.exists(path);
        let property = parent(path)
            .filter(|node| !is_node && self.content.has_property(node, name(path)))
            .map(|node| Item::property(node, name(path)));
        let item = if is_node {
            Item::node(path)
        } else {
            Item { sight: Sight::PathAlone, ..Item::node(path) }
        };
        match (action, property) {
            (Action::Execute, _) => Ruling::because(true, "executing is not restricted"),
            // Where a property is in the way, Oak asks about adding that property's node.
            (Action::Create, Some(property)) => self.act(action, Item::node(property.node)),
            (Action::Create, None) => self.act(action, item),
            (Action::Read | Action::Delete, Some(property)) => self.act(action, property),
            (Action::Update | Action::OrderChildren, Some(property)) => {
                self.act(Action::Update, property)
            }
            (Action::Read | Action::Delete, None) if is_node => self.act(action, item),
            (_, None) => self.special(action, item).unwrap_or_else(|| match action {
                Action::Read => self.each(item, READ),
                Action::Delete => {
                    self.act(action, item).and(|| self.meets(Need::on(item, REMOVE_PROPERTIES)))
                }
                _ => self.meets(Need::on(item, ADD_PROPERTIES)),
            }),
        }
    }
}
