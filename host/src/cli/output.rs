//! Exit statuses, colours and aligned tables.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Success = 0,
    /// Denied, or there are findings.
    No = 1,
    Error = 2,
}

impl Status {
    pub fn yes_if(yes: bool) -> Self {
        if yes { Self::Success } else { Self::No }
    }
}

pub(super) const PLAIN: Style = Style::new();
pub(super) const STRONG: Style = Style::new().bold();
pub(super) const FAINT: Style = Style::new().dimmed();
pub(super) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(super) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(super) const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();

/// Standard output, which drops colours unless it is a terminal.
pub(super) fn stdout() -> impl Write {
    io::BufWriter::new(anstream::stdout().lock())
}

/// Writes a command's whole result, so that a failure to write it is an error.
pub(super) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = stdout();
    write(&mut out)?;
    out.flush()
}

pub(super) fn print_json(result: &impl serde::Serialize) -> io::Result<()> {
    print(|out| writeln!(out, "{}", serde_json::to_string(result)?))
}

#[derive(Default)]
pub(super) struct Table(Vec<Vec<(String, Style)>>);

impl Table {
    pub fn with_header(titles: &[&str]) -> Self {
        Self(vec![titles.iter().map(|title| ((*title).to_owned(), STRONG)).collect()])
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = (String, Style)>) {
        self.0.push(cells.into_iter().collect());
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let columns = self.0.iter().map(Vec::len).max().unwrap_or(0);
        let width = |column| {
            self.0
                .iter()
                .filter_map(|row| row.get(column))
                .map(|(text, _): &(String, Style)| text.width())
                .max()
        };
        let widths: Vec<usize> = (0..columns).filter_map(width).collect();
        for row in &self.0 {
            let mut gap = 0;
            for ((text, style), width) in row.iter().zip(&widths) {
                if !text.is_empty() {
                    write!(out, "{:gap$}{style}{text}{style:#}", "")?;
                    gap = 0;
                }
                gap += width - text.width() + 2;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
