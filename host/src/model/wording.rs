//! Text for people: suggestions for mistyped words, and strangers' text made safe to print.

use std::fmt::Write as _;

/// The choice named `text`, whatever its letter case and the spaces around it.
pub(crate) fn choose<'a, T>(
    noun: &str,
    text: &str,
    choices: impl IntoIterator<Item = (&'a str, T)> + Clone,
) -> Result<T, String> {
    let found =
        choices.clone().into_iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
    found
        .map(|(_, choice)| choice)
        .ok_or_else(|| unknown(noun, text, choices.into_iter().map(|(name, _)| name)))
}

/// Says that `text` is no known `noun`, and offers the nearest one, or else all of them.
pub(crate) fn unknown<'a>(
    noun: &str,
    text: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let shown = one_line(text, 80);
    let typed = shown.trim().to_lowercase();
    let likeness = |name: &str| {
        let name = name.to_lowercase();
        strsim::jaro_winkler(&typed, &name)
            .max(strsim::normalized_damerau_levenshtein(&typed, &name))
    };
    let nearest =
        known.iter().map(|name| (likeness(name), name)).max_by(|a, b| a.0.total_cmp(&b.0));
    match nearest {
        Some((likeness, name)) if likeness >= 0.75 => {
            format!("unknown {noun} `{shown}`; did you mean `{name}`?")
        }
        Some(_) => format!("unknown {noun} `{shown}`; expected one of: {}", known.join(", ")),
        None => format!("unknown {noun} `{shown}`; there is none"),
    }
}

/// `text` cut to about `max_bytes`, with whatever could move a cursor or reorder a line escaped.
pub(crate) fn one_line(text: &str, max_bytes: usize) -> String {
    let mut line = String::new();
    for character in text.chars() {
        if line.len() >= max_bytes {
            line.push('…');
            break;
        }
        let reorders = matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders {
            let _ = write!(line, "{}", character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

/// The error without its position, for a caller that knows a better one.
pub(crate) fn json_cause(error: &serde_json::Error) -> String {
    let position = format!(" at line {} column {}", error.line(), error.column());
    one_line(&error.to_string().replace(&position, ""), 300)
}
