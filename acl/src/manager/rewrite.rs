//! Writing edited lists back into a script, with as little change to it as will do.
//!
//! A script adds to lists, and entries merge, so an edit in one place can have an effect in
//! another. Each way of writing is therefore applied, and kept only if it gives the edited lists.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::acl::{Entry, Owner};
use super::{Manager, entries_in};
use crate::list::{REPOSITORY, Rule};
use crate::repoinit::literals::{is_writable_path, write_principal};
use crate::repoinit::statements;
use crate::repoinit::syntax::{Line, Says, Statement};
use crate::{Error, Policy, apply};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Way {
    /// Delete lines that can go, and let added entries merge with those that are there.
    Merging,
    /// Delete lines that can go, and write each changed entry anew.
    Deleting,
    /// Leave every line, and undo with `remove ACE`.
    Undoing,
    /// Leave every line, drop the whole list, and write it anew.
    Replacing,
}

pub(super) fn script(manager: &Manager) -> Result<String, Error> {
    let changed: Vec<_> = manager
        .edits
        .iter()
        .filter(|(owner, entries)| **entries != entries_in(&manager.policy, owner))
        .collect();
    if let Some(entry) = changed
        .iter()
        .flat_map(|(_, entries)| *entries)
        .find(|entry| entry.path != REPOSITORY && !is_writable_path(&entry.path))
    {
        return Err(Error::invalid(format!("RepoInit cannot name the path {:?}", entry.path)));
    }
    let statements = statements(&manager.script).collect::<Result<Vec<_>, _>>()?;
    let mut problem = String::new();
    for way in [Way::Merging, Way::Deleting, Way::Undoing, Way::Replacing] {
        let mut draft = Draft::new(manager, &statements);
        changed.iter().for_each(|(owner, entries)| draft.write(way, owner, entries));
        let script = draft.finish();
        match apply::script(&script, Arc::clone(&manager.policy.settings)) {
            Ok(policy) if is_as_edited(manager, &policy) => return Ok(script),
            Ok(_) => problem.clear(),
            Err(error) => problem = format!(": {}", error.message()),
        }
    }
    Err(Error::invalid(format!("RepoInit cannot say these edits{problem}")))
}

/// Whether every list of `policy`, edited or not, is what the manager has.
fn is_as_edited(manager: &Manager, policy: &Policy) -> bool {
    let mut owners: BTreeSet<Owner> = manager.edits.keys().cloned().collect();
    for policy in [policy, &manager.policy] {
        owners.extend(policy.nodes.rules().map(|(path, _)| Owner::Path(path.into())));
        owners.extend(
            policy
                .services
                .rules()
                .map(|(_, rule)| Owner::Service(rule.principal.text.to_string())),
        );
    }
    owners.into_iter().all(|owner| {
        let (found, is_ordered) = (entries_in(policy, &owner), matches!(owner, Owner::Path(_)));
        let wanted = manager.edited(owner).entries;
        found == wanted
            || (!is_ordered
                && found.len() == wanted.len()
                && found.iter().all(|entry| wanted.contains(entry)))
    })
}

struct Draft<'a, 's> {
    manager: &'a Manager,
    statements: &'a [Statement<'s>],
    /// Where each line of the script starts.
    line_starts: Vec<usize>,
    /// The starts of the entry lines that are to go.
    deleted: BTreeSet<usize>,
    appended: String,
}

