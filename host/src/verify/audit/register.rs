//! The claims that a gate has made, filed so that those which cover a place can be looked up.

use std::collections::HashMap;

use super::Place;
use crate::chain::Heard;
use crate::model::reach::Query;
use crate::model::spelling::Spelling;
use crate::model::{Inquiry, Path, Reach};

/// Under one root. A gate has about one for each of its branches.
const MOST_FAMILIES: usize = 64;

pub(super) struct Answered<'a> {
    pub place: &'a Place,
    pub heard: Heard,
}

pub(super) struct Register<'a> {
    by_root: HashMap<&'a Path, Vec<Family<'a>>>,
}

/// Claims whose conditions ask the same, such as a resource's `owner`.
struct Family<'a> {
    example: &'a Reach,
    /// By the answers that they need. Of two that are unalike, any answer differs from one.
    claims: HashMap<Vec<Spelling>, Vec<&'a Answered<'a>>>,
}

pub(super) struct Belied<'a> {
    pub claim: &'a Answered<'a>,
    pub root: &'a Path,
}

impl<'a> Register<'a> {
    pub fn of(answers: &'a [Answered<'a>]) -> Self {
        let mut register = Self { by_root: HashMap::new() };
        answers.iter().for_each(|answer| register.file(answer));
        register
    }

    fn file(&mut self, answer: &'a Answered<'a>) {
        let reach = &answer.heard.reach;
        let Some(root) = reach.root(&answer.place.path) else { return };
        let families = self.by_root.entry(root).or_default();
        let is_its_family = |family: &Family<'_>| queries(family.example).eq(queries(reach));
        if families.len() < MOST_FAMILIES && !families.iter().any(is_its_family) {
            families.push(Family { example: reach, claims: HashMap::new() });
        }
        let Some(family) = families.iter_mut().find(|family| is_its_family(family)) else { return };
        let needed = reach.conditions().iter().map(|condition| condition.finding.answer.clone());
        let known = family.claims.entry(needed.collect()).or_default();
        if known.len() < 2 && known.iter().all(|other| !is_alike(&other.heard, &answer.heard)) {
            known.push(answer);
        }
    }

    /// A claim that covers the answer's place, and says otherwise. `inquiry` is about that place.
    pub fn belied_by(&self, answer: &Answered<'_>, inquiry: &Inquiry<'_>) -> Option<Belied<'a>> {
        let path = &answer.place.path;
        let in_family = |family: &Family<'a>| {
            let covering = family.claims.get(&family.example.answers_at(inquiry, path)?)?;
            covering.iter().copied().find(|claim| !is_alike(&claim.heard, &answer.heard))
        };
        path.ancestors().find_map(|root| {
            let (&root, families) = self.by_root.get_key_value(root)?;
            Some(Belied { claim: families.iter().find_map(in_family)?, root })
        })
    }
}

fn queries(reach: &Reach) -> impl Iterator<Item = &Query> {
    reach.conditions().iter().map(|condition| &condition.finding.query)
}

fn is_alike(one: &Heard, other: &Heard) -> bool {
    one.answer == other.answer && one.reason == other.reason
}
