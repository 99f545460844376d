//! Opening a content database, and creating it on first use.

use std::path::Path;
use std::time::{Duration, Instant};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags, TransactionBehavior};

use super::Failure;

/// "gate" in ASCII.
const APPLICATION_ID: i64 = 0x6761_7465;
const VERSION: i64 = 1;
const PATIENCE: Duration = Duration::from_secs(10);

const TABLES: &str = "
    CREATE TABLE resource (
        path TEXT NOT NULL UNIQUE,
        parent TEXT,
        position INTEGER NOT NULL,
        data TEXT NOT NULL -- its values, as a JSON object
    ) STRICT;
    CREATE INDEX resource_children ON resource (parent, position, path);
    CREATE TABLE store (revision INTEGER NOT NULL) STRICT;
    INSERT INTO resource VALUES ('/', NULL, 0, '{}');
    INSERT INTO store VALUES (0);";

pub(super) fn connect(file: &Path, extra: OpenFlags) -> Result<Connection, Failure> {
    // Without the URI flag, so that a file's name is only a name.
    let connection = Connection::open_with_flags(
        file,
        OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX | extra,
    )?;
    connection.busy_timeout(PATIENCE)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
    connection.pragma_update(None, "synchronous", "FULL")?;
    Ok(connection)
}

pub(super) fn open_or_create(file: &Path) -> Result<Connection, Failure> {
    let had_log = Path::new(&format!("{}-wal", file.display())).exists();
    let mut connection = connect(file, OpenFlags::SQLITE_OPEN_CREATE)?;
    // Nothing is written before the database is known to be ours, not even someone's pending log.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, had_log)?;
    let is_new = is_new(&connection)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
    if is_new {
        use_write_ahead_log(&connection)?;
        let creation = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        // Another process may have got there first.
        if self::is_new(&creation)? {
            creation.execute_batch(TABLES)?;
            creation.pragma_update(None, "application_id", APPLICATION_ID)?;
            creation.pragma_update(None, "user_version", VERSION)?;
        }
        creation.commit()?;
    }
    Ok(connection)
}

/// Whether the database is empty. One that is neither that nor ours is an error.
pub(super) fn is_new(connection: &Connection) -> Result<bool, Failure> {
    let header = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version";
    match connection.query_row(header, [], |row| <(i64, i64, i64)>::try_from(row))? {
        (0, 0, 0) => Ok(true),
        (APPLICATION_ID, VERSION, _) => Ok(false),
        (0 | APPLICATION_ID, version, _) if version > VERSION => {
            Err(format!("its schema is version {version}, which is newer than the version {VERSION} that this gatehost reads").into())
        }
        _ => Err("it is not a gatehost content database".into()),
    }
}

/// SQLite does not wait for the lock that this needs, so we do.
fn use_write_ahead_log(connection: &Connection) -> rusqlite::Result<()> {
    let start = Instant::now();
    loop {
        match connection.pragma_update(None, "journal_mode", "WAL") {
            Err(error)
                if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                    && start.elapsed() < PATIENCE =>
            {
                std::thread::sleep(Duration::from_millis(5));
            }
            outcome => return outcome,
        }
    }
}
