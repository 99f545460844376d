//! Asking a gate anew, to hear how far its answer reaches.

use std::cell::RefCell;

use super::ask::{self, Reply};
use super::index::Found;
use super::{Chains, Link};
use crate::model::{Answer, Fault, Inquiry, Path, Reach, Topic, Verdict};

/// One answer of one gate.
pub(crate) struct Heard {
    /// For "all values", granted stands for true.
    pub answer: Answer,
    pub reason: Option<Box<str>>,
    pub fault: Option<Fault>,
    pub reach: Reach,
}

impl Link {
    /// Whether the gate has ever made a claim about `topic`, and the host may use those.
    pub fn is_heeded_on(&self, topic: Topic) -> bool {
        self.gate
            .claims()
            .is_some_and(|claims| claims.are_heeded && claims.topics & topic.bit() != 0)
    }

    /// Whether the gate might make a claim that the host would use.
    pub fn may_claim(&self) -> bool {
        self.gate.claims().is_some_and(|claims| claims.are_heeded && claims.are_possible)
    }

    fn is_heeded(&self) -> bool {
        self.gate.claims().is_some_and(|claims| claims.are_heeded)
    }

    /// `name` is that of the value, if the topic is one.
    pub fn hear(&self, topic: Topic, path: &Path, name: &str, inquiry: &Inquiry<'_>) -> Heard {
        let reach = RefCell::default();
        let (gate, mut inquiry) = (&*self.gate, inquiry.afresh(&reach));
        inquiry.hypothetical.set(true);
        inquiry.is_muted = true;
        let Reply { answer, reason, fault } = ask::reply(&inquiry, || {
            ask::if_restricted(gate, topic.governed_by(), &inquiry, || match topic {
                Topic::Resource(operation) => gate.can(operation, path, &inquiry),
                Topic::Value(operation) => gate.can_value(operation, path, name, &inquiry),
                Topic::AllValues(operation) => {
                    gate.can_all_values(operation, path, &inquiry).map(Verdict::granted_if)
                }
            })
        });
        let mut reach: Reach = reach.take();
        if fault.is_some() {
            reach.void();
        }
        let reason = reason.filter(|_| !matches!(topic, Topic::AllValues(_)));
        Heard { answer, reason, fault, reach }
    }
}

/// The gates that match a path. Another path with the same ones has the same chains.
#[derive(PartialEq)]
pub(crate) struct Lineup(Found);

impl Chains {
    /// `None` unless the claims of them all are heeded.
    pub fn lineup(&self, path: &Path) -> Option<Lineup> {
        let mut matching = Found::new();
        for position in self.index.find(path) {
            let link = self.links.get(position as usize)?;
            if link.pattern.matches(path).ok()? {
                matching.push(link.is_heeded().then_some(position)?);
            }
        }
        Some(Lineup(matching))
    }
}
