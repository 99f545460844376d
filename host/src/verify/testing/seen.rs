//! What the tests have asked about, on which the gates' claims are then tried.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::time::SystemTime;

use indexmap::{IndexMap, IndexSet};

use crate::chain::Link;
use crate::host::Host;
use crate::model::{OwnedRequest, Path, PathBuf, Topic};
use crate::verify::audit::{self, Asker, Place, Trial, Upshot};
use crate::verify::samples::{Mentions, Samples};

/// Of each kind.
const MOST_PATHS: usize = 512;
/// So many requests are tried on every gate, and any further ones where they name a place.
const MOST_REQUESTS: usize = 32;
const MOST_WORDS: usize = 32;

#[derive(Default)]
pub(in crate::verify) struct Seen {
    /// By the subject's serial, which stands for one subject of one file, and the time.
    requests: IndexMap<(u64, Option<SystemTime>), Tested>,
    in_subtrees: Thinned,
    value_names: IndexSet<String>,
    topics: HashSet<Topic>,
}

struct Tested {
    request: OwnedRequest,
    named: Vec<Place>,
}

/// Evenly spread over all that it is offered.
#[derive(Default)]
struct Thinned {
    places: Vec<Place>,
    offered: usize,
    /// One place in 2 to the power of this is taken.
    thinnings: u32,
}

impl Thinned {
    fn offer(&mut self, place: impl FnOnce() -> Place) {
        if self.offered.trailing_zeros() >= self.thinnings {
            self.places.push(place());
        }
        self.offered += 1;
        if self.places.len() > MOST_PATHS {
            self.places = std::mem::take(&mut self.places).into_iter().step_by(2).collect();
            self.thinnings += 1;
        }
    }
}

impl Seen {
    pub fn add(
        &mut self,
        request: &OwnedRequest,
        named: impl Iterator<Item = Place>,
        value: Option<&str>,
    ) {
        let tested = self.requests.entry((request.subject.serial(), request.at));
        tested
            .or_insert_with(|| Tested { request: request.clone(), named: Vec::new() })
            .named
            .extend(named);
        self.value_names
            .extend(value.filter(|_| self.value_names.len() < MOST_WORDS).map(str::to_owned));
    }

    pub fn add_topics(&mut self, topics: impl Iterator<Item = Topic>) {
        self.topics.extend(topics);
    }

    pub fn add_from_a_subtree(&mut self, place: impl FnOnce() -> Place) {
        self.in_subtrees.offer(place);
    }

    /// With `samples`, the paths and words of the configuration are tried too.
    pub fn audit<'a>(
        &self,
        host: &'a Host,
        samples: Option<&Samples<'_>>,
    ) -> Vec<(&'a str, Upshot)> {
        // For each gate, by the request's position.
        let mut named = HashMap::<&str, BTreeMap<usize, Vec<&Place>>>::new();
        for (position, tested) in self.requests.values().enumerate() {
            for place in &tested.named {
                for link in audit::claiming_at(host, &place.path) {
                    named.entry(&link.name).or_default().entry(position).or_default().push(place);
                }
            }
        }
        audit::run(host, &self.sample(host, samples), |link| {
            let mut named = named.get(link.name.as_str()).cloned().unwrap_or_default();
            (0..MOST_REQUESTS).for_each(|position| _ = named.entry(position).or_default());
            let asker = |(position, named)| {
                Some(Asker { request: self.requests.get_index(position)?.1.request.clone(), named })
            };
            Trial {
                askers: named.into_iter().filter_map(asker).collect(),
                words: self.words_for(link, samples),
                topics: self.topics.clone(),
                // Even if the tests were run, another gate may have decided first.
                needs_rehearsal: true,
            }
        })
    }

    fn sample(&self, host: &Host, samples: Option<&Samples<'_>>) -> Vec<Place> {
        let (mut of_tests, mut of_settings) = (Thinned::default(), Thinned::default());
        for place in self.requests.values().flat_map(|tested| &tested.named) {
            of_tests.offer(|| place.clone());
        }
        for path in samples.into_iter().flat_map(Samples::named_paths) {
            of_settings.offer(|| path.into());
        }
        let seen = of_tests
            .places
            .into_iter()
            .chain(of_settings.places)
            .chain(self.in_subtrees.places.iter().cloned());
        let (mut places, plain): (Vec<Place>, Vec<Place>) =
            seen.partition(|place| place.properties.is_some());
        let mut paths: BTreeSet<PathBuf> = plain.into_iter().map(|place| place.path).collect();
        paths.extend(host.all_below(Path::ROOT).take(MOST_PATHS).flatten());
        paths.extend(samples.into_iter().flat_map(Samples::examples));
        places.extend(paths.into_iter().map(Place::from));
        places
    }

    fn words_for(&self, link: &Link, samples: Option<&Samples<'_>>) -> Vec<String> {
        let mentions = samples.and_then(|samples| samples.of_gate(&link.name));
        let mentioned = mentions.into_iter().flat_map(Mentions::value_names).take(MOST_WORDS);
        self.value_names.iter().map(String::as_str).chain(mentioned).map(str::to_owned).collect()
    }
}
