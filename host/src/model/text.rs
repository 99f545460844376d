//! Text files as people save them: with a byte-order mark, in UTF-16, with other line ends.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Error;
use super::units::show_size;

/// How a file's characters are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Encoding {
    #[default]
    Utf8,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    /// The encoding of a file that starts like this, and the length of its byte-order mark.
    pub fn detect(start: &[u8]) -> Result<(Self, usize), &'static str> {
        Ok(match start {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                return Err("the file is UTF-32; save it as UTF-8");
            }
            [0xFF, 0xFF, ..] => {
                return Err(
                    "a change to it is under way or was cut off; its new text is in the hidden file beside it whose name ends in `.saving`",
                );
            }
            [0xEF, 0xBB, 0xBF, ..] => (Self::Utf8, 3),
            [0xFF, 0xFE, ..] => (Self::Utf16Le, 2),
            [0xFE, 0xFF, ..] => (Self::Utf16Be, 2),
            // Every format that we read starts with an ASCII character.
            [1..=0x7F, 0, ..] => (Self::Utf16Le, 0),
            [0, 1..=0x7F, ..] => (Self::Utf16Be, 0),
            _ => (Self::Utf8, 0),
        })
    }

    /// The text; or, as the error, the part of it before the first invalid byte.
    pub fn decode(self, bytes: &[u8]) -> Result<String, String> {
        let unit: fn([u8; 2]) -> u16 = match self {
            Self::Utf16Le => u16::from_le_bytes,
            Self::Utf16Be => u16::from_be_bytes,
            Self::Utf8 => {
                let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()).to_owned();
                return if valid.len() == bytes.len() { Ok(valid) } else { Err(valid) };
            }
        };
        let (units, odd_byte) = bytes.as_chunks::<2>();
        let mut text = String::new();
        for character in char::decode_utf16(units.iter().copied().map(unit)) {
            let Ok(character) = character else { return Err(text) };
            text.push(character);
        }
        if odd_byte.is_empty() { Ok(text) } else { Err(text) }
    }

    pub fn complaint(self) -> &'static str {
        match self {
            Self::Utf8 => "this is not valid UTF-8; save the file as UTF-8",
            Self::Utf16Le | Self::Utf16Be => "this is not valid UTF-16; save the file as UTF-8",
        }
    }
}

/// How a file was saved, so that it can be saved that way again.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Style {
    encoding: Encoding,
    has_mark: bool,
    has_crlf: bool,
}

impl Style {
    pub fn encode(self, text: &str) -> Vec<u8> {
        let text = [if self.has_mark { "\u{FEFF}" } else { "" }, text].concat();
        let text = if self.has_crlf { text.replace('\n', "\r\n") } else { text };
        match self.encoding {
            Encoding::Utf8 => text.into_bytes(),
            Encoding::Utf16Le => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}

/// A file's text with `\n` line ends, and its name for errors.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub file: PathBuf,
    pub text: String,
    pub style: Style,
}

impl Source {
    pub fn read(file: &Path, max_bytes: usize) -> Result<Self, Error> {
        Self::decode(file, &read_bytes(file, max_bytes)?)
    }

    pub fn decode(file: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let (encoding, mark) =
            Encoding::detect(bytes).map_err(|problem| Error::new(problem).in_file(file))?;
        let source = |text: String| {
            let style = Style { encoding, has_mark: mark > 0, has_crlf: text.contains("\r\n") };
            let line_end = if text.contains('\n') { "\r\n" } else { "\r" };
            let text = if text.contains('\r') { text.replace(line_end, "\n") } else { text };
            Self { file: file.to_owned(), text, style }
        };
        encoding.decode(bytes.get(mark..).unwrap_or_default()).map(source).map_err(|valid| {
            let valid = source(valid);
            valid.error(valid.text.len()..valid.text.len(), encoding.complaint())
        })
    }

    /// An error that shows the bytes `span` of the text.
    pub fn error(&self, span: Range<usize>, message: impl Into<String>) -> Error {
        Error::new(message).at(self, span)
    }

    pub fn lines(&self) -> Lines {
        Lines { ends: self.text.match_indices('\n').map(|(end, _)| end).collect() }
    }

    /// As `error`, at a line and a column that count from 1.
    pub fn error_at(&self, (line, column): (usize, usize), message: impl Into<String>) -> Error {
        let line_start: usize =
            self.text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
        let before = self.text.split_at(line_start).1.chars().take(column.saturating_sub(1));
        let start = line_start + before.map(char::len_utf8).sum::<usize>();
        self.error(start..start + 1, message)
    }

    /// A path written in this file, which starts at the file's folder.
    pub fn beside(&self, relative: &str) -> PathBuf {
        self.file.parent().unwrap_or(Path::new("")).join(relative)
    }
}

/// Finds the lines of many places, having passed over the text once.
pub(crate) struct Lines {
    ends: Vec<usize>,
}

impl Lines {
    /// The line of a byte, counted from 1.
    pub fn of(&self, offset: usize) -> usize {
        self.ends.partition_point(|end| *end < offset) + 1
    }
}

pub(crate) fn read_bytes(file: &Path, max_bytes: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let too_large = || {
        Error::new(format!("the file is larger than the limit of {}", show_size(max_bytes)))
            .in_file(file)
    };
    let unreadable = |error| Error::new(format!("cannot read the file: {error}")).in_file(file);
    let opened = File::open(file).map_err(unreadable)?;
    let before = opened.metadata().map_err(unreadable)?;
    match usize::try_from(before.len()) {
        Ok(size) if size <= max_bytes => bytes.reserve_exact(size),
        _ => return Err(too_large()),
    }
    // A pipe or a growing file is longer than its metadata says.
    (&opened)
        .take((max_bytes as u64).saturating_add(1))
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    let after = opened.metadata().map_err(unreadable)?;
    if before.is_file() && before.modified().ok() != after.modified().ok() {
        return Err(Error::new("the file was written to while it was being read").in_file(file));
    }
    if bytes.len() > max_bytes { Err(too_large()) } else { Ok(bytes) }
}
