//! A component's bytes, before anything is compiled.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use sha2::{Digest, Sha256};

use super::manifest::Manifest;
use super::outline::Outline;
use super::stock::{OPTIONAL, STOCK};
use crate::sandbox::running::abi;
use crate::text::units::MIB;
use crate::text::{Error, Source, read_bytes, wording};

/// The most that is read from a file before a gate's own limit is known.
const MAX_FILE_BYTES: usize = 1024 * MIB;

/// A WebAssembly component, in binary or text form. Cheap to clone.
///
/// Any number of gates can be made from it, and it is compiled once for them all.
///
/// # Example
///
/// ```
/// use gatehost::Component;
///
/// let gate = Component::stock("groups")?.gate().settings(r#"{"any": ["editors"]}"#).load()?;
/// # Ok::<(), gatehost::Error>(())
/// ```
#[derive(Clone)]
pub struct Component(Arc<Bytes>);

struct Bytes {
    origin: String,
    bytes: Cow<'static, [u8]>,
    sha256: String,
    manifest: OnceLock<Result<Option<Manifest>, Error>>,
}

impl Component {
    /// Reads a component from a file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is larger than 1 GiB.
    pub fn from_file(file: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_file_within(file.as_ref(), MAX_FILE_BYTES)
    }

    pub(crate) fn from_file_within(file: &Path, max_bytes: usize) -> Result<Self, Error> {
        Ok(Self::new(file.display().to_string(), read_bytes(file, max_bytes)?.into()))
    }

    /// Takes a component from memory. It is checked when a gate is loaded from it.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Self {
        Self::new("component".to_owned(), bytes.into().into())
    }

    /// A stock gate, by the name that follows `builtin:` in a configuration file.
    ///
    /// # Errors
    ///
    /// If there is none of that name. `cedar` and `rego` need the cargo features of those names.
    pub fn stock(name: &str) -> Result<Self, Error> {
        if OPTIONAL.contains(&name) && !Self::is_stock_name(name) {
            return Err(Error::new(format!(
                "this gatehost was built without the cargo feature `{name}`, which has that gate"
            )));
        }
        let bytes =
            wording::choose("stock gate", name, STOCK.iter().copied()).map_err(Error::new)?;
        Ok(Self::new(format!("builtin:{}", name.trim().to_ascii_lowercase()), bytes.into()))
    }

    /// As `from_bytes`, with what errors call it.
    pub(crate) fn from_origin(origin: impl fmt::Display, bytes: Vec<u8>) -> Self {
        Self::new(origin.to_string(), bytes.into())
    }

    pub(crate) fn is_stock_name(name: &str) -> bool {
        STOCK.iter().any(|(stock, _)| *stock == name)
    }

    fn new(origin: String, bytes: Cow<'static, [u8]>) -> Self {
        let sha256 = format!("{:x}", Sha256::digest(&bytes));
        Self(Arc::new(Bytes { origin, bytes, sha256, manifest: OnceLock::new() }))
    }

    /// The SHA-256 digest of its bytes, in lower-case hexadecimal.
    #[must_use]
    pub fn sha256(&self) -> &str {
        &self.0.sha256
    }

    /// Its size in bytes.
    #[must_use]
    pub fn size(&self) -> usize {
        self.0.bytes.len()
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    pub(crate) fn origin(&self) -> &str {
        &self.0.origin
    }

    pub(crate) fn manifest(&self) -> Result<Option<&Manifest>, Error> {
        let manifest = self.0.manifest.get_or_init(|| Manifest::read(&self.binary()?));
        manifest.as_ref().map(Option::as_ref).map_err(Error::clone)
    }

    /// What it says of itself, even if it has no manifest.
    #[cfg(feature = "cli")]
    pub(crate) fn about(&self) -> Result<super::manifest::About, Error> {
        match self.manifest()? {
            Some(manifest) => Ok(manifest.about.clone()),
            None => super::manifest::About::read(&self.binary()?),
        }
    }

    pub(crate) fn outline(&self) -> Result<Outline, Error> {
        Outline::read(&self.binary()?)
    }

    /// False only if the name of the interface for that is nowhere in it.
    pub(crate) fn may_read_content(&self) -> bool {
        let name = format!("{}/content", abi::PACKAGE);
        let has_name =
            |binary: Cow<'_, [u8]>| memchr::memmem::find(&binary, name.as_bytes()).is_some();
        self.binary().map_or(true, has_name)
    }

    /// The binary form, or what these bytes are instead of a component.
    pub(crate) fn binary(&self) -> Result<Cow<'_, [u8]>, Error> {
        let bytes = &*self.0.bytes;
        let binary = if bytes.starts_with(b"\0asm") {
            Cow::Borrowed(bytes)
        } else {
            Cow::Owned(assemble(bytes)?)
        };
        if wasmparser::Parser::is_core_wasm(&binary) {
            return Err(Error::new(
                "this is a core WebAssembly module, not a component; wrap it with `wasm-tools component new`",
            ));
        }
        Ok(binary)
    }
}

fn assemble(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let text = Source::decode(Path::new(""), bytes).map(|source| source.text).ok();
    match text.as_deref().map(str::trim_start) {
        Some("") => Err(Error::new("the file is empty")),
        Some(start) if start.starts_with(['(', ';']) => {
            wat::parse_str(text.as_deref().unwrap_or_default()).map_err(|error| {
                let cause =
                    error.to_string().lines().take(2).map(str::trim).collect::<Vec<_>>().join(" ");
                Error::new(format!(
                    "this is not valid WebAssembly text: {}",
                    wording::one_line(&cause.replace("--> <anon>:", "at line "), 300)
                ))
            })
        }
        _ => Err(Error::new("this is not WebAssembly, in binary or in text")),
    }
}

impl fmt::Debug for Component {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Component")
            .field("origin", &self.0.origin)
            .field("sha256", &self.0.sha256)
            .finish()
    }
}
