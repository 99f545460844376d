//! Taking the comments out of SQL, since one would swallow whatever a gate writes after it.

/// What opens a stretch in which SQLite sees no comment, and what closes it. A doubled quote is
/// one stretch straight after another.
const QUOTES: [(char, char); 4] = [('\'', '\''), ('"', '"'), ('`', '`'), ('[', ']')];

/// `sql` with a space in place of each comment.
pub(super) fn without_comments(sql: &str) -> Result<String, &'static str> {
    let (mut kept, mut rest) = (String::with_capacity(sql.len()), sql);
    loop {
        if let Some(comment) = rest.strip_prefix("--") {
            rest = comment.split_once('\n').map_or("", |(_, after)| after);
            kept.push(' ');
        } else if let Some(comment) = rest.strip_prefix("/*") {
            rest = comment.split_once("*/").ok_or("it has a comment that is never closed")?.1;
            kept.push(' ');
        } else if rest.is_empty() {
            return Ok(kept);
        } else {
            let (piece, after) = rest.split_at(first_piece_length(rest)?);
            kept += piece;
            rest = after;
        }
    }
}

/// A whole quoted stretch, or else one character.
fn first_piece_length(sql: &str) -> Result<usize, &'static str> {
    for (opening, closing) in QUOTES {
        if let Some(inside) = sql.strip_prefix(opening) {
            return Ok(inside.find(closing).ok_or("it has a quote that is never closed")? + 2);
        }
    }
    Ok(sql.ceil_char_boundary(1))
}
