//! Giving answers again, as far as the gate has claimed that they reach.

use super::ComponentGate;
use super::asking::{Errand, Question};
use crate::model::{Fault, Inquiry, Manner, Operation, Path, Topic, Verdict, as_reason};
use crate::sandbox::running::claim::Reception;
use crate::sandbox::running::kept::{Asked, Kept, Recalled};
use crate::sandbox::running::state::State;

/// How many paths must have had a kept answer, in place of a part in a batch, to pay for one more.
const COST_OF_ASKING_ALONE: usize = 4;

impl ComponentGate {
    /// Gives a kept answer, or else asks.
    #[inline(always)]
    pub(super) fn judge(&self, asked: Asked<'_>, inquiry: &Inquiry<'_>) -> Result<Verdict, Fault> {
        match self.recall(asked, inquiry) {
            Recalled::Found(verdict) => Ok(verdict),
            Recalled::Missing => self.judge_anew(asked, true, inquiry),
            Recalled::Nothing => self.judge_anew(asked, false, inquiry),
        }
    }

    #[inline(always)]
    fn recall(&self, asked: Asked<'_>, inquiry: &Inquiry<'_>) -> Recalled {
        let is_afresh = matches!(inquiry.manner, Manner::Afresh(_)) || inquiry.hypothetical.get();
        if self.keeps_answers && self.kept.expects(asked.topic) && !is_afresh {
            self.kept.recall(asked, inquiry)
        } else {
            Recalled::Nothing
        }
    }

    #[inline(never)]
    fn judge_anew(
        &self,
        asked: Asked<'_>,
        is_to_be_kept: bool,
        inquiry: &Inquiry<'_>,
    ) -> Result<Verdict, Fault> {
        let Asked { topic, path, name } = asked;
        let reach = if let Manner::Afresh(reach) = inquiry.manner { Some(reach) } else { None };
        let is_noted = is_to_be_kept || reach.is_some();
        let errand = Errand {
            inquiry,
            judged: Some(path),
            question: Question::About(topic, name),
            reception: if is_noted { Reception::Noted } else { Reception::Unnoted },
        };
        let answer = self.ask(
            errand,
            #[inline(always)]
            |instance, call| {
                let verdict = instance.judge(call, asked)?;
                let state = instance.store.data();
                if !state.reason.is_empty() && inquiry.wants_reason_for(verdict) {
                    inquiry.reason(&state.reason);
                }
                if state.claim.is_made() {
                    self.kept.expect(topic);
                }
                if call.reception == Reception::Noted {
                    self.use_claim(state, asked, verdict, inquiry);
                }
                Ok(verdict)
            },
        );
        if let Some(reach) = reach.filter(|_| answer.is_err()) {
            reach.borrow_mut().void();
        }
        answer
    }

    #[inline(never)]
    fn use_claim(&self, state: &State, asked: Asked<'_>, verdict: Verdict, inquiry: &Inquiry<'_>) {
        if let Some(deed) = state.claim.hindrance() {
            self.terms.log.not_kept(deed);
        }
        match (inquiry.manner, state.claim.made()) {
            (Manner::Afresh(reach), Some(claim)) => {
                let params = inquiry.params.borrow();
                reach.borrow_mut().narrow(claim.root_length, &claim.findings, params.as_ref());
            }
            (Manner::Afresh(reach), None) => reach.borrow_mut().void(),
            (_, Some(claim)) if claim.is_lasting => {
                let reason = (!state.reason.is_empty()).then(|| as_reason(&state.reason));
                self.kept.keep(asked, &claim, Kept { verdict, reason });
            }
            _ => {}
        }
    }

    /// The kept answer for each path. A batch makes no claims, so a few paths are asked alone, and
    /// more for as long as that pays. `None` if one of those faults.
    pub(super) fn kept_for(
        &self,
        operation: Operation,
        paths: &[&Path],
        inquiry: &Inquiry<'_>,
    ) -> Option<Vec<Option<Verdict>>> {
        let topic = Topic::Resource(operation);
        if !(self.keeps_answers && self.kept.expects(topic)) {
            return Some(vec![None; paths.len()]);
        }
        let mut credit = 2 * COST_OF_ASKING_ALONE;
        let mut verdicts = Vec::with_capacity(paths.len());
        for path in paths {
            let asked = Asked { topic, path, name: None };
            verdicts.push(match self.recall(asked, inquiry) {
                Recalled::Found(verdict) => {
                    credit += 1;
                    Some(verdict)
                }
                Recalled::Missing if credit >= COST_OF_ASKING_ALONE => {
                    credit -= COST_OF_ASKING_ALONE;
                    Some(self.judge_anew(asked, true, inquiry).ok()?)
                }
                _ => None,
            });
        }
        Some(verdicts)
    }
}
