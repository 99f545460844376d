//! Canonical resource paths.

use std::borrow::{Borrow, Cow};
use std::fmt;
use std::ops::Deref;
use std::str::FromStr;

use ref_cast::{RefCastCustom, ref_cast_custom};

use crate::text::wording;

pub(crate) const MAX_BYTES: usize = 4096;

/// A canonical path: absolute, with no empty, `.` or `..` segment, no trailing slash and no control
/// character. Comparison is exact and case-sensitive. [`PathBuf`] is its owned form.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash, RefCastCustom)]
#[repr(transparent)]
pub struct Path(str);

/// An owned [`Path`].
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PathBuf(String);

/// Text that is refused as a path or as a name in one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the {noun} \"{shown}\" {problem}")]
pub struct PathError {
    noun: &'static str,
    shown: String,
    problem: &'static str,
}

impl PathError {
    pub(super) fn new(noun: &'static str, text: &str, problem: &'static str) -> Self {
        Self { noun, shown: wording::one_line(text, 80), problem }
    }
}

impl Path {
    #[ref_cast_custom]
    const fn unchecked(text: &str) -> &Self;

    /// The path `/`.
    pub const ROOT: &'static Self = Self::unchecked("/");

    /// Makes `text` canonical. It is borrowed if it is canonical already.
    ///
    /// # Errors
    ///
    /// If it is relative or empty, climbs above the root, holds a control character, or is longer
    /// than 4,096 bytes.
    ///
    /// # Example
    ///
    /// ```
    /// assert_eq!(gatehost::Path::parse("/a//b/../c/")?.as_str(), "/a/c");
    /// # Ok::<(), gatehost::PathError>(())
    /// ```
    #[inline]
    pub fn parse(text: &str) -> Result<Cow<'_, Self>, PathError> {
        if is_plainly_canonical(text.as_bytes()) {
            return Ok(Cow::Borrowed(Self::unchecked(text)));
        }
        Self::resolve(text)
    }

    fn resolve(text: &str) -> Result<Cow<'_, Self>, PathError> {
        let refuse = |problem| Err(PathError::new("path", text, problem));
        if text.len() > MAX_BYTES {
            return refuse("is longer than 4,096 bytes");
        }
        if text.chars().any(char::is_control) {
            return refuse("holds a control character");
        }
        let Some(below_root) = text.strip_prefix('/') else {
            return refuse(if text.is_empty() {
                "is empty"
            } else {
                "is relative: it must start with /"
            });
        };
        let is_name = |segment| !matches!(segment, "" | "." | "..");
        if below_root.is_empty() || below_root.split('/').all(is_name) {
            return Ok(Cow::Borrowed(Self::unchecked(text)));
        }
        let mut segments = Vec::new();
        for segment in below_root.split('/') {
            if is_name(segment) {
                segments.push(segment);
            } else if segment == ".." && segments.pop().is_none() {
                return refuse("climbs above the root");
            }
        }
        Ok(Cow::Owned(PathBuf(format!("/{}", segments.join("/")))))
    }

    /// The path as text.
    #[must_use]
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The last segment; empty for the root.
    #[must_use]
    pub fn name(&self) -> &str {
        self.0.rsplit('/').next().unwrap_or_default()
    }

    /// The path without its last segment; `None` for the root.
    #[must_use]
    pub fn parent(&self) -> Option<&Self> {
        match self.0.rsplit_once('/')? {
            ("", "") => None,
            ("", _) => Some(Self::ROOT),
            (parent, _) => Some(Self::unchecked(parent)),
        }
    }

    /// The segments, from the root down.
    pub fn segments(&self) -> impl Iterator<Item = &str> {
        self.0.split('/').filter(|segment| !segment.is_empty())
    }

    /// The path of the child `name`.
    ///
    /// # Errors
    ///
    /// If `name` is not exactly one segment, or the result is too long.
    pub fn child(&self, name: &str) -> Result<PathBuf, PathError> {
        if matches!(name, "" | "." | "..") || name.contains('/') {
            return Err(PathError::new("name", name, "is not one segment of a path"));
        }
        let joined = [self.0.trim_end_matches('/'), name].join("/");
        Self::parse(&joined)?;
        Ok(PathBuf(joined))
    }

    /// This path and each of its ancestors, up to the root.
    pub(crate) fn ancestors(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |path| path.parent())
    }

    /// What this path would be if `root` were `/`; `None` unless it is at or below `root`.
    #[must_use]
    #[inline]
    pub fn relative_to(&self, root: &Self) -> Option<&Self> {
        if root.0.len() == 1 {
            return Some(self);
        }
        match self.0.strip_prefix(&root.0)? {
            "" => Some(Self::ROOT),
            rest => rest.starts_with('/').then(|| Self::unchecked(rest)),
        }
    }
}

/// True of most paths. It has no branch in its loop, so that it compiles to vector instructions.
#[inline]
fn is_plainly_canonical(bytes: &[u8]) -> bool {
    let [b'/', rest @ ..] = bytes else { return false };
    let doubtful = bytes.iter().zip(rest).fold(false, |doubtful, (&before, &byte)| {
        // 0xC2 starts the control characters U+0080 to U+009F.
        let maybe_control = (byte < 0x20) | (byte == 0x7F) | (byte == 0xC2);
        doubtful | maybe_control | ((before == b'/') & ((byte == b'/') | (byte == b'.')))
    });
    !doubtful && bytes.len() <= MAX_BYTES && bytes.last() != Some(&b'/')
}

impl FromStr for PathBuf {
    type Err = PathError;

    fn from_str(text: &str) -> Result<Self, PathError> {
        Path::parse(text).map(Cow::into_owned)
    }
}

impl Deref for PathBuf {
    type Target = Path;

    fn deref(&self) -> &Path {
        Path::unchecked(&self.0)
    }
}

impl Borrow<Path> for PathBuf {
    fn borrow(&self) -> &Path {
        self
    }
}

impl ToOwned for Path {
    type Owned = PathBuf;

    fn to_owned(&self) -> PathBuf {
        PathBuf(self.0.to_owned())
    }
}

macro_rules! as_text {
    ($($path:ty),+) => {$(
        impl AsRef<str> for $path {
            fn as_ref(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $path {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.pad(&self.0)
            }
        }

        impl fmt::Debug for $path {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Debug::fmt(&self.0, out)
            }
        }
    )+};
}
as_text!(Path, PathBuf);

impl From<PathError> for crate::text::Error {
    fn from(error: PathError) -> Self {
        Self::new(error.to_string())
    }
}
