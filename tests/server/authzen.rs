//! The AuthZEN API.

use super::*;

fn demo() -> Server {
    let demo = Folder::demo();
    demo.write("gatehost.toml", demo.read("gatehost.toml") + "[server.actions]\nview = 'read'\n");
    Server::start(demo, "")
}

#[test]
#[ignore = "needs the cases in GATEHOST_CASES, and builds a sample gate"]
fn the_todo_scenario_passes() {
    let config = built("sample-gates/todo").with_file_name("gatehost.toml");
    let server = Server::start(Folder::new(), &format!("--config {}", config.display()));
    let cases = std::fs::read_to_string(
        outside_cases().join("authzen/decisions-authorization-api-1_0-02.json"),
    )
    .unwrap();
    let cases: Value = serde_json::from_str(&cases).unwrap();
    for (endpoint, member, count) in
        [("evaluation", "decision", 40), ("evaluations", "evaluations", 3)]
    {
        assert_eq!(cases[endpoint].as_array().unwrap().len(), count);
        for case in cases[endpoint].as_array().unwrap() {
            assert_eq!(
                server.post(endpoint, &case["request"]).json()[member],
                case["expected"],
                "{case}"
            );
        }
    }
}

#[test]
fn a_request_becomes_a_subject_an_operation_and_a_path() {
    let scripts = r#""/path" = "in-group staff", "/doc/a%2F..%25" = "yes", "/doc/own" = "value-is $path owner ann", "/held/x" = "value-is $path owner ann", "/c" = "request-attribute-is action.via api", can = "no""#;
    let folder = with_probe(&format!(
        "[[provider]]\nroot = '/'\n[[provider]]\nroot = '/held'\njson = 'c.json'\n{}",
        gate("p", "probe", scripts, "")
    ));
    folder.write("c.json", r#"{"x": {"owner": "bob"}}"#);
    let (server, owned) = (Server::start(folder, ""), json!({"owner": "ann"}));
    for (change, granted) in [
        (json!({}), false),
        (
            json!({"subject": {"type": "user", "id": "ann", "properties": {"groups": ["staff"]}}, "later": 1}),
            true,
        ),
        (
            json!({"subject": {"type": "user", "id": "ann", "properties": {"groups": ["staff"]}}, "action": {"name": "peek"}}),
            false,
        ),
        (json!({"resource": {"type": "doc", "id": "a/..%"}}), true),
        (json!({"resource": {"type": "doc", "id": "a%2F..%25"}}), false),
        (json!({"resource": {"type": "doc", "id": "own", "properties": owned}}), true),
        (json!({"resource": {"type": "held", "id": "x", "properties": owned}}), false),
        (
            json!({"resource": {"type": "path", "id": "/c"}, "action": {"name": "read", "properties": {"via": "api"}}}),
            true,
        ),
        (
            json!({"resource": {"type": "path", "id": "/c"}, "context": {"action.via": "api"}}),
            false,
        ),
    ] {
        let mut request = evaluation("ann", "read", "/path");
        request.as_object_mut().unwrap().extend(change.as_object().unwrap().clone());
        assert_eq!(
            server.post("evaluation", &request).json(),
            json!({ "decision": granted }),
            "{request}"
        );
    }
    let open = Server::start(Folder::with_config(&answering("open", "granted", "")), "");
    for (kind, id, granted) in [
        ("a", "b", true),
        ("a", "", false),
        ("a", "..", false),
        (".", "b", false),
        ("", "b", false),
        ("path", "relative", false),
    ] {
        let mut request = evaluation("ann", "read", id);
        request["resource"]["type"] = kind.into();
        assert_eq!(open.post("evaluation", request).json()["decision"], granted, "{kind}, {id}");
    }
}

#[test]
fn a_batch_fills_in_defaults_and_follows_its_semantic() {
    let server = demo();
    let at = |path| json!({"resource": {"type": "path", "id": path}});
    for (semantic, items, expected) in [
        (
            "execute_all",
            json!([{}, at("/wiki"), {"resource": {"type": "path"}}, 7, {}]),
            vec![true, false, false, false, true],
        ),
        ("deny_on_first_deny", json!([{}, at("/wiki"), {}]), vec![true, false]),
        ("deny_on_first_deny", json!([{"subject": {}}, {}]), vec![false]),
        ("permit_on_first_permit", json!([at("/wiki"), {}, {}]), vec![false, true]),
    ] {
        let mut request = evaluation("bob", "view", "/public");
        (request["evaluations"], request["options"]) =
            (items, json!({"evaluations_semantic": semantic, "other": 1}));
        let answers = server.post("evaluations", request).json()["evaluations"].take();
        assert_eq!(
            answers
                .as_array()
                .unwrap()
                .iter()
                .map(|answer| answer["decision"] == true)
                .collect::<Vec<_>>(),
            expected,
            "{semantic}"
        );
        assert!(semantic != "execute_all" || answers[2]["context"]["error"]["status"] == 400);
    }
    let mut request = evaluation("bob", "read", "/public");
    request["evaluations"] = json!([]);
    assert_eq!(server.post("evaluations", &request).json(), json!({"decision": true}));
    for (count, status) in [(1000, 200), (1001, 400)] {
        request["evaluations"] = vec![json!({}); count].into();
        assert_eq!(server.post("evaluations", &request).status, status);
    }
}

#[test]
fn searches_give_what_an_evaluation_would_permit_a_page_at_a_time() {
    let server = demo();
    assert_eq!(
        server.post("search/action", evaluation("bob", "", "/public")).json(),
        json!({"results": [{"name": "read"}, {"name": "view"}]})
    );

    let unknown = evaluation("bob", "", "/public/unknown");
    assert_eq!(server.post("search/action", unknown).json(), json!({"results": []}));
    let mut none = evaluation("bob", "read", "");
    none["page"] = json!({"limit": 0});
    assert_eq!(server.post("search/resource", none).json()["page"]["next_token"], "");

    let (mut request, mut found) = (evaluation("bob", "update", "ignored"), Vec::new());
    request["subject"]["properties"] = json!({"groups": ["staff"]});
    request["page"] = json!({"limit": 1});
    for is_last in [false, true] {
        let page = server.post("search/resource", &request).json();
        assert_eq!(page["page"]["next_token"] == "", is_last);
        found.push(page["results"][0]["id"].clone());
        request["page"] = json!({"token": page["page"]["next_token"]});
        let mut changed = request.clone();
        changed["action"]["name"] = "read".into();
        assert_eq!(server.post("search/resource", changed).status, if is_last { 200 } else { 400 });
    }
    assert_eq!(found, ["/intranet/news/launch", "/wiki/recipes"]);
    for (kind, results) in
        [("wiki", json!([{"type": "wiki", "id": "recipes"}])), ("unknown", json!([]))]
    {
        request["resource"] = json!({ "type": kind });
        assert_eq!(server.post("search/resource", &request).json()["results"], results);
    }
}

#[test]
fn each_malformed_request_gets_its_status_and_its_id_back() {
    let (server, good) = (demo(), evaluation("bob", "read", "/public"));
    let with = |pointer: &str, value: Value| {
        let (mut request, (parent, name)) = (good.clone(), pointer.rsplit_once('/').unwrap());
        request.pointer_mut(parent).unwrap()[name] = value;
        request.to_string()
    };
    let nested = |depth: usize| {
        with("/context", (2..depth).fold(json!({}), |inner, _| json!({ "a": inner })))
    };
    let padded = |bytes: usize| good.to_string() + &" ".repeat(bytes - good.to_string().len());
    let mut cases = vec![
        ("evaluation", nested(32), 200),
        ("evaluation", nested(33), 400),
        ("evaluation", padded(1 << 20), 200),
        ("search/subject", good.to_string(), 404),
    ];
    let broken = [
        "/subject",
        "/action",
        "/resource",
        "/subject/type",
        "/subject/id",
        "/action/name",
        "/resource/type",
        "/resource/id",
    ];
    cases.extend(broken.iter().flat_map(|pointer| {
        [Value::Null, json!(7), json!(["a", "b"])]
            .map(|value| ("evaluation", with(pointer, value), 400))
    }));
    cases.extend(
        ["", "{", "[]", "null", r#"{"action": {"name": "a"}, "action": {"name": "b"}}"#]
            .map(|body| ("evaluation", body.into(), 400)),
    );
    cases.extend([
        ("evaluation", with("/context", json!("text")), 400),
        ("evaluation", with("/subject/properties", json!({"groups": "staff"})), 400),
        ("evaluations", with("/evaluations", json!({})), 400),
        ("evaluations", with("/options", json!({"evaluations_semantic": "some"})), 400),
        ("search/action", with("/resource/id", Value::Null), 400),
        ("search/resource", with("/subject/id", Value::Null), 400),
        ("search/resource", with("/page", json!({"limit": -1})), 400),
        ("search/resource", with("/page", json!({"token": "made up"})), 400),
    ]);
    for (endpoint, body, status) in cases {
        let reply = send(
            &server.address,
            &format!("POST /access/v1/{endpoint}"),
            "Content-Type: Application/JSON; charset=utf-8\r\nX-Request-ID: Ab 1\r\n",
            &body,
        );
        assert_eq!(reply.status, status, "{body:.200}: {reply:?}");
        assert_mentions(reply.head, &["x-request-id: Ab 1"]);
    }
    assert_eq!(
        send(
            &server.address,
            "POST /access/v1/evaluation",
            "Content-Type: text/plain\r\n",
            &good.to_string()
        )
        .status,
        400
    );
    assert_eq!(server.get("/access/v1/evaluation").status, 405);
    let announced = "POST /access/v1/evaluation HTTP/1.1\r\nContent-Type: application/json\r\nContent-Length: 1048577\r\n\r\n";
    assert_eq!(Reply::read(connect(&server.address, announced)).status, 413);
}

#[test]
fn a_route_answers_only_its_own_path_and_methods() {
    let server = demo();
    for (line, status, allowed) in [
        ("PUT /access/v1/evaluation", 405, Some("POST")),
        ("POST /healthz", 405, Some("GET,HEAD")),
        ("POST /access/v1/evaluation/", 404, None),
        ("GET /forward-authx", 404, None),
        ("GET //healthz", 404, None),
        ("GET /healthz?probe", 200, None),
    ] {
        let reply = send(&server.address, line, "", "");
        assert_eq!((reply.status, reply.header("allow")), (status, allowed), "{line}");
    }
    for (path, status, length) in [("/healthz", 200, "3"), ("/forward-auth", 403, "0")] {
        let reply = send(&server.address, &format!("HEAD {path}"), "", "");
        let expected = (status, Some(length), "");
        assert_eq!((reply.status, reply.header("content-length"), &*reply.body), expected);
    }
}

#[test]
fn the_metadata_and_the_description_name_routes_that_exist() {
    let server = demo();
    let metadata = server.get("/.well-known/authzen-configuration").json();
    assert_eq!(metadata["policy_decision_point"], format!("http://{}", server.address));
    assert_eq!(
        metadata["search_resource_endpoint"],
        format!("http://{}/access/v1/search/resource", server.address)
    );
    let description = server.get("/openapi.json").json();
    let paths = description["paths"].as_object().unwrap();
    assert_eq!(paths.len(), 10);
    for (path, methods) in paths {
        let method = methods.as_object().unwrap().keys().next().unwrap().to_uppercase();
        assert!(
            ![404, 405]
                .contains(&send(&server.address, &format!("{method} {path}"), "", "").status),
            "{path}"
        );
    }
}

#[test]
fn a_page_ends_at_a_thousand_results() {
    let demo = Folder::demo();
    let pages: serde_json::Map<_, _> =
        (0..1001).map(|page| (page.to_string(), json!({}))).collect();
    demo.write("content.json", json!({ "public": pages }).to_string());
    let mut request = evaluation("bob", "read", "");
    (request["resource"], request["page"]) = (json!({"type": "public"}), json!({"limit": 1001}));
    let page = Server::start(demo, "").post("search/resource", request).json();
    assert_eq!(page["results"].as_array().unwrap().len(), 1000);
    assert_ne!(page["page"]["next_token"], "");
}

#[test]
fn what_no_gate_sees_of_a_request_is_refused_or_warned_of_once() {
    let mut server = Server::start(Folder::demo(), "");
    let mut request = evaluation("bob", "read", "/public");
    request["resource"]["properties"] = json!({"owner": "bob"});
    request["context"] = json!({"action.force": true, "nested": {"a": 1}});
    for _ in 0..2 {
        assert_eq!(server.post("evaluation", &request).json()["decision"], true);
    }
    let twice = request.to_string().replace(r#""a":1"#, r#""a":1,"a":2"#);
    assert_eq!(server.post("evaluation", twice).status, 400);
    // Only then are all its messages written.
    server.end();
    let log = server.folder.read("log");
    assert_eq!(
        [log.matches("resource.properties are").count(), log.matches("are taken").count()],
        [1, 1]
    );
}

#[test]
fn the_metadata_of_an_address_with_a_path_is_where_the_specification_has_it() {
    let folder = open();
    folder.write("token", "made-up");
    let server =
        Server::start(folder, "--token-file token --public-url https://a.example/pdp/one/");
    let found = server.get("/.well-known/authzen-configuration/pdp/one").json();
    assert_eq!(found["policy_decision_point"], "https://a.example/pdp/one");
    assert_eq!(server.get("/.well-known/authzen-configuration/pdp").status, 404);
}

#[test]
fn a_subjects_type_is_part_of_its_id_and_an_unknown_one_is_denied() {
    let gates = ["admin", "service:admin"]
        .map(|id| gate(id, "probe", &format!("can = 'user {id}'"), &format!("path = '/{id}'")));
    let types = "[server]\nsubject-types = { user = '', service = 'service:' }\n[[provider]]\nroot = '/'\njson = 'c.json'\n";
    let folder = with_probe(&format!(
        "{types}{}{}",
        gates.concat(),
        answering("open", "granted", "path = '/open'")
    ));
    folder.write("c.json", r#"{"admin": {}, "service:admin": {}, "open": {}}"#);
    let server = Server::start(folder, "");
    for (kind, id, expected) in [
        ("user", "admin", &["/admin", "/open"][..]),
        ("service", "admin", &["/service:admin", "/open"]),
        ("user", "service:admin", &[]),
        ("service", "", &[]),
        ("User", "admin", &[]),
    ] {
        let ask = |endpoint, path| {
            let subject = json!({"subject": {"type": kind, "id": id}});
            server.post(endpoint, super::issuer::with(evaluation(id, "read", path), subject)).json()
        };
        let paths = ["/admin", "/service:admin", "/open"].into_iter();
        let granted: Vec<_> =
            paths.filter(|path| ask("evaluation", path)["decision"] == true).collect();
        let found = ask("search/resource", "/")["results"].as_array().unwrap().len();
        assert_eq!((&granted[..], found), (expected, expected.len()), "{kind} {id}");
    }
    assert!(!server.folder.run("lint").stdout.contains("subject-types"));
    open().run("lint").prints(&["note [untyped-subjects]", "subject-types"]);
}
