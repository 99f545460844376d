//! One expectation, from a file or from Rust, and holding a host to it.

use std::cell::RefCell;
use std::collections::HashSet;

use smol_str::SmolStr;

use super::seen::Seen;
use crate::host::precedents::{Found, Precedents};
use crate::host::{Host, Target};
use crate::model::{
    Operation, Operations, OwnedRequest, Path, PathBuf, ProviderError, Reach, Topic, Values,
};
use crate::text::wording::one_line;
use crate::verify::audit::Place;

/// How many of one expectation's failures are explained. The rest are counted.
const MOST_EXPLAINED: usize = 3;
/// How many resources of a subtree are asked about whatever the gates claim.
const ALWAYS_ASKED: usize = 1000;

/// What is expected to be decided, where.
#[derive(Clone, Debug, Default)]
pub(super) struct Claim {
    pub paths: Vec<PathBuf>,
    pub subtrees: Vec<PathBuf>,
    /// Subtrees that are left out.
    pub except: Vec<PathBuf>,
    pub value: Option<String>,
    pub properties: Option<Values>,
    /// Whether its author knows that the paths or the value need not be there.
    pub may_be_missing: bool,
    pub granted: Operations,
    pub denied: Operations,
    /// Whether all that is not in `granted` is to be denied.
    pub is_exhaustive: bool,
    pub gate: Option<String>,
}

#[derive(Default)]
pub(super) struct Tally {
    pub checks: usize,
    pub failed: usize,
    pub explained: Vec<String>,
    pub reached: HashSet<SmolStr>,
    pub seen: Seen,
    /// Of the answers since it was last taken.
    pub reach: RefCell<Reach>,
}

impl Tally {
    fn fail(&mut self, explain: impl FnOnce() -> String) {
        self.failed += 1;
        self.explained.extend((self.failed <= MOST_EXPLAINED).then(explain));
    }

    /// `None` if nothing failed.
    pub fn failure(&self) -> Option<String> {
        let more = (self.failed > MOST_EXPLAINED)
            .then(|| format!("and {} more", self.failed - MOST_EXPLAINED));
        (self.failed > 0)
            .then(|| self.explained.iter().cloned().chain(more).collect::<Vec<_>>().join("\n"))
    }
}

struct Check<'a> {
    operation: Operation,
    path: &'a Path,
    value: Option<&'a str>,
    properties: Option<&'a Values>,
    grants: bool,
    gate: Option<&'a str>,
}

impl Claim {
    pub fn hold(&self, host: &Host, (who, request): (&str, &OwnedRequest), tally: &mut Tally) {
        let is_included = |path: &PathBuf| self.includes(path);
        self.show(request, &mut tally.seen);
        let places = self
            .paths
            .iter()
            .map(|path| (path, false))
            .chain(self.subtrees.iter().map(|root| (root, true)));
        for (place, is_subtree) in places {
            let before = tally.checks;
            let held = if is_subtree {
                let paths =
                    host.all_below(place).filter(|path| path.as_ref().map_or(true, is_included));
                self.hold_throughout(host, (who, request), paths, tally)
            } else if is_included(place) {
                self.hold_at(host, (who, request), place, tally)
            } else {
                Ok(())
            };
            match held {
                Err(error) => {
                    tally.fail(|| format!("the content of {place} cannot be read: {error}"))
                }
                // An expectation that covers nothing could never fail.
                Ok(()) if tally.checks == before => {
                    tally.fail(|| format!("there is nothing to check at {place}"))
                }
                Ok(()) => {}
            }
        }
    }

    /// Adds all that it asks about, but for what is in its subtrees.
    pub fn show(&self, request: &OwnedRequest, seen: &mut Seen) {
        let named = self.paths.iter().filter(|path| self.includes(path));
        seen.add(request, named.map(|path| self.place(path)), self.value.as_deref());
        seen.add_topics(self.topics());
    }

    fn topics(&self) -> impl Iterator<Item = Topic> {
        let is_asked = |operation: &Operation| {
            self.is_exhaustive
                || self.granted.contains(*operation)
                || self.denied.contains(*operation)
        };
        let asks_about_values = self.value.is_some() || self.is_exhaustive;
        let topics = Operation::ALL.iter().copied().filter(is_asked).flat_map(Topic::of);
        topics
            .filter(move |topic| asks_about_values || matches!(topic, Topic::Resource(_)))
            .flat_map(|topic| [topic, Topic::Resource(topic.governed_by())])
    }

    fn includes(&self, path: &Path) -> bool {
        self.except.iter().all(|left_out| path.relative_to(left_out).is_none())
    }

    fn place(&self, path: &Path) -> Place {
        Place { path: path.to_owned(), properties: self.properties.clone() }
    }

