//! What a subject wants to do, and what a gate answers.

use std::fmt;
use std::str::FromStr;

use crate::text::{Error, wording};

/// What a subject wants to do with a resource, or with one of its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Operation {
    /// Read it.
    Read,
    /// Create it.
    Create,
    /// Change it.
    Update,
    /// Delete it.
    Delete,
    /// Run it. Values do not have this operation.
    Execute,
    /// Reorder its children. Values do not have this operation.
    OrderChildren,
}

impl Operation {
    /// Every operation.
    pub const ALL: &'static [Self] =
        &[Self::Read, Self::Create, Self::Update, Self::Delete, Self::Execute, Self::OrderChildren];

    /// The name in configuration files and on the command line, such as `order-children`.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Create => "create",
            Self::Update => "update",
            Self::Delete => "delete",
            Self::Execute => "execute",
            Self::OrderChildren => "order-children",
        }
    }

    /// The operation whose gates judge this operation on a value, if values have it.
    pub(crate) fn governing_values(self) -> Option<Self> {
        match self {
            Self::Read | Self::Create | Self::Update => Some(self),
            Self::Delete => Some(Self::Update),
            Self::Execute | Self::OrderChildren => None,
        }
    }
}

impl FromStr for Operation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let choices = Self::ALL.iter().map(|operation| (operation.name(), *operation));
        wording::choose("operation", text, choices).map_err(Error::new)
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// A set of operations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Operations(u8);

impl Operations {
    pub fn all() -> Self {
        Operation::ALL.iter().copied().collect()
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, operation: Operation) -> bool {
        self.0 & (1 << operation as u8) != 0
    }

    pub fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Operation> {
        Operation::ALL.iter().copied().filter(move |operation| self.contains(*operation))
    }
}

impl FromIterator<Operation> for Operations {
    fn from_iter<I: IntoIterator<Item = Operation>>(operations: I) -> Self {
        Self(operations.into_iter().fold(0, |bits, operation| bits | 1 << operation as u8))
    }
}

impl fmt::Display for Operations {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.iter().map(Operation::name).collect::<Vec<_>>().join(", "))
    }
}

/// What a gate says of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Grants, and ends the chain.
    Granted,
    /// Ends the chain if the operation is final for this gate; otherwise a later gate may grant.
    Denied,
    /// Leaves it to later gates. If none grants, the request is denied.
    CantDecide,
}

impl Verdict {
    pub(crate) fn granted_if(condition: bool) -> Self {
        if condition { Self::Granted } else { Self::Denied }
    }
}
