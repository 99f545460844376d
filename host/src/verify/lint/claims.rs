//! Gates whose answers do not reach as far as they say.

use std::collections::HashSet;

use super::findings::{About, Findings};
use super::requests::Scenes;
use super::rules::Rule;
use crate::verify::audit::{self, Place, Upshot};
use crate::verify::samples::Samples;

/// Run it once the gates have been asked about every scene: faults have been reported by then.
pub(super) fn check(findings: &mut Findings<'_>, scenes: &Scenes<'_>, samples: &Samples<'_>) {
    let host = findings.config.host();
    let sample: Vec<Place> = scenes.paths().iter().cloned().map(Place::from).collect();
    let in_scenes = audit::run(host, &sample, |link| scenes.trial_for(link));
    let in_tests = scenes.named_by_tests.audit(host, Some(samples));
    let mut caught = HashSet::new();
    for (gate, upshot) in in_scenes.into_iter().chain(in_tests) {
        if let Upshot::FalseClaim(story) = upshot
            && caught.insert(gate)
        {
            findings.add(Rule::FalseClaim, About::Gate(gate), story, audit::REMEDY);
        }
    }
}
