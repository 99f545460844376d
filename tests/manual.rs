//! The manual says what is so.

use std::fs;

use crate::support::repository;

#[test]
fn every_test_that_the_threat_model_names_exists() {
    let page = fs::read_to_string(repository().join("docs/threat-model.md")).unwrap();
    let named: Vec<_> =
        page.split('`').skip(1).step_by(2).filter_map(|code| code.rsplit_once("::")).collect();
    assert!(named.len() > 30);
    for (module, test) in named {
        let module = module.replace("::", "/");
        let source = fs::read_to_string(repository().join(format!("tests/{module}.rs"))).unwrap();
        assert!(source.contains(&format!("fn {test}(")), "{module}::{test}");
    }
}

#[test]
fn the_authors_page_shows_what_new_writes() {
    let page = fs::read_to_string(repository().join("docs/writing-a-gate.md")).unwrap();
    for kind in ["rs", "py", "js", "go", "c"] {
        let source =
            fs::read_to_string(repository().join(format!("host/embedded/new/gate.{kind}")))
                .unwrap();
        assert!(page.contains(source.split("\n#[test]").next().unwrap()), "gate.{kind}");
    }
}
