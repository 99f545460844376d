//! The format of a test file.

use std::path::Path;
use std::time::SystemTime;

use indexmap::IndexMap;

use super::claim::Claim;
use super::seen::Seen;
use crate::config::table::{self, Item, Table};
use crate::config::{MAX_TEXT_BYTES, settings};
use crate::model::{
    Operations, OwnedRequest, PathError, Request, Subject, Values, check_value_name,
};
use crate::text::{Error, Source, wording};

const EXPECT_KEYS: &[&str] = &[
    "name",
    "who",
    "path",
    "subtree",
    "except",
    "value",
    "granted",
    "denied",
    "only",
    "nothing",
    "gate",
    "at",
    "properties",
    "may-be-missing",
];

/// A file of named subjects, and of expectations about them.
#[derive(Clone, Debug)]
pub struct TestFile {
    pub(super) source: Source,
    subjects: IndexMap<String, OwnedRequest>,
    pub(super) expectations: Vec<Expectation>,
}

#[derive(Clone, Debug)]
pub(super) struct Expectation {
    pub name: String,
    pub span: std::ops::Range<usize>,
    pub who: Vec<(String, OwnedRequest)>,
    pub claim: Claim,
}

impl TestFile {
    /// Reads a test file.
    ///
    /// # Errors
    ///
    /// At the first mistake, with its line. A file with no expectation is one.
    pub fn load(file: impl AsRef<Path>) -> Result<Self, Error> {
        let source = Source::read(file.as_ref(), MAX_TEXT_BYTES)?;
        let document = table::parse(&source)?;
        let top = Table::top(&source, &document);
        top.check_version("test")?;
        top.allow_only(&["version", "at", "subjects", "expect"])?;
        let at = top.read("at", Item::time)?;
        let declared =
            top.read("subjects", Item::table)?.map(|table| table.items()).unwrap_or_default();
        let mut subjects = declared
            .iter()
            .map(|item| Ok((item.key.to_owned(), subject(item, at)?)))
            .collect::<Result<IndexMap<_, _>, Error>>()?;
        let anonymous =
            OwnedRequest { subject: Subject::anonymous(), attributes: Values::new(), at };
        subjects.entry("anonymous".into()).or_insert(anonymous);
        let expectations = top
            .tables("expect")?
            .iter()
            .map(|table| expectation(table, &subjects))
            .collect::<Result<Vec<_>, _>>()?;
        if expectations.is_empty() {
            return Err(Error::new(
                "it expects nothing, so it could never fail; add an [[expect]]",
            )
            .in_file(&source.file));
        }
        Ok(Self { source: source.clone(), subjects, expectations })
    }

    /// Its subjects by name, at the file's time. `anonymous` is always among them.
    pub fn subjects(&self) -> impl Iterator<Item = (&str, Request<'_>)> {
        self.subjects.iter().map(|(name, request)| (name.as_str(), request.request()))
    }

    /// Adds the subjects and paths that running it would, but for what is in its subtrees.
    pub(in crate::verify) fn show(&self, seen: &mut Seen) {
        for Expectation { who, claim, .. } in &self.expectations {
            who.iter().for_each(|(_, request)| claim.show(request, seen));
        }
    }
}

/// Its user's id is its name, unless it has another or is anonymous.
fn subject(item: &Item<'_>, at: Option<SystemTime>) -> Result<OwnedRequest, Error> {
    let table = item.table()?;
    table.allow_only(&["user", "anonymous", "groups", "attributes", "request-attributes"])?;
    let subject = match (table.read("anonymous", Item::boolean)?, table.read("user", Item::text)?) {
        (Some(true), Some(_)) => return Err(item.place.error("it is both anonymous and a user")),
        (Some(true), None) => Subject::anonymous(),
        (None, None) if item.key == "anonymous" => Subject::anonymous(),
        (_, user) => Subject::user(user.unwrap_or(item.key)),
    };
    let subject = subject.with_groups(table.read("groups", Item::texts)?.unwrap_or_default());
    let own = table.read("attributes", settings::values)?.unwrap_or_default();
    let subject = subject.with_attributes(&own);
    Ok(OwnedRequest {
        subject,
        attributes: table.read("request-attributes", settings::values)?.unwrap_or_default(),
        at,
    })
}

