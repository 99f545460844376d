//! The text that every path matching a pattern must hold, by which an index finds the pattern.

use regex_syntax::hir::literal::Extractor;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Repetition};

/// All in ASCII lower case, so that a pattern with `(?i)` has as few keys as one without.
#[derive(Debug)]
pub(crate) struct Keys {
    /// A matching path starts with one of these. None is a prefix of another.
    pub prefixes: Vec<Vec<u8>>,
    /// For each later stretch of the pattern, texts of which a matching path holds one.
    pub inner: Vec<Vec<Vec<u8>>>,
}

impl Keys {
    pub(super) fn of(hir: &Hir) -> Self {
        let hir = lower_case(hir);
        let mut inner = Vec::new();
        if let HirKind::Concat(parts) = hir.kind() {
            // A stretch starts after each part that the prefixes cannot get past.
            let stretches = parts.split(|part| !extractor().extract(part).is_exact()).skip(1);
            inner.extend(stretches.map(|stretch| prefixes(&Hir::concat(stretch.to_vec()))));
            inner.retain(|texts| !texts.iter().any(Vec::is_empty));
        }
        Self { prefixes: prefixes(&hir), inner }
    }
}

fn extractor() -> Extractor {
    let mut extractor = Extractor::new();
    extractor.limit_class(4).limit_repeat(4).limit_literal_len(512).limit_total(128);
    extractor
}

fn prefixes(hir: &Hir) -> Vec<Vec<u8>> {
    let found = extractor().extract(hir);
    let Some(literals) = found.literals() else { return vec![Vec::new()] };
    let mut texts: Vec<Vec<u8>> =
        literals.iter().map(|literal| literal.as_bytes().to_vec()).collect();
    texts.sort();
    texts.dedup_by(|longer, shorter| longer.starts_with(shorter));
    texts
}

/// Matches at least the lower-case form of whatever `hir` matches.
fn lower_case(hir: &Hir) -> Hir {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => Hir::empty(),
        HirKind::Literal(literal) => Hir::literal(literal.0.to_ascii_lowercase()),
        HirKind::Class(Class::Unicode(class)) => lower_case_class(class),
        HirKind::Class(Class::Bytes(class)) => class
            .to_unicode_class()
            .map_or_else(super::outline::anything, |class| lower_case_class(&class)),
        HirKind::Repetition(repeat) => {
            Hir::repetition(Repetition { sub: Box::new(lower_case(&repeat.sub)), ..*repeat })
        }
        HirKind::Capture(group) => lower_case(&group.sub),
        HirKind::Concat(parts) => Hir::concat(parts.iter().map(lower_case).collect()),
        HirKind::Alternation(choices) => Hir::alternation(choices.iter().map(lower_case).collect()),
    }
}

fn lower_case_class(class: &ClassUnicode) -> Hir {
    let capitals = ClassUnicode::new([ClassUnicodeRange::new('A', 'Z')]);
    let mut held = capitals.clone();
    held.intersect(class);
    let lower = |range: &ClassUnicodeRange| {
        ClassUnicodeRange::new(range.start().to_ascii_lowercase(), range.end().to_ascii_lowercase())
    };
    let mut lowered = class.clone();
    lowered.difference(&capitals);
    lowered.union(&ClassUnicode::new(held.iter().map(lower)));
    Hir::class(Class::Unicode(lowered))
}
