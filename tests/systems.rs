//! Gates on systems that lack something, and in a process that has forked.
#![cfg(target_os = "linux")]

use std::process::Command;
use std::time::Duration;

use gatehost::{Cache, FaultKind};
use serde_json::json;

use crate::support::folder::{self, Folder};
use crate::support::wat::{GRANTED, reading};
use crate::support::*;
use crate::verify::{gate, with_probe};

#[test]
#[expect(unsafe_code, reason = "only the C library forks")]
fn a_forked_process_times_its_gates_and_compiles_new_ones() {
    if !is_in_own_process() {
        return;
    }
    let host =
        alone(probe(json!({"can": "yes", "/spin": "spin"})).timeout(Duration::from_millis(30)));
    let works = || {
        let fresh = alone(reading("", GRANTED).cache(Cache::Off));
        assert_fault(&read(&host, "/spin"), FaultKind::Timeout);
        assert!(read(&host, "/").is_granted() && read(&fresh, "/").is_granted());
    };
    works();
    // SAFETY: the only other threads are the ticker, and the test harness's, which is waiting.
    let child = unsafe { libc::fork() };
    if child == 0 {
        // SAFETY: it takes only a number. A child that hangs is killed by this.
        unsafe { libc::alarm(60) };
        std::process::exit(
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(works)).is_err().into(),
        );
    }
    let ended = rustix::process::waitpid(
        rustix::process::Pid::from_raw(child),
        rustix::process::WaitOptions::empty(),
    );
    assert_eq!(ended.unwrap().unwrap().1.exit_status(), Some(0));
    works();
}

#[test]
fn gates_run_and_keep_their_limits_in_little_address_space() {
    let scripts = "can = 'yes', '/grow' = 'leak 40000000', '/past' = 'leak 70000000'";
    let folder = with_probe(
        &(gate("p", "probe", scripts, "timeout = '10s'") + &gate("g", "groups", "any = ['x']", "")),
    );
    for (path, status) in [("/a", 0), ("/grow", 0), ("/past", 1)] {
        let line =
            format!("ulimit -v 2000000; exec {} check read {path}", env!("CARGO_BIN_EXE_gatehost"));
        folder::run(Command::new("sh").args(["-c", &line]).current_dir(folder.path("")), b"")
            .exits(status);
    }
}

#[test]
fn a_zone_that_the_system_lacks_comes_from_bundled_data() {
    let in_zone = |zone: &str, time: &str| {
        let settings = format!("from = '08:00', to = '17:00', zone = '{zone}'");
        let folder = Folder::with_config(&gate("t", "time-window", &settings, ""));
        // A folder with no zone at all would be passed over for the system's.
        folder.write("zones/Nowhere", "TZif");
        let mut check = folder.command(&format!("check --at 2030-07-01T{time}:00Z read /"));
        folder::run(check.env("TZDIR", folder.path("zones")), b"")
    };
    in_zone("Europe/Zurich", "06:00").exits(0);
    in_zone("Europe/Zurich", "05:59").exits(1);
    in_zone("Europe/Zurch", "06:00").fails_with(&["not an IANA time zone"]);
}
