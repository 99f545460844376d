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
