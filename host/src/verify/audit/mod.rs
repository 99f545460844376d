//! Trying whether a gate's answers reach as far as it claims.

mod hearing;

use std::collections::{BTreeMap, BTreeSet, HashSet};

use self::hearing::Audit;
use super::samples::ANY_NAME;
use crate::chain::Link;
use crate::host::Host;
use crate::model::{Fault, Operation, OwnedRequest, Path, PathBuf, Topic, Values};

/// How many of a gate's paths get made-up neighbours.
const MOST_VARIED: usize = 8;
const MOST_WORDS: usize = 16;
/// A glance tries so many askers, each on so many of its own places and of the sample.
const ASKERS_IN_A_GLANCE: usize = 8;
const PLACES_IN_A_GLANCE: usize = 64;
const WORDS_IN_A_GLANCE: usize = 2;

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
}

impl Trial<'_> {
    fn for_a_glance(&self) -> Self {
        let askers = self.askers.iter().take(ASKERS_IN_A_GLANCE).map(|asker| Asker {
            request: asker.request.clone(),
            named: spread(&asker.named, PLACES_IN_A_GLANCE).copied().collect(),
        });
        let words = self.words.iter().take(WORDS_IN_A_GLANCE).cloned().collect();
        Self { askers: askers.collect(), words, topics: HashSet::new() }
    }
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
        let upshot = glance(host, link, &sample, &trial).or_else(|| {
            let topics: Vec<Topic> =
                topics_of(link).filter(|topic| is_tried_thoroughly(link, &trial, *topic)).collect();
            Audit::new(host, link).run(&topics, &sample, &trial)
        });
        Some((link.name.as_str(), upshot?))
    };
    host.chains().links().iter().filter(|link| link.may_claim()).filter_map(audit).collect()
}

fn is_tried_thoroughly(link: &Link, trial: &Trial<'_>, topic: Topic) -> bool {
    trial.topics.contains(&topic) && link.is_heeded_on(topic)
}

/// Looks for claims that nobody has led the gate to make so far, and tries them on a few places.
/// Faults about one topic do not end the search in another.
fn glance(host: &Host, link: &Link, sample: &[Place], trial: &Trial<'_>) -> Option<Upshot> {
    let sample: Vec<Place> = spread(sample, PLACES_IN_A_GLANCE).cloned().collect();
    let brief = trial.for_a_glance();
    topics_of(link)
        .filter(|topic| !is_tried_thoroughly(link, trial, *topic))
        .filter_map(|topic| Audit::new(host, link).run(&[topic], &sample, &brief))
        .find(|upshot| matches!(upshot, Upshot::FalseClaim(_)))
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
