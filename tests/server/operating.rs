//! Tokens, TLS, limits, overload, reloading, the decision log and the metrics.

use rustix::process::Signal;

use super::*;

#[test]
fn another_address_than_loopback_needs_a_token() {
    let folder = open();
    folder.run("serve --listen 0.0.0.0:0").fails_with(&["not a loopback address", "--no-auth"]);
    folder.write("token", " \n");
    folder
        .run("serve --listen 127.0.0.1:0 --token-file token")
        .fails_with(&["bearer token must be"]);
    folder.write("token", "s3cret\r\n");
    let server = Server::start(folder, "--token-file token");
    let status = |path: &str, given: &str| {
        send(&server.address, &format!("GET {path}"), &format!("Authorization: {given}\r\n"), "")
            .status
    };
    assert_eq!(
        ["bearer s3cret", "Bearer s3cre", "Bearer s3crets", "Basic s3cret", "s3cret"]
            .map(|given| status("/metrics", given)),
        [200, 401, 401, 401, 401]
    );
    assert_eq!(
        ["/forward-auth", "/forward-auth/a", "/healthz", "/readyz"].map(|path| status(path, "")),
        [401, 401, 200, 200]
    );
    assert_mentions(server.post("evaluation", "{}").head, &["401", "www-authenticate: Bearer"]);

    server.folder.write("token", "next");
    eventually("the new token is read", || status("/metrics", "Bearer next") == 200);
}

#[test]
#[ignore = "needs openssl and curl"]
fn it_serves_tls() {
    let folder = open();
    let tool = |line: &str, folder: &Folder| {
        let (program, arguments) = line.split_once(' ').unwrap();
        folder::run(
            Command::new(program).args(arguments.split(' ')).current_dir(folder.path("")),
            b"",
        )
        .exits(0)
    };
    tool(
        "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1",
        &folder,
    );
    folder
        .run("serve --listen 127.0.0.1:0 --tls-cert key.pem --tls-key cert.pem")
        .fails_with(&["cert.pem"]);
    let server = Server::start(folder, "--tls-cert cert.pem --tls-key key.pem");
    let url = format!("https://{}", server.address);
    tool(
        &format!(
            "curl --fail --noproxy * --cacert cert.pem {url}/.well-known/authzen-configuration"
        ),
        &server.folder,
    )
    .prints(&[&url]);
    assert_eq!(server.get("/healthz").status, 0);

    tool(
        "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=renewed -addext subjectAltName=IP:127.0.0.1",
        &server.folder,
    );
    eventually("the renewed certificate is served", || {
        let mut curl = Command::new("curl");
        curl.args(["--noproxy", "*", "--cacert", "cert.pem", &url])
            .current_dir(server.folder.path(""));
        folder::run(&mut curl, b"").status == 0
    });
}

#[test]
fn slow_clients_large_heads_and_too_many_connections_are_turned_away() {
    let limited = |limit: &str| {
        Server::start(
            Folder::with_config(&format!("[server]\n{limit}\n{}", answering("g", "granted", ""))),
            "",
        )
    };
    let server = limited("client-timeout = '200ms'\nmax-body = '1KiB'");
    let post = "POST /access/v1/evaluation HTTP/1.1\r\nContent-Type: application/json\r\n";
    for (sent, statuses) in [
        (String::new(), [0, 408]),
        ("GET /healthz HTTP/1.1\r\nX".into(), [0, 408]),
        (format!("{post}Content-Length: 9\r\n\r\n{{"), [408; 2]),
        (
            format!("{post}Transfer-Encoding: chunked\r\n\r\n401\r\n{}\r\n", " ".repeat(1025)),
            [413; 2],
        ),
        (format!("GET /healthz HTTP/1.1\r\nX: {}\r\n\r\n", "x".repeat(1 << 18)), [0, 431]),
    ] {
        assert!(
            statuses.contains(&Reply::read(connect(&server.address, &sent)).status),
            "{sent:.80}"
        );
    }
    let server = limited("max-connections = 2\nclient-timeout = '1m'");
    let held = [(); 2].map(|()| connect(&server.address, ""));
    assert_eq!(Reply::read(connect(&server.address, "")).status, 503);
    drop(held);
    eventually("there is room again", || server.get("/healthz").status == 200);
}

/// Gates that sleep until their deadline, each for the paths below its number.
fn sleepy(gates: usize, timeout: &str) -> Server {
    sleepy_with(gates, &format!("timeout = '{timeout}'"))
}

fn sleepy_with(gates: usize, limits: &str) -> Server {
    let sleeper = |number| {
        format!(
            "[[gate]]\nname = 's{number}'\ncomponent = 'sleeps.wasm'\ncontext = 'application'\npath = '/{number}'\n{limits}\n"
        )
    };
    let folder = with_probe(
        &((0..gates).map(sleeper).collect::<String>()
            + &answering("quick", "granted", "path = '/quick'; timeout = '20s'")),
    );
    folder.write("sleeps.wasm", crate::wasi::sleeping_an_hour());
    Server::start(folder, "")
}

