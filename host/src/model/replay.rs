//! Asking again, in a gate's place, what it once asked.

use super::reach::{Condition, Holder, Query, Reach};
use super::spelling::{self, Spelling};
use super::{Fault, Inquiry, Path, Values};

impl Holder {
    pub fn attributes<'a>(self, inquiry: &'a Inquiry<'_>) -> &'a Values {
        match self {
            Self::Subject => inquiry.subject().attributes(),
            Self::Request => inquiry.request_attributes(),
        }
    }
}

impl Query {
    /// Adds its answer to `out`. Equal spellings are equal answers.
    pub fn answer(
        &self,
        inquiry: &Inquiry<'_>,
        path: &Path,
        out: &mut Spelling,
    ) -> Result<(), Fault> {
        let subject = inquiry.subject();
        match self {
            Self::InGroup(name) => out.push(subject.in_group(name).into()),
            Self::UserId => spelling::optional(subject.user_id(), out),
            Self::Groups => out.extend_from_slice(subject.spelt().groups()),
            Self::WholeSubject => out.extend_from_slice(subject.spelt().whole()),
            Self::Attribute(holder, name) => {
                spelling::value(holder.attributes(inquiry).get(name), out)
            }
            Self::AttributeNames(holder) => {
                spelling::sorted(holder.attributes(inquiry).names(), out)
            }
            Self::Param(name) => spelling::optional(inquiry.param(path, name)?, out),
            Self::ParamNames => spelling::list(inquiry.param_names(), out),
            Self::Exists => out.push(inquiry.exists(path)?.into()),
            Self::Value(name) => spelling::value(inquiry.value(path, name)?.as_ref(), out),
            Self::ValueNames => {
                spelling::list(inquiry.values(path)?.unwrap_or_default().names(), out)
            }
            Self::Contains(texts) => out.push(contains_any(path, texts).into()),
        }
        Ok(())
    }
}

fn contains_any(path: &Path, texts: &[Box<str>]) -> bool {
    // The root has its slash already.
    let path = path.as_str().trim_end_matches('/');
    texts.iter().any(|text| {
        path.contains(&**text) || text.strip_suffix('/').is_some_and(|end| path.ends_with(end))
    })
}

impl Condition {
    /// What its query gets for another path.
    fn answer(&self, inquiry: &Inquiry<'_>, path: &Path) -> Option<Spelling> {
        let (lent, mut answer) = (inquiry.params.replace(self.params.clone()), Spelling::new());
        let answered = self.finding.query.answer(inquiry, path, &mut answer);
        inquiry.params.replace(lent);
        answered.ok().map(|()| answer)
    }

    fn holds(&self, inquiry: &Inquiry<'_>, path: &Path) -> bool {
        self.answer(inquiry, path).is_some_and(|answer| answer == self.finding.answer)
    }
}

impl Reach {
    /// Whether the conditions hold of a path, which is at or below the root.
    pub fn admits(&self, inquiry: &Inquiry<'_>, path: &Path) -> bool {
        !self.is_void && self.conditions().iter().all(|condition| condition.holds(inquiry, path))
    }

    /// What the conditions' queries get for a path. `None` if one fails.
    pub fn answers_at(&self, inquiry: &Inquiry<'_>, path: &Path) -> Option<Vec<Spelling>> {
        self.conditions().iter().map(|condition| condition.answer(inquiry, path)).collect()
    }
}

#[test]
fn what_a_path_contains_all_below_it_contain() {
    let contains = |path, text: &str| contains_any(&Path::parse(path).unwrap(), &[text.into()]);
    for text in ["", "/", "//", "a", "/a/", "a/", "/a/b", "b/"] {
        for (above, below) in [("/", "/a"), ("/", "/b"), ("/a", "/a/b"), ("/a/b", "/a/b/c")] {
            assert!(contains(below, text) || !contains(above, text), "{text} in {above}");
        }
    }
    assert!(contains("/", "/") && contains("/a", "/a/") && !contains("/ab", "/a/"));
}
