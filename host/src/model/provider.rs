//! Where content is kept.

use std::fmt;

use super::{Path, Value, Values};

/// The names of a resource's children, in order. They may be fetched as they are needed.
pub type Names<'a> = Box<dyn Iterator<Item = Result<String, ProviderError>> + Send + 'a>;

/// A store of resources. It checks nothing: the host does.
///
/// Paths are relative to where the provider is mounted, so its own root is always `/`.
pub trait Provider: Send + Sync + 'static {
    /// The values of the resource at `path`, or `None` if there is none.
    fn get(&self, path: &Path) -> Result<Option<Values>, ProviderError>;

    /// The names of its children; none if it is missing.
    fn children(&self, path: &Path) -> Result<Names<'_>, ProviderError>;

    /// Whether there is a resource at `path`. Override it if that is quicker than `get`.
    fn exists(&self, path: &Path) -> Result<bool, ProviderError> {
        Ok(self.get(path)?.is_some())
    }

    /// One value of a resource. Override it if that is quicker than `get`.
    fn value(&self, path: &Path, name: &str) -> Result<Option<Value>, ProviderError> {
        Ok(self.get(path)?.and_then(|mut values| values.remove(name)))
    }
}

/// A provider's failure. During a check it denies the request.
#[derive(Debug)]
pub struct ProviderError(Box<dyn std::error::Error + Send + Sync>);

impl ProviderError {
    /// Wraps an error or a message.
    pub fn new(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self(cause.into())
    }
}

impl fmt::Display for ProviderError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl std::error::Error for ProviderError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source()
    }
}
