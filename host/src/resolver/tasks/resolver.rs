//! The resolver, for async code.

use std::sync::Arc;

use tokio::sync::Mutex;

use super::{AsyncPaths, Task};
use crate::model::{ProviderError, Value, Values};
use crate::resolver::edit::Edit;
use crate::resolver::{AccessError, Resolver};

/// A [`Resolver`] for async code. Each method does, and fails, as its namesake there.
///
/// If a future is dropped, its change or commit is made whole or not at all, and before any later call.
#[derive(Debug)]
pub struct AsyncResolver(Arc<Mutex<Resolver>>);

type Outcome<T> = Result<T, AccessError>;

impl AsyncResolver {
    pub(super) fn new(resolver: Resolver) -> Self {
        Self(Arc::new(Mutex::new(resolver)))
    }

    /// As [`Resolver::get`].
    pub async fn get(&self, path: impl Into<String>) -> Outcome<Option<Values>> {
        let path = path.into();
        self.run(|resolver| resolver.get(path)).await
    }

    /// As [`Resolver::children`].
    pub async fn children(&self, path: impl Into<String>) -> Outcome<AsyncPaths> {
        let path = path.into();
        self.run(|resolver| resolver.children(path)).await.map(AsyncPaths::new)
    }

    /// As [`Resolver::find`].
    #[cfg(feature = "sqlite")]
    pub async fn find(
        &self,
        path: impl Into<String>,
        condition: impl Into<String>,
    ) -> Outcome<AsyncPaths> {
        let (path, condition) = (path.into(), condition.into());
        self.run(move |resolver| resolver.find(path, &condition)).await.map(AsyncPaths::new)
    }

    /// As [`Resolver::execute`].
    pub async fn execute(&self, path: impl Into<String>) -> Outcome<()> {
        let path = path.into();
        self.run(|resolver| resolver.execute(path)).await
    }

    /// As [`Resolver::create`].
    pub async fn create(
        &mut self,
        path: impl Into<String>,
        values: impl Into<Values>,
    ) -> Outcome<()> {
        self.stage(path.into(), Edit::Create(values.into())).await
    }

    /// As [`Resolver::set`].
    pub async fn set(
        &mut self,
        path: impl Into<String>,
        name: &str,
        value: impl Into<Value>,
    ) -> Outcome<()> {
        self.set_many(path, [(name, value)]).await
    }

    /// As [`Resolver::set_many`].
    pub async fn set_many(
        &mut self,
        path: impl Into<String>,
        values: impl Into<Values>,
    ) -> Outcome<()> {
        self.stage(path.into(), Edit::Set(values.into())).await
    }

    /// As [`Resolver::unset`].
    pub async fn unset(&mut self, path: impl Into<String>, name: &str) -> Outcome<()> {
        self.stage(path.into(), Edit::Unset(vec![name.to_owned()])).await
    }

    /// As [`Resolver::clear`].
    pub async fn clear(&mut self, path: impl Into<String>) -> Outcome<()> {
        self.stage(path.into(), Edit::Clear).await
    }

    /// As [`Resolver::delete`].
    pub async fn delete(&mut self, path: impl Into<String>) -> Outcome<()> {
        self.stage(path.into(), Edit::Delete).await
    }

    /// As [`Resolver::order`].
    pub async fn order(
        &mut self,
        path: impl Into<String>,
        first: impl IntoIterator<Item = impl Into<String>>,
    ) -> Outcome<()> {
        self.stage(path.into(), Edit::Order(first.into_iter().map(Into::into).collect())).await
    }

    /// As [`Resolver::has_changes`].
    pub async fn has_changes(&self) -> bool {
        self.0.lock().await.has_changes()
    }

    /// As [`Resolver::commit`].
    pub async fn commit(&mut self) -> Outcome<()> {
        self.run(Resolver::commit).await
    }

    /// As [`Resolver::revert`].
    pub async fn revert(&mut self) {
        self.0.lock().await.revert();
    }

    async fn stage(&self, path: String, edit: Edit) -> Outcome<()> {
        self.run(move |resolver| resolver.stage(&path, edit)).await
    }

    async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Resolver) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let mut resolver = Arc::clone(&self.0).lock_owned().await;
        Task::spawn(move || work(&mut resolver))
            .await
            .map_err(|error| ProviderError::new(error.to_string()))?
    }
}
