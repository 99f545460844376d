//! Asking one gate the same thing at many places, and holding its answers to its claims.

use std::collections::{BTreeSet, HashMap};
use std::time::{Duration, Instant, SystemTime};

use super::register::{Answered, Belied, Register};
use super::{Asker, FEW_PLACES, MOST_WORDS, Place, Trial, Upshot, spread};
use crate::chain::{Heard, Link};
use crate::host::Host;
use crate::model::{
    Answer, Fault, FaultKind, Inquiry, Path, PathBuf, Request, Topic, check_value_name,
};
use crate::verify::samples::ANY_NAME;

const MOST_VALUES: usize = 4;
/// So many askers are tried on the whole sample, and any further ones on a few of its places.
const MOST_THOROUGH: usize = 32;
/// Each fault costs an instance. After this many, only places that a test names are tried.
const MOST_FAULTS: usize = 32;
/// A place at which the gate has faulted is tried for further askers, until there are this many more.
const MOST_REPEATED_FAULTS: usize = 64;
/// How many faults one counts as that took a whole time limit.
const COST_OF_A_TIMEOUT: usize = 16;
/// These are asked whatever the time, so that a busy machine does not leave a claim untried.
const FEWEST_QUESTIONS: usize = 32;

pub(super) struct Audit<'a> {
    host: &'a Host,
    link: &'a Link,
    /// Where it has faulted, each with the turn of the last asker for whom it did.
    faulty: HashMap<PathBuf, usize>,
    faults: usize,
    repeated_faults: usize,
    last_fault: Option<Fault>,
    questions: usize,
    until: Option<Instant>,
}

/// What is asked about every place.
#[derive(Clone, Copy)]
struct Matter<'a> {
    /// The asker's position.
    turn: usize,
    request: Request<'a>,
    topic: Topic,
    name: &'a str,
}

impl<'a> Audit<'a> {
    pub fn new(host: &'a Host, link: &'a Link) -> Self {
        Self {
            host,
            link,
            faulty: HashMap::new(),
            faults: 0,
            repeated_faults: 0,
            last_fault: None,
            questions: 0,
            until: None,
        }
    }

    pub fn within(self, time: Duration) -> Self {
        Self { until: Some(Instant::now() + time), ..self }
    }

    fn is_out_of_time(&self) -> bool {
        self.questions >= FEWEST_QUESTIONS && self.until.is_some_and(|until| Instant::now() > until)
    }

    pub fn run(mut self, topics: &[Topic], sample: &[Place], trial: &Trial<'_>) -> Option<Upshot> {
        let now = SystemTime::now();
        let is_about_values = topics.iter().any(|topic| matches!(topic, Topic::Value(_)));
        let names = self.value_names(if is_about_values { sample } else { &[] }, &trial.words);
        for (turn, Asker { request, named }) in trial.askers.iter().enumerate() {
            let request = request.request().at(request.at.unwrap_or(now));
            let sample: Vec<&Place> =
                spread(sample, if turn < MOST_THOROUGH { usize::MAX } else { FEW_PLACES })
                    .collect();
            for &topic in topics {
                let count = if matches!(topic, Topic::Value(_)) { names.len() } else { 1 };
                for name in names.iter().take(count) {
                    let matter = Matter { turn, request, topic, name };
                    let answers = self.ask_everywhere(matter, named, &sample);
                    // Then no name would be asked about.
                    if answers.is_empty() {
                        break;
                    }
                    if let Some(story) = self.contradiction(matter, &answers) {
                        return Some(Upshot::FalseClaim(story));
                    }
                }
            }
        }
        self.last_fault.filter(|_| self.faults >= MOST_FAULTS).map(Upshot::CutShort)
    }

    /// Never empty.
    fn value_names(&self, sample: &[Place], words: &[String]) -> BTreeSet<String> {
        let stored = sample.iter().filter_map(|place| self.host.stored(&place.path).ok().flatten());
        let stored =
            stored.flat_map(|values| values.names().map(str::to_owned).collect::<Vec<_>>());
        let named = words.iter().filter(|word| check_value_name(word).is_ok()).cloned();
        named.take(MOST_WORDS).chain(stored.take(MOST_VALUES)).chain([ANY_NAME.into()]).collect()
    }

