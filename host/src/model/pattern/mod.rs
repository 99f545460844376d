//! Regular expressions that match whole paths.

mod difference;
mod examples;
mod keys;
mod outline;
mod params;
mod plain;
mod reach;

use std::sync::OnceLock;

use regex_automata::meta::Regex;
use regex_syntax::ast::{self, Ast};
use regex_syntax::hir::{Class, Hir, HirKind, Look};

use examples::Sampler;
pub(crate) use keys::Keys;
pub(crate) use params::Params;
use plain::Branch;
pub(crate) use plain::is_same_text;

use super::{Fault, FaultKind, Path};
use crate::text::Error;
use crate::text::wording::one_line;

/// How often a pattern with look-around or back-references may backtrack over one path.
const STEP_LIMIT: usize = 100_000;
/// A pattern of this `weight` is far too small to fail to compile.
const SURELY_SMALL: usize = 10_000;
const FILLERS: &[&str] = &["", "x", "x/y", "/X-1.é"];

/// The texts that a pattern names.
pub(crate) struct Named {
    pub texts: Vec<String>,
    /// Whether there are too many ways through it to give one for each.
    pub is_cut: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    source: String,
    matcher: Matcher,
    /// If it matches just this path and all below it.
    subtree_root: Option<plain::Root>,
}

#[derive(Clone, Debug)]
enum Matcher {
    /// Most patterns, such as `/content(/.*)?`, need no automaton.
    Plain(Vec<Branch>),
    /// Compiled when first needed: thousands are registered, and few may ever be tried.
    Regular(OnceLock<Result<Regex, String>>),
    Backtracking(Box<fancy_regex::Regex>),
}

impl Pattern {
    pub fn new(source: &str) -> Result<Self, Error> {
        Self::with_keys(source).map(|(pattern, _)| pattern)
    }

    /// The pattern, and the text by which an index can find it.
    pub fn with_keys(source: &str) -> Result<(Self, Keys), Error> {
        let invalid = |cause: String| {
            Error::new(format!("`{}` is not a valid pattern: {cause}", one_line(source, 80)))
        };
        let (matcher, shape) = match regex_syntax::parse(source) {
            Ok(_) if is_possessive(source) => {
                Self::backtracking(source).map_err(|error| invalid(error.to_string()))?
            }
            Ok(hir) => (Self::regular(source, &hir).map_err(invalid)?, hir),
            Err(error) => Self::backtracking(source)
                .map_err(|fancy| invalid(best_complaint(&error, &fancy)))?,
        };
        let subtree_root = match &matcher {
            Matcher::Plain(branches) => plain::subtree_root(branches),
            _ => None,
        };
        Ok((Self { source: source.to_owned(), matcher, subtree_root }, Keys::of(&shape)))
    }

    fn regular(source: &str, hir: &Hir) -> Result<Matcher, String> {
        if let Some(branches) = plain::branches(hir) {
            return Ok(Matcher::Plain(branches));
        }
        if weight(hir) <= SURELY_SMALL {
            return Ok(Matcher::Regular(OnceLock::new()));
        }
        Ok(Matcher::Regular(OnceLock::from(Ok(compile_whole(source)?))))
    }

    fn backtracking(source: &str) -> Result<(Matcher, Hir), fancy_regex::Error> {
        // This engine takes only text. Parsed alone first, `a)|(b` cannot break out of the anchors.
        let tree = fancy_regex::Expr::parse_tree(source)?;
        let anchored = |closing: &str| {
            fancy_regex::RegexBuilder::new(&format!(r"\A(?:{source}{closing}\z"))
                .backtrack_limit(STEP_LIMIT)
                // Its rewriting of nested repeats changes what `(a+(b+)?)*` matches.
                .optimize(false)
                .build()
        };
        // Under `(?x)`, a comment at the end would take the anchor with it.
        let regex = anchored(")").or_else(|error| anchored("(?x)\n)").map_err(|_| error))?;
        Ok((Matcher::Backtracking(Box::new(regex)), outline::of(&tree.expr)))
    }

    pub fn as_str(&self) -> &str {
        &self.source
    }

    #[inline(always)]
    pub fn matches(&self, path: &Path) -> Result<bool, Fault> {
        match &self.subtree_root {
            Some(root) => Ok(plain::is_in_subtree(root, path.as_str())),
            None => self.matches_by_any_means(path),
        }
    }

    #[inline(never)]
    fn matches_by_any_means(&self, path: &Path) -> Result<bool, Fault> {
        match &self.matcher {
            Matcher::Plain(branches) => Ok(plain::any_matches(branches, path.as_str())),
            Matcher::Regular(regex) => match regex.get_or_init(|| compile_whole(&self.source)) {
                Ok(regex) => Ok(regex.is_match(path.as_str())),
                Err(cause) => Err(self.fault(cause)),
            },
            Matcher::Backtracking(regex) => {
                regex.is_match(path.as_str()).map_err(|_| self.fault("it reached its step limit"))
            }
        }
    }

    /// Texts that the pattern starts with, up to where it takes anything: `/a/` for `/a/.*`.
    pub fn stems(&self) -> Vec<String> {
        self.sample(&Sampler::new(&[""], 64), outline::of)
    }

    /// Texts like those that it matches, one for each way through it, up to a few dozen.
    pub fn examples(&self) -> Vec<String> {
        self.sample(&Sampler::new(FILLERS, 64), outline::of)
    }

