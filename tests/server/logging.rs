//! A log holds up no decision, and every decision is written or counted.

use std::fs::File;

use rustix::process::Signal;

use super::*;

fn ask_many(server: &Server, thousands: usize) {
    let mut batch = evaluation("ann", "read", "/a");
    batch["evaluations"] = json!(vec![json!({}); 1000]);
    (0..thousands).for_each(|_| drop(server.post("evaluations", &batch).json()));
}

/// The server gets the pipe `pipe` as descriptor 9, which nobody reads.
const PIPE: &str = "mkfifo pipe; exec 9<>pipe";

#[test]
fn standard_error_that_nobody_reads_stops_nothing() {
    let chatty =
        gate("p", "probe", &format!("can = 'log {}; yes'", "x".repeat(200)), "log = '1GiB'");
    let mut server =
        Server::start_after(&format!("{PIPE} 2>&9"), with_probe(&chatty), "--log info");
    ask_many(&server, 18);
    assert!(server.grants("ann", "/a") && server.counted("what=\"messages\"") > 0);
    assert_eq!(server.end(), Some(0));
}

#[test]
fn a_log_that_is_behind_catches_up_at_the_end() {
    let mut server = Server::start_after(PIPE, open(), "--decision-log pipe");
    ask_many(&server, 18);
    let (dropped, pipe) =
        (server.counted("log-lines"), File::open(server.folder.path("pipe")).unwrap());
    server.process.signal(Signal::TERM);
    std::thread::sleep(Duration::from_millis(300));
    assert_eq!(BufReader::new(pipe).lines().count() + dropped, 18_000);
    assert_eq!(server.end(), Some(0));
    assert_mentions(server.folder.read("log"), &[&format!("{dropped} decisions in all")]);
}

#[test]
fn a_log_that_never_catches_up_is_no_clean_end() {
    let mut server = Server::start_after(PIPE, open(), "--decision-log pipe");
    ask_many(&server, 1);
    let pipe = File::open(server.folder.path("pipe")).unwrap();
    assert_eq!(server.end(), Some(2));
    let lost = 1000 - BufReader::new(pipe).lines().count();
    assert_mentions(server.folder.read("log"), &[&format!("{lost} decisions in all")]);
}

#[test]
fn a_full_log_has_whole_lines_and_counts_the_rest() {
    let server = Server::start_after("ulimit -f 50", open(), "--decision-log lines");
    ask_many(&server, 1);
    let lines = || server.folder.read("lines");
    eventually("all are accounted for", || {
        lines().lines().count() + server.counted("log-lines") == 1000
    });
    assert!(lines().lines().all(|line| serde_json::from_str::<Value>(line).is_ok()));
    std::fs::remove_file(server.folder.path("lines")).unwrap();
    assert!(server.grants("bob", "/a"));
    eventually("a new file is started", || {
        server.folder.path("lines").exists() && lines().contains("bob")
    });
}

#[test]
fn a_grant_that_must_be_logged_is_written_first_or_denied() {
    for (setup, log) in [("ulimit -f 8", "lines"), (PIPE, "pipe")] {
        let server =
            Server::start_after(setup, open(), &format!("--decision-log {log} --require-log"));
        let granted = (0..1000).take_while(|_| server.grants("ann", "/a")).count();
        assert!((1..1000).contains(&granted) && !server.grants("ann", "/a"));
        assert_eq!(
            (server.counted("cause=\"not-logged\""), server.get("/readyz").status),
            (2, 503)
        );
        if log == "lines" {
            assert_eq!(server.folder.read(log).lines().count(), granted);
            server.folder.write(log, "");
            assert!(server.grants("ann", "/a") && server.get("/readyz").status == 200);
        }
    }
}

#[test]
fn the_trace_id_is_logged_if_it_is_one() {
    let mut server = Server::start(open(), "--decision-log lines");
    let id = "0123456789abcdef0123456789abcdef";
    let parents = [
        "00-ID-00000000000000a1-01",
        "01-ID-00000000000000a1-01-more",
        "00-ID-0000000000000000-01",
        "ff-ID-00000000000000a1-01",
        "ID",
    ];
    for parent in parents {
        send(
            &server.address,
            "GET /forward-auth",
            &format!("traceparent: {}\r\n", parent.replace("ID", id)),
            "",
        );
    }
    server.end();
    let logged = |line: &str| serde_json::from_str::<Value>(line).unwrap()["trace-id"] == id;
    assert_eq!(
        server.folder.read("lines").lines().map(logged).collect::<Vec<_>>(),
        [true, true, false, false, false]
    );
}

#[test]
fn a_fault_in_a_search_or_a_listing_is_told_to_the_operator() {
    let scripts = "can = 'yes', '/doc/b' = 'panic boom', '/doc/c' = 'no'";
    let folder = with_probe(&format!(
        "[[provider]]\nroot = '/'\njson = 'c.json'\n{}",
        gate("p", "probe", scripts, "")
    ));
    folder.write("c.json", r#"{"doc": {"a": {}, "b": {}, "c": {}}}"#);
    for command in ["ls /doc --log off", "find /doc --log off", "get /doc/b --log off"] {
        assert_mentions(
            folder.run(command).stderr,
            &["withheld by a fault, 1 in all", "/doc/b", "boom"],
        );
    }
    assert_eq!(folder.run("get /doc/a").exits(0).stderr, "");

    let mut server = Server::start(folder, "--decision-log lines");
    let mut search = evaluation("ann", "read", "");
    search["resource"] = json!({"type": "doc"});
    assert_eq!(server.post("search/resource", search).json()["page"]["count"], 1);
    assert_eq!(["faults_total", "search_denials_total"].map(|name| server.counted(name)), [1, 1]);
    server.end();
    assert_mentions(server.folder.read("lines"), &["/doc/a", "/doc/b", "crash"]);
}
