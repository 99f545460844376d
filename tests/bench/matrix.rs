//! The matrix of 20 subjects by 100,000 resources, under the demo's gates.

use gatehost::verify::Matrix;
use gatehost::{Config, Subject};
use serde_json::{Value, json};

use crate::measure::{time, timed};

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    let demo = std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/embedded/demo"));
    for file in ["gatehost.toml", "policy.repoinit"] {
        std::fs::copy(demo.join(file), folder.path().join(file)).unwrap();
    }
    let page = |number: usize| {
        (
            format!("page{number}"),
            json!({"title": "A page", "owner": format!("user{}", number % 40)}),
        )
    };
    let section = |folders: usize| {
        (0..folders)
            .map(|number| (format!("folder{number}"), (0..99).map(page).collect::<Value>()))
            .collect::<Value>()
    };
    let content = json!({"public": section(334), "intranet": section(333), "wiki": section(333)});
    std::fs::write(folder.path().join("content.json"), content.to_string()).unwrap();

    let config = Config::load(folder.path().join("gatehost.toml")).unwrap();
    let subject = |number: usize| {
        Subject::user(format!("user{number}"))
            .with_groups([["staff", "editors", "hr", "guests"][number % 4]])
    };
    let builder = (0..20).fold(Matrix::builder(&config), |builder, number| {
        builder.subject(format!("user{number}"), &subject(number))
    });
    let (matrix, deciding) = timed(|| builder.build().unwrap());
    let mut page = Vec::new();
    let writing = timed(|| matrix.write_html(&mut page).unwrap()).1;
    println!(
        "20 subjects by 100,004 resources with their values: {}; {} rows",
        time(deciding),
        matrix.rows().count()
    );
    println!("Its page: {} more, {:.1} MB", time(writing), page.len() as f64 / 1e6);
    std::fs::write(concat!(env!("CARGO_TARGET_TMPDIR"), "/matrix.html"), page).unwrap();
}
