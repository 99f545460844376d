//! `/forward-auth`, and the tower layer, which reads requests the same way.

use tower_service::Service;

use super::*;

pub fn guarded() -> String {
    let staff = gate(
        "staff",
        "groups",
        "any = ['staff']",
        "path = '/secret(/.*)?|/open/index.html'; finaloperations = 'read'; ranking = 1; timeout = '20s'",
    );
    staff + &answering("open", "granted", "operations = 'read'; timeout = '20s'")
}

/// Spellings of `/secret/file` that some server would serve.
#[rustfmt::skip]
pub const ODD_SPELLINGS: &[&str] = &[
    "/secret/file", "/secret/file?a=/open", "/%73ecret/file", "//secret/file", "/./secret/file", "/open/../secret/file",
    "/open/%2e%2e/secret/file", "/open/.%2E/secret/file", "/open/..%2fsecret/file", "/secret%2Ffile", "/%2573ecret/file",
    "/open/..\\secret\\file", "/open/..%5csecret/file", "/secret;a/file", "/open/..;/secret/file", "/secret#/../open",
    "/secret%00/file", "/open/%c0%ae%c0%ae/secret/file", "/secret%/file", "/open%0a/../secret/file",
];

fn ask(server: &Server, method: &str, target: &str, more: &str) -> u16 {
    send(
        &server.address,
        "GET /forward-auth",
        &format!("X-Forwarded-Method: {method}\r\nX-Forwarded-Uri: {target}\r\n{more}"),
        "",
    )
    .status
}

#[test]
fn only_a_plain_target_that_the_gates_grant_gets_200() {
    let server = Server::start(Folder::with_config(&guarded()), "");
    for target in [
        "/",
        "https://a.example:8443/open?a=/secret",
        "http://[::1]/",
        "/open/",
        "/open/a%20b/%C3%A9/100%25?x=/../secret;",
    ] {
        assert_eq!(ask(&server, "HEAD", target, ""), 200, "{target}");
    }
    for target in ODD_SPELLINGS.iter().chain(&[
        "",
        "open",
        "ftp://host/open",
        "http://a?/open",
        "http://a@b/open",
        "http:///open",
        "http://a/secret",
        "/open//",
        "/open/\u{85}",
    ]) {
        assert_eq!(ask(&server, "GET", target, ""), 403, "{target}");
    }
    let staff = "X-Forwarded-User: zoë\r\nX-Forwarded-Groups: a, staff\r\n";
    assert_eq!(
        ["GET", "POST", "PUT", "PATCH", "DELETE", "get", "TRACE", ""]
            .map(|method| ask(&server, method, "/secret", staff)),
        [200, 200, 200, 200, 200, 403, 403, 403]
    );
    assert_eq!(ask(&server, "POST", "/open", ""), 403);
    for repeated in [
        "X-Forwarded-Uri: /open",
        "X-Forwarded-Method: GET",
        "X-Forwarded-User: zoë",
        "X-Forwarded-Groups: staff",
    ] {
        assert_eq!(
            ask(&server, "GET", "/open", &format!("{staff}{repeated}\r\n")),
            403,
            "{repeated}"
        );
    }
    assert_eq!(
        send(&server.address, "GET /forward-auth", "X-Forwarded-Uri: /open\r\n", "").status,
        403
    );
    assert_eq!(
        send(
            &server.address,
            "GET /forward-auth/secret",
            "X-Forwarded-Method: GET\r\nX-Forwarded-Uri: /open\r\n",
            ""
        )
        .status,
        403
    );
}

#[test]
fn only_the_configured_headers_count_and_envoy_sends_the_target_itself() {
    let settings = "[server.forward-auth]\ntarget = 'request'\ngroups-header = 'X-Roles'\nmethods.propfind = 'read'\nrequest-attributes.address = 'X-Real-IP'\n";
    let by_address = gate(
        "address",
        "probe",
        "can = 'request-attribute-is address 192.0.2.7'",
        "path = '/office'; ranking = 2; finaloperations = 'read'",
    );
    let server = Server::start(with_probe(&[settings, &guarded(), &by_address].concat()), "");
    for (line, headers, status) in [
        ("PROPFIND /forward-auth/?a", "", 200),
        ("GET /forward-auth/secret", "X-Roles: staff\r\n", 200),
        (
            "GET /forward-auth/secret",
            "X-Forwarded-Groups: staff\r\nX-Forwarded-Uri: /open\r\n",
            403,
        ),
        ("GET /forward-auth/open/../secret", "", 403),
        ("GET /forward-auth/open#/../secret", "", 403),
        ("GET /forward-auth/open?a#b", "", 403),
        ("GET /forward-auth/open", "Referer: /page#top\r\n", 200),
        ("DELETE /forward-auth/open", "X-Forwarded-Method: GET\r\n", 403),
        ("GET /forward-auth/office", "X-Real-IP: 192.0.2.7\r\n", 200),
        ("GET /forward-auth/office", "", 403),
    ] {
        assert_eq!(send(&server.address, line, headers, "").status, status, "{line}");
    }
}

#[tokio::test(flavor = "current_thread")]
async fn the_layer_guards_a_router_by_the_same_rules() {
    let host =
        gatehost::Host::from_file(Folder::with_config(&guarded()).path("gatehost.toml")).unwrap();
    let mut router =
        axum::Router::new().fallback(async || "the file").layer(gatehost::GateLayer::new(host));
    let mut status = async |request: http::request::Builder| {
        router
            .call(request.body(axum::body::Body::empty()).unwrap())
            .await
            .unwrap()
            .status()
            .as_u16()
    };
    let staff = gatehost::Subject::user("sam").with_groups(["staff"]);
    assert_eq!(status(http::Request::get("/open")).await, 200);
    assert_eq!(status(http::Request::get("/secret/file").extension(staff)).await, 200);
    assert_eq!(
        status(http::Request::get("/secret/file").header("x-forwarded-groups", "staff")).await,
        403
    );
    assert_eq!(status(http::Request::trace("/open")).await, 403);
    for target in ODD_SPELLINGS {
        assert_eq!(status(http::Request::get(*target)).await, 403, "{target}");
    }
}

#[tokio::test(flavor = "current_thread")]
async fn a_live_layer_takes_its_methods_from_the_configuration() {
    let methods = "[server.forward-auth.methods]\nGET = 'delete'\nPOST = 'read'\nPUT = 'read'";
    let folder = Folder::with_config(&(guarded() + methods));
    let live = gatehost::LiveConfig::load(folder.path("gatehost.toml")).unwrap();
    let layer = gatehost::GateLayer::live(live.into())
        .method(&http::Method::PUT, gatehost::Operation::Update);
    let mut router = axum::Router::new().fallback(async || "the file").layer(layer);
    for (method, status) in [("GET", 403), ("POST", 200), ("PUT", 403), ("HEAD", 200)] {
        let request =
            http::Request::builder().method(method).uri("/open").body(axum::body::Body::empty());
        assert_eq!(router.call(request.unwrap()).await.unwrap().status(), status, "{method}");
    }
}
