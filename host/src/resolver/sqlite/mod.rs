//! Content in a SQLite database.

mod schema;

use std::sync::{Arc, Mutex, PoisonError};

use rusqlite::{Connection, OpenFlags, OptionalExtension, TransactionBehavior, params};

use super::json::rewrite;
use super::json::tree::parse_values;
use crate::model::{Change, Error, Names, Path, Provider, ProviderError, Values, Writable};

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// How many children are fetched at a time.
const PAGE: usize = 512;
const MAX_IDLE_CONNECTIONS: usize = 16;

/// Content in a SQLite database, which several processes may share. Cheap to clone.
#[derive(Clone, Debug)]
pub struct SqliteProvider(Arc<Database>);

#[derive(Debug)]
struct Database {
    file: std::path::PathBuf,
    idle: Mutex<Vec<Connection>>,
}

impl SqliteProvider {
    /// Opens a content database, or creates an empty one.
    ///
    /// # Errors
    ///
    /// If the file cannot be opened, is something else, or has a newer schema. It is then untouched.
    pub fn open(file: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        let open = || -> Result<Database, Failure> {
            let file = std::path::absolute(&file)?;
            Ok(Database { idle: Mutex::new(vec![schema::open_or_create(&file)?]), file })
        };
        open().map(|database| Self(Arc::new(database))).map_err(|cause| {
            Error::new(format!("cannot open the database: {cause}")).in_file(file.as_ref())
        })
    }

    /// Replaces all of this database's content with that of `source`, in one transaction, and
    /// returns the number of resources. No gate is asked.
    ///
    /// # Errors
    ///
    /// If either provider fails. Nothing is then changed.
    pub fn import(&self, source: &dyn Provider) -> Result<usize, ProviderError> {
        let mut count = 1;
        self.write(|connection| {
            connection.execute("DELETE FROM resource WHERE path <> '/'", [])?;
            apply(
                connection,
                &Change::Update(Path::ROOT.to_owned(), source.get(Path::ROOT)?.unwrap_or_default()),
            )?;
            let mut parents = vec![Path::ROOT.to_owned()];
            while let Some(parent) = parents.pop() {
                for name in source.children(&parent)? {
                    let path = parent.child(&name?)?;
                    apply(
                        connection,
                        &Change::Create(path.clone(), source.get(&path)?.unwrap_or_default()),
                    )?;
                    parents.push(path);
                    count += 1;
                }
            }
            Ok(true)
        })?;
        Ok(count)
    }

    fn with<T>(
        &self,
        work: impl FnOnce(&mut Connection) -> Result<T, Failure>,
    ) -> Result<T, ProviderError> {
        let idle = || self.0.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let connection = idle().pop();
        let outcome = connection
            .map_or_else(|| schema::connect(&self.0.file, OpenFlags::empty()), Ok)
            .and_then(|mut connection| {
                let outcome = work(&mut connection)?;
                let mut idle = idle();
                if idle.len() < MAX_IDLE_CONNECTIONS {
                    idle.push(connection);
                }
                Ok(outcome)
            });
        outcome.map_err(|cause| ProviderError::new(format!("{}: {cause}", self.0.file.display())))
    }

    /// One transaction, which is kept if `work` returns true.
    fn write(
        &self,
        work: impl FnOnce(&Connection) -> Result<bool, Failure>,
    ) -> Result<bool, ProviderError> {
        self.with(|connection| {
            let transaction =
                connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            // A later release may have migrated the database since it was opened.
            schema::is_new(&transaction)?;
            let keep = work(&transaction)?;
            if keep {
                transaction.execute("UPDATE store SET revision = revision + 1", [])?;
                transaction.commit()?;
            }
            Ok(keep)
        })
    }