    fn ask_everywhere<'p>(
        &mut self,
        matter: Matter<'_>,
        named: &[&'p Place],
        sample: &[&'p Place],
    ) -> Vec<Answered<'p>> {
        let mut answers = Vec::new();
        for (position, &place) in named.iter().chain(sample).enumerate() {
            if self.is_out_of_time() {
                break;
            }
            let is_named = position < named.len();
            if !self.is_worth_asking(matter, place, is_named) {
                continue;
            }
            self.questions += 1;
            let Some(heard) = self.ask(matter, place) else { continue };
            if let Some(fault) = &heard.fault {
                let is_repeated = self.faulty.insert(place.path.clone(), matter.turn).is_some();
                let count = if is_repeated && !is_named {
                    &mut self.repeated_faults
                } else {
                    &mut self.faults
                };
                *count += if is_its_own(&heard) { 1 } else { COST_OF_A_TIMEOUT };
                self.last_fault = Some(fault.clone());
            }
            answers.push(Answered { place, heard });
        }
        answers
    }

    fn is_worth_asking(&self, matter: Matter<'_>, place: &Place, is_named: bool) -> bool {
        if is_named {
            return self.faults < 4 * MOST_FAULTS;
        }
        let may_go_better =
            |turn: &usize| *turn != matter.turn && self.repeated_faults < MOST_REPEATED_FAULTS;
        self.faults < MOST_FAULTS && self.faulty.get(&place.path).is_none_or(may_go_better)
    }

    /// No gate is asked about one value where it has answered for all.
    fn ask(&self, matter: Matter<'_>, place: &Place) -> Option<Heard> {
        self.at(matter, place, |inquiry| {
            if let Topic::Value(operation) = matter.topic {
                let for_all = self.link.hear(Topic::AllValues(operation), &place.path, "", inquiry);
                if for_all.answer != Answer::Denied {
                    return for_all.fault.is_some().then_some(for_all);
                }
            }
            Some(self.link.hear(matter.topic, &place.path, matter.name, inquiry))
        })
    }

    fn at<T>(&self, matter: Matter<'_>, place: &Place, ask: impl FnOnce(&Inquiry<'_>) -> T) -> T {
        self.host.supposing(
            matter.request,
            &place.path,
            place.properties.as_ref(),
            |mut inquiry| {
                inquiry.explaining = true;
                ask(&inquiry)
            },
        )
    }

    fn contradiction(&self, matter: Matter<'_>, answers: &[Answered<'_>]) -> Option<String> {
        let register = Register::of(answers);
        let mut own: Vec<_> = answers.iter().filter(|answer| is_its_own(&answer.heard)).collect();
        // A refusal that a claim would turn into a grant is the worse news.
        own.sort_by_key(|answer| answer.heard.answer == Answer::Granted);
        own.into_iter().find_map(|answer| {
            let Belied { claim, root } =
                self.at(matter, answer.place, |inquiry| register.belied_by(answer, inquiry))?;
            Some(format!(
                "it claims that its answer on {} of {} for {}, {}, holds {}; but for {} it gives {}",
                matter.in_words(),
                claim.place.path,
                matter.request.subject.user_id().unwrap_or("an anonymous subject"),
                matter.show(&claim.heard),
                extent(root),
                answer.place.path,
                matter.show(&answer.heard)
            ))
        })
    }
}

fn extent(root: &Path) -> String {
    if root == Path::ROOT { "everywhere".into() } else { format!("for all below {root}") }
}

/// Whether the answer is the gate's doing, and not that of a busy machine or a provider.
fn is_its_own(heard: &Heard) -> bool {
    use FaultKind::{Busy, CutOff, Provider, Timeout};
    heard
        .fault
        .as_ref()
        .is_none_or(|fault| !matches!(fault.kind(), Busy | CutOff | Provider | Timeout))
}

impl Matter<'_> {
    fn in_words(self) -> String {
        match self.topic {
            Topic::Resource(operation) => operation.to_string(),
            Topic::AllValues(operation) => format!("{operation} of all values"),
            Topic::Value(operation) => format!("{operation} of the value \"{}\"", self.name),
        }
    }

    fn show(self, heard: &Heard) -> String {
        match (self.topic, &heard.fault, &heard.reason) {
            (_, Some(fault), _) => format!("a fault ({fault})"),
            (Topic::AllValues(_), ..) => (heard.answer == Answer::Granted).to_string(),
            (_, _, Some(reason)) => format!("{} ({reason})", heard.answer.name()),
            (_, _, None) => heard.answer.name().into(),
        }
    }
}
