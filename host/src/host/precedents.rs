//! Working something out for one resource, and using it for all that the gates treat alike.

use super::Host;
use crate::chain::Lineup;
use crate::model::{Path, PathBuf, Reach, Request, Subject, Values};

/// Each is compared with every resource below its root.
const MOST_KNOWN: usize = 256;
/// After this many precedents in a row that served for nothing, only a few more are set.
const PATIENCE: usize = 64;
/// How many of those one counts as, if it could not have served at all.
const COST_OF_A_VOID: usize = 8;
const TRIED_WHEN_IMPATIENT: usize = 32;

/// For one set of requests, over resources that come each parent before its children.
pub(crate) struct Precedents<'h, T> {
    host: &'h Host,
    known: Vec<Precedent<T>>,
    /// The position of the one that would serve for the latest resource, if it were confirmed.
    on_trial: Option<usize>,
    disappointment: usize,
    /// Conditions are about resources, and need no subject.
    nobody: Subject,
}

struct Precedent<T> {
    root: PathBuf,
    setting: Setting,
    reach: Reach,
    outcome: T,
    /// One that rests on content needs a second resource to show that the gates read their own.
    is_confirmed: bool,
}

/// What two resources must share besides, to be decided alike.
#[derive(PartialEq)]
pub(crate) struct Setting {
    gates: Lineup,
    is_secured: bool,
    value_names: Vec<String>,
}

pub(crate) enum Found<T> {
    Known(T),
    /// Work it out [`afresh`](crate::model::Inquiry::afresh), and [`add`](Precedents::add) it.
    New(Setting),
    /// Work it out in whatever way is quickest.
    Unique,
}

impl<'h, T: Clone> Precedents<'h, T> {
    pub fn new(host: &'h Host) -> Self {
        Self {
            host,
            known: Vec::new(),
            on_trial: None,
            disappointment: 0,
            nobody: Subject::anonymous(),
        }
    }

    pub fn find(&mut self, path: &Path, stored: Option<&Values>) -> Found<T> {
        let Some(setting) = self.setting(path, stored) else { return Found::Unique };
        self.known.retain(|known| path.relative_to(&known.root).is_some());
        self.on_trial = None;
        if let Some((position, known)) = self.serving(path, stored, &setting) {
            if !known.is_confirmed {
                self.on_trial = Some(position);
                return Found::New(setting);
            }
            let outcome = known.outcome.clone();
            self.disappointment = 0;
            return Found::Known(outcome);
        }
        self.disappointment += 1;
        let is_worth_trying = self.disappointment < PATIENCE
            || self.disappointment.is_multiple_of(TRIED_WHEN_IMPATIENT);
        if is_worth_trying { Found::New(setting) } else { Found::Unique }
    }

    pub fn add(&mut self, path: &Path, setting: Setting, reach: Reach, outcome: T) {
        let Some(root) = reach.root(path) else {
            self.disappointment += COST_OF_A_VOID;
            return;
        };
        let on_trial = self.on_trial.take().and_then(|position| self.known.get_mut(position));
        if let Some(known) = on_trial.filter(|known| known.reach.reads_content_like(&reach)) {
            known.is_confirmed = true;
            self.disappointment = 0;
            return;
        }
        if self.known.len() == MOST_KNOWN {
            self.known.remove(0);
        }
        let is_confirmed = !reach.rests_on_content();
        self.known.push(Precedent { root: root.to_owned(), setting, reach, outcome, is_confirmed });
    }

    /// The latest whose conditions hold of the resource, with its position.
    fn serving(
        &self,
        path: &Path,
        stored: Option<&Values>,
        setting: &Setting,
    ) -> Option<(usize, &Precedent<T>)> {
        let latest_first = self.known.iter().enumerate().rev();
        let mut alike = latest_first.filter(|(_, known)| known.setting == *setting).peekable();
        alike.peek()?;
        self.host.supposing(Request::new(&self.nobody), path, stored, |inquiry| {
            alike.find(|(_, known)| known.reach.admits(&inquiry, path))
        })
    }

    fn setting(&self, path: &Path, stored: Option<&Values>) -> Option<Setting> {
        Some(Setting {
            gates: self.host.chains().lineup(path)?,
            is_secured: self.host.mounts().covering(path)?.0.secured,
            value_names: stored.into_iter().flat_map(Values::names).map(str::to_owned).collect(),
        })
    }
}
