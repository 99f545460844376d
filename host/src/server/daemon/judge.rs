//! Getting a request to the gates, and putting each decision on record.

use std::sync::{Arc, OnceLock};

use http::HeaderMap;

use super::app::App;
use super::logs::{Asked, Journal, Source};
use super::metrics::{Metrics, Shed};
use super::threads::Lane;
use crate::config::Config;
use crate::model::{Decision, Inquiry, Operation, Passing, Path, Request, Values, lock};
use crate::resolver::Task;
use crate::resolver::spellings::Requested;

/// One HTTP request's access to the gates. All its decisions are by one configuration.
pub(super) struct Judge {
    app: Arc<App>,
    pub config: Arc<Config>,
    source: Source,
    /// While it works on a thread that serves connections.
    passing: Option<Passing>,
    /// Known once an attempt has been given up at some path.
    lane: OnceLock<Lane>,
}

/// Something that the operator should hear of, but not for every request.
#[derive(Clone, Copy)]
pub(super) enum Notice<'a> {
    IgnoredProperties,
    IgnoredContextNames,
    GroupsFormat(&'a str),
}

impl Judge {
    pub fn new(app: Arc<App>, route: &'static str, headers: &HeaderMap) -> Self {
        Self {
            config: app.live.current(),
            app,
            source: Source::new(route, headers),
            passing: None,
            lane: OnceLock::new(),
        }
    }

    pub fn with_current_config(self) -> Self {
        Self { config: self.app.live.current(), ..self }
    }

    /// As `run`, but tries it on this thread first, which saves two switches. So `work` may run twice,
    /// and may make no more than one check.
    pub async fn run_soon<T: Send + 'static>(
        mut self,
        work: impl Fn(&Self) -> T + Send + 'static,
    ) -> Option<T> {
        if !self.app.journal.as_ref().is_some_and(Journal::is_required) {
            self.passing = Some(Passing::start());
            let outcome = work(&self);
            if self.passing.take().is_some_and(|passing| !passing.is_given_up()) {
                return Some(outcome);
            }
        }
        self.run(work).await
    }

    /// `None` if it was tried in passing, and given up.
    fn decide(&self, inquiry: Inquiry<'_>, operation: Operation, path: &Path) -> Option<Decision> {
        let host = self.config.host();
        let Some(passing) = &self.passing else {
            return Some(host.check_in(&inquiry, operation, path));
        };
        let can_be_tried = host.chains().can_be_tried(path);
        let decision =
            can_be_tried.then(|| host.check_in(&inquiry.in_passing(passing), operation, path));
        if decision.is_none() || passing.is_given_up() {
            self.give_up(passing, operation, path);
            return None;
        }
        decision
    }

    fn give_up(&self, passing: &Passing, operation: Operation, path: &Path) {
        passing.give_up();
        self.lane
            .get_or_init(|| Lane::Gates(self.config.host().chains().fingerprint(operation, path)));
    }

    /// Runs `work` where it may block. `None` if the server is overloaded.
    pub async fn run<T: Send + 'static>(
        self,
        work: impl FnOnce(&Self) -> T + Send + 'static,
    ) -> Option<T> {
        let lane = self.lane.get().copied().unwrap_or(Lane::Route(self.source.route));
        let Some(turn) = self.app.working.turn(lane).await else {
            self.app.metrics.shed(Shed::Requests);
            return None;
        };
        // The turn goes with the work, which outlasts a caller that hangs up.
        let task = Task::spawn(move || {
            let _turn = turn;
            work(&self)
        });
        task.await.ok()
    }

    /// `properties` are the resource's values, if its provider holds none.
    pub fn check(
        &self,
        request: Request<'_>,
        operation: Operation,
        path: &Path,
        properties: Option<&Values>,
    ) -> bool {
        let host = self.config.host();
        let is_stored = properties.is_some() && host.holds_content_at(path);
        if is_stored && properties.is_some_and(|values| !values.is_empty()) {
            self.notice(Notice::IgnoredProperties);
        }
        let decision =
            host.supposing(request, path, properties.filter(|_| !is_stored), |inquiry| {
                self.decide(inquiry, operation, path)
            });
        let asked =
            Asked { subject: request.subject, operation: Some(operation), path: Some(path) };
        decision.is_some_and(|decision| self.record(&asked, &decision))
    }

    /// Every resource that the path may stand for must be granted. The record is of the first that
    /// is not, or else of the first of all.
    pub fn check_url(
        &self,
        request: Request<'_>,
        operation: Operation,
        requested: &Requested,
    ) -> bool {
        let host = self.config.host();
        if let Some(passing) =
            self.passing.as_ref().filter(|_| !self.config.spellings.are_quick(host))
        {
            self.give_up(passing, operation, &requested.path);
            return false;
        }
        let asked = Asked {
            subject: request.subject,
            operation: Some(operation),
            path: Some(&requested.path),
        };
        let readings = match self.config.spellings.readings(host, operation, requested.clone()) {
            Ok(readings) => readings,
            Err(problem) => {
                self.refuse(&asked, &format!("the target is refused: {problem}"));
                return false;
            }
        };
        let mut first_grant = None;
        for path in &readings {
            let Some(decision) = self.decide(host.inquiry(request), operation, path) else {
                return false;
            };
            let asked = Asked { path: Some(path), ..asked };
            if !decision.is_granted() {
                return self.record(&asked, &decision);
            }
            first_grant.get_or_insert((asked, decision));
        }
        first_grant.is_some_and(|(asked, decision)| self.record(&asked, &decision))
    }

    /// Warns the first time, since a caller that sends it once will send it every time.
    pub fn notice(&self, notice: Notice<'_>) {
        let what = match notice {
            Notice::IgnoredProperties => {
                "resource.properties are ignored where a provider holds content"
            }
            Notice::IgnoredContextNames => {
                "the context's members `action`, `action.*` and `subject.type` are ignored: those names are taken"
            }
            Notice::GroupsFormat(problem) => problem,
        };
        // Each is one of our own few sentences, so the set stays small.
        if lock(&self.app.warned_of).insert(what.to_owned()) {
            tracing::warn!(
                route = self.source.route,
                "{what}; from now on this is logged at debug"
            );
        } else {
            tracing::debug!(route = self.source.route, "{what}");
        }
    }

    /// Denies what cannot be put to the gates at all.
    pub fn refuse(&self, asked: &Asked<'_>, problem: &str) {
        tracing::debug!(route = self.source.route, "denied, since {problem}");
        self.record(asked, &Decision::invalid(problem));
    }

    /// Returns whether the caller is to get a grant.
    pub fn record(&self, asked: &Asked<'_>, decision: &Decision) -> bool {
        let write =
            |journal: &Journal| journal.write(&self.source, self.config.digest(), asked, decision);
        let stands = self.app.journal.as_ref().is_none_or(write);
        if stands {
            self.app.metrics.decision(decision)
        } else {
            self.app.metrics.not_logged(decision)
        }
        stands && decision.is_granted()
    }

    pub fn metrics(&self) -> &Metrics {
        &self.app.metrics
    }
}
