//! What is particular to each provider's file.

use std::fs;

use gatehost::{Names, Path, Provider, ProviderError, Values};

use super::*;

#[test]
fn a_database_is_created_on_first_use_with_a_log_and_a_version() {
    let folder = Folder::new();
    std::thread::scope(|scope| {
        (0..4)
            .for_each(|_| _ = scope.spawn(|| SqliteProvider::open(folder.path("new.db")).unwrap()))
    });
    let connection = rusqlite::Connection::open(folder.path("new.db")).unwrap();
    let header =
        connection.query_row("SELECT * FROM pragma_journal_mode, pragma_user_version", [], |row| {
            row.try_into()
        });
    assert_eq!(header, Ok(("wal".to_owned(), 1)));
}

#[test]
fn a_newer_or_foreign_database_is_refused_untouched() {
    let folder = Kind::Sqlite.store(CONTENT).folder;
    let run = |file, sql| {
        rusqlite::Connection::open(folder.path(file)).unwrap().execute_batch(sql).unwrap()
    };
    run("content.db", "PRAGMA user_version = 2");
    run("foreign.db", "CREATE TABLE invoices (total)");
    for (file, cause) in [
        ("content.db", "version 2, which is newer"),
        ("foreign.db", "not a gatehost content database"),
        ("content.json", "not a database"),
    ] {
        let before = fs::read(folder.path(file)).unwrap();
        assert_mentions(SqliteProvider::open(folder.path(file)).unwrap_err(), &[file, cause]);
        assert!(fs::read(folder.path(file)).unwrap() == before, "{file} has changed");
    }
}

#[cfg(unix)]
#[test]
fn a_commit_keeps_the_json_files_link_permissions_and_encoding() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    let real =
        folder.write("real/content.json", "\u{FEFF}{\r\n\"exact\": 0.10000000000000000001\r\n}");
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&real, folder.path("content.json")).unwrap();
    let store = Store { kind: Kind::Json, folder };
    let mut resolver = as_alice(&store.host([]));
    resolver.create("/a", Values::new()).and_then(|()| resolver.commit()).unwrap();
    assert_eq!(
        fs::read_to_string(&real).unwrap(),
        "\u{FEFF}{\r\n\"exact\": 0.10000000000000000001,\r\n\"a\": {}\r\n}"
    );
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);

    fs::set_permissions(&real, fs::Permissions::from_mode(0o440)).unwrap();
    refused(resolver.delete("/a").and_then(|()| resolver.commit()), AccessErrorKind::Provider);
    assert_eq!(store.dump().len(), 2);
}

#[test]
fn a_commit_that_the_json_file_could_not_load_again_changes_nothing() {
    let store = Kind::Json.store("{}");
    let mut resolver = as_alice(&store.host([]));
    (1..=101).for_each(|depth| resolver.create("/a".repeat(depth), Values::new()).unwrap());
    refused(resolver.commit(), AccessErrorKind::Provider);
    assert_eq!((store.folder.read("content.json"), resolver.has_changes()), ("{}".into(), true));
}

struct ReadOnly;

impl Provider for ReadOnly {
    fn get(&self, path: &Path) -> Result<Option<Values>, ProviderError> {
        Ok((path == Path::ROOT).then(Values::new))
    }

    fn children(&self, _: &Path) -> Result<Names, ProviderError> {
        Ok(Box::new(std::iter::empty()))
    }
}

#[test]
fn a_provider_of_two_functions_is_read_only() {
    let mut resolver = as_alice(&Host::builder().mount(Mount::new("/", ReadOnly)).build().unwrap());
    assert_eq!(dump(&resolver), ["/ {}"]);
    refused(resolver.set("/", "a", 1), AccessErrorKind::ReadOnly);
}

#[test]
fn a_conflict_in_one_provider_keeps_the_other_from_committing() {
    let (outer, inner) = (Kind::Json.store("{}"), Kind::Sqlite.store("{}"));
    let host =
        Host::builder().mount(outer.mount("/")).mount(inner.mount("/inner")).build().unwrap();
    let (mut both, mut rival) = (as_alice(&host), as_alice(&host));
    both.set("/inner", "a", 1).and(both.set("/", "a", 1)).unwrap();
    rival.set("/", "a", 2).and_then(|()| rival.commit()).unwrap();
    refused(both.commit(), AccessErrorKind::Conflict);
    assert_eq!(inner.dump(), ["/ {}"]);
}
