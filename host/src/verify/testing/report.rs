//! Running test files, and what comes of it.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};

use super::TestFile;
use super::claim::Tally;
use crate::model::{Error, wording};
use crate::resolver::Host;
use crate::verify::markup::xml;

/// The outcome of some test files.
#[derive(Clone, Debug)]
pub struct TestReport {
    results: Vec<TestResult>,
    unreached: Vec<String>,
}

/// The outcome of one expectation.
#[derive(Clone, Debug)]
pub struct TestResult {
    file: PathBuf,
    line: usize,
    name: String,
    checks: usize,
    failure: Option<String>,
}

impl TestReport {
    /// Holds `host` to every expectation.
    ///
    /// # Errors
    ///
    /// If there is no file, or one names a gate that the host lacks.
    pub fn run(host: &Host, files: &[TestFile]) -> Result<Self, Error> {
        if files.is_empty() {
            return Err(Error::new(
                "there is no test; write one in a file called NAME.test.toml beside the configuration",
            ));
        }
        let gates = || host.chains().links().iter().map(|link| link.name.as_str());
        let (mut results, mut reached) = (Vec::new(), Default::default());
        for (source, expectation) in files.iter().flat_map(|file| {
            file.expectations.iter().map(|expectation| (&file.source, expectation))
        }) {
            if let Some(gate) =
                expectation.claim.gate.as_ref().filter(|gate| gates().all(|known| known != *gate))
            {
                return Err(
                    source.error(expectation.span.clone(), wording::unknown("gate", gate, gates()))
                );
            }
            let mut tally = Tally { reached, ..Tally::default() };
            expectation.who.iter().for_each(|(name, request)| {
                expectation.claim.hold(host, (name, request), &mut tally)
            });
            let (file, line) = (source.file.clone(), source.lines().of(expectation.span.start));
            results.push(TestResult {
                file,
                line,
                name: expectation.name.clone(),
                checks: tally.checks,
                failure: tally.failure(),
            });
            reached = tally.reached;
        }
        Ok(Self {
            results,
            unreached: gates().filter(|gate| !reached.contains(*gate)).map(str::to_owned).collect(),
        })
    }

    /// Whether every expectation holds.
    #[must_use]
    pub fn passed(&self) -> bool {
        self.results.iter().all(|result| result.failure.is_none())
    }

    /// One for each expectation, in order.
    #[must_use]
    pub fn results(&self) -> &[TestResult] {
        &self.results
    }

    /// The gates that no check asked.
    #[must_use]
    pub fn unreached_gates(&self) -> &[String] {
        &self.unreached
    }

    /// The report as JUnit XML, with a suite for each file.
    #[must_use]
    pub fn to_junit(&self) -> String {
        let counts = |results: &[TestResult]| {
            format!(
                "tests=\"{}\" failures=\"{}\"",
                results.len(),
                results.iter().filter(|result| result.failure.is_some()).count()
            )
        };
        let mut out = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"gatehost\" {}>\n",
            counts(&self.results)
        );
        for suite in self.results.chunk_by(|a, b| a.file == b.file) {
            let file = suite
                .first()
                .map(|result| xml(&result.file.display().to_string()))
                .unwrap_or_default();
            let _ = writeln!(out, "  <testsuite name=\"{file}\" {}>", counts(suite));
            for TestResult { name, line, failure, .. } in suite {
                let headline = |failure: &String| xml(failure.lines().next().unwrap_or_default());
                let failure = failure.as_ref().map(|failure| {
                    format!("<failure message=\"{}\">{}</failure>", headline(failure), xml(failure))
                });
                let _ = writeln!(
                    out,
                    "    <testcase name=\"{}\" classname=\"{file}\" file=\"{file}\" line=\"{line}\">{}</testcase>",
                    xml(&wording::shown(name)),
                    failure.unwrap_or_default()
                );
            }
            out += "  </testsuite>\n";
        }
        out + "</testsuites>\n"
    }
}

impl TestResult {
    /// The file that the expectation is in.
    #[must_use]
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// Its line.
    #[must_use]
    pub fn line(&self) -> usize {
        self.line
    }

    /// Its name, or else whom and where it is about.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many decisions it took.
    #[must_use]
    pub fn checks(&self) -> usize {
        self.checks
    }

    /// If it failed: what was decided otherwise, and how.
    #[must_use]
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }
}
