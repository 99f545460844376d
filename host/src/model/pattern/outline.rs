//! A regular pattern that matches at least what a backtracking one does, so that it can be indexed.

use fancy_regex::Expr;
use regex_syntax::hir::{Dot, Hir, Repetition};

pub(super) fn of(expression: &Expr) -> Hir {
    // A control verb such as `(*ACCEPT)` can end a match before the text that follows it.
    if has_control_verb(expression) { anything() } else { widen(expression, &|_| Hir::empty()) }
}

/// The same with what each look-around looks for written out, such as `/private.*` for
/// `/(?!private).*`. That is no outline, but it names the texts that the pattern treats apart.
pub(super) fn with_exceptions(expression: &Expr) -> Hir {
    widen(expression, &|sought| repeat(with_exceptions(sought), 0, Some(1)))
}

fn has_control_verb(expression: &Expr) -> bool {
    matches!(expression, Expr::BacktrackingControlVerb(_))
        || expression.children_iter().any(has_control_verb)
}

fn widen(expression: &Expr, look_around: &dyn Fn(&Expr) -> Hir) -> Hir {
    let widen = |inner: &Expr| widen(inner, look_around);
    match expression {
        Expr::Empty | Expr::Assertion(_) => Hir::empty(),
        Expr::LookAround(sought, _) => look_around(sought),
        Expr::Literal { val, casei } => parse(&regex_syntax::escape(val), *casei),
        Expr::Delegate { inner, casei } => parse(inner, *casei),
        Expr::Concat(parts) => Hir::concat(parts.iter().map(widen).collect()),
        Expr::Alt(choices) => Hir::alternation(choices.iter().map(widen).collect()),
        Expr::Group(inner) => widen(inner),
        Expr::AtomicGroup(inner) => widen(inner),
        Expr::Repeat { child, lo, hi, .. } => {
            repeat(widen(child), u32::from(*lo > 0), (*hi <= 1).then_some(1))
        }
        _ => anything(),
    }
}

fn parse(source: &str, ignoring_case: bool) -> Hir {
    let parsed =
        regex_syntax::ParserBuilder::new().case_insensitive(ignoring_case).build().parse(source);
    parsed.unwrap_or_else(|_| anything())
}

fn repeat(sub: Hir, min: u32, max: Option<u32>) -> Hir {
    Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(sub) })
}

pub(super) fn anything() -> Hir {
    repeat(Hir::dot(Dot::AnyChar), 0, None)
}
