//! Checking typed property values, and writing names so that they read back the same.

use std::borrow::Cow;

use super::lexer::{Kind, Tokens, is_keyword, is_value_character};

/// `kind` is how the grammar describes what it expects.
pub(super) fn fits_type(value: &str, kind: &str) -> bool {
    match kind {
        "a whole number" => value.parse::<i64>().is_ok(),
        "a number" => value.trim().parse::<f64>().is_ok(),
        "an ISO 8601 date" => is_date(value).is_some(),
        _ => true,
    }
}

/// Such as `2030-01-31T09:00:00.000+01:00`.
fn is_date(text: &str) -> Option<()> {
    let number = |part: &str, digits: usize| {
        (part.len() == digits && part.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| part.parse::<u32>().ok())?
    };
    let (date, time) = text.strip_prefix(['+', '-']).unwrap_or(text).split_once('T')?;
    let (clock, zone) = time.split_at(time.find(['Z', '+', '-'])?);
    let (clock, fraction) = clock.split_once('.').unwrap_or((clock, "0"));
    let [year, month, day] = date.split('-').collect::<Vec<_>>().try_into().ok()?;
    let [hour, minute, second] = clock.split(':').collect::<Vec<_>>().try_into().ok()?;
    let (zone_hour, zone_minute) =
        if zone == "Z" { ("00", "00") } else { zone.strip_prefix(['+', '-'])?.split_once(':')? };
    let year = number(year, 4)?;
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let days = match number(month, 2)? {
        2 => 28 + u32::from(is_leap),
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => return None,
    };
    let ranges = [
        (day, 1..=days),
        (hour, 0..=23),
        (minute, 0..=59),
        (second, 0..=59),
        (zone_hour, 0..=23),
        (zone_minute, 0..=59),
    ];
    number(fraction, fraction.len())?;
    ranges
        .into_iter()
        .all(|(part, range)| number(part, 2).is_some_and(|part| range.contains(&part)))
        .then_some(())
}

pub(crate) fn write_principal(name: &str) -> Cow<'_, str> {
    let token = Tokens::new(name, 0).at(0);
    quote_unless(token.kind == Kind::Word && token.text == name, name)
}

pub(crate) fn write_restriction_value(value: &str) -> Cow<'_, str> {
    quote_unless(
        !value.is_empty()
            && value.chars().all(is_value_character)
            && (value == "*" || !is_keyword(value)),
        value,
    )
}

pub(crate) fn is_writable_path(path: &str) -> bool {
    let token = Tokens::new(path, 0).at(0);
    token.kind == Kind::Path && token.text == path
}

fn quote_unless(is_plain: bool, text: &str) -> Cow<'_, str> {
    if is_plain {
        text.into()
    } else {
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")).into()
    }
}
