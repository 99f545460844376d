//! The requests that lint makes up, to see what gates answer.

use std::collections::{BTreeSet, HashMap};
use std::time::{Duration, UNIX_EPOCH};

use crate::chain::Link;
use crate::model::{OwnedRequest, Path, PathBuf, Subject, Values, check_value_name};
use crate::text::Error;
use crate::verify::audit::{self, Asker, Trial};
use crate::verify::samples::{ANY_NAME, Mentions, Samples};
use crate::verify::testing::Seen;

const MOST_CONTENT: usize = 500;
const MOST_NAMED_PATHS: usize = 500;
pub(super) const MOST_GATES: usize = 24;
const MOST_VALUES: usize = 32;
const MOST_GROUPS: usize = 200;
const MOST_TEST_SUBJECTS: usize = 16;
/// A Monday at noon and at 20:00, and the Sunday after at 03:00, in seconds since 1970.
const TIMES: [u64; 3] = [1_894_017_600, 1_894_046_400, 1_894_503_600];

/// One path, with the gates that match it and what to ask them.
pub(super) struct Scene<'a> {
    pub path: &'a Path,
    pub is_secured: bool,
    pub links: Vec<&'a Link>,
    pub value_names: Vec<String>,
    pub requests: Vec<OwnedRequest>,
}

pub(super) struct Scenes<'a> {
    samples: &'a Samples<'a>,
    paths: BTreeSet<PathBuf>,
    of_tests: Vec<OwnedRequest>,
    pub named_by_tests: Seen,
    /// For each gate, someone who is in every group that it may mention.
    members: HashMap<&'a str, Subject>,
}

impl<'a> Scenes<'a> {
    pub fn new(samples: &'a Samples<'a>) -> Result<Self, Error> {
        let (config, named) = (samples.config, samples.named_paths());
        let mut paths = samples.examples();
        paths.extend(named.iter().step_by(named.len().div_ceil(MOST_NAMED_PATHS).max(1)).cloned());
        for path in config.host().all_below(Path::ROOT).take(MOST_CONTENT) {
            paths.insert(path?);
        }
        let tests = config.test_files()?;
        let subjects = tests.iter().flat_map(|file| file.subjects()).take(MOST_TEST_SUBJECTS);
        let mut named_by_tests = Seen::default();
        tests.iter().for_each(|file| file.show(&mut named_by_tests));
        let member = |mentions: &Mentions| {
            Subject::user("somebody").with_groups(mentions.principals().take(MOST_GROUPS))
        };
        let names = config.gates.iter().map(|gate| gate.name.as_str());
        Ok(Self {
            samples,
            paths,
            of_tests: subjects.map(|(_, request)| request.into()).collect(),
            named_by_tests,
            members: names.zip(samples.all().map(member)).collect(),
        })
    }

    pub fn paths(&self) -> &BTreeSet<PathBuf> {
        &self.paths
    }

    /// Each subject at one time, and each time for one subject.
    pub fn trial_for(&self, link: &Link) -> Trial<'static> {
        let strangers = [Subject::anonymous(), Subject::user("somebody")];
        let member = self.members.get(link.name.as_str()).cloned();
        let subjects = member.into_iter().chain(strangers).enumerate();
        let made_up =
            subjects.filter_map(|(turn, subject)| at_each_time(subject).into_iter().nth(turn));
        let mentions = self.samples.of_gate(&link.name);
        Trial {
            askers: made_up.chain(self.of_tests.iter().cloned()).map(Asker::from).collect(),
            words: mentions
                .into_iter()
                .flat_map(Mentions::value_names)
                .take(MOST_VALUES)
                .map(str::to_owned)
                .collect(),
            topics: audit::topics_of(link).collect(),
            needs_rehearsal: false,
        }
    }

    /// `None` if no provider covers the path.
    pub fn at(&self, path: &'a Path) -> Result<Option<Scene<'a>>, Error> {
        let host = self.samples.config.host();
        let Some((mount, _)) = host.mounts().covering(path) else { return Ok(None) };
        let (links, stored): (Vec<&Link>, _) =
            (host.chains().matching(path).collect(), host.stored(path)?.unwrap_or_default());
        let gates = || links.iter().take(MOST_GATES).map(|link| link.name.as_str());

        let mentioned =
            gates().filter_map(|name| self.samples.of_gate(name)).flat_map(Mentions::value_names);
        let names = stored.names().chain(mentioned).filter(|name| check_value_name(name).is_ok());
        let value_names = names.take(MOST_VALUES).chain([ANY_NAME]).map(str::to_owned).collect();

        let members = gates().filter_map(|name| self.members.get(name).cloned());
        let named_by_content =
            stored.iter().filter_map(|(_, value)| value.as_str()).take(4).map(Subject::user);
        let subjects = [Subject::anonymous(), Subject::user("somebody")]
            .into_iter()
            .chain(members)
            .chain(named_by_content);
        let requests =
            subjects.flat_map(at_each_time).chain(self.of_tests.iter().cloned()).collect();
        Ok(Some(Scene { path, is_secured: mount.secured, links, value_names, requests }))
    }
}

fn at_each_time(subject: Subject) -> [OwnedRequest; 3] {
    TIMES.map(|time| OwnedRequest {
        subject: subject.clone(),
        attributes: Values::new(),
        at: Some(UNIX_EPOCH + Duration::from_secs(time)),
    })
}
