//! Content in a JSON file, held in memory.

mod tree;

use std::sync::Arc;

use self::tree::Node;
use crate::model::text::Source;
use crate::model::units::MIB;
use crate::model::{Error, Names, Path, Provider, ProviderError, Value, Values};

const MAX_FILE_BYTES: usize = 256 * MIB;

/// Content in Sling's JSON form, held in memory.
///
/// The top object is the provider's root, an object is a child, and anything else is a value.
/// Children keep their order.
#[derive(Debug)]
pub struct JsonProvider {
    root: Arc<Node>,
}

impl JsonProvider {
    /// Reads a content file.
    ///
    /// # Errors
    ///
    /// If it is unreadable or malformed, larger than 256 MiB, or more than 100 resources deep.
    pub fn open(file: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        Ok(Self { root: Arc::new(Node::parse(&Source::read(file.as_ref(), MAX_FILE_BYTES)?)?) })
    }

    /// Content from text, with no file behind it.
    ///
    /// # Errors
    ///
    /// If it is malformed, or more than 100 resources deep.
    pub fn from_text(json: &str) -> Result<Self, Error> {
        Ok(Self {
            root: Arc::new(Node::parse(&Source::decode("content".as_ref(), json.as_bytes())?)?),
        })
    }
}

impl Provider for JsonProvider {
    fn get(&self, path: &Path) -> Result<Option<Values>, ProviderError> {
        Ok(self.root.find(path).map(|node| node.values.clone()))
    }

    fn children(&self, path: &Path) -> Result<Names<'_>, ProviderError> {
        let node = self.root.find(path).cloned().unwrap_or_default();
        Ok(Box::new((0..).map_while(move |index| {
            node.children.get_index(index).map(|(name, _)| Ok(name.clone()))
        })))
    }

    fn exists(&self, path: &Path) -> Result<bool, ProviderError> {
        Ok(self.root.find(path).is_some())
    }

    fn value(&self, path: &Path, name: &str) -> Result<Option<Value>, ProviderError> {
        Ok(self.root.find(path).and_then(|node| node.values.get(name).cloned()))
    }
}
