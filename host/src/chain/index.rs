//! Finds the few registrations that may match a path, however many there are.
//!
//! A pattern is filed in a radix tree under the text that its matches start with. Where many share
//! that text, as `/sites/[^/]+/a` and `/sites/[^/]+/b` do, they are filed under later text instead.

use aho_corasick::AhoCorasick;
use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use crate::model::Path;
use crate::model::pattern::{Keys, is_same_text};

/// Up to this many patterns under one prefix are quicker to try than to search for.
const CROWDED: usize = 8;

pub(super) type Found = SmallVec<[u32; 8]>;

pub(super) struct Index {
    by_prefix: Node,
    /// The inner texts, and for each the patterns filed under it.
    by_inner_text: Option<(AhoCorasick, Vec<Vec<u32>>)>,
}

#[derive(Default)]
struct Node {
    /// These two are in place where they are short, since each pointer to follow slows every decision.
    label: SmallVec<[u8; 16]>,
    patterns: SmallVec<[u32; 4]>,
    /// By the first byte of a child's label, its position. It ends with the last byte that has one.
    positions: Vec<Option<u8>>,
    children: Vec<Node>,
}

impl Index {
    pub fn new(patterns: &[Keys]) -> Self {
        let by_prefix = count(patterns.iter().flat_map(|keys| &keys.prefixes));
        let by_inner = count(patterns.iter().flat_map(|keys| keys.inner.iter().flatten()));
        let mut index = Self { by_prefix: Node::default(), by_inner_text: None };
        let mut inner: HashMap<&[u8], Vec<u32>> = HashMap::default();
        for (id, keys) in (0..).zip(patterns) {
            let crowd = most_shared(&by_prefix, &keys.prefixes);
            let rarest = keys.inner.iter().min_by_key(|texts| most_shared(&by_inner, texts));
            match rarest.filter(|texts| crowd > CROWDED && most_shared(&by_inner, texts) < crowd) {
                Some(texts) => {
                    texts.iter().for_each(|text| inner.entry(text).or_default().push(id))
                }
                None => keys.prefixes.iter().for_each(|prefix| index.by_prefix.insert(prefix, id)),
            }
        }
        if !inner.is_empty() {
            let (texts, ids): (Vec<&[u8]>, Vec<Vec<u32>>) = inner.into_iter().unzip();
            match AhoCorasick::builder().ascii_case_insensitive(true).build(texts) {
                Ok(searcher) => index.by_inner_text = Some((searcher, ids)),
                // Too many for one automaton: they are then tried on every path.
                Err(_) => index.by_prefix.patterns.extend(ids.concat()),
            }
        }
        index
    }

    /// The position of every pattern that matches `path`, and of a few that do not, in order.
    #[inline]
    pub fn find(&self, path: &Path) -> Found {
        let mut found = Found::new();
        self.find_into(path, &mut found);
        found
    }

    #[inline(always)]
    pub fn find_into(&self, path: &Path, found: &mut Found) {
        let (mut node, mut rest) = (&self.by_prefix, path.as_str().as_bytes());
        loop {
            node.patterns.iter().for_each(|id| found.push(*id));
            let Some((child, after)) = node.descend(rest) else { break };
            (node, rest) = (child, after);
        }
        if found.len() > 1 || self.by_inner_text.is_some() {
            self.complete(path, found);
        }
    }

    #[inline(never)]
    fn complete(&self, path: &Path, found: &mut Found) {
        if let Some((searcher, ids)) = &self.by_inner_text {
            let hits = searcher.find_overlapping_iter(path.as_str());
            found.extend(
                hits.filter_map(|hit| ids.get(hit.pattern().as_usize())).flatten().copied(),
            );
        }
        found.sort_unstable();
        found.dedup();
    }

