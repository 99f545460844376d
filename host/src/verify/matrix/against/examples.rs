//! Items that an entry's restrictions match, which need not exist.

use std::collections::BTreeMap;

use crate::model::Values;
use crate::verify::samples::ANY_NAME;

/// Of the items that meet several restrictions at once.
const MOST_COMBINED: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Example {
    /// What follows the path of the entry's list.
    pub ending: String,
    /// The type that it needs.
    pub supposed: Option<Values>,
    /// Whether its last name would do as well anywhere below the list.
    pub is_anywhere: bool,
}

/// What a restriction goes by, in the order in which an item that meets several is put together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Aspect {
    Place,
    Name,
    Type,
}

pub(super) fn of(restrictions: &BTreeMap<String, Vec<String>>) -> Vec<Example> {
    let mut by_aspect = BTreeMap::<Aspect, Vec<Example>>::new();
    for (restriction, values) in restrictions {
        for (aspect, examples) in values.iter().map(|value| matching(restriction, value)) {
            by_aspect.entry(aspect).or_default().extend(examples);
        }
    }
    let mut combined = Vec::new();
    if by_aspect.len() > 1 {
        combined.push(Example::default());
        for (aspect, examples) in &by_aspect {
            let pairs = combined
                .iter()
                .flat_map(|first| examples.iter().flat_map(move |next| first.with(*aspect, next)));
            combined = pairs.take(MOST_COMBINED).collect();
        }
    }
    // First, so that an item is supposed to have the type that its entry asks for.
    combined.into_iter().chain(by_aspect.into_values().flatten()).collect()
}

impl Example {
    /// A child that is like `next`; and, for a type, this item with that type.
    fn with(&self, aspect: Aspect, next: &Self) -> Vec<Self> {
        let child = Self {
            ending: format!("{}{}", self.ending, next.ending),
            is_anywhere: false,
            ..next.clone()
        };
        let typed = (aspect == Aspect::Type)
            .then(|| Self { supposed: next.supposed.clone(), ..self.clone() });
        typed.into_iter().chain([child]).collect()
    }
}

fn matching(restriction: &str, value: &str) -> (Aspect, Vec<Example>) {
    let at = |ending: String| Example { ending, ..Example::default() };
    let anywhere = |ending: String| Example { ending, supposed: None, is_anywhere: true };
    let typed = |property: &str| Example {
        supposed: Some(Values::from([(property, value.split('@').next().unwrap_or_default())])),
        ..anywhere(format!("/(a {})", value.replace('/', " ")))
    };
    match restriction {
        "rep:glob" | "rep:globs" => {
            (Aspect::Place, ["", "x", "/x"].map(|any| at(value.replace('*', any))).into())
        }
        "rep:subtrees" => (
            Aspect::Place,
            [format!("/{ANY_NAME}{value}"), format!("/{value}/{ANY_NAME}")].map(anywhere).into(),
        ),
        "rep:prefixes" => (Aspect::Name, vec![anywhere(format!("/{value}:{ANY_NAME}"))]),
        "rep:itemNames" | "rep:current" => (Aspect::Name, vec![anywhere(format!("/{value}"))]),
        "rep:ntNames" => (Aspect::Type, vec![typed("jcr:primaryType")]),
        _ => (Aspect::Type, vec![typed("sling:resourceType")]),
    }
}
