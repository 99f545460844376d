//! A SQL condition from someone who is not trusted.
//!
//! It runs in an empty database of its own, and is shown one resource at a time, already stripped of
//! what is hidden. So there is nothing for it to write to, and nothing that it could reveal.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::limits::Limit;
use rusqlite::types::Value as Sql;
use rusqlite::{Connection, Error};

use crate::model::units::KIB;
use crate::model::{Path, Repr, Value, Values};

const MAX_BYTES: usize = 16 * KIB;
/// For all the resources of one provider together.
const MAX_TIME: Duration = Duration::from_secs(10);
const LIMITS: [(Limit, i32); 4] = [
    (Limit::SQLITE_LIMIT_LENGTH, 1 << 20),
    (Limit::SQLITE_LIMIT_EXPR_DEPTH, 200),
    (Limit::SQLITE_LIMIT_LIKE_PATTERN_LENGTH, 256),
    (Limit::SQLITE_LIMIT_ATTACHED, 0),
];

/// None of these makes much from little, or takes quadratic time, as `replace` and `instr` can.
#[rustfmt::skip]
const FUNCTIONS: &[&str] = &[
    "value", "contains", "resource_path", "resource_name",
    "abs", "coalesce", "glob", "ifnull", "iif", "length", "like", "lower", "max", "min", "nullif",
    "round", "substr", "substring", "typeof", "upper",
    "date", "datetime", "julianday", "time", "unixepoch",
    "->", "->>", "json_array_length", "json_extract", "json_type",
];

pub(super) struct Condition {
    connection: Connection,
    statement: String,
    shown: Arc<Mutex<Shown>>,
    time_left: Duration,
}

/// The resource that the condition is being tried on.
struct Shown {
    path: crate::model::PathBuf,
    values: Values,
    deadline: Instant,
}

impl Condition {
    pub fn new(text: &str) -> Result<Self, String> {
        if text.len() > MAX_BYTES {
            return Err("it is longer than the limit of 16 KiB".into());
        }
        if text.trim().is_empty() || text.contains('\0') {
            return Err("it is empty, or holds a NUL".into());
        }
        let shown = Arc::new(Mutex::new(Shown {
            path: Path::ROOT.to_owned(),
            values: Values::new(),
            deadline: Instant::now(),
        }));
        let mut connection = empty_database(&shown).map_err(describe)?;
        let select = "SELECT resource_path() AS path, resource_name() AS name WHERE";
        let statement = format!("{select} (\n{text}\n)");
        // Text that closes the parentheses, or the CASE, parses in only one of the two.
        vet(&mut connection, &format!("{select} CASE WHEN\n{text}\nTHEN 1 END"))?;
        vet(&mut connection, &statement)?;
        Ok(Self { connection, statement, shown, time_left: MAX_TIME })
    }

    pub fn holds(&mut self, path: &Path, values: Values) -> Result<bool, String> {
        let start = Instant::now();
        *lock(&self.shown) =
            Shown { path: path.to_owned(), values, deadline: start + self.time_left };
        let holds = self
            .connection
            .prepare_cached(&self.statement)
            .and_then(|mut statement| statement.exists([]));
        self.time_left = self.time_left.checked_sub(start.elapsed()).ok_or_else(out_of_time)?;
        holds.map_err(|error| format!("{}, at {path}", describe(error)))
    }
}

fn out_of_time() -> String {
    format!("it has run for longer than the limit of {MAX_TIME:?}")
}

fn lock(shown: &Mutex<Shown>) -> MutexGuard<'_, Shown> {
    shown.lock().unwrap_or_else(PoisonError::into_inner)
}

