//! Patterns that come down to a few texts, each perhaps followed by anything.

use regex_syntax::hir::{Class, Dot, Hir, HirKind, Look};
use smallvec::SmallVec;

const MAX_BRANCHES: usize = 16;

pub(super) type Root = SmallVec<[u8; 32]>;

#[derive(Clone, Debug, Default)]
pub(super) struct Branch {
    text: Vec<u8>,
    tail: Tail,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Tail {
    #[default]
    Nothing,
    /// `.*`
    Anything,
    /// `.+`
    Something,
}

impl Branch {
    #[inline]
    pub fn matches(&self, path: &str) -> bool {
        let fits = match self.tail {
            Tail::Nothing => path.len() == self.text.len(),
            Tail::Anything => true,
            Tail::Something => path.len() > self.text.len(),
        };
        fits && path
            .as_bytes()
            .get(..self.text.len())
            .is_some_and(|start| is_same_text(start, &self.text))
    }

    pub fn matches_all_longer_than(&self, prefix: &str) -> bool {
        self.tail != Tail::Nothing && prefix.as_bytes().starts_with(&self.text)
    }

    /// Whether it matches any text that starts with `prefix`.
    pub fn may_start_with(&self, prefix: &str) -> bool {
        self.text.starts_with(prefix.as_bytes()) || self.matches_all_longer_than(prefix)
    }

    /// `None` where something would follow an open tail.
    fn followed_by(&self, next: &Self) -> Option<Self> {
        match (self.tail, next.text.is_empty() && next.tail == Tail::Nothing) {
            (_, true) => Some(self.clone()),
            (Tail::Nothing, _) => {
                Some(Self { text: [&self.text[..], &next.text].concat(), tail: next.tail })
            }
            _ => None,
        }
    }
}

/// The `ROOT` of a pattern that comes down to `ROOT(/.*)?`, as most do.
pub(super) fn subtree_root(branches: &[Branch]) -> Option<Root> {
    let [one, other] = branches else { return None };
    let (root, below) = if one.tail == Tail::Nothing { (one, other) } else { (other, one) };
    let is_subtree = root.tail == Tail::Nothing
        && below.tail == Tail::Anything
        && below.text.strip_suffix(b"/") == Some(&root.text);
    is_subtree.then(|| root.text.as_slice().into())
}

#[inline(always)]
pub(super) fn is_in_subtree(root: &[u8], path: &str) -> bool {
    path.as_bytes().split_at_checked(root.len()).is_some_and(|(start, rest)| {
        matches!(rest.first(), None | Some(b'/')) && is_same_text(start, root)
    })
}

pub(super) fn any_matches(branches: &[Branch], path: &str) -> bool {
    branches.iter().any(|branch| branch.matches(path))
}

/// `==`, but without a call to the C library for the lengths that most paths' starts have.
#[inline(always)]
pub(crate) fn is_same_text(one: &[u8], other: &[u8]) -> bool {
    one.len() == other.len()
        && match one.len() {
            8..=16 => has_same_ends::<8>(one, other),
            17..=32 => has_same_ends::<16>(one, other),
            _ => one == other,
        }
}

#[inline(always)]
fn has_same_ends<const LENGTH: usize>(one: &[u8], other: &[u8]) -> bool {
    one.first_chunk::<LENGTH>() == other.first_chunk()
        && one.last_chunk::<LENGTH>() == other.last_chunk()
}

/// The branches that together match exactly the paths that `hir` matches whole, if it is plain.
pub(super) fn branches(hir: &Hir) -> Option<Vec<Branch>> {
    let HirKind::Concat(parts) = hir.kind() else { return expand(hir) };
    // Anchors at the two ends say nothing that a whole match does not.
    let mut parts = parts.as_slice();
    if let [first, rest @ ..] = parts
        && *first.kind() == HirKind::Look(Look::Start)
    {
        parts = rest;
    }
    if let [rest @ .., last] = parts
        && *last.kind() == HirKind::Look(Look::End)
    {
        parts = rest;
    }
    sequence(parts)
}

fn expand(hir: &Hir) -> Option<Vec<Branch>> {
    let open = |tail| vec![Branch { text: Vec::new(), tail }];
    let branches = match hir.kind() {
        HirKind::Empty => open(Tail::Nothing),
        HirKind::Literal(literal) => vec![Branch { text: literal.0.to_vec(), tail: Tail::Nothing }],
        HirKind::Capture(group) => expand(&group.sub)?,
        HirKind::Concat(parts) => sequence(parts)?,
        HirKind::Alternation(choices) => {
            choices.iter().map(expand).collect::<Option<Vec<_>>>()?.concat()
        }
        HirKind::Class(Class::Unicode(class)) => {
            let characters =
                class.iter().flat_map(|range| range.start()..=range.end()).take(MAX_BRANCHES + 1);
            characters
                .map(|character| Branch { text: character.to_string().into(), tail: Tail::Nothing })
                .collect()
        }
        HirKind::Repetition(repeat) => match (repeat.min, repeat.max) {
            (0, Some(1)) => [expand(&repeat.sub)?, open(Tail::Nothing)].concat(),
            (0, None) if is_any_character(&repeat.sub) => open(Tail::Anything),
            (1, None) if is_any_character(&repeat.sub) => open(Tail::Something),
            _ => return None,
        },
        HirKind::Class(Class::Bytes(_)) | HirKind::Look(_) => return None,
    };
    (branches.len() <= MAX_BRANCHES).then_some(branches)
}

fn sequence(parts: &[Hir]) -> Option<Vec<Branch>> {
    parts.iter().try_fold(vec![Branch::default()], |so_far, part| {
        let next = expand(part)?;
        let pairs =
            so_far.iter().flat_map(|first| next.iter().map(|second| first.followed_by(second)));
        pairs.collect::<Option<Vec<_>>>().filter(|joined| joined.len() <= MAX_BRANCHES)
    })
}

/// A path holds no line break, so `.` matches every character of it.
pub(super) fn is_any_character(hir: &Hir) -> bool {
    [Dot::AnyCharExceptLF, Dot::AnyChar].into_iter().any(|dot| *hir == Hir::dot(dot))
}

#[test]
fn texts_of_any_length_differ_by_any_one_byte() {
    for length in 0..40 {
        let text = vec![b'a'; length];
        assert!(is_same_text(&text, &text.clone()) && !is_same_text(&text, &[b'a'; 40]));
        for position in 0..length {
            let mut other = text.clone();
            other[position] = b'b';
            assert!(!is_same_text(&text, &other), "{position} of {length}");
        }
    }
}
