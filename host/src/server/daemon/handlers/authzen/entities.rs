//! AuthZEN's subjects, actions and resources, as subjects, operations and paths.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::model::json::given_values;
use crate::model::{PathBuf, Repr, Subject, Value, Values};
use crate::server::daemon::judge::{Judge, Notice};
use crate::text::wording::json_cause;

/// The body of any call, or one item of a batch. Members that we do not know are ignored.
#[derive(Deserialize)]
pub(super) struct Call<'a> {
    #[serde(borrow)]
    pub subject: Option<&'a RawValue>,
    pub action: Option<&'a RawValue>,
    pub resource: Option<&'a RawValue>,
    pub context: Option<&'a RawValue>,
    pub evaluations: Option<&'a RawValue>,
    pub options: Option<&'a RawValue>,
    pub page: Option<&'a RawValue>,
}

/// serde would also fill a struct from an array.
pub(super) fn object<'a, T: Deserialize<'a>>(json: &'a str, what: &str) -> Result<T, String> {
    if !json.starts_with('{') {
        return Err(format!("{what} must be a JSON object"));
    }
    serde_json::from_str(json).map_err(|error| format!("{what}: {}", json_cause(&error)))
}

pub(super) fn required<T>(found: Option<T>, what: &str) -> Result<T, String> {
    found.ok_or_else(|| format!("{what} is missing"))
}

fn values(raw: Option<&RawValue>, what: &str) -> Result<Option<Values>, String> {
    raw.map(|raw| {
        given_values(raw.get()).map_err(|error| format!("{what}: {}", json_cause(&error)))
    })
    .transpose()
}

#[derive(Deserialize)]
struct Entity<'a> {
    #[serde(rename = "type")]
    kind: String,
    id: Option<String>,
    #[serde(borrow)]
    properties: Option<&'a RawValue>,
}

#[derive(Clone)]
pub(super) struct Asker {
    pub subject: Subject,
    /// Why it is denied whatever it asks, if it is.
    pub flaw: Option<&'static str>,
    kind: String,
}

#[derive(Clone)]
pub(super) struct Action {
    pub name: String,
    pub properties: Option<Values>,
}

#[derive(Clone)]
pub(super) struct Resource {
    pub kind: String,
    pub id: Option<String>,
    pub properties: Option<Values>,
}

/// What a call or an item says, each part checked.
#[derive(Clone, Default)]
pub(super) struct Parts {
    pub asker: Option<Asker>,
    pub action: Option<Action>,
    pub resource: Option<Resource>,
    pub context: Option<Values>,
}

impl Parts {
    pub fn of(judge: &Judge, call: &Call<'_>) -> Result<Self, String> {
        Ok(Self {
            asker: call.subject.map(|raw| asker(judge, raw)).transpose()?,
            action: call.action.map(action).transpose()?,
            resource: call.resource.map(resource).transpose()?,
            context: values(call.context, "context")?,
        })
    }
}

fn asker(judge: &Judge, raw: &RawValue) -> Result<Asker, String> {
    let entity: Entity<'_> = object(raw.get(), "subject")?;
    let mut properties = values(entity.properties, "subject.properties")?.unwrap_or_default();
    let groups = match properties.remove("groups").map(Value::into_repr) {
        Some(Repr::Texts(groups)) => groups,
        Some(Repr::Json(json)) if json == "null" => Vec::new(),
        Some(_) => return Err("subject.properties.groups must be a list of strings".into()),
        None => Vec::new(),
    };
    let id = required(entity.id, "subject.id")?;
    let user_id = match &judge.config.server.subject_types {
        _ if id.is_empty() => Err("the subject's id is empty"),
        Some(types) => types.user_id(&entity.kind, &id),
        None => Ok(id.clone()),
    };
    let flaw = user_id.as_ref().err().copied();
    let subject = Subject::user(user_id.unwrap_or(id)).with_groups(groups);
    Ok(Asker { subject: subject.with_attributes(&properties), flaw, kind: entity.kind })
}

fn action(raw: &RawValue) -> Result<Action, String> {
    #[derive(Deserialize)]
    struct Written<'a> {
        name: String,
        #[serde(borrow)]
        properties: Option<&'a RawValue>,
    }
    let written: Written<'_> = object(raw.get(), "action")?;
    Ok(Action { name: written.name, properties: values(written.properties, "action.properties")? })
}

fn resource(raw: &RawValue) -> Result<Resource, String> {
    let entity: Entity<'_> = object(raw.get(), "resource")?;
    Ok(Resource {
        kind: entity.kind,
        id: entity.id,
        properties: values(entity.properties, "resource.properties")?,
    })
}

/// What gates read as the request's attributes. The context cannot pass itself off as the rest.
pub(super) fn attributes(
    judge: &Judge,
    asker: &Asker,
    action: &Action,
    context: Option<&Values>,
) -> Values {
    let is_ours =
        |name: &str| matches!(name, "action" | "subject.type") || name.starts_with("action.");
    let mut attributes = context.cloned().unwrap_or_default();
    if attributes.names().any(is_ours) {
        judge.notice(Notice::IgnoredContextNames);
        attributes.retain(|name| !is_ours(name));
    }
    for (name, value) in action.properties.iter().flat_map(Values::iter) {
        attributes.insert(format!("action.{name}"), value.clone());
    }
    attributes.insert("action", action.name.as_str());
    attributes.insert("subject.type", asker.kind.as_str());
    attributes
}

/// `None` where the type or the id cannot be part of a path.
pub(super) fn path_of(kind: &str, id: &str) -> Option<PathBuf> {
    if kind == "path" {
        return id.parse().ok();
    }
    folder_of(kind)?.child(&escape(id)).ok()
}

pub(super) fn folder_of(kind: &str) -> Option<PathBuf> {
    crate::model::Path::ROOT.child(&escape(kind)).ok()
}

/// The id that `path_of` makes this name of, if there is one.
pub(super) fn id_of(name: &str) -> Option<Cow<'_, str>> {
    percent_decode_str(name).decode_utf8().ok().filter(|id| escape(id) == name)
}

/// The percent sign too, so that no two ids are one segment.
fn escape(part: &str) -> Cow<'_, str> {
    let is_special = |character: char| matches!(character, '/' | '%') || character.is_control();
    if !part.contains(is_special) {
        return part.into();
    }
    let encode = |character: char| {
        character.to_string().bytes().map(percent_encoding::percent_encode_byte).collect()
    };
    part.chars()
        .map(
            |character| {
                if is_special(character) { encode(character) } else { character.to_string() }
            },
        )
        .collect::<String>()
        .into()
}