impl<'a, 's> Draft<'a, 's> {
    fn new(manager: &'a Manager, statements: &'a [Statement<'s>]) -> Self {
        let line_starts = std::iter::once(0)
            .chain(manager.script.match_indices('\n').map(|(end, _)| end + 1))
            .collect();
        Self { manager, statements, line_starts, deleted: BTreeSet::new(), appended: String::new() }
    }

    fn write(&mut self, way: Way, owner: &Owner, new: &[Entry]) {
        let old = entries_in(&self.manager.policy, owner);
        let (noun, header) = match owner {
            Owner::Path(path) => ("", format!("on {path}")),
            Owner::Service(name) => ("principal ", format!("for {}", write_principal(name))),
        };
        let (mut dropped, added) = match (way, owner) {
            (Way::Replacing, _) => {
                self.appended += &format!("\ndelete {noun}ACL {header}\n");
                (Vec::new(), new.to_vec())
            }
            (_, Owner::Path(_)) => self.compare_in_order(way, &old, new),
            (_, Owner::Service(_)) => (
                old.iter().filter(|entry| !new.contains(entry)).collect(),
                new.iter().filter(|entry| !old.contains(entry)).cloned().collect(),
            ),
        };
        dropped.retain(|entry| way > Way::Deleting || !self.delete_lines_of(&entry.rule));
        let line = |entry: &Entry| {
            if noun.is_empty() {
                format!("    {entry}\n")
            } else {
                format!("    {}\n", entry.as_line(format_args!("on {}", entry.path)))
            }
        };
        for (verb, lines) in [
            (format!("remove {noun}ACE"), dropped.into_iter().map(line).collect::<String>()),
            (format!("set {noun}ACL"), added.iter().map(line).collect()),
        ] {
            if !lines.is_empty() {
                self.appended += &format!("\n{verb} {header}\n{lines}end\n");
            }
        }
    }

    /// What to drop from `old`, and what to add after the rest of it, to get `new`.
    fn compare_in_order<'e>(
        &self,
        way: Way,
        old: &'e [Entry],
        new: &[Entry],
    ) -> (Vec<&'e Entry>, Vec<Entry>) {
        let (mut dropped, mut added, mut rest, mut is_appending) =
            (Vec::new(), Vec::new(), old, false);
        for entry in new {
            let stands_for_it = |other: &Entry| {
                other == entry || (way == Way::Merging && other.rule.is_counterpart(&entry.rule))
            };
            match rest
                .iter()
                .position(stands_for_it)
                .filter(|_| !is_appending)
                .map(|position| rest.split_at(position))
            {
                Some((passed, [kept, after @ ..])) => {
                    dropped.extend(passed);
                    rest = after;
                    let gained =
                        Rule { bits: entry.rule.bits & !kept.rule.bits, ..entry.rule.clone() };
                    added.extend(
                        (gained.bits != 0)
                            .then(|| Entry::new(&self.manager.policy, &entry.path, gained)),
                    );
                }
                _ => {
                    is_appending = true;
                    added.push(entry.clone());
                }
            }
        }
        dropped.extend(rest);
        (dropped, added)
    }

    /// Deletes the lines that made `rule`, unless any of them makes other entries too.
    fn delete_lines_of(&mut self, rule: &Rule) -> bool {
        let numbers = rule.additions.iter().map(|(_, line)| *line).chain([rule.line]);
        let starts: Option<Vec<usize>> = numbers
            .map(|number| self.line_of_one_entry(number).map(|line| line.span.start))
            .collect();
        starts.map(|starts| self.deleted.extend(starts)).is_some()
    }

    fn line_of_one_entry(&self, number: u32) -> Option<&Line<'s>> {
        let start = *self.line_starts.get((number as usize).checked_sub(1)?)?;
        let Says::Block(block) =
            &self.statements.iter().find(|statement| statement.span.contains(&start))?.says
        else {
            return None;
        };
        let line = block.lines.iter().find(|line| line.span.start >= start)?;
        let named =
            [&block.header, &line.whom].map(|whom| whom.targets.len() + whom.principals.len());
        (named == [1, 1]).then_some(line)
    }

    fn finish(self) -> String {
        let mut cuts: Vec<Range<usize>> = Vec::new();
        for statement in self.statements {
            let Says::Block(block) = &statement.says else { continue };
            let lines: Vec<_> = block
                .lines
                .iter()
                .filter(|line| self.deleted.contains(&line.span.start))
                .map(|line| line.span.clone())
                .collect();
            // A block that loses all its entries goes too.
            let goes = !lines.is_empty() && lines.len() == block.lines.len();
            cuts.extend(goes.then_some(statement.span.start..block.body.start));
            cuts.extend(lines);
            cuts.extend(goes.then_some(block.body.end..statement.span.end));
        }
        let mut script = without(&self.manager.script, &cuts);
        if !self.appended.is_empty() {
            script = format!("{}\n{}", script.trim_end(), self.appended)
                .trim_start_matches('\n')
                .to_owned();
        }
        script
    }
}

/// Takes out `cuts`, which are in order, but not the comments in them. A line left blank goes.
fn without(script: &str, cuts: &[Range<usize>]) -> String {
    let (mut kept, mut start, mut cuts) = (String::new(), 0, cuts.iter().peekable());
    for line in script.split_inclusive('\n') {
        let end = start + line.len();
        while cuts.next_if(|cut| cut.end <= start).is_some() {}
        if cuts.peek().is_some_and(|cut| cut.start < end) {
            let indent = line.get(..line.len() - line.trim_start().len()).unwrap_or_default();
            kept.extend(comment_in(line).map(|comment| [indent, comment]).into_iter().flatten());
        } else {
            kept += line;
        }
        start = end;
    }
    kept
}

fn comment_in(line: &str) -> Option<&str> {
    let (mut in_quotes, mut escaped) = (false, false);
    let start = line.find(|character| {
        in_quotes ^= character == '"' && !escaped;
        escaped = character == '\\' && !escaped;
        character == '#' && !in_quotes
    });
    line.get(start?..)
}
