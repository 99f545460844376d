//! Finding likely mistakes in a configuration and its policies.

mod answers;
mod coverage;
mod registrations;

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};

use gatehost_acl::{Advice, Policy};

use crate::config::{Config, Declared, HostContent};
use crate::model::Error;
use crate::model::wording::{self, one_line};

const RULES: &[&str] = &[
    "final-outside-operations",
    "folder-not-covered",
    "grants-unrestricted",
    "mixed-contexts",
    "overridden-denial",
    "ranking-tie",
    "secured-without-gate",
    "sibling-covered",
    "glob-pattern",
    "uncovered-paths",
    "unpinned-component",
    "unreachable-gate",
    "value-grant-above-denial",
];

/// How much a [`Finding`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Likely a mistake.
    Warning,
    /// Worth knowing.
    Note,
}

impl fmt::Display for Severity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(if *self == Self::Warning { "warning" } else { "note" })
    }
}

/// One thing that [`Config::lint`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    rule: &'static str,
    severity: Severity,
    file: PathBuf,
    line: usize,
    gate: Option<String>,
    reason: String,
    remedy: String,
}

impl Finding {
    /// The stable name of its rule, by which it can be waived.
    #[must_use]
    pub fn rule(&self) -> &str {
        self.rule
    }

    /// How much it matters.
    #[must_use]
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The file that it is in.
    #[must_use]
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// Its line.
    #[must_use]
    pub fn line(&self) -> usize {
        self.line
    }

    /// The gate that it is about, if it is about one.
    #[must_use]
    pub fn gate(&self) -> Option<&str> {
        self.gate.as_deref()
    }

    /// What is amiss.
    #[must_use]
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// What to do about it.
    #[must_use]
    pub fn remedy(&self) -> &str {
        &self.remedy
    }
}

/// What a finding is about.
#[derive(Clone, Copy)]
enum About<'a> {
    Gate(&'a str),
    Provider(&'a crate::model::Path),
}

struct Findings<'a> {
    config: &'a Config,
    gates: HashMap<&'a str, &'a Declared>,
    line_starts: Vec<usize>,
    found: Vec<Finding>,
}

impl Findings<'_> {
    fn warn(
        &mut self,
        rule: &'static str,
        about: About<'_>,
        reason: String,
        remedy: impl Into<String>,
    ) {
        self.add(Severity::Warning, rule, about, reason, remedy.into());
    }

    fn note(
        &mut self,
        rule: &'static str,
        about: About<'_>,
        reason: String,
        remedy: impl Into<String>,
    ) {
        self.add(Severity::Note, rule, about, reason, remedy.into());
    }

    fn add(
        &mut self,
        severity: Severity,
        rule: &'static str,
        about: About<'_>,
        reason: String,
        remedy: String,
    ) {
        let (gate, span) = match about {
            About::Gate(name) => {
                (Some(name.to_owned()), self.gates.get(name).map(|gate| &gate.span))
            }
            About::Provider(root) => (
                None,
                self.config
                    .providers
                    .iter()
                    .find(|(other, _)| **other == *root)
                    .map(|(_, span)| span),
            ),
        };
        let line =
            self.line_starts.partition_point(|start| *start <= span.map_or(0, |span| span.start));
        let [reason, remedy] = [reason, remedy].map(|text| one_line(&text, 2000));
        self.found.push(Finding {
            rule,
            severity,
            file: self.config.source.file.clone(),
            line,
            gate,
            reason,
            remedy,
        });
    }

    fn add_advice(&mut self) -> Result<(), Error> {
        let content = HostContent::new(self.config.host().clone());
        for (name, gate) in self.config.acl_gates() {
            let (script, settings) = gate.settings()?;
            let lines: Vec<&str> = script.lines().collect();
            for advice in Policy::load(&script, settings)?.advice(&content) {
                let comment =
                    advice.line().and_then(|line| lines.get(line - 1)?.split_once("# waive:"));
                if comment.is_some_and(|(_, names)| {
                    names.split([',', ' ']).any(|name| name == advice.rule())
                }) {
                    continue;
                }
                let within = advice
                    .line()
                    .filter(|_| gate.file.is_none())
                    .map(|line| format!("line {line} of its policy: "))
                    .unwrap_or_default();
                self.warn(
                    advice.rule(),
                    About::Gate(name),
                    within + advice.reason(),
                    advice.remedy(),
                );
                if let (Some(finding), Some(file), Some(line)) =
                    (self.found.last_mut(), &gate.file, advice.line())
                {
                    (finding.file, finding.line) = (file.clone(), line);
                }
            }
        }
        Ok(())
    }
}

impl Config {
    /// Looks for likely mistakes, less those that the configuration or `waived` names.
    ///
    /// Gates are asked about paths and subjects that are drawn from the configuration, its content
    /// and its tests. So what is reported has been seen to happen, and finding nothing proves nothing.
    ///
    /// # Errors
    ///
    /// If a waiver names no rule, or content or a test file cannot be read.
    pub fn lint(&self, waived: &[&str]) -> Result<Vec<Finding>, Error> {
        let rules = || RULES.iter().chain(Advice::RULES).copied();
        let check = |name: &str| {
            if rules().any(|rule| rule == name) {
                Ok(())
            } else {
                Err(wording::unknown("lint rule", name, rules()))
            }
        };
        waived.iter().try_for_each(|name| check(name)).map_err(Error::new)?;
        for (name, span) in
            self.waived.iter().chain(self.gates.iter().flat_map(|gate| &gate.waived))
        {
            check(name).map_err(|problem| self.source.error(span.clone(), problem))?;
        }

        let line_starts = std::iter::once(0)
            .chain(self.source.text.match_indices('\n').map(|(end, _)| end + 1))
            .collect();
        let gates = self.gates.iter().map(|gate| (gate.name.as_str(), gate)).collect();
        let mut findings = Findings { config: self, gates, line_starts, found: Vec::new() };
        let samples = super::samples::paths(self);
        registrations::check(&mut findings);
        coverage::check(&mut findings, &samples)?;
        answers::check(&mut findings, samples)?;
        findings.add_advice()?;

        let Findings { mut found, gates, .. } = findings;
        found.retain(|finding| {
            let of_gate = finding
                .gate()
                .and_then(|name| gates.get(name))
                .into_iter()
                .flat_map(|gate| &gate.waived);
            !waived.contains(&finding.rule)
                && self.waived.iter().chain(of_gate).all(|(name, _)| name != finding.rule)
        });
        found.sort_by_key(|finding| {
            (finding.file != self.source.file, finding.file.clone(), finding.line, finding.rule)
        });
        Ok(found)
    }
}
