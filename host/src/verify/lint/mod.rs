//! Finding likely mistakes in a configuration and its policies.

mod answers;
mod claims;
mod coverage;
mod faults;
mod findings;
mod manifests;
mod placeholders;
mod policies;
mod registrations;
mod requests;
mod rules;
mod server;
mod unrestricted;
mod warnings;

pub use self::findings::Finding;
use self::findings::Findings;
use self::requests::Scenes;
use self::rules::Rule;
pub use self::rules::Severity;
use super::samples::Samples;
use crate::config::Config;
use crate::text::Error;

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
        self.check_waivers(waived)?;
        let samples = Samples::of(self)?;
        let scenes = Scenes::new(&samples)?;
        let mut findings = Findings::new(self);
        let mut imagined = samples.examples();
        imagined.append(&mut samples.named_paths());
        server::check(&mut findings);
        registrations::check(&mut findings);
        coverage::check(&mut findings, &imagined)?;
        answers::check(&mut findings, &scenes)?;
        claims::check(&mut findings, &scenes, &samples);
        unrestricted::check(&mut findings);
        manifests::check(&mut findings)?;
        policies::check(&mut findings, &samples)?;
        warnings::check(&mut findings)?;
        Ok(findings.finish(waived))
    }

    fn check_waivers(&self, waived: &[&str]) -> Result<(), Error> {
        waived.iter().try_for_each(|name| Rule::check_name(name)).map_err(Error::new)?;
        let of_gates = self.gates.iter().flat_map(|gate| &gate.waived);
        for (name, span) in self.waived.iter().chain(of_gates) {
            Rule::check_name(name).map_err(|problem| self.source.error(span.clone(), problem))?;
        }
        Ok(())
    }
}
