//! Many paths at once: each gate gets, in one call, exactly the paths whose chain reaches it.

use super::ask::{self, Reply};
use super::case::Case;
use super::{Chains, Link, Question};
use crate::model::{Answer, Decision, Inquiry, Operation, Path};

/// A case that cannot go on until a gate has answered.
struct Waiting<'a> {
    link: &'a Link,
    case: usize,
    position: usize,
    path: &'a Path,
}

impl Chains {
    /// What `check` gives for each question, all of which have the same operation.
    pub fn check_many(&self, questions: &[Question<'_>], inquiry: &Inquiry<'_>) -> Vec<Decision> {
        let Some(operation) = questions.first().map(|question| question.operation) else {
            return Vec::new();
        };
        // In a batch, one path would use up the time of the others.
        if self.decision_timeout.is_some() {
            return questions.iter().map(|question| self.check(*question, inquiry)).collect();
        }
        let mut cases: Vec<Case<'_>> =
            questions.iter().map(|question| self.open(*question)).collect();
        let mut waiting = Vec::with_capacity(cases.len());
        loop {
            for (index, (case, question)) in cases.iter().zip(questions).enumerate() {
                if let Err(position) = case.replay()
                    && let Some(slot) = case.slots.get(position)
                {
                    waiting.push(Waiting {
                        link: slot.link,
                        case: index,
                        position,
                        path: question.path,
                    });
                }
            }
            if waiting.is_empty() {
                break;
            }
            waiting.sort_by_key(|entry| std::ptr::from_ref(entry.link));
            for group in waiting.chunk_by(|a, b| std::ptr::eq(a.link, b.link)) {
                ask_together(group, operation, inquiry, |entry, reply| {
                    if let Some(slot) = cases
                        .get_mut(entry.case)
                        .and_then(|case| case.slots.get_mut(entry.position))
                    {
                        slot.reply = Some(reply);
                    }
                });
            }
            waiting.clear();
        }
        cases
            .iter_mut()
            .zip(questions)
            .map(|(case, question)| case.judge_resource(*question, inquiry))
            .collect()
    }
}

fn ask_together(
    group: &[Waiting<'_>],
    operation: Operation,
    inquiry: &Inquiry<'_>,
    mut record: impl FnMut(&Waiting<'_>, Reply),
) {
    let Some(gate) = group.first().map(|entry| &*entry.link.gate) else { return };
    let together = ask::guarded(|| {
        if !gate.has_restrictions(operation, inquiry)? {
            return Ok(Some(vec![Answer::Unrestricted; group.len()]));
        }
        let paths: Vec<&Path> = group.iter().map(|entry| entry.path).collect();
        let verdicts =
            (paths.len() > 1).then(|| gate.can_many(operation, &paths, inquiry)).flatten();
        Ok(verdicts.map(|verdicts| verdicts.into_iter().map(Answer::from).collect()))
    });
    inquiry.take_reason();
    match together {
        Ok(Some(answers)) if answers.len() == group.len() => {
            group.iter().zip(answers).for_each(|(entry, answer)| record(entry, answer.into()));
        }
        // One at a time, so that a fault denies only the path that causes it.
        _ => group.iter().for_each(|entry| {
            record(entry, ask::about_resource(gate, operation, entry.path, inquiry))
        }),
    }
}
