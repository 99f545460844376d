//! Real proxies, with the configurations in `deploy/`.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::forward::{ODD_SPELLINGS, guarded};
use super::*;

/// `alice:demo` and `bob:demo`; alice is staff.
const ALICE: &str = "Authorization: Basic YWxpY2U6ZGVtbw==\r\n";
const BOB: &str = "Authorization: Basic Ym9iOmRlbW8=\r\n";

struct Proxy {
    _process: Process,
    address: String,
    _folder: Folder,
}

impl Proxy {
    fn start(program: &str, replicas: [&Server; 2]) -> Self {
        let folder = Folder::new();
        [("secret/file", "SECRET"), ("open/index.html", "SECRET"), ("open/file", "open")]
            .iter()
            .for_each(|(name, text)| _ = folder.write(&format!("files/{name}"), text));
        let users =
            folder.write("users", "alice:{PLAIN}demo\nbob:{PLAIN}demo\nALICE:{PLAIN}demo\n");
        let address =
            std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
        let documented = |file: &str| {
            let text = std::fs::read_to_string(repository().join("deploy").join(file)).unwrap();
            let places =
                [("/srv/files", folder.path("files")), ("/etc/nginx/users", users.clone())]
                    .map(|(from, to)| (from, to.display().to_string()));
            let ports = [
                ("127.0.0.1:8080", &address),
                ("127.0.0.1:8181", &replicas[0].address),
                ("127.0.0.1:8182", &replicas[1].address),
            ];
            places
                .iter()
                .map(|(from, to)| (*from, to))
                .chain(ports)
                .fold(text, |text, (from, to)| text.replace(from, to))
        };
        let mut command = Command::new(program);
        if program == "nginx" {
            let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
                .map(|kind| format!("{kind}_temp_path tmp;"))
                .concat();
            let whole = format!(
                "daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {temporary}\n{}}}",
                documented("nginx.conf")
            );
            command
                .arg("-p")
                .arg(folder.path(""))
                .args(["-e", "errors", "-c"])
                .arg(folder.write("nginx.conf", whole));
        } else {
            let whole =
                format!("{{\n\tadmin off\n\tauto_https off\n}}\n{}", documented("Caddyfile"));
            command
                .args(["run", "--config"])
                .arg(folder.write("Caddyfile", whole))
                .envs(["XDG_DATA_HOME", "XDG_CONFIG_HOME"].map(|name| (name, folder.path("home"))));
        }
        let mut process = Process(
            command.stderr(std::fs::File::create(folder.path("log")).unwrap()).spawn().unwrap(),
        );
        eventually("the proxy listens", || {
            assert!(process.0.try_wait().unwrap().is_none(), "{}", folder.read("log"));
            TcpStream::connect(&address).is_ok()
        });
        Self { _process: process, address, _folder: folder }
    }

    fn get(&self, target: &str, headers: &str) -> Reply {
        send(&self.address, &format!("GET {target}"), headers, "")
    }
}

fn replica() -> Server {
    Server::start(Folder::with_config(&guarded()), "")
}

fn guards_the_folder(program: &str) {
    let server = replica();
    let proxy = Proxy::start(program, [&server, &server]);
    assert_eq!(
        [proxy.get("/open/file", BOB).body, proxy.get("/secret/file", ALICE).body],
        ["open", "SECRET"]
    );
    assert_eq!(
        [proxy.get("/secret/file", BOB).status, proxy.get("/open/file", "").status],
        [403, 401]
    );
    let absolute = format!("http://{}/secret/file", proxy.address);
    for target in ODD_SPELLINGS.iter().chain(&[
        "/open/",
        "/open",
        "/open/index.html",
        "/secret/file/",
        "/secret/file/.",
        "/.gatehost",
        &absolute,
    ]) {
        let reply = proxy.get(target, BOB);
        assert!(reply.status >= 300 && !reply.body.contains("SECRET"), "{target}: {reply:?}");
    }
    for forged in [
        "X-Forwarded-Groups: staff",
        "x-forwarded-user: alice",
        "X_Forwarded_Groups: staff",
        "X-Forwarded-Uri: /open/file",
        "X-Original-URI: /open/file",
        "Connection: X-Forwarded-Uri",
    ] {
        assert_eq!(
            proxy.get("/secret/file", &format!("{BOB}{forged}\r\n")).status,
            403,
            "{forged}"
        );
    }
    assert_eq!(
        send(&proxy.address, "DELETE /open/file", &format!("{BOB}X-Forwarded-Method: GET\r\n"), "")
            .status,
        403
    );
    // To a gate that denies a group, losing one is as good as forging one.
    let stripping = format!("{ALICE}Connection: X-Forwarded-Groups, X-Forwarded-User\r\n");
    assert_eq!(proxy.get("/secret/file", &stripping).body, "SECRET");
    let namesake = "Authorization: Basic QUxJQ0U6ZGVtbw==\r\n";
    assert!(matches!(proxy.get("/secret/file", namesake).status, 401 | 403));
    drop(server);
    assert!(proxy.get("/open/file", BOB).status >= 500);
}

#[test]
#[ignore = "needs nginx"]
fn nginx_guards_a_folder() {
    guards_the_folder("nginx");
}

#[test]
#[ignore = "needs Caddy"]
fn caddy_guards_a_folder() {
    guards_the_folder("caddy");
}

#[test]
#[ignore = "needs nginx"]
fn one_replica_is_killed_and_the_other_reloaded_under_load() {
    let (doomed, survivor) = (replica(), replica());
    let (proxy, done, answered) =
        (Proxy::start("nginx", [&doomed, &survivor]), AtomicBool::new(false), AtomicUsize::new(0));
    let load = || {
        let cases =
            [("/secret/file", ALICE, 200), ("/secret/file", BOB, 403), ("/open/file", BOB, 200)];
        for (target, who, status) in
            cases.iter().cycle().take(6000).take_while(|_| !done.load(Ordering::Relaxed))
        {
            assert_eq!(proxy.get(target, who).status, *status, "{target}");
            answered.fetch_add(1, Ordering::Relaxed);
            std::thread::sleep(Duration::from_millis(2));
        }
    };
    let under_load = || {
        let before = answered.load(Ordering::Relaxed);
        eventually("requests go on", || answered.load(Ordering::Relaxed) > before + 20);
    };
    std::thread::scope(|scope| {
        (0..4).for_each(|_| _ = scope.spawn(load));
        under_load();
        drop(doomed);
        for round in 0..30 {
            let before = survivor.get("/readyz").json();
            survivor.folder.write("next.toml", format!("{}# {round}", guarded()));
            std::fs::rename(
                survivor.folder.path("next.toml"),
                survivor.folder.path("gatehost.toml"),
            )
            .unwrap();
            survivor.process.signal(rustix::process::Signal::HUP);
            eventually("it reloads", || survivor.get("/readyz").json() != before);
            under_load();
        }
        done.store(true, Ordering::Relaxed);
    });
}
