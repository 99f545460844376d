//! Who gains and who loses access from one configuration to another.

use super::survey::{Access, Survey, WithValues};
use super::{MatrixBuilder, fold, unfolded};
use crate::config::Config;
use crate::model::{Error, Operation, Operations, Path, PathBuf};

/// A change in what one subject may do to one resource or value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    path: PathBuf,
    alike_below: usize,
    subject: String,
    shift: Shift,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Shift {
    subject: usize,
    value: Option<String>,
    gained: Operations,
    lost: Operations,
}

impl MatrixBuilder<'_> {
    /// What this configuration grants that `other` does not, and the reverse, over the content of
    /// both. A subtree that changes alike throughout is folded into its top.
    ///
    /// # Errors
    ///
    /// As [`build`](Self::build).
    pub fn against(mut self, other: &Config) -> Result<Vec<Difference>, Error> {
        let (paths, hosts) =
            (self.prepare(&[self.config, other])?, [other.host(), self.config.host()]);
        let survey = |half: usize, host| {
            Survey::take(host, &hosts, &paths, &self.subjects, &|done, all| {
                (self.progress)(half * all + done, 2 * all)
            })
        };
        let (old, new) = (survey(0, other.host())?, survey(1, self.config.host())?);
        let both = |index| old.access_with_values(index).zip(new.access_with_values(index));
        let shifts: Vec<Vec<Shift>> =
            (0..paths.len()).filter_map(both).map(|(old, new)| shifts(&old, &new)).collect();

        let mut differences = Vec::new();
        for (index, alike_below) in unfolded(&fold(&paths, |index| shifts.get(index))) {
            for (path, shift) in paths
                .get(index)
                .zip(shifts.get(index))
                .into_iter()
                .flat_map(|(path, shifts)| shifts.iter().map(move |shift| (path, shift)))
            {
                let subject = self
                    .subjects
                    .get(shift.subject)
                    .map(|(name, _)| name.clone())
                    .unwrap_or_default();
                differences.push(Difference {
                    path: path.clone(),
                    alike_below,
                    subject,
                    shift: shift.clone(),
                });
            }
        }
        differences.sort_by_key(|difference| difference.shift.subject);
        Ok(differences)
    }
}

fn shifts(old: &WithValues<'_>, new: &WithValues<'_>) -> Vec<Shift> {
    let of_value = |(resource, values): &WithValues<'_>, name: &str| match values
        .iter()
        .find(|(other, _)| *other == name)
    {
        Some((_, access)) => access.to_vec(),
        None => resource.iter().map(|access| access.of_plain_value()).collect(),
    };
    let names: indexmap::IndexSet<&str> =
        old.1.iter().chain(&new.1).map(|(name, _)| *name).collect();
    let of_values = names
        .into_iter()
        .flat_map(|name| between(Some(name), &of_value(old, name), &of_value(new, name)));
    between(None, old.0, new.0).into_iter().chain(of_values).collect()
}

fn between(value: Option<&str>, old: &[Access], new: &[Access]) -> Vec<Shift> {
    let only_in = |one: &Access, other: &Access| {
        one.granted.iter().filter(|operation| !other.granted.contains(*operation)).collect()
    };
    let changed =
        old.iter().zip(new).enumerate().filter(|(_, (old, new))| old.granted != new.granted);
    changed
        .map(|(subject, (old, new))| Shift {
            subject,
            value: value.map(str::to_owned),
            gained: only_in(new, old),
            lost: only_in(old, new),
        })
        .collect()
}

impl Difference {
    /// The subject's name.
    #[must_use]
    pub fn subject(&self) -> &str {
        &self.subject
    }

    /// The resource.
    #[must_use]
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The value, if the change is to one.
    #[must_use]
    pub fn value(&self) -> Option<&str> {
        self.shift.value.as_deref()
    }

    /// How many resources below this one change in the same way.
    #[must_use]
    pub fn alike_below(&self) -> usize {
        self.alike_below
    }

    /// What is now granted, and was not.
    #[must_use]
    pub fn gained(&self) -> Vec<Operation> {
        self.shift.gained.iter().collect()
    }

    /// What was granted, and is no longer.
    #[must_use]
    pub fn lost(&self) -> Vec<Operation> {
        self.shift.lost.iter().collect()
    }
}
