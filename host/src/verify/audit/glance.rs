//! Looking briefly for claims that nobody has led a gate to make so far.

use std::time::Duration;

use super::hearing::Audit;
use super::{Asker, Place, Trial, Upshot, spread};
use crate::chain::Link;
use crate::host::Host;
use crate::model::Topic;

const MOST_ASKERS: usize = 8;
/// Of an asker's own, and again of the sample.
const MOST_PLACES: usize = 64;
/// For each topic. Only a slow gate needs it all.
const TIME: Duration = Duration::from_millis(200);

/// Faults about one topic do not end the search in another.
pub(super) fn at(
    host: &Host,
    link: &Link,
    topics: impl Iterator<Item = Topic>,
    sample: &[Place],
    trial: &Trial<'_>,
) -> Option<Upshot> {
    let sample: Vec<Place> = spread(sample, MOST_PLACES).cloned().collect();
    let (askers, words) = (unlike(&trial.askers), trial.words.clone());
    let brief = Trial { askers, words, topics: Default::default(), needs_rehearsal: false };
    topics
        .filter_map(|topic| Audit::new(host, link).within(TIME).run(&[topic], &sample, &brief))
        .find(|upshot| matches!(upshot, Upshot::FalseClaim(_)))
}

/// The first few that differ in more than their time, each with the places of all that are like it.
fn unlike<'t>(askers: &[Asker<'t>]) -> Vec<Asker<'t>> {
    let mut chosen: Vec<Asker<'t>> = Vec::new();
    for Asker { request, named } in askers {
        let alike = chosen.iter_mut().find(|other| {
            other.request.subject.is_alike(&request.subject)
                && other.request.attributes == request.attributes
        });
        if let Some(alike) = alike {
            alike.named.extend(named);
        } else if chosen.len() < MOST_ASKERS {
            chosen.push(Asker { request: request.clone(), named: named.clone() });
        }
    }
    for asker in &mut chosen {
        asker.named = spread(&asker.named, MOST_PLACES).copied().collect();
    }
    chosen
}
