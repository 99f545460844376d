//! The resolver on the command line.

use serde_json::json;

use super::*;

const EDITOR: &str = "--user carol --group editors";

over_both_providers! {
    fn the_commands_read_and_change_the_demo(kind: Kind) {
        let demo = Folder::demo();
        if let Kind::Sqlite = kind {
            demo.run("import content.json content.db").exits(0);
            demo.run("import content.json content.db").fails_with(&["--replace"]);
            demo.write("gatehost.toml", demo.read("gatehost.toml").replace("json = \"content.json\"", "sqlite = \"content.db\""));
        }
        for change in ["create /public/jobs title=Jobs openings:=3 draft=yes", "set /public/jobs title=a=b", "unset /public/jobs draft", "order /public jobs", "rm /public/about"] {
            demo.run(change).exits(1);
            demo.run(&format!("{change} {EDITOR}")).exits(0);
        }
        assert_eq!(demo.run("get --json /public/jobs").exits(0).json(), json!({"title": "a=b", "openings": 3}));
        assert_eq!(demo.run("ls /public").exits(0).stdout, "/public/jobs\n/public/contact\n");
        assert_eq!(demo.run("find --json / value('openings')>2").exits(0).json(), json!(["/public/jobs"]));
        assert_eq!(demo.run("ls --json /public/jobs").exits(0).json(), json!([]));
        demo.run("find / title=1").fails_with(&["no such column: title", "value('NAME')"]);

        let person = "get --json --user bob --group staff --at 2030-01-07T12:00:00Z /intranet/people/alice";
        assert_eq!(demo.run(person).json(), json!({"name": "Alice"}));
        assert_eq!(demo.run(&format!("{person} --group hr")).json()["salary"], 91000);
        demo.run("explain --user bob --value salary read /intranet/people/alice").exits(1).prints(&["the value is masked"]);
    }
}

#[test]
fn hidden_and_missing_look_alike_on_the_command_line() {
    let demo = Folder::demo();
    for command in ["get", "ls", "rm"] {
        let attempt = |name| {
            format!(
                "{:?}",
                demo.run(&format!("{command} --at 2030-01-07T23:00:00Z /intranet/{name}")).exits(1)
            )
            .replace(name, "NAME")
        };
        assert_eq!(attempt("news"), attempt("nowhere"));
    }
}
