//! The command beside OPA's: as a server under `wrk`, and for one decision from start to exit.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use super::{as_json, in_repository, output};
use crate::measure::{race, time};
use crate::report::{faster, row};
use crate::workload::{self, Case};

const GATEHOST: &str = env!("CARGO_BIN_EXE_gatehost");
const ONE_RULE: &str = "[[gate]]\nname = 'site0'\ncomponent = 'builtin:groups'\ncontext = 'application'\n\
                        path = '/content/site0(/.*)?'\nsettings = { any = ['team0'] }\n";

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn post(address: &str, route: &str, body: &str) -> std::io::Result<String> {
    let (mut stream, mut reply, length) = (TcpStream::connect(address)?, String::new(), body.len());
    let head = format!(
        "POST {route} HTTP/1.0\r\nContent-Type: application/json\r\nContent-Length: {length}"
    );
    stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes())?;
    stream.read_to_string(&mut reply).map(|_| reply)
}

/// Nanoseconds per request and the 99th percentile, of the best of three runs. The command takes
/// its address last.
fn under_load(
    command: &mut Command,
    route: &str,
    body: fn(Value) -> Value,
    folder: &Path,
) -> [f64; 2] {
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let _server = Server(command.arg(&address).stderr(Stdio::null()).spawn().unwrap());
    let is_up = |_| {
        std::thread::sleep(Duration::from_millis(100));
        TcpStream::connect(&address).is_ok()
    };
    assert!((0..300).any(is_up), "{command:?} does not start");
    let checked = |case: &Case| {
        let body = body(as_json(case)).to_string();
        let reply = post(&address, route, &body).unwrap();
        assert!(reply.trim_end().ends_with(&format!(":{}}}", case.granted)), "{body} gets {reply}");
        body + "\n"
    };
    let bodies = folder.join("bodies.jsonl");
    std::fs::write(&bodies, workload::mixed(1).iter().map(checked).collect::<String>()).unwrap();

    let mut wrk = Command::new("wrk");
    wrk.args(["--threads=1", "--connections=32", "--duration=3s", "--script"])
        .arg(in_repository("tests/peers/load.lua"));
    wrk.arg(format!("http://{address}{route}")).arg("--").arg(bodies);
    let runs = (0..3).map(|_| {
        serde_json::from_str::<[f64; 2]>(output(&mut wrk).lines().last().unwrap()).unwrap()
    });
    runs.min_by(|a, b| a[0].total_cmp(&b[0])).unwrap()
}

pub fn run(folder: &Path) {
    let (config, rego) = (folder.join("gatehost.toml"), in_repository("tests/peers/site.rego"));
    let opa = || Command::new(in_repository("target/peers/opa/opa"));
    std::fs::write(&config, ONE_RULE).unwrap();
    let [ours, our_tail] = under_load(
        Command::new(GATEHOST).args(["serve", "--config"]).arg(config).arg("--listen"),
        "/access/v1/evaluation",
        |case| {
            let subject = json!({"type": "user", "id": case["user"], "properties": {"groups": case["groups"]}});
            json!({"subject": subject, "action": {"name": "read"}, "resource": {"type": "path", "id": case["path"]}})
        },
        folder,
    );
    let [theirs, their_tail] = under_load(
        opa()
            .args(["run", "--server", "--skip-version-check", "--log-level=error"])
            .arg(&rego)
            .arg("--addr"),
        "/v1/data/site/allow",
        |case| json!({"input": {"user": case["user"], "groups": case["groups"], "path": case["path"]}}),
        folder,
    );
    faster("OPA's server, per request", ours, theirs, Some(3.0));
    let cells = ["OPA's server, 99th percentile", &time(our_tail), &time(their_tail), "", "lower"];
    row(cells, Some(our_tail < their_tail));

    let input = folder.join("input.json");
    std::fs::write(&input, as_json(&workload::mixed(1)[1]).to_string()).unwrap();
    let (mut check, mut eval) = (Command::new(GATEHOST), opa());
    check
        .args(["check", "--user=bob", "read", "/public", "--config"])
        .arg(in_repository("sample-gates/demo/gatehost.toml"));
    eval.args(["eval", "--format=raw", "data.site.allow", "--data"])
        .arg(rego)
        .arg("--input")
        .arg(input);
    let [ours, theirs] =
        race([&mut |_| assert!(output(&mut check).starts_with("granted")), &mut |_| {
            assert_eq!(output(&mut eval).trim(), "true")
        }]);
    faster("`opa eval` against `gatehost check` on the demo", ours, theirs, Some(1.0));
}
