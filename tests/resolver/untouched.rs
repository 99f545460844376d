//! A change of nothing writes nothing, and what is not changed keeps its text.

use std::fs;
use std::os::unix::fs::MetadataExt;

use gatehost::{Value, Values};

use super::*;

const ODD: &str = r#"{"price":19.90,"zero":-0,"big":1E3,"name":"caf\u00e9\/","list":[ 1.0 ,2 ]}"#;

impl Store {
    /// Enough to tell that the file was written to, even with the same bytes.
    fn state(&self) -> (u64, i64, Vec<u8>) {
        let file = self.folder.path(["content.json", "content.db"][self.kind as usize]);
        let metadata = fs::metadata(&file).unwrap();
        (metadata.ino(), metadata.mtime_nsec(), fs::read(file).unwrap())
    }

    fn commit(&self, change: impl FnOnce(&mut Resolver) -> Result<(), AccessError>) {
        let mut resolver = as_alice(&self.host([]));
        change(&mut resolver).and_then(|()| resolver.commit()).unwrap();
    }
}

fn written(text: &str) -> Value {
    Value::from_json(text).unwrap()
}

over_both_providers! {
    fn a_change_of_nothing_writes_nothing(kind: Kind) {
        let store = kind.store(&format!(r#"{{"empty": {{}}, "odd": {ODD}}}"#));
        let before = store.state();
        store.commit(|resolver| resolver.clear("/empty"));
        store.commit(|resolver| resolver.set_many("/odd", Values::new()));
        store.commit(|resolver| resolver.unset("/odd", "missing"));
        store.commit(|resolver| resolver.set_many("/odd", [("price", written("19.90")), ("name", "café/".into())]));
        store.commit(|resolver| resolver.order("/", ["empty"]));
        store.commit(|resolver| resolver.create("/new", [("a", 1)]).and_then(|()| resolver.delete("/new")));
        store.commit(|resolver| resolver.set("/odd", "zero", 1).and_then(|()| resolver.set("/odd", "zero", written("-0"))));
        assert!(store.state() == before);

        store.commit(|resolver| resolver.set("/odd", "price", written("19.9")));
        assert!(store.state() != before);
    }

    fn numbers_come_out_as_they_went_in(kind: Kind) {
        let store = kind.store(ODD);
        store.commit(|resolver| resolver.set("/", "new", written("2.50e+1")));
        let expected = r#"{"price":19.90,"zero":-0,"big":1E3,"name":"café/","list":[1.0,2],"new":2.50e+1}"#;
        assert_eq!(shown(&as_alice(&store.host([])), "/"), expected);
    }
}

#[test]
fn a_row_keeps_the_text_of_its_other_values() {
    let store = Kind::Sqlite.store("{}");
    let database = rusqlite::Connection::open(store.folder.path("content.db")).unwrap();
    database.execute("UPDATE resource SET data = ?1", [ODD]).unwrap();
    store.commit(|resolver| resolver.unset("/", "zero"));
    let data = database.query_row("SELECT data FROM resource", [], |row| row.get(0));
    assert_eq!(data, Ok(ODD.replace(r#""zero":-0,"#, "")));
}

#[test]
fn a_file_changes_only_where_its_content_does() {
    let store = Kind::Json
        .store("{\n\t\"a\" : {\"x\": 1.50},\n\n\t\"t\\u0069tle\": \"A\",\n\t\"b\": {}\n}\n\n");
    store.commit(|resolver| {
        resolver.set("/a", "y", 2)?;
        resolver.set("/", "title", "B")?;
        resolver.create("/b/c", [("z", true)])
    });
    assert_eq!(
        store.folder.read("content.json"),
        "{\n\t\"a\" : {\"x\": 1.50, \"y\": 2},\n\n\t\"t\\u0069tle\": \"B\",\n\t\"b\": {\n\t\t\"c\": {\n\t\t\t\"z\": true\n\t\t}\n\t}\n}\n\n"
    );
}

#[test]
fn whatever_is_committed_to_a_file_is_read_back_from_it() {
    let (mut random, mut committed) = (fastrand::Rng::with_seed(13), 0);
    let layouts = [
        r#"{"a":{"b":1},"b":2,"c":{}}"#,
        "{ \"c\" : 1\n, \"a\" : { }\n, \"b\" : {\n\"a\": {}} }",
        " { } ",
    ];
    for layout in layouts {
        let store = Kind::Json.store(layout);
        let mut resolver = as_alice(&store.host([]));
        for _ in 0..120 {
            for _ in 0..random.usize(1..5) {
                let name = random.choice(["a", "b", "c", "\"}"]).unwrap();
                let parent = random.choice(["/", "/a", "/b", "/a/a"]).unwrap();
                let change = match random.usize(..7) {
                    0..=2 => resolver.create(format!("{parent}/{name}"), Values::new()),
                    3 => resolver.delete(format!("{parent}/{name}")),
                    4 => resolver.set(parent, name, random.i32(..)),
                    5 => resolver.unset(parent, name),
                    _ => resolver.order(parent, [name]),
                };
                committed += usize::from(change.is_ok());
            }
            resolver.commit().unwrap();
            assert_eq!(store.dump(), dump(&resolver), "{}", store.folder.read("content.json"));
        }
    }
    assert!(committed > 150);
}
