//! Files as other users meet them. It takes root to be those users, and to mount.

use std::fs::{self, File, Permissions};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use rustix::fs::{XattrFlags, getxattr, setxattr};

use crate::support::folder::{self, Folder, Ran};
use crate::verify::answering;

const ACL: &str = "system.posix_acl_access";
const OWNER: u32 = 1001;
const WRITER: u32 = 1002;
const SHUT_OUT: u32 = 1003;

fn site(provider: &str) -> Folder {
    let config =
        format!("[[provider]]\nroot = '/'\n{provider}\n{}", answering("open", "granted", ""));
    let folder = Folder::with_config(&config);
    folder.write("c.json", r#"{"a": {"x": 0}}"#);
    set_mode(&folder.path(""), 0o777);
    folder
}

fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

/// The owner and `WRITER` may read and write. The file's group, like everyone else, may not.
fn acl() -> Vec<u8> {
    let entries = [(1_u16, 6_u16, !0), (2, 6, WRITER), (4, 0, !0), (16, 6, !0), (32, 0, !0)];
    let entries = entries.map(|(tag, rights, id)| {
        [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
    });
    [2_u32.to_le_bytes().to_vec(), entries.concat()].concat()
}

fn shut_out_the_group(file: &Path) {
    chown(file, Some(OWNER), Some(SHUT_OUT)).unwrap();
    setxattr(file, ACL, &acl(), XattrFlags::empty()).unwrap();
}

#[derive(Debug, PartialEq)]
struct Rights {
    owner: u32,
    group: u32,
    mode: u32,
    acl: Option<Vec<u8>>,
}

fn rights(file: &Path) -> Rights {
    let (metadata, mut acl) = (file.metadata().unwrap(), [0; 256]);
    let acl = getxattr(file, ACL, &mut acl[..]).ok().map(|length| acl[..length].to_vec());
    Rights { owner: metadata.uid(), group: metadata.gid(), mode: metadata.mode(), acl }
}

fn run_as(user: u32, folder: &Folder, line: &str) -> Ran {
    // By its descriptor, since the user may not be able to reach the build folder.
    let program = File::open(env!("CARGO_BIN_EXE_gatehost")).unwrap();
    let mut command = Command::new(format!("/proc/self/fd/{}", program.as_raw_fd()));
    command.args(line.split(' ')).current_dir(folder.path("")).env("GATEHOST_CACHE", "off");
    folder::run(command.uid(user).gid(user), b"")
}

#[test]
#[ignore = "needs root"]
fn a_commit_leaves_everyones_rights_as_they_were() {
    let folder = site("json = 'c.json'");
    let file = folder.path("c.json");
    shut_out_the_group(&file);
    let before = rights(&file);
    for user in [0, OWNER, WRITER] {
        run_as(user, &folder, &format!("set /a x:={user}.50")).exits(0);
        assert_eq!(rights(&file), before, "{user}");
    }
    assert_eq!(folder.read("c.json"), r#"{"a": {"x": 1002.50}}"#);
    assert_eq!(folder.path("").read_dir().unwrap().count(), 2);
}

#[test]
#[ignore = "needs root"]
fn a_file_gains_no_acl_from_its_folder() {
    let folder = site("json = 'c.json'");
    setxattr(folder.path(""), "system.posix_acl_default", &acl(), XattrFlags::empty()).unwrap();
    let before = rights(&folder.path("c.json"));
    folder.run("set /a x=1").exits(0);
    assert_eq!(rights(&folder.path("c.json")), before);
}

#[test]
#[ignore = "needs root"]
fn a_file_that_the_caller_may_not_write_is_not_replaced() {
    let demo = Folder::demo();
    set_mode(&demo.path(""), 0o777);
    let files = || ["content.json", "policy.repoinit"].map(|name| demo.read(name));
    let before = files();
    for change in ["set --group editors /public x=1", "acl allow --user admin /wiki hr jcr:read"] {
        run_as(WRITER, &demo, change).fails_with(&["cannot write", "Permission denied"]);
    }
    assert_eq!(files(), before);
}

fn site_with_database() -> Folder {
    let folder = site("sqlite = 'c.db'");
    folder.run("import c.json c.db").exits(0);
    folder
}

/// Runs a script in which `ro/` shows the folder through a read-only mount.
fn with_read_only_mount(folder: &Folder, script: &str) -> Ran {
    let mut unshare = Command::new("unshare");
    let script = format!("mkdir -p ro; mount --bind -o ro . ro; {script}");
    unshare
        .args(["--mount", "bash", "-euc", &script])
        .env("gatehost", env!("CARGO_BIN_EXE_gatehost"));
    folder::run(unshare.current_dir(folder.path("")), b"")
}

#[test]
#[ignore = "needs root"]
fn a_database_on_a_read_only_mount_loads_with_all_that_is_in_its_log() {
    let folder = site_with_database();
    let get = "$gatehost get --json --config ro/gatehost.toml /a";
    with_read_only_mount(&folder, get).exits(0).prints(&[r#"{"x":0}"#]);
    with_read_only_mount(&folder, "$gatehost set --config ro/gatehost.toml /a x=1")
        .fails_with(&["read-only"]);

    let writer = rusqlite::Connection::open(folder.path("c.db")).unwrap();
    writer.execute(r#"UPDATE resource SET data = '{"x":1}'"#, []).unwrap();
    with_read_only_mount(&folder, get).exits(0).prints(&[r#"{"x":1}"#]);
    // As in a backup, which needs no index.
    with_read_only_mount(&folder, &format!("rm c.db-shm; {get}")).exits(0).prints(&[r#"{"x":1}"#]);
}

#[test]
#[ignore = "needs root"]
fn a_reader_on_a_read_only_mount_sees_each_commit() {
    let folder = site_with_database();
    let owners = "[[gate]]\nname = 'o'\ncomponent = 'builtin:owner'\ncontext = 'application'\nsettings = { value = 'x' }";
    folder.write("owners.toml", format!("[[provider]]\nroot = '/'\nsqlite = 'c.db'\n{owners}"));
    let script = r#"
        coproc $gatehost check --batch - --config ro/owners.toml
        for owner in ann bob ann; do
            $gatehost set /a x=$owner
            echo '{"user": "ann", "operation": "read", "path": "/a"}' >&${COPROC[1]}
            head -n 1 <&${COPROC[0]}
        done"#;
    let answers = with_read_only_mount(&folder, script).exits(0).json_lines();
    let decisions: Vec<_> =
        answers.iter().map(|answer| answer["decision"].as_str().unwrap()).collect();
    assert_eq!(decisions, ["granted", "denied", "granted"]);
}

#[test]
#[ignore = "needs root"]
fn a_databases_log_is_shut_to_whoever_the_database_is() {
    let folder = site_with_database();
    shut_out_the_group(&folder.path("c.db"));
    let _open = gatehost::SqliteProvider::open(folder.path("c.db")).unwrap();
    for side_file in ["c.db-wal", "c.db-shm"] {
        assert_eq!(rights(&folder.path(side_file)), rights(&folder.path("c.db")));
    }
}

#[test]
#[ignore = "needs root"]
fn a_mere_reader_leaves_no_file_in_the_owners_way() {
    let folder = site_with_database();
    run_as(WRITER, &folder, "get /a").exits(0);
    assert!(!folder.path("c.db-wal").exists() && !folder.path("c.db-shm").exists());
}

#[test]
#[ignore = "needs root"]
fn a_folder_of_tests_that_cannot_be_read_is_an_error() {
    let demo = Folder::demo();
    demo.write("tests/inner/a.test.toml", demo.read("access.test.toml"));
    set_mode(&demo.path(""), 0o755);
    for (folder, mode) in [("tests/inner", 0o700), ("tests", 0o744), ("tests", 0o700), ("", 0o711)]
    {
        set_mode(&demo.path(folder), mode);
        run_as(WRITER, &demo, "test").fails_with(&["cannot look for tests", "Permission denied"]);
    }
}
