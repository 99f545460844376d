//! The ordered entries that are bound to one node, and how adding one changes the others.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::principals::Name;
use crate::privileges::Bits;
use crate::restrictions::{Restrictions, Written};

/// A longer list gets an index, so that its length does not show in the cost of a check.
const SHORT: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub principal: Name,
    pub allows: bool,
    pub bits: Bits,
    pub restrictions: Option<Arc<Restrictions>>,
    /// The script's line that made it; 0 if it is not saved yet.
    pub line: u32,
    /// The lines that added bits to it later, oldest first.
    pub additions: Vec<(Bits, u32)>,
}

impl Rule {
    pub fn written(&self) -> &Written {
        static NONE: Written = Written::new();
        self.restrictions.as_ref().map_or(&NONE, |restrictions| &restrictions.written)
    }

    /// What is left in it of each line that it was merged from.
    pub fn by_line(&self) -> impl Iterator<Item = Self> {
        let added = self.additions.iter().fold(0, |all, (bits, _)| all | bits);
        let lines = [(!added, self.line)].into_iter().chain(self.additions.iter().copied());
        let left =
            lines.map(|(bits, line)| (bits & self.bits, line)).filter(|(bits, _)| *bits != 0);
        left.map(|(bits, line)| Self {
            bits,
            line,
            additions: Vec::new(),
            principal: self.principal.clone(),
            restrictions: self.restrictions.clone(),
            ..*self
        })
    }

    /// Whether its restrictions are certain to match all that those of `other` do.
    pub fn reaches_as_far_as(&self, other: &Self) -> bool {
        self.written().iter().all(|(name, values)| {
            let is_a_choice =
                ["rep:globs", "rep:itemNames", "rep:ntNames", "rep:prefixes", "rep:subtrees"]
                    .contains(&name.as_str());
            other.written().get(name).is_some_and(|others| {
                others == values
                    || (is_a_choice && others.iter().all(|value| values.contains(value)))
            })
        })
    }

    /// The line that gave it any of `bits`.
    pub fn line_for(&self, bits: Bits) -> u32 {
        self.additions
            .iter()
            .rev()
            .find(|(added, _)| added & bits != 0)
            .map_or(self.line, |(_, line)| *line)
    }

    /// Whether the two would merge, were they in one list.
    pub fn is_counterpart(&self, other: &Self) -> bool {
        self.principal == other.principal
            && self.allows == other.allows
            && self.written() == other.written()
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.is_counterpart(other) && self.bits == other.bits
    }

    /// As `is_counterpart`, but with a restriction's values in any order, as RepoInit compares them.
    pub fn resembles(&self, other: &Self) -> bool {
        let same_values = |ours: &[String], theirs: &[String]| {
            ours.iter().all(|value| theirs.contains(value))
                && theirs.iter().all(|value| ours.contains(value))
        };
        let (ours, theirs) = (self.written(), other.written());
        self.allows == other.allows
            && ours.keys().eq(theirs.keys())
            && ours.values().zip(theirs.values()).all(|(a, b)| same_values(a, b))
    }
}

type Positions = SmallVec<[u32; 2]>;

/// A rule that is removed stays in place with no bits, so that the index stays right.
#[derive(Clone, Debug, Default)]
pub(crate) struct List {
    rules: SmallVec<[Rule; 1]>,
    index: Option<Box<Index>>,
}

#[derive(Clone, Debug, Default)]
struct Index {
    by_principal: HashMap<Name, Positions>,
    /// Only rules that have restrictions, of which one principal may have thousands.
    by_restrictions: HashMap<(Name, u64), Positions>,
}

impl List {
    pub fn rules(&self) -> impl DoubleEndedIterator<Item = &Rule> {
        self.rules.iter().filter(|rule| rule.bits != 0)
    }

    pub fn of(&self, principal: &Name) -> impl Iterator<Item = &Rule> {
        self.at(self.positions(principal))
    }

    /// At least those that have the principal of `rule`, and its restrictions in any order.
    pub fn like(&self, rule: &Rule) -> impl Iterator<Item = &Rule> {
        self.at(self.positions_like(rule))
    }

    fn at(&self, positions: Positions) -> impl Iterator<Item = &Rule> {
        positions
            .into_iter()
            .filter_map(|position| self.rules.get(position as usize))
            .filter(|rule| rule.bits != 0)
    }

    fn positions_like(&self, rule: &Rule) -> Positions {
        match self.index.as_ref().zip(rule.restrictions.as_ref()) {
            Some((index, restrictions)) => index
                .by_restrictions
                .get(&(rule.principal.clone(), restrictions.hash))
                .cloned()
                .unwrap_or_default(),
            None => self.positions(&rule.principal),
        }
    }