    /// The next children after `position`, each with its own.
    fn page(&self, parent: &Path, position: i64) -> Result<Vec<(i64, String)>, ProviderError> {
        self.with(|connection| {
            let mut next = connection.prepare_cached("SELECT position, path FROM resource WHERE parent = ?1 AND position > ?2 ORDER BY position LIMIT ?3")?;
            let rows = next.query_map(params![parent.as_str(), position, PAGE as i64], |row| row.try_into())?;
            Ok(rows.collect::<Result<_, _>>()?)
        })
    }
}

impl Provider for SqliteProvider {
    fn get(&self, path: &Path) -> Result<Option<Values>, ProviderError> {
        self.with(|connection| {
            Ok(data(connection, path)?.as_deref().map(parse_values).transpose()?)
        })
    }

    /// No connection is held between pages, so a slow reader holds up no writer.
    fn children(&self, path: &Path) -> Result<Names, ProviderError> {
        let (provider, parent) = (self.clone(), path.to_owned());
        let mut after = Some(i64::MIN);
        let pages =
            std::iter::from_fn(move || {
                let page = provider.page(&parent, after.take()?);
                after = page
                    .as_ref()
                    .ok()
                    .and_then(|page| page.get(PAGE - 1))
                    .map(|(position, _)| *position);
                let name = |(_, path): (i64, String)| {
                    Ok(path.rsplit('/').next().unwrap_or_default().to_owned())
                };
                Some(page.map_or_else(
                    |error| vec![Err(error)],
                    |page| page.into_iter().map(name).collect(),
                ))
            });
        Ok(Box::new(pages.flatten()))
    }

    fn as_writable(&self) -> Option<&dyn Writable> {
        Some(self)
    }
}

impl Writable for SqliteProvider {
    fn revision(&self) -> Result<u64, ProviderError> {
        self.with(|connection| revision(connection))
    }

    fn commit(&self, expected: u64, changes: &[Change]) -> Result<bool, ProviderError> {
        self.write(|connection| {
            let is_current = revision(connection)? == expected;
            changes
                .iter()
                .filter(|_| is_current)
                .try_for_each(|change| apply(connection, change))?;
            Ok(is_current)
        })
    }
}

/// A resource's values, as they are written.
fn data(connection: &Connection, path: &Path) -> Result<Option<String>, Failure> {
    let mut select = connection.prepare_cached("SELECT data FROM resource WHERE path = ?1")?;
    Ok(select.query_row([path.as_str()], |row| row.get(0)).optional()?)
}

fn revision(connection: &Connection) -> Result<u64, Failure> {
    Ok(connection
        .query_row("SELECT revision FROM store", [], |row| row.get(0))
        .map(i64::cast_unsigned)?)
}

fn apply(connection: &Connection, change: &Change) -> Result<(), Failure> {
    let run = |sql: &str, parameters: &[&dyn rusqlite::ToSql]| match connection
        .prepare_cached(sql)?
        .execute(parameters)?
    {
        0 => Err(Failure::from("a change does not fit the content")),
        _ => Ok(()),
    };
    match change {
        Change::Create(path, values) => run(
            "INSERT INTO resource SELECT ?1, path, (SELECT coalesce(max(position), 0) + 1 FROM resource WHERE parent = ?2), ?3
             FROM resource WHERE path = ?2",
            params![path.as_str(), path.parent().map(Path::as_str), values.to_string()],
        ),
        Change::Update(path, values) => {
            let text = rewrite::values(&data(connection, path)?.unwrap_or_else(|| "{}".into()), values)?;
            run("UPDATE resource SET data = ?2 WHERE path = ?1", params![path.as_str(), text])
        }
        // '0' is the character after '/'.
        Change::Delete(path) => run("DELETE FROM resource WHERE path = ?1 OR (path > ?1 || '/' AND path < ?1 || '0')", params![path.as_str()]),
        Change::Order(path, names) => (1_i64..).zip(names).try_for_each(|(position, name)| {
            run("UPDATE resource SET position = ?2 WHERE path = ?1", params![path.child(name)?.as_str(), position])
        }),
    }
}
