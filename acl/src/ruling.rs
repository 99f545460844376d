//! A policy's answer, and what gave it.

use std::fmt;

use crate::list::Rule;
use crate::privileges::Bits;

/// A policy's answer: granted, denied, or neither where no entry applies, which Oak denies.
/// It displays as the reason, without the line.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Ruling<'a> {
    /// `None` where no entry applies.
    pub(crate) allowed: Option<bool>,
    pub(crate) ground: Ground<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Ground<'a> {
    /// An entry, and the bits that it decided.
    Entry(&'a Rule, Bits),
    ClosedGroup(&'a str),
    Other(&'static str),
}

impl Ruling<'_> {
    pub(crate) const NO_ENTRY: Self =
        Self { allowed: None, ground: Ground::Other("no entry applies") };

    pub(crate) const fn because(allowed: bool, reason: &'static str) -> Self {
        Self { allowed: Some(allowed), ground: Ground::Other(reason) }
    }

    /// Both must grant. A denial outweighs the lack of an entry.
    #[inline]
    pub(crate) fn and(self, other: impl FnOnce() -> Self) -> Self {
        if self.is_denied() {
            return self;
        }
        let other = other();
        if other.is_denied() || (self.is_granted() && !other.is_granted()) { other } else { self }
    }

    /// Either may grant.
    pub(crate) fn or(self, other: Self) -> Self {
        if self.is_granted() || (self.is_denied() && !other.is_granted()) { self } else { other }
    }

    /// Whether it is granted.
    #[must_use]
    pub fn is_granted(&self) -> bool {
        self.allowed == Some(true)
    }

    /// Whether something denies it. That is false where merely no entry applies.
    #[must_use]
    pub fn is_denied(&self) -> bool {
        self.allowed == Some(false)
    }

    /// The script's line of the deciding entry, if an entry decided.
    #[must_use]
    pub fn line(&self) -> Option<usize> {
        match self.ground {
            Ground::Entry(rule, bits) => Some(rule.line_for(bits) as usize),
            _ => None,
        }
    }
}

impl fmt::Display for Ruling<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.ground {
            Ground::Entry(rule, _) => {
                out.write_str(if rule.allows { "allowed for " } else { "denied for " })?;
                out.write_str(&rule.principal.text)
            }
            Ground::ClosedGroup(path) => write!(
                out,
                "{} the closed user group at {path}",
                if self.is_granted() { "in" } else { "outside" }
            ),
            Ground::Other(reason) => out.write_str(reason),
        }
    }
}
