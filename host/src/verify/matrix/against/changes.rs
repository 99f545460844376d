//! What the two sides say differently, as far as that shows without asking a gate.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use gatehost_acl::outline::{Principal, Terms};

use super::{Doubt, Sides};
use crate::chain::Link;
use crate::config::{Config, Declared};
use crate::model::{Context, Error, Path, PathBuf, Value, Values};
use crate::verify::samples::{Mentions, Samples};

pub(super) struct Changes {
    /// False only if both sides are certain to decide every request alike.
    pub is_any: bool,
    /// Those in changed settings and lists, which may be users, groups or values.
    pub names: BTreeSet<String>,
    /// The texts in changed values, which may be users or groups.
    pub texts: BTreeSet<String>,
    pub resources: BTreeSet<PathBuf>,
    pub doubts: Vec<Doubt>,
}

impl Changes {
    pub fn between(samples: Sides<&Samples<'_>>) -> Result<Self, Error> {
        let configs = samples.map(|samples| samples.config);
        let mut changes = Self {
            is_any: false,
            names: changed_names(samples),
            texts: BTreeSet::new(),
            resources: BTreeSet::new(),
            doubts: Vec::new(),
        };
        changes.compare_content(configs)?;
        changes.is_any = !(changes.resources.is_empty()
            && have_same_providers(configs)
            && have_same_gates(samples));
        let servers = configs.map(|config| &config.server);
        let is_mapped_alike = servers.old.actions == servers.new.actions
            && servers.old.forward == servers.new.forward;
        changes.doubts.extend((!is_mapped_alike).then_some(Doubt::OtherMapping));
        let is_copy = configs.old.digest() == configs.new.digest() && !changes.is_any;
        for file in shared_files(configs) {
            // A component seldom changes with the configuration, so it is no sign of a mistake.
            let is_component = |gate: &Declared| file.as_os_str() == gate.gate.component.origin();
            let is_all = is_copy && !configs.new.gates.iter().any(is_component);
            changes.doubts.push(Doubt::SameFile { file: file.to_owned(), is_all });
        }
        Ok(changes)
    }

    fn compare_content(&mut self, configs: Sides<&Config>) -> Result<(), Error> {
        let hosts = configs.map(Config::host);
        for path in hosts.both().into_iter().flat_map(|host| host.all_below(Path::ROOT)) {
            let path = path?;
            let (old, new) = (hosts.old.stored(&path)?, hosts.new.stored(&path)?);
            if old != new {
                let (old, new) = (old.unwrap_or_default(), new.unwrap_or_default());
                self.texts.extend(texts_only_in(&old, &new).chain(texts_only_in(&new, &old)));
                self.resources.insert(path);
            }
        }
        Ok(())
    }
}

fn texts_only_in<'a>(one: &'a Values, other: &'a Values) -> impl Iterator<Item = String> {
    let texts = |value: &'a Value| {
        value
            .as_str()
            .map(str::to_owned)
            .into_iter()
            .chain(value.as_texts().unwrap_or_default().iter().cloned())
    };
    one.iter()
        .filter(|(name, value)| other.get(name) != Some(value))
        .flat_map(move |(_, value)| texts(value))
}

fn shared_files(configs: Sides<&Config>) -> impl Iterator<Item = &std::path::Path> {
    let old: HashSet<_> =
        configs.old.rule_files.iter().filter_map(|file| file.canonicalize().ok()).collect();
    let is_shared =
        move |file: &&std::path::PathBuf| file.canonicalize().is_ok_and(|file| old.contains(&file));
    configs.new.rule_files.iter().filter(is_shared).map(std::path::PathBuf::as_path)
}

fn have_same_providers(configs: Sides<&Config>) -> bool {
    let providers = configs.map(|config| {
        let mounts = config.host().mounts().all().iter();
        mounts
            .map(|mount| (&mount.root, (mount.secured, mount.provider.is_some())))
            .collect::<BTreeMap<_, _>>()
    });
    let unmatched = configs.map(|config| {
        [Context::Provider, Context::Application]
            .map(|context| config.host().chains().unmatched(context))
    });
    providers.old == providers.new && unmatched.old == unmatched.new
}

/// All that there is to one gate.
struct Gate<'a> {
    link: &'a Link,
    declared: &'a Declared,
    mentions: &'a Mentions,
}

impl<'a> Gate<'a> {
    /// In the order in which they are asked, which is all that their rankings are for.
    fn all_in(samples: &'a Samples<'_>) -> Vec<Self> {
        let declared: HashMap<&str, &Declared> =
            samples.config.gates.iter().map(|gate| (gate.name.as_str(), gate)).collect();
        let links = samples.config.host().chains().links().iter();
        links
            .filter_map(|link| {
                Some(Self {
                    link,
                    declared: declared.get(link.name.as_str())?,
                    mentions: samples.of_gate(&link.name)?,
                })
            })
            .collect()
    }

    fn is_same_as(&self, other: &Self) -> bool {
        let registration = |link: &'a Link| {
            (link.context, link.mode, link.pattern.as_str(), link.operations, link.final_operations)
        };
        let has_same_settings = match (&self.mentions.acl, &other.mentions.acl) {
            (Some(own), Some(other)) => {
                own.settings == other.settings && own.outline.says_the_same_as(&other.outline)
            }
            _ => self.declared.gate.settings == other.declared.gate.settings,
        };
        registration(self.link) == registration(other.link)
            && self.declared.gate.runs_like(&other.declared.gate)
            && has_same_settings
    }
}

fn have_same_gates(samples: Sides<&Samples<'_>>) -> bool {
    let Sides { old, new } = samples.map(Gate::all_in);
    old.len() == new.len() && old.iter().zip(&new).all(|(old, new)| old.is_same_as(new))
}

fn changed_names(samples: Sides<&Samples<'_>>) -> BTreeSet<String> {
    let words = samples.map(|samples| {
        let of_gate = |gate: &'_ Declared| {
            samples.of_gate(&gate.name).into_iter().flat_map(|mentions| &mentions.words)
        };
        samples
            .config
            .gates
            .iter()
            .flat_map(|gate| of_gate(gate).map(move |word| (word, &gate.name)))
            .collect::<BTreeSet<_>>()
    });
    let mut names: BTreeSet<String> =
        words.old.symmetric_difference(&words.new).map(|(word, _)| (*word).clone()).collect();

    let lists = samples.map(|samples| {
        let mut lists = HashMap::<&str, Vec<&Terms>>::new();
        samples
            .all()
            .flat_map(Mentions::entries)
            .for_each(|entry| lists.entry(&entry.path).or_default().push(entry));
        lists
    });
    let principals = samples.map(|samples| {
        samples
            .all()
            .filter_map(|mentions| mentions.acl.as_ref())
            .flat_map(|acl| &acl.outline.principals)
            .collect::<HashMap<&String, &Principal>>()
    });
    for (one, other) in [(&lists.old, &lists.new), (&lists.new, &lists.old)] {
        let changed = one.iter().filter(|(path, list)| other.get(*path) != Some(list));
        names.extend(changed.flat_map(|(_, list)| list).map(|entry| entry.principal.clone()));
    }
    for (one, other) in [(&principals.old, &principals.new), (&principals.new, &principals.old)] {
        let changed = one.iter().filter(|(name, principal)| other.get(*name) != Some(principal));
        names.extend(changed.map(|(name, _)| (*name).clone()));
    }
    names
}
