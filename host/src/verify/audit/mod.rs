//! Trying whether a gate's answers reach as far as it claims.

mod glance;
mod hearing;
mod register;

use std::collections::{BTreeMap, BTreeSet, HashSet};

use self::hearing::Audit;
use super::samples::ANY_NAME;
use crate::chain::Link;
use crate::host::Host;
use crate::model::{Fault, Operation, OwnedRequest, Path, PathBuf, Topic, Values};

/// How many of a gate's paths get made-up neighbours.
const MOST_VARIED: usize = 8;
const MOST_WORDS: usize = 16;
/// Of the sample, for an asker who is not tried on all of it.
const FEW_PLACES: usize = 16;

pub(super) const REMEDY: &str = "the host would give the first answer for both paths; have the gate claim less, or set `keep-answers = false` for it";

/// A resource to ask about.
#[derive(Clone, PartialEq)]
pub(super) struct Place {
    pub path: PathBuf,
    /// Its values, where its provider holds no content.
    pub properties: Option<Values>,
}

impl From<PathBuf> for Place {
    fn from(path: PathBuf) -> Self {
        Self { path, properties: None }
    }
}

/// What to ask one gate, besides the sample.
pub(super) struct Trial<'t> {
    pub askers: Vec<Asker<'t>>,
    /// Any may be the name of a resource or of a value.
    pub words: Vec<String>,
    /// Claims about these are tried thoroughly. The others get a glance.
    pub topics: HashSet<Topic>,
    /// Unless every asker has put those to the gate at every place, it may yet claim for one of them.
    pub needs_rehearsal: bool,
}

pub(super) struct Asker<'t> {
    pub request: OwnedRequest,
    /// Those of the gate's places that a test names for this request. None is left out.
    pub named: Vec<&'t Place>,
}

impl From<OwnedRequest> for Asker<'_> {
    fn from(request: OwnedRequest) -> Self {
        Self { request, named: Vec::new() }
    }
}

pub(super) enum Upshot {
    /// In words.
    FalseClaim(String),
    /// The sample was given up, last because of this.
    CutShort(Fault),
}

/// The gates that might make claims which the host would use, among those that match the path.
pub(super) fn claiming_at<'a>(host: &'a Host, path: &Path) -> Vec<&'a Link> {
    host.chains().matching(path).filter(|link| link.may_claim()).collect()
}

/// By the names of the gates.
pub(super) fn run<'a, 't>(
    host: &'a Host,
    sample: &[Place],
    trial_for: impl Fn(&Link) -> Trial<'t>,
) -> Vec<(&'a str, Upshot)> {
    let mut by_gate = BTreeMap::<&str, Vec<Place>>::new();
    for place in sample {
        for link in claiming_at(host, &place.path) {
            by_gate.entry(&link.name).or_default().push(place.clone());
        }
    }
    let audit = |link: &'a Link| {
        let (trial, mut sample) =
            (trial_for(link), by_gate.remove(link.name.as_str()).unwrap_or_default());
        add_neighbours(link, &mut sample, &trial.words);
        let rehearsed =
            trial.needs_rehearsal.then(|| rehearse(host, link, &sample, &trial)).flatten();
        if let Some(caught @ Upshot::FalseClaim(_)) = rehearsed {
            return Some((link.name.as_str(), caught));
        }
        let is_thorough = |topic: &Topic| trial.topics.contains(topic) && link.is_heeded_on(*topic);
        let others = topics_of(link).filter(|topic| !is_thorough(topic));
        let upshot = glance::at(host, link, others, &sample, &trial).or_else(|| {
            let topics: Vec<Topic> = topics_of(link).filter(is_thorough).collect();
            Audit::new(host, link).run(&topics, &sample, &trial)
        });
        Some((link.name.as_str(), upshot.or(rehearsed)?))
    };
    host.chains().links().iter().filter(|link| link.may_claim()).filter_map(audit).collect()
}

/// Gives every asker a chance to lead the gate to its first claim about a topic.
fn rehearse(host: &Host, link: &Link, sample: &[Place], trial: &Trial<'_>) -> Option<Upshot> {
    let is_unclaimed = |topic: &Topic| trial.topics.contains(topic) && !link.is_heeded_on(*topic);
    let topics: Vec<Topic> = topics_of(link).filter(is_unclaimed).collect();
    let sample: Vec<Place> = spread(sample, FEW_PLACES).cloned().collect();
    Audit::new(host, link).run(&topics, &sample, trial)
}

/// Those that the gate can be asked about.
pub(super) fn topics_of(link: &Link) -> impl Iterator<Item = Topic> {
    let all = Operation::ALL.iter().flat_map(|operation| Topic::of(*operation));
    all.filter(|topic| link.operations.contains(topic.governed_by()))
}

fn add_neighbours(link: &Link, places: &mut Vec<Place>, words: &[String]) {
    let mut neighbours = BTreeSet::new();
    for Place { path, .. } in spread(places, MOST_VARIED) {
        neighbours.extend(path.parent().map(Path::to_owned));
        neighbours.extend(path.child(ANY_NAME));
    }
    if let Some(first) = places.first() {
        neighbours.extend(words.iter().take(MOST_WORDS).flat_map(|word| first.path.child(word)));
    }
    for place in places.iter() {
        neighbours.remove(&place.path);
    }
    neighbours.retain(|path| link.pattern.matches(path) == Ok(true));
    places.extend(neighbours.into_iter().map(Place::from));
}

fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(most).max(1))
}
