//! Keeping strangers' text from becoming markup or a formula.

use crate::model::wording::one_line;

/// For XML text and attributes. XML has no way to write most control characters.
pub(super) fn xml(text: &str) -> String {
    let lines: Vec<String> = text
        .lines()
        .map(|line| one_line(line, usize::MAX).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}"))
        .collect();
    lines
        .join("\n")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// For JSON inside a `<script>` element, which `</script` or `<!--` would end or derail.
pub(super) fn json_in_html(json: &str) -> String {
    json.replace('<', "\\u003c")
}

/// For a CSV field, which a spreadsheet would run if it looked like a formula.
pub(super) fn csv_field(text: &str) -> String {
    let text = one_line(text, usize::MAX);
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}