fn expectation(
    table: &Table<'_>,
    subjects: &IndexMap<String, OwnedRequest>,
) -> Result<Expectation, Error> {
    table.allow_only(EXPECT_KEYS)?;
    let at = table.read("at", Item::time)?;
    let named = |item: &Item<'_>| {
        let (name, known) = (item.text()?, subjects.keys().map(String::as_str));
        let request = subjects
            .get(name)
            .ok_or_else(|| item.place.error(wording::unknown("subject", name, known)))?;
        Ok((name.to_owned(), OwnedRequest { at: at.or(request.at), ..request.clone() }))
    };
    let who =
        table.require("who")?.one_or_many().iter().map(named).collect::<Result<Vec<_>, Error>>()?;
    let claim = claim(table)?;
    if who.is_empty() || (claim.paths.is_empty() && claim.subtrees.is_empty()) {
        return Err(table.place.error("it needs someone in `who`, and a `path` or a `subtree`"));
    }
    let places = claim
        .paths
        .iter()
        .chain(&claim.subtrees)
        .map(|path| path.as_str())
        .collect::<Vec<_>>()
        .join(", ");
    let described = || {
        format!(
            "{} at {places}",
            who.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(", ")
        )
    };
    let name = match table.read("name", Item::text)? {
        Some(name) => name.to_owned(),
        None => wording::one_line(&described(), 200),
    };
    Ok(Expectation { name, span: table.place.span.clone(), who, claim })
}

/// What an expectation says of each operation.
struct Verdicts {
    granted: Operations,
    denied: Operations,
    /// Whether all that is not granted must be denied.
    is_exhaustive: bool,
}

fn verdicts(table: &Table<'_>) -> Result<Verdicts, Error> {
    let operations =
        |key| table.read(key, |item| Ok(item.operations()?.into_iter().collect::<Operations>()));
    let nothing = table.read("nothing", Item::boolean)?.unwrap_or(false);
    let (granted, denied, only) =
        (operations("granted")?, operations("denied")?, operations("only")?);
    if nothing || only.is_some() {
        if granted.is_some() || denied.is_some() || (nothing && only.is_some()) {
            return Err(table.place.error(
                "`only` and `nothing` each say it all; use one of them, or `granted` and `denied`",
            ));
        }
        return Ok(Verdicts {
            granted: only.unwrap_or_default(),
            denied: Operations::default(),
            is_exhaustive: true,
        });
    }
    let (granted, denied) = (granted.unwrap_or_default(), denied.unwrap_or_default());
    if granted.is_empty() && denied.is_empty() {
        return Err(table.place.error("it expects nothing; name operations in `granted`, `denied` or `only`, or write `nothing = true`"));
    }
    if let Some(both) = granted.iter().find(|operation| denied.contains(*operation)) {
        return Err(table.place.error(format!("`{both}` is both granted and denied")));
    }
    Ok(Verdicts { granted, denied, is_exhaustive: false })
}

fn path(item: &Item<'_>) -> Result<crate::model::PathBuf, Error> {
    item.text()?.parse().map_err(|error: PathError| item.place.error(error.to_string()))
}

fn value_name(item: &Item<'_>) -> Result<String, Error> {
    let name = item.text()?;
    check_value_name(name).map_err(|error| item.place.error(error.to_string()))?;
    Ok(name.to_owned())
}

fn claim(table: &Table<'_>) -> Result<Claim, Error> {
    let paths = |key| {
        let items = table.get(key).map(|item| item.one_or_many()).unwrap_or_default();
        items.iter().map(path).collect::<Result<Vec<_>, Error>>()
    };
    let Verdicts { granted, denied, is_exhaustive } = verdicts(table)?;
    let value = table.read("value", value_name)?;
    let gate = table.read("gate", Item::text)?.map(str::to_owned);
    Ok(Claim {
        paths: paths("path")?,
        subtrees: paths("subtree")?,
        except: paths("except")?,
        value,
        may_be_missing: table.read("may-be-missing", Item::boolean)?.unwrap_or(false),
        properties: table.read("properties", settings::values)?,
        granted,
        denied,
        is_exhaustive,
        gate,
    })
}
