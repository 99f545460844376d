//! Listing and reading through the resolver.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use gatehost::{
    Component, ComponentGate, Context, Fault, Gate, Host, Inquiry, JsonProvider, Mount, Operation,
    Path, Registration, SqliteProvider, Subject, Verdict,
};

use crate::heap;
use crate::measure::{at_most, race, verdict};

fn fixed(answer: &str) -> ComponentGate {
    Component::stock("fixed")
        .unwrap()
        .gate()
        .settings(format!(r#"{{"answer": "{answer}"}}"#))
        .load()
        .unwrap()
}

/// Children with an odd number are hidden.
fn half_hidden(mount: Mount) -> Host {
    let hide = Registration::new("hide", Context::Application, fixed("denied"))
        .path(".*[13579]")
        .final_operations([Operation::Read]);
    Host::builder()
        .mount(mount)
        .gate(hide)
        .gate(Registration::new("open", Context::Application, fixed("granted")))
        .build()
        .unwrap()
}

fn content(count: usize, member: &str) -> JsonProvider {
    let members: Vec<String> =
        (0..count).map(|number| format!(r#""n{number}": {member}"#)).collect();
    JsonProvider::from_text(&format!("{{{}}}", members.join(","))).unwrap()
}

fn list(host: &Host, children: usize) {
    assert_eq!(
        host.resolver(&Subject::anonymous()).children("/").unwrap().map(Result::unwrap).count(),
        children / 2
    );
}

pub fn run() {
    let (folder, sizes) = (tempfile::tempdir().unwrap(), [10_000, 100_000]);
    let json = sizes.map(|size| half_hidden(Mount::new("/", content(size, "{}"))));
    let sqlite = sizes.map(|size| {
        let database = SqliteProvider::open(folder.path().join(format!("{size}.db"))).unwrap();
        database.import(&content(size, "{}")).unwrap();
        half_hidden(Mount::new("/", database))
    });
    for (provider, [few, many]) in [("JSON", &json), ("SQLite", &sqlite)] {
        let [of_few, of_many] = race([&mut |_| list(few, sizes[0]), &mut |_| list(many, sizes[1])]);
        at_most(
            &format!("Listing from {provider}, per child, 100,000 against 10,000"),
            of_many / 1e5,
            of_few / 1e4,
            1.25,
        );
    }
    let [few, many] = [0, 1].map(|size| heap::peak_bytes(|| list(&sqlite[size], sizes[size])));
    println!(
        "Peak heap while listing from SQLite: {many} bytes for 100,000, {few} for 10,000; constant: {}",
        verdict(many < few * 5 / 4)
    );

    let per_value = Arc::new(AtomicUsize::new(0));
    let gate = Registration::new(
        "open",
        Context::Application,
        Counting(fixed("granted"), Arc::clone(&per_value)),
    );
    let host =
        Host::builder().mount(Mount::new("/", content(100, "1"))).gate(gate).build().unwrap();
    assert_eq!(host.resolver(&Subject::anonymous()).get("/").unwrap().unwrap().len(), 100);
    let calls = per_value.load(Ordering::Relaxed);
    println!("Per-value calls to read 100 values: {calls}; none: {}", verdict(calls == 0));
}

struct Counting(ComponentGate, Arc<AtomicUsize>);

impl Gate for Counting {
    fn can(
        &self,
        operation: Operation,
        path: &Path,
        inquiry: &Inquiry<'_>,
    ) -> Result<Verdict, Fault> {
        self.0.can(operation, path, inquiry)
    }

    fn can_all_values(
        &self,
        operation: Operation,
        path: &Path,
        inquiry: &Inquiry<'_>,
    ) -> Result<bool, Fault> {
        self.0.can_all_values(operation, path, inquiry)
    }

    fn can_value(
        &self,
        operation: Operation,
        path: &Path,
        name: &str,
        inquiry: &Inquiry<'_>,
    ) -> Result<Verdict, Fault> {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.can_value(operation, path, name, inquiry)
    }
}