    /// As `examples`, but for every way through it, with its exceptions and some of its edges.
    pub fn named(&self) -> Named {
        let every_way = Sampler::new(&["", "x"], 20_000);
        let mut texts = self.sample(&every_way, outline::with_exceptions);
        texts.extend(self.sample(&Sampler::new(FILLERS, 256).with_edges(), outline::of));
        Named { texts, is_cut: every_way.is_cut() }
    }

    fn sample(&self, sampler: &Sampler, outline: fn(&fancy_regex::Expr) -> Hir) -> Vec<String> {
        self.shape(outline).map(|hir| sampler.of(&hir)).unwrap_or_default()
    }

    fn shape(&self, outline: fn(&fancy_regex::Expr) -> Hir) -> Option<Hir> {
        let of_backtracking =
            || Some(outline(&fancy_regex::Expr::parse_tree(&self.source).ok()?.expr));
        regex_syntax::parse(&self.source).ok().or_else(of_backtracking)
    }

    /// A test that is false only of a path at and below which the pattern is certain to match nothing.
    pub fn may_reach(&self) -> impl Fn(&Path) -> bool {
        let shape = (!self.is_plain()).then(|| self.shape(outline::of)).flatten();
        let automaton = shape.and_then(reach::Automaton::new);
        move |path| {
            let below = format!("{}/", path.as_str().trim_end_matches('/'));
            let reaches_below = match &self.matcher {
                Matcher::Plain(branches) => {
                    branches.iter().any(|branch| branch.may_start_with(&below))
                }
                _ => automaton.as_ref().is_none_or(|automaton| automaton.may_start_with(&below)),
            };
            reaches_below || self.matches(path) != Ok(false)
        }
    }

    /// As `may_reach`, but at once, and so always true unless the pattern is plain.
    pub fn may_match_within(&self, path: &Path) -> bool {
        !self.is_plain() || self.may_reach()(path)
    }

    /// Whether one match can take milliseconds.
    #[cfg(feature = "server")]
    pub fn backtracks(&self) -> bool {
        matches!(self.matcher, Matcher::Backtracking(_))
    }

    /// Whether it comes down to a few texts, so that its examples show all that it does.
    pub fn is_plain(&self) -> bool {
        matches!(self.matcher, Matcher::Plain(_))
    }

    /// True only if `path` and everything below it are certain to match.
    pub fn covers_subtree(&self, path: &Path) -> bool {
        let Matcher::Plain(branches) = &self.matcher else { return false };
        let below = format!("{}/", path.as_str().trim_end_matches('/'));
        self.matches(path) == Ok(true)
            && branches.iter().any(|branch| branch.matches_all_longer_than(&below))
    }

    fn fault(&self, cause: &str) -> Fault {
        Fault::new(FaultKind::Pattern, format!("cannot match `{}`: {cause}", self.source))
    }
}

/// Roughly, how many states the automaton for `hir` has.
fn weight(hir: &Hir) -> usize {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Class(Class::Unicode(class)) => class.ranges().len() + 8,
        HirKind::Repetition(repeat) => {
            weight(&repeat.sub).saturating_mul(repeat.max.unwrap_or(repeat.min).max(1) as usize)
        }
        other => other.subs().iter().map(weight).fold(1, usize::saturating_add),
    }
}

/// Anchors and compiles the parsed form itself: printed and parsed again, it may mean something else.
fn compile_whole(source: &str) -> Result<Regex, String> {
    let hir = regex_syntax::parse(source).map_err(|error| error.to_string())?;
    let whole = Hir::concat(vec![Hir::look(Look::Start), hir, Hir::look(Look::End)]);
    Regex::builder().build_from_hir(&whole).map_err(|error| match error.size_limit() {
        Some(limit) => format!("compiled, it would exceed the size limit of {limit} bytes"),
        None => error.to_string(),
    })
}

/// Whether it has a repeat such as `a*+`, which gives nothing back. Only the backtracking engine
/// reads that as Sling's Java does; the other takes it for `(?:a*)+`.
fn is_possessive(source: &str) -> bool {
    fn has_one(ast: &Ast) -> bool {
        match ast {
            Ast::Repetition(repeat) => {
                let follows_a_repeat = matches!(*repeat.ast, Ast::Repetition(_));
                (follows_a_repeat && repeat.op.kind == ast::RepetitionKind::OneOrMore)
                    || has_one(&repeat.ast)
            }
            Ast::Group(group) => has_one(&group.ast),
            Ast::Concat(parts) => parts.asts.iter().any(has_one),
            Ast::Alternation(choices) => choices.asts.iter().any(has_one),
            _ => false,
        }
    }
    source.contains('+') && ast::parse::Parser::new().parse(source).is_ok_and(|ast| has_one(&ast))
}

fn best_complaint(regular: &regex_syntax::Error, backtracking: &fancy_regex::Error) -> String {
    use regex_syntax::ast::ErrorKind::{UnsupportedBackreference, UnsupportedLookAround};
    let (cause, span) = match regular {
        regex_syntax::Error::Parse(error)
            if !matches!(error.kind(), UnsupportedBackreference | UnsupportedLookAround) =>
        {
            (error.kind().to_string(), error.span())
        }
        regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span()),
        _ => return backtracking.to_string(),
    };
    format!("{cause}, at character {}", span.start.column)
}
