//! Conveniences on the types of the WIT package.

use serde::{Deserialize, Deserializer};

use crate::{Value, Verdict};

impl Verdict {
    /// `Granted` if `allowed`, otherwise `Denied`.
    #[must_use]
    pub fn granted_if(allowed: bool) -> Self {
        if allowed { Self::Granted } else { Self::Denied }
    }
}

/// Reads `"granted"`, `"denied"` or `"cant-decide"`, so that a verdict can be a setting.
impl<'de> Deserialize<'de> for Verdict {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match String::deserialize(deserializer)?.as_str() {
            "granted" => Ok(Self::Granted),
            "denied" => Ok(Self::Denied),
            "cant-decide" => Ok(Self::CantDecide),
            other => {
                Err(serde::de::Error::unknown_variant(other, &["granted", "denied", "cant-decide"]))
            }
        }
    }
}

impl Value {
    /// The text, if this is one.
    #[must_use]
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }
}

macro_rules! value_from {
    ($($source:ty => $case:ident),+) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Self {
                Self::$case(source.into())
            }
        }
    )+};
}
value_from!(bool => Boolean, i32 => Integer, i64 => Integer, f64 => Float);
value_from!(&str => Text, String => Text, Vec<String> => Texts);
