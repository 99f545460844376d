//! What one call claims of its answer, and what that answer rests on.

use std::cell::{Cell, Ref, RefCell};

use crate::model::reach::{Finding, Query};
use crate::model::spelling::Spelling;
use crate::model::{Fault, FaultKind, Path};
use crate::text::wording::one_line;

/// Asking all that again would be no quicker than asking the gate.
const MOST_FINDINGS: usize = 256;
/// The host asks these again in time that is charged to no gate. Only groups are cheaper.
pub(super) const MOST_COSTLY_QUERIES: usize = 32;
pub(super) const MOST_TEXTS: usize = 16;
const LONGEST_ANSWER: usize = 16 << 10;

/// For how long a claim can hold, at most.
#[derive(Clone, Copy, Default)]
enum Span {
    /// The call did this, which the host cannot do again in its place.
    Void(&'static str),
    /// It read the time.
    Request,
    #[default]
    Lasting,
}

/// What becomes of a claim that a call makes.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Reception {
    /// During start-up.
    #[default]
    Refused,
    /// There is no use for what it rests on.
    Unnoted,
    /// The host cannot tell which path it is about, so it cannot check a root.
    InABatch,
    Noted,
}

/// In cells, since an import borrows the whole store for its arguments.
#[derive(Default)]
pub(crate) struct Claim {
    reception: Reception,
    /// How much of the judged path is the root.
    root_length: Cell<Option<usize>>,
    span: Cell<Span>,
    findings: RefCell<Vec<Finding>>,
}

/// A claim that can be used.
pub(super) struct Made<'a> {
    pub root_length: usize,
    pub is_lasting: bool,
    pub findings: Ref<'a, Vec<Finding>>,
}

impl Claim {
    #[inline]
    pub(super) fn start(&mut self, reception: Reception) {
        self.reception = reception;
        self.root_length.set(None);
        if reception == Reception::Noted {
            self.span.set(Span::Lasting);
            self.findings.get_mut().clear();
        }
    }

    #[inline]
    pub(super) fn hold_below(&self, root: &str, judged: Option<&Path>) -> Result<(), Fault> {
        let refuse = |message: &str| Err(Fault::new(FaultKind::Forbidden, message));
        match self.reception {
            Reception::Refused => {
                return refuse("it made a claim in `configure`; a claim is about one answer");
            }
            Reception::InABatch if root != "/" => return refuse("it named a root in a batch"),
            _ => {}
        }
        let length = judged.map_or(Ok(1), |judged| self.length_of(root, judged))?;
        self.root_length.set(self.root_length.get().max(Some(length)));
        Ok(())
    }

    fn length_of(&self, root: &str, judged: &Path) -> Result<usize, Fault> {
        let refuse = |problem: String| {
            let root = one_line(root, 200);
            let message =
                format!("it claimed that its answer holds below \"{root}\", but {problem}");
            Fault::new(FaultKind::Forbidden, message)
        };
        // The slash must not make the longest path too long.
        let text = root.strip_suffix('/').filter(|rest| rest.len() > 1).unwrap_or(root);
        let root = Path::parse(text).map_err(|error| refuse(error.to_string()))?;
        self.note_the_spelling(text, &root);
        match judged.relative_to(&root) {
            Some(_) => Ok(root.as_str().len()),
            None => Err(refuse(format!("it was judging {judged}, which is outside that subtree"))),
        }
    }

    /// What a gate adds to this path may make another too long, or lead above the root.
    pub(super) fn note_the_spelling(&self, text: &str, path: &Path) {
        if text != path.as_str() {
            self.void("passed a path that is not in its plain form");
        }
    }

    /// `deed` is what the call did, as in "it logged".
    pub(super) fn void(&self, deed: &'static str) {
        if !matches!(self.span.get(), Span::Void(_)) {
            self.span.set(Span::Void(deed));
        }
    }

    pub(super) fn end_with_the_request(&self) {
        if matches!(self.span.get(), Span::Lasting) {
            self.span.set(Span::Request);
        }
    }

    /// What the call did, for which its answer cannot be kept despite its claim.
    pub(super) fn hindrance(&self) -> Option<&'static str> {
        match self.span.get() {
            _ if !self.is_made() => None,
            Span::Void(deed) => Some(deed),
            Span::Request => Some("read the time"),
            Span::Lasting => None,
        }
    }

    #[inline]
    pub(super) fn is_noted(&self) -> bool {
        self.reception == Reception::Noted && !matches!(self.span.get(), Span::Void(_))
    }

    /// `spell` writes the very answer that the gate got.
    pub(super) fn note(
        &self,
        query: Query,
        spell: impl FnOnce(&Query, &mut Spelling) -> Result<(), Fault>,
    ) {
        let mut findings = self.findings.borrow_mut();
        // A gate that keeps what it derived from a subject asks more the first time than later.
        if query.is_about_the_subject()
            && findings.iter().any(|earlier| earlier.query == Query::WholeSubject)
        {
            return;
        }
        let is_costly = |query: &Query| !matches!(query, Query::InGroup(_));
        let costly = || findings.iter().filter(|earlier| is_costly(&earlier.query)).count();
        let mut answer = Spelling::new();
        let fits = findings.len() < MOST_FINDINGS
            && (!is_costly(&query) || costly() < MOST_COSTLY_QUERIES)
            && spell(&query, &mut answer).is_ok()
            && answer.len() + query.size() <= LONGEST_ANSWER;
        if fits {
            findings.push(Finding { query, answer })
        } else {
            self.void("asked the host too much")
        }
    }

    #[inline]
    pub(super) fn is_made(&self) -> bool {
        self.root_length.get().is_some()
    }

    pub(super) fn made(&self) -> Option<Made<'_>> {
        Some(Made {
            root_length: self.root_length.get().filter(|_| self.is_noted())?,
            is_lasting: matches!(self.span.get(), Span::Lasting),
            findings: self.findings.borrow(),
        })
    }
}
