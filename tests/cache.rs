//! The compile cache saves time, and nothing that is wrong with it costs more than time.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use crate::support::folder::{Folder, run};
use crate::support::wat::Wat;

/// Two components: one denies `/shut`, and the other grants everything.
struct Setup(Folder);

impl Setup {
    fn new() -> Self {
        let gate = |name, file, path| {
            format!(
                "[[gate]]\nname = '{name}'\ncomponent = '{file}'\ncontext = 'application'\npath = '{path}'\n"
            )
        };
        let folder = Folder::with_config(
            &[
                gate("a", "denies.wasm", "/shut"),
                gate("b", "grants.wasm", "/open"),
                gate("c", "copy.wasm", "/copy"),
            ]
            .concat(),
        );
        folder
            .write("denies.wasm", Wat { can_read: "(i32.const 1)", ..Wat::default() }.component());
        ["grants.wasm", "copy.wasm"]
            .iter()
            .for_each(|name| _ = folder.write(name, Wat::default().component()));
        Self(folder)
    }

    /// Runs a check that must be denied, and counts what it compiles.
    fn compilations(&self) -> usize {
        let ran = run(
            self.0
                .command("check --log debug read /shut")
                .env("GATEHOST_CACHE", self.0.path("cache")),
            b"",
        );
        ran.exits(1).prints(&["gate \"a\" denied"]).stderr.matches("compiling ").count()
    }

    fn entries(&self) -> Vec<PathBuf> {
        fs::read_dir(self.0.path("cache")).unwrap().map(|entry| entry.unwrap().path()).collect()
    }
}

fn mode(path: &std::path::Path) -> u32 {
    fs::metadata(path).unwrap().permissions().mode() & 0o777
}

#[test]
fn each_distinct_component_is_compiled_once_and_kept_private() {
    let setup = Setup::new();
    assert_eq!([setup.compilations(), setup.compilations()], [2, 0]);
    assert_eq!(mode(&setup.0.path("cache")), 0o700);
    assert!(setup.entries().iter().all(|entry| mode(entry) == 0o600));
    setup.0.write(
        "denies.wasm",
        Wat { can_read: "(nop) (i32.const 1)", ..Wat::default() }.component(),
    );
    assert_eq!(setup.compilations(), 1);
}

#[test]
fn a_damaged_or_swapped_entry_is_compiled_again() {
    let setup = Setup::new();
    setup.compilations();
    let damages: [fn(&mut Vec<u8>); 3] =
        [Vec::clear, |bytes| bytes.truncate(bytes.len() / 2), |bytes| bytes[5000] ^= 1];
    for damage in damages {
        for entry in setup.entries() {
            let mut bytes = fs::read(&entry).unwrap();
            damage(&mut bytes);
            fs::write(entry, bytes).unwrap();
        }
        assert_eq!([setup.compilations(), setup.compilations()], [2, 0]);
    }
    let entries = setup.entries();
    let contents: Vec<_> = entries.iter().map(|entry| fs::read(entry).unwrap()).collect();
    entries.iter().rev().zip(contents).for_each(|(entry, bytes)| fs::write(entry, bytes).unwrap());
    assert_eq!(setup.compilations(), 2);
}

#[test]
fn what_others_can_write_is_not_trusted() {
    let setup = Setup::new();
    setup.compilations();
    fs::set_permissions(&setup.entries()[0], fs::Permissions::from_mode(0o666)).unwrap();
    assert_eq!(setup.compilations(), 1);
    fs::set_permissions(setup.0.path("cache"), fs::Permissions::from_mode(0o777)).unwrap();
    assert_eq!(setup.compilations(), 2);
}

#[test]
fn a_cache_that_cannot_be_made_is_no_error() {
    let setup = Setup::new();
    setup.0.write("cache", "a file in its place");
    assert_eq!([setup.compilations(), setup.compilations()], [2, 2]);
}

#[test]
fn past_two_gibibytes_the_oldest_entries_go() {
    let setup = Setup::new();
    assert_eq!(setup.compilations(), 2);
    let old = setup.entries()[0].clone();
    let large = old.with_file_name("large").with_extension(old.extension().unwrap());
    let sparse = fs::File::create(&large).unwrap();
    sparse.set_len(2 << 30).and_then(|()| sparse.set_modified(std::time::UNIX_EPOCH)).unwrap();
    fs::remove_file(old).unwrap();
    assert_eq!([setup.compilations(), setup.compilations()], [1, 0]);
    assert!(!large.exists());
}
