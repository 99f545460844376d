//! Whom a matrix is about.

use anyhow::Result;
use indexmap::IndexMap;

use crate::Subject;
use crate::cli::arguments::Who;
use crate::model::OwnedRequest;
use crate::verify::{TestFile, Whom};

/// By the names that the output is to have.
#[derive(Default)]
pub(super) struct Subjects(IndexMap<String, OwnedRequest>);

#[derive(clap::Args)]
pub(super) struct Choice {
    #[command(flatten)]
    who: Who,
    /// A user, and after a colon its groups; repeat it for more
    #[arg(long = "subject", value_name = "USER[:GROUPS]")]
    listed: Vec<String>,
}

impl Choice {
    fn has_own_subject(&self) -> bool {
        self.who.user.is_some() || !self.who.groups.is_empty() || !self.who.attributes.is_empty()
    }

    pub fn whom(&self) -> Whom {
        if self.has_own_subject() || !self.listed.is_empty() { Whom::Given } else { Whom::Anyone }
    }

    /// Those of the command line, or else of the tests, or else an anonymous one.
    pub fn subjects(self, tests: impl FnOnce() -> Result<Vec<TestFile>>) -> Result<Subjects> {
        let (has_own, whom) = (self.has_own_subject(), self.whom());
        let (given, mut subjects) = (self.who.into_request()?, Subjects::default());
        if has_own {
            subjects.add_by_user(given.clone());
        }
        if has_own && !self.listed.is_empty() {
            tracing::warn!(
                "--user, --group and --attr make one more subject, and are not added to those of --subject"
            );
        }
        for text in &self.listed {
            let (user, groups) = text.split_once(':').unwrap_or((text, ""));
            let subject = if user.is_empty() { Subject::anonymous() } else { Subject::user(user) };
            let subject = subject.with_groups(groups.split_terminator(',').map(str::trim));
            subjects.add_by_user(OwnedRequest { subject, ..given.clone() });
        }
        let tests = if whom == Whom::Anyone { tests()? } else { Vec::new() };
        for (name, request) in tests.iter().flat_map(TestFile::subjects) {
            let mut request = OwnedRequest::from(request);
            for (name, value) in given.attributes.iter() {
                request.attributes.insert(name, value.clone());
            }
            subjects.add(name, OwnedRequest { at: given.at.or(request.at), ..request });
        }
        if subjects.0.is_empty() {
            subjects.add_by_user(given);
        }
        Ok(subjects)
    }
}

impl Subjects {
    pub fn iter(&self) -> impl Iterator<Item = (&String, &OwnedRequest)> {
        self.0.iter()
    }

    fn add_by_user(&mut self, request: OwnedRequest) {
        let name = request.subject.user_id().unwrap_or("anonymous").to_owned();
        self.add(&name, request);
    }

    /// Two files may mean the same by one name, or not.
    fn add(&mut self, name: &str, request: OwnedRequest) {
        let is_same = |other: &OwnedRequest| {
            other.subject.is_alike(&request.subject)
                && (&other.attributes, other.at) == (&request.attributes, request.at)
        };
        let mut names = std::iter::once(name.to_owned())
            .chain((2..).map(|number| format!("{name} ({number})")));
        if let Some(free) = names.find(|name| self.0.get(name).is_none_or(is_same)) {
            self.0.insert(free, request);
        }
    }
}
