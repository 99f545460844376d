//! Texts that a pattern may match, for trying gates on paths that nobody has asked about yet.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::plain::is_any_character;

const MOST: usize = 64;
/// A class with more members than this gets one example.
const MOST_MEMBERS: usize = 8;

/// `fillers` stand for `.*` and `.+`.
pub(super) fn of(hir: &Hir, fillers: &[&str]) -> Vec<String> {
    let mut examples: Vec<String> = match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => vec![String::new()],
        HirKind::Literal(literal) => vec![String::from_utf8_lossy(&literal.0).into_owned()],
        HirKind::Class(Class::Unicode(class)) => {
            let holds = |wanted: &char| {
                class.iter().any(|range| (range.start()..=range.end()).contains(wanted))
            };
            let members: Vec<char> = class
                .iter()
                .flat_map(|range| range.start()..=range.end())
                .take(MOST_MEMBERS + 1)
                .collect();
            // `(a|b)` is a class too, but the cases of one letter are not worth an example each.
            let is_other_case = |member: &char| {
                member
                    .to_uppercase()
                    .flat_map(char::to_lowercase)
                    .any(|lower| lower != *member && holds(&lower))
            };
            match "xa1-".chars().find(holds).filter(|_| members.len() > MOST_MEMBERS) {
                Some(typical) => vec![typical.into()],
                None => members
                    .into_iter()
                    .filter(|member| !is_other_case(member))
                    .map(String::from)
                    .collect(),
            }
        }
        HirKind::Class(Class::Bytes(class)) => {
            class.iter().take(1).map(|range| char::from(range.start()).into()).collect()
        }
        HirKind::Repetition(repeat) if repeat.max.is_none() && is_any_character(&repeat.sub) => {
            fillers.iter().map(|filler| (*filler).into()).collect()
        }
        HirKind::Repetition(repeat) => {
            let repeated = of(&repeat.sub, fillers)
                .into_iter()
                .map(|once| once.repeat(repeat.min.clamp(1, 256) as usize));
            (repeat.min == 0).then(String::new).into_iter().chain(repeated).collect()
        }
        HirKind::Capture(group) => of(&group.sub, fillers),
        HirKind::Alternation(choices) => {
            choices.iter().flat_map(|choice| of(choice, fillers)).collect()
        }
        HirKind::Concat(parts) => parts.iter().fold(vec![String::new()], |starts, part| {
            of(part, fillers)
                .iter()
                .flat_map(|end| starts.iter().map(move |start| format!("{start}{end}")))
                .take(MOST)
                .collect()
        }),
    };
    examples.truncate(MOST);
    examples
}
