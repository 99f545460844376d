//! Settings from JSON, with errors that name the key.

use serde::de::{DeserializeOwned, IntoDeserializer, value};

pub(crate) fn parse<T: DeserializeOwned>(json: &str) -> Result<T, String> {
    let mut unknown = None;
    let mut note_unknown = |key: serde_ignored::Path<'_>| {
        unknown.get_or_insert_with(|| key.to_string());
    };
    let mut reader = serde_json::Deserializer::from_str(json);
    let parsed = serde_path_to_error::deserialize(serde_ignored::Deserializer::new(
        &mut reader,
        &mut note_unknown,
    ));
    // A mistyped key must not leave a gate running on its default.
    match (parsed, unknown) {
        (Ok(settings), None) => Ok(settings),
        (Ok(_), Some(key)) => Err(format!("unknown setting `{key}`")),
        (Err(error), Some(key)) => Err(format!("unknown setting `{key}`; {}", describe(&error))),
        (Err(error), None) => without_settings(json).ok_or_else(|| describe(&error)),
    }
}

/// A gate with no settings is a unit struct, which serde does not read from `{}`.
fn without_settings<T: DeserializeOwned>(json: &str) -> Option<T> {
    let unit = IntoDeserializer::<value::Error>::into_deserializer(());
    (json.trim() == "{}").then(|| T::deserialize(unit).ok()).flatten()
}

fn describe(error: &serde_path_to_error::Error<serde_json::Error>) -> String {
    let cause = error.inner();
    // The position is one in JSON that the operator never saw.
    let position = format!(" at line {} column {}", cause.line(), cause.column());
    let message = cause.to_string().replace(&position, "");
    match error.path().iter().next() {
        Some(_) => format!("`{}`: {message}", error.path()),
        None => message,
    }
}