    /// As `find`, for `path` and all that may be below it. `None` if there are more than `most`.
    pub fn find_within(&self, path: &Path, most: usize) -> Option<Found> {
        let below = [path.as_str().trim_end_matches('/'), "/"].concat().to_ascii_lowercase();
        let mut found = Found::new();
        let mut pending = vec![(&self.by_prefix, below.as_bytes())];
        while let Some((node, rest)) = pending.pop() {
            found.extend(node.patterns.iter().copied().take(most + 1));
            if found.len() > most {
                return None;
            }
            for child in &node.children {
                let shared = child.label.len().min(rest.len());
                let (start, after) = rest.split_at(shared);
                pending.extend(child.label.starts_with(start).then_some((child, after)));
            }
        }
        let by_inner_text = self.by_inner_text.iter().flat_map(|(_, ids)| ids.iter().flatten());
        found.extend(by_inner_text.copied().take(most + 1));
        let is_whole = found.len() <= most;
        found.sort_unstable();
        found.dedup();
        is_whole.then_some(found)
    }
}

fn count<'a>(texts: impl Iterator<Item = &'a Vec<u8>>) -> HashMap<&'a [u8], usize> {
    let mut counts = HashMap::default();
    texts.for_each(|text| *counts.entry(text.as_slice()).or_default() += 1);
    counts
}

fn most_shared(counts: &HashMap<&[u8], usize>, texts: &[Vec<u8>]) -> usize {
    texts.iter().filter_map(|text| counts.get(text.as_slice()).copied()).max().unwrap_or(0)
}

impl Node {
    #[inline(always)]
    fn descend<'a>(&self, path: &'a [u8]) -> Option<(&Self, &'a [u8])> {
        let initial = path.first()?.to_ascii_lowercase();
        let child =
            self.children.get(usize::from((*self.positions.get(usize::from(initial))?)?))?;
        let (start, rest) = path.split_at_checked(child.label.len())?;
        // The first byte is known to match, and is often all that there is.
        (start.len() == 1
            || is_same_text(start, &child.label)
            || start.eq_ignore_ascii_case(&child.label))
        .then_some((child, rest))
    }

    fn insert(&mut self, key: &[u8], id: u32) {
        let Some(initial) = key.first() else { return self.patterns.push(id) };
        let Some(child) =
            self.children.iter_mut().find(|child| child.label.first() == Some(initial))
        else {
            return self.adopt(Self {
                label: key.into(),
                patterns: smallvec![id],
                ..Self::default()
            });
        };
        let shared = child.label.iter().zip(key).take_while(|(a, b)| a == b).count();
        if shared < child.label.len() {
            let mut lower = std::mem::take(child);
            child.label = lower.label.drain(..shared).collect();
            child.adopt(lower);
        }
        child.insert(key.split_at(shared).1, id);
    }

    /// No other child has the same first byte, so there are at most 256.
    fn adopt(&mut self, child: Self) {
        let initial = child.label.first().copied().map_or(0, usize::from);
        self.positions.resize(self.positions.len().max(initial + 1), None);
        if let Some(position) = self.positions.get_mut(initial) {
            *position = Some(self.children.len() as u8);
        }
        self.children.push(child);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::pattern::Pattern;

    #[test]
    fn thousands_of_alike_patterns_leave_few_candidates() {
        for (shape, path) in [
            ("/site#(/.*)?", "/site1234/a"),
            ("(?i)/sites/kiosk#/.*", "/SITES/Kiosk1234/a"),
            ("/(apps|libs)/app#/[a-z]+", "/libs/app1234/a"),
            ("/sites/[^/]+/page#(/.*)?", "/sites/a/page1234/b"),
            (r".*\.type#", "/a.type1234"),
            ("/(?!private)site#/.*", "/site1234/a"),
        ] {
            let keys = |number: u32| {
                Pattern::with_keys(&shape.replace('#', &number.to_string())).unwrap().1
            };
            let index = Index::new(&(0..1300).map(keys).collect::<Vec<_>>());
            let found = index.find(&Path::parse(path).unwrap());
            assert!(
                found.contains(&1234) && found.len() <= 4,
                "{shape}: {} candidates",
                found.len()
            );
        }
    }
}