    fn hold_throughout(
        &self,
        host: &Host,
        who: (&str, &OwnedRequest),
        paths: impl Iterator<Item = Result<PathBuf, ProviderError>>,
        tally: &mut Tally,
    ) -> Result<(), ProviderError> {
        // Each with the number of checks that passed.
        let mut precedents = Precedents::<usize>::new(host);
        for (count, path) in paths.enumerate() {
            let path = path?;
            tally.seen.add_from_a_subtree(|| self.place(&path));
            let found = if count < ALWAYS_ASKED || self.properties.is_some() {
                Found::Unique
            } else {
                precedents.find(&path, host.stored(&path)?.as_ref())
            };
            if let Found::Known(checks) = found {
                tally.checks += checks;
                continue;
            }
            let (checks, failed) = (tally.checks, tally.failed);
            let reach = self.hold_at(host, who, &path, tally).map(|()| tally.reach.take())?;
            if let (Found::New(setting), true) = (found, tally.failed == failed) {
                precedents.add(&path, setting, reach, tally.checks - checks);
            }
        }
        Ok(())
    }

    fn hold_at(
        &self,
        host: &Host,
        who: (&str, &OwnedRequest),
        path: &Path,
        tally: &mut Tally,
    ) -> Result<(), ProviderError> {
        let (value, gate) = (self.value.as_deref(), self.gate.as_deref());
        let properties = self.properties.as_ref();
        tally.reach.take();
        for &operation in Operation::ALL {
            let grants = self.granted.contains(operation);
            if grants || self.denied.contains(operation) {
                Check { operation, path, value, properties, grants, gate }.run(host, who, tally);
            } else if self.is_exhaustive
                && (value.is_none() || operation.governing_values().is_some())
            {
                Check {
                    operation,
                    path,
                    value,
                    properties,
                    grants,
                    gate: gate.filter(|_| self.granted.is_empty()),
                }
                .run(host, who, tally);
            }
        }
        // A gate can open single values of a resource that is shut.
        let values = if self.is_exhaustive && value.is_none() {
            host.stored(path)?.or_else(|| properties.cloned())
        } else {
            None
        };
        for name in values.iter().flat_map(|values| values.names()) {
            let is_shut = |operation: &Operation| {
                operation
                    .governing_values()
                    .is_some_and(|governing| !self.granted.contains(governing))
            };
            for operation in
                [Operation::Read, Operation::Update, Operation::Delete].into_iter().filter(is_shut)
            {
                Check { operation, path, value: Some(name), properties, grants: false, gate: None }
                    .run(host, who, tally);
            }
        }
        Ok(())
    }
}

impl Check<'_> {
    fn run(&self, host: &Host, (who, request): (&str, &OwnedRequest), tally: &mut Tally) {
        let target =
            Target { path: self.path.as_str(), value: self.value, properties: self.properties };
        let is_valid = self.properties.is_none() || !host.holds_content_at(self.path);
        let question = host.question(self.operation, self.path).ok().filter(|_| is_valid);
        let asked = host.supposing(request.request(), self.path, self.properties, |inquiry| {
            let inquiry = inquiry.afresh(&tally.reach);
            let (decision, gates) = host.chains().asked(question?, self.value, &inquiry)?;
            tally.reached.extend(gates.iter().map(|link| link.name.clone()));
            Some(decision)
        });
        let decision =
            asked.unwrap_or_else(|| host.check_either(request.request(), self.operation, target));
        tally.checks += 1;
        let problem = match self.gate {
            // A broken gate denies everything, which must not pass for the policy working.
            _ if decision.fault().is_some() => "a gate faulted".into(),
            _ if decision.cause() == crate::model::Cause::InvalidRequest => {
                "that is no valid request".into()
            }
            _ if decision.is_granted() != self.grants => format!("it is {}", decision.word()),
            Some(gate) if decision.gate() != Some(gate) => {
                format!("gate \"{gate}\" did not decide it")
            }
            _ => return,
        };
        tally.fail(|| {
            let (expected, value) = (
                if self.grants { "granted" } else { "denied" },
                self.value.map(|name| format!("the value \"{name}\" of ")),
            );
            let headline = format!(
                "{who}: {} of {}{} should be {expected}, but {problem}",
                self.operation,
                value.unwrap_or_default(),
                self.path
            );
            // Asking again may not bring a fault back.
            let explanation = match decision.fault() {
                Some(_) => decision.to_string(),
                None => host.explain_either(request.request(), self.operation, target).to_string(),
            };
            format!("{}\n  {}", one_line(&headline, usize::MAX), explanation.replace('\n', "\n  "))
        });
    }
}
