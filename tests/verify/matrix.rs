//! The access matrix, in each of its forms.

use gatehost::verify::Matrix;
use gatehost::{Config, Operation, Subject};

use super::*;

#[test]
fn the_demo_folds_what_is_alike_and_shows_masked_values() {
    let demo = Folder::demo();
    demo.run("matrix").exits(0).prints(&[
        "hannah",
        "/public and 2 below",
        "/intranet/people/bob, value salary",
        "R-UD--",
    ]);
    let csv = demo.run("matrix --format csv --subject carol:editors --at 2030-01-07T23:00:00Z /intranet/archive").exits(0).stdout;
    assert_eq!(csv, "path,value,alike-below,carol\n/intranet/archive,,1,\n");
    assert_eq!(
        demo.run("matrix --json --group staff /wiki/recipes").json()["rows"][0]["granted"],
        json!({"anonymous": ["read", "update", "execute"]})
    );
    demo.run("matrix /typo").fails_with(&["no resource at or below /typo"]);
}

#[test]
fn every_resource_is_in_exactly_one_row_which_gives_what_a_check_does() {
    let mut random = fastrand::Rng::with_seed(6);
    let owners = [
        gate("owner", "owner", "value = 'o'", "operations = 'read'"),
        answering("odd", "granted", "path = '.*/1(/.*)?'; operations = 'update'"),
    ];
    let folder = Folder::with_config(&format!(
        "[[provider]]\nroot = '/'\njson = 'c.json'\n{}",
        owners.concat()
    ));
    let (mut tree, mut paths) = (json!({}), vec![String::new()]);
    for _ in 0..900 {
        let path = format!(
            "{}/{}",
            paths[random.usize(..paths.len().min(300))],
            ["1", "1-", "2", "3", "4", "5"][random.usize(..6)]
        );
        if !paths.contains(&path) {
            *path.split('/').skip(1).fold(&mut tree, |node, name| &mut node[name]) =
                if random.u8(..9) == 0 { json!({"o": "ann"}) } else { json!({}) };
            paths.push(path);
        }
    }
    folder.write("c.json", tree.to_string());
    let (config, ann) = (Config::load(folder.path("gatehost.toml")).unwrap(), Subject::user("ann"));
    let matrix = Matrix::builder(&config).subject("ann", &ann).build().unwrap();
    assert_eq!(matrix.rows().map(|row| row.alike_below() + 1).sum::<usize>(), paths.len());
    assert!(matrix.rows().count() < paths.len());
    for path in paths.iter().map(|path| format!("{path}/").parse::<gatehost::PathBuf>().unwrap()) {
        let row = matrix
            .rows()
            .find(|row| {
                *row.path() == *path
                    || (row.alike_below() > 0 && path.relative_to(row.path()).is_some())
            })
            .unwrap();
        let granted = Operation::ALL
            .iter()
            .copied()
            .filter(|operation| config.host().check(&ann, *operation, &path).is_granted());
        assert_eq!(row.granted(0), granted.collect::<Vec<_>>(), "{path}");
    }
}

/// Names and a reason that would run, were they taken for markup, a formula or a terminal's codes.
fn hostile(children: usize) -> Folder {
    let reason = r#"can = "reason </script><img src=x onerror=document.title='broken'>\u001b[2J; no", "/=1+1" = "yes", "/faulty" = "panic""#;
    let folder = with_probe(&format!(
        "[[provider]]\nroot = '/'\njson = 'c.json'\n{}",
        gate("<b>gate", "probe", reason, "")
    ));
    let many: serde_json::Map<_, _> =
        (0..children).map(|number| (format!("n{number}"), json!({}))).collect();
    folder.write("c.json", json!({"<img src=x onerror=document.title='broken'>": {}, "=1+1": {}, "a,\"b\u{202E}": {}, "faulty": {}, "many": many}).to_string());
    folder
}

#[test]
fn names_stay_text_in_csv_and_in_the_terminal() {
    let folder = hostile(0);
    let csv = folder.run("matrix --format csv --subject =cmd() --subject @x").stdout;
    assert_mentions(
        csv,
        &["alike-below,'=cmd(),'@x\n", "\n\"/a,\"\"b\\u{202e}\",", "/faulty,,0,FAULT,FAULT"],
    );
    let mut table = folder.command("matrix --subject");
    let table = folder::run(table.arg("a\x1b[2J").env("CLICOLOR_FORCE", "1"), b"").stdout;
    assert!(!table.contains("\x1b[2J") && !table.contains('\u{202E}'));
}

#[test]
#[ignore = "needs Chromium, and the tools that .ci/install fetches from npm"]
fn the_page_works_in_a_browser() {
    let (demo, hostile) = (Folder::demo(), hostile(100_000));
    let pages = [&demo, &hostile].map(|folder| {
        folder.write("page.html", folder.run("matrix --format html").exits(0).stdout)
    });
    let mut node = std::process::Command::new("node");
    node.arg(repository().join("tests/verify/page.js"))
        .args(pages)
        .env("NODE_PATH", repository().join("target/tools/node_modules"));
    folder::run(&mut node, b"").exits(0);
}