fn empty_database(shown: &Arc<Mutex<Shown>>) -> rusqlite::Result<Connection> {
    let connection = Connection::open_in_memory()?;
    LIMITS.iter().try_for_each(|(limit, value)| connection.set_limit(*limit, *value).map(drop))?;
    let define =
        |name: &str, arguments, function: fn(&Shown, &Context<'_>) -> rusqlite::Result<Sql>| {
            let shown = Arc::clone(shown);
            connection.create_scalar_function(
                name,
                arguments,
                FunctionFlags::SQLITE_UTF8,
                move |context| {
                    // An expression has no loop in which SQLite would call a progress handler, but all
                    // that is large enough to be slow comes from here.
                    let shown = lock(&shown);
                    if Instant::now() > shown.deadline {
                        return Err(Error::UserFunctionError(out_of_time().into()));
                    }
                    function(&shown, context)
                },
            )
        };
    define("resource_path", 0, |shown, _| Ok(shown.path.to_string().into()))?;
    define("resource_name", 0, |shown, _| Ok(shown.path.name().to_owned().into()))?;
    define("value", 1, |shown, arguments| {
        Ok(shown.values.get(&arguments.get::<String>(0)?).map_or(Sql::Null, as_sql))
    })?;
    define("contains", 2, |shown, arguments| {
        let (value, wanted) =
            (shown.values.get(&arguments.get::<String>(0)?), arguments.get::<String>(1)?);
        let holds = |value: &Value| {
            value.as_str() == Some(&wanted)
                || value.as_texts().is_some_and(|texts| texts.contains(&wanted))
        };
        Ok(value.is_some_and(holds).into())
    })?;
    Ok(connection)
}

fn as_sql(value: &Value) -> Sql {
    match &value.0 {
        Repr::Boolean(boolean) => (*boolean).into(),
        Repr::Integer(integer) => (*integer).into(),
        Repr::Text(text) => text.clone().into(),
        Repr::Json(json) if json == "null" => Sql::Null,
        _ => value.as_f64().map_or_else(|| value.to_string().into(), Sql::from),
    }
}

/// Compiles `statement`, which may be one SELECT that calls known functions and does nothing else.
fn vet(connection: &mut Connection, statement: &str) -> Result<(), String> {
    let mut selects = 0;
    let authorize = move |context: AuthContext<'_>| {
        let allowed = match context.action {
            AuthAction::Select => {
                selects += 1;
                selects == 1
            }
            AuthAction::Function { function_name } => {
                FUNCTIONS.iter().any(|known| known.eq_ignore_ascii_case(function_name))
            }
            _ => false,
        };
        if allowed { Authorization::Allow } else { Authorization::Deny }
    };
    connection.authorizer(Some(authorize)).map_err(describe)?;
    let parameters = connection.prepare(statement).map(|statement| statement.parameter_count());
    connection.authorizer(None::<fn(AuthContext<'_>) -> Authorization>).map_err(describe)?;
    if parameters.map_err(describe)? > 0 {
        Err("it has a parameter, and nothing to fill it with".into())
    } else {
        Ok(())
    }
}

/// SQLite's own words, without the statement around the condition.
fn describe(error: Error) -> String {
    let message = match error {
        Error::SqlInputError { msg, .. } | Error::SqliteFailure(_, Some(msg)) => msg,
        other => other.to_string(),
    };
    match message.as_str() {
        "not authorized" => "it may have no subquery".into(),
        "near \"THEN\": syntax error" | "incomplete input" => "it is incomplete".into(),
        _ if message.starts_with("no such column") => {
            format!("{message}; write path, name or value('NAME')")
        }
        _ => message,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_condition_stops_when_its_time_is_used_up() {
        let mut condition = Condition::new("value('a') IS NULL").unwrap();
        assert_eq!(condition.holds(Path::ROOT, Values::new()), Ok(true));
        condition.time_left = Duration::ZERO;
        assert_eq!(condition.holds(Path::ROOT, Values::new()), Err(out_of_time()));
    }

    #[test]
    fn no_text_may_pass_a_mebibyte() {
        let length = |bytes| {
            Condition::new("length(value('a') || 'x')")
                .unwrap()
                .holds(Path::ROOT, [("a", "x".repeat(bytes))].into())
        };
        assert_eq!(length((1 << 20) - 1), Ok(true));
        assert!(length(1 << 20).unwrap_err().contains("too big"));
    }
}