fn flood(server: &Server, gates: usize, requests: usize) -> Vec<TcpStream> {
    let request = |number: usize| {
        let body =
            evaluation(&number.to_string(), "read", &format!("/{}", number % gates)).to_string();
        format!(
            "POST /access/v1/evaluation HTTP/1.1\r\nContent-Type: application/json\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        )
    };
    (0..requests).map(|number| connect(&server.address, request(number))).collect()
}

#[test]
fn a_slow_gate_starves_no_other_path() {
    let server = sleepy(1, "1h");
    let _waiting = flood(&server, 1, 300);
    eventually("the rest are denied", || {
        server.counted(r#"{gate="s0",kind="busy"}"#) + server.counted(r#"{what="requests"}"#) == 236
    });
    assert!(server.grants("alice", "/quick") && server.get("/healthz").status == 200);
}

#[test]
fn one_gate_never_takes_every_working_thread() {
    // It is too slow to be tried in passing, so every request needs a thread.
    let first = gate(
        "site-wide",
        "probe",
        "can = 'busy 500000; undecided'",
        "ranking = 9; timeout = '60s'; instances = 512",
    );
    let server = sleepy_with(1, &format!("timeout = '1h'\ninstances = 1024\n{first}"));
    let _waiting = flood(&server, 1, 300);
    eventually("all beyond its share are shed", || server.counted(r#"{what="requests"}"#) == 76);
    assert!(server.grants("alice", "/quick"));
    let batch = server.post("evaluations", evaluation("alice", "read", "/quick"));
    assert_eq!(batch.json(), json!({"decision": true}));
}

#[test]
fn under_overload_it_sheds_and_never_grants() {
    let server = sleepy(5, "1h");
    let _waiting = flood(&server, 5, 300);
    eventually("requests are shed", || server.counted(r#"{what="requests"}"#) >= 44);
    let reply = server.post("evaluation", evaluation("alice", "read", "/0"));
    assert_mentions(reply.head, &["503", "retry-after: 1"]);
    assert_eq!(server.post("evaluations", evaluation("alice", "read", "/quick")).status, 200);
    assert_eq!(server.forward("/0", "").status, 403);
    // What waits for nothing needs no thread of its own.
    assert!(!server.grants("alice", "/no-gate"));
    assert_eq!(server.get("/healthz").status, 200);
}

#[test]
fn sigterm_lets_requests_finish() {
    let mut server = sleepy(1, "2s");
    let running = flood(&server, 1, 1).remove(0);
    // Connections are served in the order in which they come.
    assert!(server.grants("alice", "/quick"));
    server.process.signal(Signal::TERM);
    assert_eq!(Reply::read(running).json(), json!({"decision": false}));
    assert!(server.process.0.wait().unwrap().success());
}

#[test]
fn it_reloads_however_a_file_is_changed_and_survives_a_bad_edit() {
    use std::os::unix::fs::symlink;
    let config = gate("g", "fixed", "answer = { file = 'answer.txt' }", "");
    // As Kubernetes mounts a ConfigMap.
    let folder = Folder::new();
    folder.write("..1/gatehost.toml", &config);
    folder.write("..1/answer.txt", "granted");
    symlink("..1", folder.path("..data")).unwrap();
    ["gatehost.toml", "answer.txt"]
        .iter()
        .for_each(|name| symlink(format!("..data/{name}"), folder.path(name)).unwrap());
    let server = Server::start(folder, "");
    let (folder, first) = (&server.folder, server.get("/readyz").json()["digest"].take());
    let becomes = |what, granted| eventually(what, || server.grants("a", "/") == granted);
    let rename = |from, to| std::fs::rename(folder.path(from), folder.path(to)).unwrap();

    folder.write("..1/answer.txt", "denied");
    becomes("a settings file is written in place", false);
    assert_ne!(server.get("/readyz").json()["digest"], first);
    folder.write("..2/gatehost.toml", &config);
    folder.write("..2/answer.txt", "granted");
    symlink("..2", folder.path("..next")).unwrap();
    rename("..next", "..data");
    becomes("a link is swapped", true);

    folder.write(
        "draft",
        "[[gate]]\nname = 'w'\ncomponent = 'later/gate.wasm'\ncontext = 'application'",
    );
    rename("draft", "gatehost.toml");
    eventually("the failure shows", || {
        server.get("/metrics").body.contains("gatehost_config_current 0")
    });
    eventually("it is logged", || folder.read("log").contains("keeping the old"));
    assert_mentions(folder.read("log"), &["keeping the old configuration", "gatehost.toml:3"]);
    assert!(server.grants("a", "/"));
    folder.write(
        "later/gate.wasm",
        wat::Wat { can_read: "(i32.const 1)", ..Default::default() }.component(),
    );
    becomes("the missing component appears", false);
    folder.write("later/gate.wasm", wat::Wat::default().component());
    becomes("the component changes", true);
    assert_mentions(
        server.get("/metrics").body,
        &["gatehost_config_current 1", "gatehost_reloads_total{result=\"failed\"}"],
    );
}

#[test]
fn a_fault_is_a_denial_whose_details_only_the_operator_sees() {
    let broken = gate(
        "bro\"ken",
        "probe",
        "can = 'panic the secret is out'",
        "path = '/broken'; ranking = 2",
    );
    let trial =
        answering("trial", "denied", "mode = 'shadow'; ranking = 1; finaloperations = 'read'");
    let server = Server::start(
        with_probe(&[broken, trial, answering("open", "granted", "")].concat()),
        "--decision-log decisions.jsonl",
    );
    assert_eq!(
        server.post("evaluation", evaluation("bob", "read", "/broken")).body,
        r#"{"decision":false}"#
    );
    let mut request = evaluation("ann", "read", "/a");
    (request["subject"]["properties"], request["context"]) =
        (json!({"groups": ["staff"], "pin": "private"}), json!({"note": "private"}));
    assert_eq!(server.post("evaluation", request).json()["decision"], true);
    server.log_with("the secret is out");

    eventually("both are logged", || {
        server.folder.read("decisions.jsonl").matches('\n').count() == 2
    });
    let log = server.folder.read("decisions.jsonl");
    assert!(!log.contains("private") && !log.contains("secret"));
    let last: Value = serde_json::from_str(log.lines().last().unwrap()).unwrap();
    assert_eq!(
        [&last["user"], &last["path"], &last["gate"], &last["digest"]],
        [&json!("ann"), &json!("/a"), &json!("open"), &server.get("/readyz").json()["digest"]]
    );
    assert_eq!(
        last["shadows"],
        json!([{"gate": "trial", "answer": "denied", "would-change": true}])
    );

    server.get("/made/up/by/a/caller");
    let metrics = server.get("/metrics").body;
    let expected = [
        r#"gatehost_faults_total{gate="bro\"ken",kind="crash"} 1"#,
        r#"gatehost_decisions_total{gate="open",decision="granted",cause="grant"} 1"#,
        r#"gatehost_shadow_answers_total{gate="trial",answer="denied",would_change="true"} 1"#,
        r#"gatehost_shadow_vetoes_total{gate="trial"} 1"#,
        r#"gatehost_requests_total{route="other",status="404"} 1"#,
    ];
    assert_mentions(&metrics, &expected);
}

#[test]
fn what_is_left_of_a_batch_after_five_seconds_is_denied() {
    let items = ["/quick", "/0", "/quick"].map(|path| evaluation("alice", "read", path));
    let answers = sleepy(1, "5100ms").post("evaluations", json!({ "evaluations": items })).json();
    assert_eq!(answers["evaluations"][0], json!({"decision": true}));
    assert_eq!(answers["evaluations"][2]["decision"], false);
    assert_eq!(answers["evaluations"][2]["context"]["error"]["status"], 503);
}

#[test]
fn the_decision_log_has_names_exactly_or_says_that_it_does_not() {
    let open = Folder::with_config(&answering("open", "granted", ""));
    let server = Server::start(open, "--decision-log decisions.jsonl");
    let user = "a\n\u{202E}".repeat(400);
    for count in [200, 20_000] {
        let mut request = evaluation(&user, "read", "/a");
        let groups: Vec<_> = (0..count).map(|number| format!("g{number}")).collect();
        request["subject"]["properties"] = json!({ "groups": groups });
        server.post("evaluation", request).json();
    }
    let log = || server.folder.read("decisions.jsonl");
    eventually("both are logged", || log().matches('\n').count() == 2);
    assert!(!log().contains('\u{202E}'));
    let lines: Vec<Value> = log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        (&lines[0]["user"], lines[0]["groups"].as_array().unwrap().len()),
        (&json!(user), 200)
    );
    assert_eq!([&lines[0]["shortened"], &lines[1]["shortened"]], [&json!(null), &json!(true)]);
}

#[test]
fn a_server_that_is_stopped_and_continued_denies_no_good_request() {
    let script = format!("can = '{}yes'", "recurse 2000;".repeat(100));
    let server = Server::start(with_probe(&gate("p", "probe", &script, "")), "");
    std::thread::scope(|scope| {
        let clients: Vec<_> =
            (0..8).map(|_| scope.spawn(|| (0..25).all(|_| server.grants("ann", "/a")))).collect();
        while !clients.iter().all(|client| client.is_finished()) {
            server.process.signal(Signal::STOP);
            std::thread::sleep(Duration::from_millis(150));
            server.process.signal(Signal::CONT);
            std::thread::sleep(Duration::from_millis(50));
        }
        assert!(
            clients.into_iter().all(|client| client.join().unwrap()),
            "{}",
            server.folder.read("log")
        );
    });
}

#[test]
fn it_carries_on_when_a_new_gate_is_too_costly_to_compile() {
    let server = Server::start(Folder::with_config(&answering("open", "granted", "")), "");
    server.folder.write("costly.wasm", crate::compiling::costly(1500));
    let costly = "[[gate]]\nname = 'c'\ncontext = 'application'\ncomponent = 'costly.wasm'\ncompile-time = '300ms'";
    server.folder.write("gatehost.toml", costly);
    eventually("the reload fails", || {
        server.folder.read("log").contains("`compile-time` of 300ms")
    });
    assert!(server.grants("ann", "/a"));
}
