//! A change on disk takes effect however it is made, and not before it is whole.

use std::fs::File;

use super::*;

fn is_current(server: &Server) -> bool {
    server.get("/readyz").json()["current"] == true && server.counted("config_current") == 1
}

#[test]
fn a_change_that_gives_no_event_in_any_watched_folder_counts() {
    let (folder, elsewhere) = (Folder::new(), Folder::new());
    folder.write("inner/etc/gatehost.toml", answering("g", "granted", ""));
    elsewhere.write("inner/etc/gatehost.toml", answering("g", "denied", ""));
    let server = Server::start(folder, "--config inner/etc/gatehost.toml");
    std::fs::rename(server.folder.path("inner"), server.folder.path("old")).unwrap();
    std::fs::rename(elsewhere.path("inner"), server.folder.path("inner")).unwrap();
    eventually("it is revoked", || !server.grants("a", "/"));
}

#[test]
#[ignore = "needs Python"]
fn a_change_that_leaves_no_mark_on_the_file_counts() {
    let server = Server::start(Folder::with_config(&answering("g", "granted", "path = '/a'")), "");
    // Only the first write to a mapped page sets the file's times.
    let script = "import mmap, sys\nfile = open('gatehost.toml', 'r+b')\npage = mmap.mmap(file.fileno(), 0)\nat = page.find(b'/a') + 1\nfor line in sys.stdin: page[at] = ord(line[0])";
    let mut python = Command::new("python3");
    let mut writer = Process(
        python
            .args(["-c", script])
            .current_dir(server.folder.path(""))
            .stdin(Stdio::piped())
            .spawn()
            .unwrap(),
    );
    let mut input = writer.0.stdin.take().unwrap();
    writeln!(input, "b").unwrap();
    eventually("it waits", || server.folder.read("log").contains("still open for writing"));
    server.process.signal(rustix::process::Signal::HUP);
    eventually("SIGHUP loads it", || server.grants("a", "/b"));
    writeln!(input, "c").unwrap();
    drop(input);
    eventually("the bytes are compared", || server.grants("a", "/c"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_is_still_being_written_is_not_loaded() {
    let (grant, veto) = (
        answering("g", "granted", ""),
        answering("v", "denied", "mode = 'veto'; path = '/a'; ranking = 1"),
    );
    let server = Server::start(Folder::with_config(&format!("{grant}{veto}")), "");
    assert!(is_current(&server) && !server.grants("a", "/a"));
    let mut file = File::create(server.folder.path("gatehost.toml")).unwrap();
    file.write_all(grant.as_bytes()).unwrap();
    eventually("it waits", || server.folder.read("log").contains("still open for writing"));
    eventually("it says so", || !is_current(&server));
    assert!(!server.grants("a", "/a"));
    file.write_all(veto.replace("/a", "/[ab]").as_bytes()).unwrap();
    drop(file);
    eventually("it is loaded", || is_current(&server));
    assert!(!server.grants("a", "/a") && !server.grants("a", "/b"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_reload_that_fails_for_want_of_descriptors_is_tried_again() {
    use rustix::process::{Pid, Resource, Rlimit, prlimit};
    let server = Server::start(open(), "");
    let limit = |current| {
        let maximum = rustix::process::getrlimit(Resource::Nofile).maximum;
        prlimit(
            Some(Pid::from_child(&server.process.0)),
            Resource::Nofile,
            Rlimit { current, maximum },
        )
        .unwrap()
        .current
    };
    let usual = limit(Some(3));
    server.folder.write("gatehost.toml", answering("g", "denied", ""));
    eventually("it fails", || server.folder.read("log").contains("Too many open files"));
    limit(usual);
    eventually("it is revoked", || !server.grants("a", "/"));
    eventually("it says so", || is_current(&server));
}

#[test]
fn a_token_that_does_not_load_is_kept_and_told_of() {
    let folder = open();
    folder.write("token", "one");
    let server = Server::start(folder, "--token-file token");
    server.folder.write("token", "two words");
    eventually("it shows", || server.get("/readyz").json()["current"] == false);
    assert_eq!(send(&server.address, "GET /metrics", "X-Gatehost-Token: one\r\n", "").status, 200);
}
