//! How far a gate's answer reaches, and what it rests on.

use std::sync::Arc;

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::pattern::Params;
use super::spelling::Spelling;
use super::{Operation, Path};

/// One of the questions about which a gate can make a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Topic {
    Resource(Operation),
    AllValues(Operation),
    Value(Operation),
}

impl Topic {
    pub const COUNT: usize = 3 * Operation::ALL.len();

    /// That of the resource, and those of its values if they have the operation.
    pub fn of(operation: Operation) -> impl Iterator<Item = Self> {
        let of_values = [Self::AllValues(operation), Self::Value(operation)];
        let of_values = operation.governing_values().map(|_| of_values);
        [Self::Resource(operation)].into_iter().chain(of_values.into_iter().flatten())
    }

    #[inline]
    pub fn index(self) -> usize {
        match self {
            Self::Resource(operation) => operation as usize,
            Self::AllValues(operation) => Operation::ALL.len() + operation as usize,
            Self::Value(operation) => 2 * Operation::ALL.len() + operation as usize,
        }
    }

    /// The operation for which a gate must be registered and restricted, to be asked this.
    pub fn governed_by(self) -> Operation {
        match self {
            Self::Resource(operation) => operation,
            Self::AllValues(operation) | Self::Value(operation) => {
                operation.governing_values().unwrap_or(operation)
            }
        }
    }

    #[inline]
    pub fn bit(self) -> u32 {
        1 << self.index()
    }
}

/// What a component says of its claims. No other crate can name this, so a native gate that wraps a
/// component, and may change its answers, cannot pass them on.
#[derive(Clone, Copy, Debug)]
pub struct Claims {
    /// Whether the operator lets the host use them.
    pub(crate) are_heeded: bool,
    /// Whether it imports the means to make one.
    pub(crate) are_possible: bool,
    /// The [`Topic::bit`] of each that it has made one about.
    pub(crate) topics: u32,
}

/// Whose attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holder {
    Subject,
    Request,
}

/// Something that a gate asked, and that the host can ask again in its place.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Query {
    InGroup(SmolStr),
    UserId,
    Groups,
    WholeSubject,
    Attribute(Holder, SmolStr),
    AttributeNames(Holder),
    Param(SmolStr),
    ParamNames,
    /// These three are of the resource that is being judged.
    Exists,
    Value(SmolStr),
    ValueNames,
    /// Whether the path, with a slash at its end, contains any of these.
    Contains(Arc<[Box<str>]>),
}

impl Query {
    /// Whether its answer can differ from one resource to the next.
    pub fn is_about_the_resource(&self) -> bool {
        self.is_about_content() || matches!(self, Self::Param(_) | Self::Contains(_))
    }

    /// One call does not show whether the gate reads the resource that it judges, or a fixed path
    /// that happens to be that one. A call about a second path does: a fixed read faults there.
    pub fn is_about_content(&self) -> bool {
        matches!(self, Self::Exists | Self::Value(_) | Self::ValueNames)
    }

    pub fn is_about_the_subject(&self) -> bool {
        matches!(
            self,
            Self::InGroup(_)
                | Self::UserId
                | Self::Groups
                | Self::WholeSubject
                | Self::Attribute(Holder::Subject, _)
                | Self::AttributeNames(Holder::Subject)
        )
    }

    /// Roughly, what it holds on the heap.
    pub fn size(&self) -> usize {
        match self {
            Self::InGroup(name)
            | Self::Attribute(_, name)
            | Self::Param(name)
            | Self::Value(name) => name.len(),
            Self::Contains(texts) => texts.iter().map(|text| text.len() + 32).sum(),
            _ => 0,
        }
    }
}

/// A query, with the answer that it got.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Finding {
    pub query: Query,
    pub answer: Spelling,
}

/// What must hold of another resource for a claim to cover it.
#[derive(Clone)]
pub(crate) struct Condition {
    pub finding: Finding,
    /// Those that were lent to the gate.
    pub(super) params: Option<Arc<Params>>,
}

impl PartialEq for Condition {
    fn eq(&self, other: &Self) -> bool {
        self.finding == other.finding
            && self.params.as_ref().map(Arc::as_ptr) == other.params.as_ref().map(Arc::as_ptr)
    }
}

/// One call's look at the resource being judged. Equal conditions merge, and these do not.
#[derive(Clone, PartialEq)]
struct ContentRead {
    /// Which of the answers it was for.
    answer: usize,
    root_length: usize,
    query: Query,
}

/// The resources for which some answers about one path all hold, for the same request.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Reach {
    /// How much of that path is the root.
    root_length: usize,
    conditions: SmallVec<[Condition; 2]>,
    answers: usize,
    content_reads: Vec<ContentRead>,
    pub(super) is_void: bool,
}

impl Reach {
    /// Adds an answer that holds below the first `root_length` bytes of the path.
    pub fn narrow(&mut self, root_length: usize, findings: &[Finding], lent: Option<&Arc<Params>>) {
        self.root_length = self.root_length.max(root_length);
        self.answers += 1;
        for finding in findings.iter().filter(|finding| finding.query.is_about_the_resource()) {
            if finding.query.is_about_content() {
                let query = finding.query.clone();
                self.content_reads.push(ContentRead { answer: self.answers, root_length, query });
            }
            let is_param = matches!(finding.query, Query::Param(_));
            let params = lent.filter(|_| is_param).cloned();
            let condition = Condition { finding: finding.clone(), params };
            if !self.conditions.contains(&condition) {
                self.conditions.push(condition);
            }
        }
    }

    /// Adds an answer that holds for its own resource alone.
    pub fn void(&mut self) {
        self.is_void = true;
    }

    /// `path` is the one that the answers were about.
    pub fn root<'p>(&self, path: &'p Path) -> Option<&'p Path> {
        let is_root = |above: &&Path| above.as_str().len() <= self.root_length.max(1);
        path.ancestors().find(is_root).filter(|_| !self.is_void)
    }

    pub fn conditions(&self) -> &[Condition] {
        &self.conditions
    }

    pub fn rests_on_content(&self) -> bool {
        !self.content_reads.is_empty()
    }

    /// Whether the same calls read the same of their resource, and claimed as much.
    pub fn reads_content_like(&self, other: &Self) -> bool {
        self.content_reads == other.content_reads
    }
}
