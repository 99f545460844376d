//! Texts that a pattern may match, for trying gates on paths that nobody has asked about yet.

use std::cell::Cell;

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind, Repetition};

use super::plain::is_any_character;

/// A class with more members, or more ranges, than this is not gone through.
const MOST_MEMBERS: usize = 8;
const MOST_REPEATS: u32 = 256;

pub(super) struct Sampler {
    /// These stand for `.*` and `.+`.
    fillers: &'static [&'static str],
    most: usize,
    /// Whether to try the ends of each range and repeat too, where a change is likeliest to show.
    with_edges: bool,
    is_cut: Cell<bool>,
}

impl Sampler {
    pub fn new(fillers: &'static [&'static str], most: usize) -> Self {
        Self { fillers, most, with_edges: false, is_cut: Cell::new(false) }
    }

    pub fn with_edges(self) -> Self {
        Self { with_edges: true, ..self }
    }

    /// Whether there were more than the most that it was to give.
    pub fn is_cut(&self) -> bool {
        self.is_cut.get()
    }

    pub fn of(&self, hir: &Hir) -> Vec<String> {
        match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => vec![String::new()],
            HirKind::Literal(literal) => vec![String::from_utf8_lossy(&literal.0).into_owned()],
            HirKind::Class(Class::Unicode(class)) => {
                self.members(class).into_iter().map(String::from).collect()
            }
            HirKind::Class(Class::Bytes(class)) => {
                class.iter().take(1).map(|range| char::from(range.start()).into()).collect()
            }
            HirKind::Repetition(repeat) => self.repeats(repeat),
            HirKind::Capture(group) => self.of(&group.sub),
            HirKind::Alternation(choices) => {
                self.limited(choices.iter().flat_map(|choice| self.of(choice)))
            }
            HirKind::Concat(parts) => parts.iter().fold(vec![String::new()], |starts, part| {
                let ends = self.of(part);
                self.limited(
                    ends.iter()
                        .flat_map(|end| starts.iter().map(move |start| format!("{start}{end}"))),
                )
            }),
        }
    }

    fn limited(&self, mut texts: impl Iterator<Item = String>) -> Vec<String> {
        let kept = texts.by_ref().take(self.most).collect();
        self.is_cut.set(self.is_cut() || texts.next().is_some());
        kept
    }

    fn members(&self, class: &ClassUnicode) -> Vec<char> {
        let holds = |wanted: &char| {
            class.iter().any(|range| (range.start()..=range.end()).contains(wanted))
        };
        let mut members: Vec<char> = class
            .iter()
            .flat_map(|range| range.start()..=range.end())
            .take(MOST_MEMBERS + 1)
            .collect();
        if members.len() <= MOST_MEMBERS {
            // `(a|b)` is a class too, but the cases of one letter are not worth an example each.
            members.retain(|member| {
                let mut lower_case = member.to_uppercase().flat_map(char::to_lowercase);
                self.with_edges || !lower_case.any(|lower| lower != *member && holds(&lower))
            });
            return members;
        }
        let mut typical: Vec<char> =
            "xa1-".chars().find(holds).map_or(members, |typical| vec![typical]);
        if self.with_edges && class.ranges().len() <= MOST_MEMBERS {
            let edges = class.iter().flat_map(|range| [range.start(), range.end()]);
            typical.extend(edges.filter(|edge| edge.is_alphanumeric()));
        }
        typical
    }

    fn repeats(&self, repeat: &Repetition) -> Vec<String> {
        if repeat.max.is_none() && is_any_character(&repeat.sub) {
            return self.fillers.iter().map(|filler| (*filler).into()).collect();
        }
        let fewest = repeat.min.max(1);
        let most = repeat.max.unwrap_or(fewest + 1);
        let counts = [Some(fewest), (self.with_edges && most > fewest).then_some(most)];
        let once = self.of(&repeat.sub);
        let repeated = counts.into_iter().flatten().flat_map(|count| {
            once.iter().map(move |once| once.repeat(count.min(MOST_REPEATS) as usize))
        });
        self.limited((repeat.min == 0).then(String::new).into_iter().chain(repeated))
    }
}