    /// Those of `principal` that stand after `rule`, which is one of this list's.
    pub fn after<'a>(
        &'a self,
        rule: &'a Rule,
        principal: &'a Name,
    ) -> impl Iterator<Item = &'a Rule> {
        self.of(principal)
            .filter(move |other| std::ptr::from_ref(*other) > std::ptr::from_ref(rule))
    }

    fn positions(&self, principal: &Name) -> Positions {
        match &self.index {
            Some(index) => index.by_principal.get(principal).cloned().unwrap_or_default(),
            None => (0..)
                .zip(&self.rules)
                .filter(|(_, rule)| rule.principal == *principal)
                .map(|(position, _)| position)
                .collect(),
        }
    }

    /// Shows `visit` the rules of `principals`, last first, until it returns false.
    #[inline]
    pub fn visit<'a, 'b>(
        &'a self,
        principals: impl ExactSizeIterator<Item = &'b Name>,
        holds: impl Fn(&Name) -> bool,
        mut visit: impl FnMut(&'a Rule) -> bool,
    ) -> bool {
        let Some(index) = self.index.as_ref().filter(|_| principals.len() < self.rules.len())
        else {
            return self.rules.iter().rev().filter(|rule| holds(&rule.principal)).all(visit);
        };
        let mut positions: SmallVec<[u32; 16]> =
            principals.filter_map(|name| index.by_principal.get(name)).flatten().copied().collect();
        positions.sort_unstable();
        positions
            .iter()
            .rev()
            .filter_map(|position| self.rules.get(*position as usize))
            .all(&mut visit)
    }

    /// Oak's `addEntry`. Returns whether anything changed.
    pub fn add(&mut self, new: Rule) -> bool {
        if self.like(&new).any(|rule| rule.is_counterpart(&new) && new.bits & !rule.bits == 0) {
            return false;
        }
        let mut merged = false;
        self.change(self.positions_like(&new), |rule| {
            if rule.is_counterpart(&new) {
                rule.additions.push((new.bits & !rule.bits, new.line));
                rule.bits |= new.bits;
                merged = true;
            } else if rule.written() == new.written() {
                rule.bits &= !new.bits;
            }
        });
        if !merged {
            self.push(new);
        }
        true
    }

    pub fn push(&mut self, rule: Rule) {
        self.rules.push(rule);
        if self.rules.len() > SHORT {
            let indexed = if self.index.is_some() { self.rules.len() - 1 } else { 0 };
            let index = self.index.get_or_insert_default();
            for (position, rule) in self.rules.iter().enumerate().skip(indexed) {
                index.by_principal.entry(rule.principal.clone()).or_default().push(position as u32);
                if let Some(restrictions) = &rule.restrictions {
                    let key = (rule.principal.clone(), restrictions.hash);
                    index.by_restrictions.entry(key).or_default().push(position as u32);
                }
            }
        }
    }

    pub fn remove(&mut self, principal: &Name, is_doomed: impl Fn(&Rule) -> bool) {
        self.change(self.positions(principal), |rule| {
            if is_doomed(rule) {
                rule.bits = 0;
            }
        });
    }

    fn change(&mut self, positions: Positions, mut change: impl FnMut(&mut Rule)) {
        for position in positions {
            self.rules.get_mut(position as usize).filter(|rule| rule.bits != 0).map(&mut change);
        }
    }
}

impl FromIterator<Rule> for List {
    fn from_iter<I: IntoIterator<Item = Rule>>(rules: I) -> Self {
        let mut list = Self::default();
        rules.into_iter().for_each(|rule| list.push(rule));
        list
    }
}

/// The key of the repository's list, beside the paths of the others.
pub(crate) const REPOSITORY: &str = ":repository";

/// One model's lists, by the path that each is bound to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lists {
    /// Positions in `lists`, which keeps the table small and quick to grow.
    positions: HashMap<Box<str>, u32>,
    lists: Vec<List>,
    /// The length of the longest path; no longer one need be looked up.
    longest: usize,
}

impl Lists {
    #[inline]
    pub fn get(&self, path: &str) -> Option<&List> {
        (path.len() <= self.longest).then(|| self.lists.get(*self.positions.get(path)? as usize))?
    }

    pub fn change(&mut self, path: &str, change: impl FnOnce(&mut List)) {
        let position =
            *self.positions.entry(path.into()).or_insert(self.lists.len() as u32) as usize;
        if position == self.lists.len() {
            self.longest = self.longest.max(path.len());
            self.lists.push(List::default());
        }
        self.lists.get_mut(position).map(change);
    }

    pub fn remove_principal(&mut self, principal: &Name) {
        self.lists.iter_mut().for_each(|list| list.remove(principal, |_| true));
    }

    /// Those that have any rule, by path.
    pub fn sorted(&self) -> Vec<(&str, &List)> {
        let bound = self.positions.keys().filter_map(|path| Some((&**path, self.get(path)?)));
        let mut lists: Vec<_> = bound.filter(|(_, list)| list.rules().next().is_some()).collect();
        lists.sort_unstable_by_key(|(path, _)| *path);
        lists
    }

    /// In no order.
    pub fn rules(&self) -> impl Iterator<Item = (&str, &Rule)> {
        self.positions.keys().flat_map(|path| {
            self.get(path).into_iter().flat_map(List::rules).map(move |rule| (&**path, rule))
        })
    }
}
