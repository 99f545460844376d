//! Random gates whose claims are true, and random requests and content for them.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use fastrand::Rng;
use gatehost::{Operation, Subject, Values};

const NAMES: [&str; 9] = ["a", "a", "ab", "b", "b", "s", "ann", "rep:policy", "oak:index"];
pub const USERS: [&str; 3] = ["ann", "bob", "eve"];
const GROUPS: [&str; 3] = ["red", "green", "blue"];
pub const VALUE_NAMES: [&str; 3] = ["owner", "title", "jcr:primaryType"];

const PATTERNS: [&str; 11] = [
    ".*",
    ".*",
    ".*",
    ".*",
    "/a(/.*)?",
    "/a.*",
    "/b/.*",
    "/a",
    "/(a|b)/b(/.*)?",
    ".*/s",
    "/(?<p>[^/]+)(/.*)?",
];

const SCRIPTS: [&str; 17] = [
    "reach /; in-group red",
    "reach /; in-group red ? yes : in-group green ? undecided : reason neither && no",
    "contains ^$path ^/a/ ? reach /a && in-group green : undecided",
    "contains ^$path ^/b/ ? reach /b && no : contains $path /s/",
    "contains ^$path ^/a/b/ ? reach /a/b && user ann : contains ^$path ^/b/ ? reach /b && no : yes",
    "reach /; split /s/; contains $path /s/ ? in-group blue : no",
    "reach /; value-is $path owner ann ? user ann : undecided",
    "reach /; value-names $path; exists $path",
    "reach /; param-is-user p",
    "reach /; request-attribute-is method GET",
    "reach /; subject-attribute level",
    "reach /; subject; in-group blue",
    "reach /; after 2030-01-01T12:00:00Z",
    "reach /; value-is /a owner bob",
    "reach /; may-read $path",
    "contains $path b",
    "user eve ? panic : reach / && undecided",
];

pub struct Asker {
    pub subject: Subject,
    pub attributes: Values,
    pub at: SystemTime,
}

pub struct World(pub Rng);

impl World {
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())]
    }

    fn some(&mut self, choices: &[&'static str]) -> Vec<&'static str> {
        choices.iter().copied().filter(|_| self.0.bool()).collect()
    }

    pub fn path(&mut self) -> String {
        let names: Vec<&str> = (0..self.0.usize(..5)).map(|_| self.pick(&NAMES)).collect();
        format!("/{}", names.join("/"))
    }

    fn short_path(&mut self) -> &'static str {
        self.pick(&["/", "/a", "/a", "/b", "/a/b", "/a/b/a", "/b/s", "/ab"])
    }

    pub fn operation(&mut self) -> Operation {
        if self.0.bool() { Operation::Read } else { self.pick(Operation::ALL) }
    }

    pub fn asker(&mut self) -> Asker {
        let subject = if self.0.u8(..6) == 0 {
            Subject::anonymous()
        } else {
            Subject::user(self.pick(&USERS))
        };
        Asker {
            subject: subject
                .with_groups(self.some(&GROUPS))
                .with_attribute("level", self.0.i64(..).signum()),
            attributes: Values::from([("method", self.pick(&["GET", "PUT"]))]),
            // 2030-01-01, at 09:00 or at 19:00.
            at: UNIX_EPOCH + Duration::from_secs(1_893_456_000 + 3600 * self.pick(&[9, 19])),
        }
    }

    pub fn values(&mut self) -> Values {
        let mut values = Values::new();
        for name in self.some(&VALUE_NAMES) {
            let choices =
                if name == "jcr:primaryType" { &["nt:folder", "rep:User"][..] } else { &USERS };
            values.insert(name, self.pick(choices));
        }
        values
    }

    /// All of a configuration but its first keys. The content is in `content.db`.
    pub fn configuration(&mut self, extra_script: Option<&str>) -> String {
        let is_secured = self.0.u8(..4) == 0;
        let unmatched = self.pick(&["deny", "deny", "grant"]);
        let mut text = format!(
            "application.unmatched = '{unmatched}'\nprovider-context.unmatched = 'grant'
            [[provider]]\nroot = '/'\nsqlite = 'content.db'\nsecured = {is_secured}\n"
        );
        for number in 0..self.0.usize(1..5) {
            let context = if is_secured && self.0.bool() { "provider" } else { "application" };
            let mode = self.pick(&["enforce", "enforce", "enforce", "enforce", "veto", "shadow"]);
            let (path, ranking) = (self.pick(&PATTERNS), self.0.i32(0..3));
            let finals = self.some(&["read", "update", "delete"]);
            let component = extra_script
                .map_or_else(|| self.component(), |script| probe(&format!("can = '{script}'")));
            text += &format!(
                "[[gate]]\nname = 'g{number}'\ncontext = '{context}'\nmode = '{mode}'\npath = '{path}'
                ranking = {ranking}\nfinaloperations = {finals:?}\ntimeout = '60s'\nstartup-timeout = '60s'\n{component}\n"
            );
        }
        text
    }

    fn component(&mut self) -> String {
        let stock = |name: &str, settings: String| {
            format!("component = 'builtin:{name}'\nsettings = {{ {settings} }}")
        };
        let group = self.pick(&GROUPS);
        match self.0.u8(..16) {
            0 => stock(
                "fixed",
                format!(
                    "answer = '{}', values.title = 'denied'",
                    self.pick(&["granted", "denied"])
                ),
            ),
            1 => stock("groups", format!("any = ['{group}'], signed-in = {}", self.0.bool())),
            2 => stock("mask", format!("values = ['owner'], except = ['{group}']")),
            3 => stock("owner", "value = 'owner'".into()),
            4 => stock("time-window", "from = '08:00', to = '17:00'".into()),
            5..9 => stock("acl", self.acl_settings()),
            9..11 => stock("cedar", format!("policy = {:?}", self.cedar_policy())),
            _ => self.probe(),
        }
    }

    fn probe(&mut self) -> String {
        let script = self.pick(&SCRIPTS);
        let by_value = self.pick(&[
            "all = 'reach /; yes'",
            "all = 'reach /; in-group red', value = 'reach /; same $name owner ? no : undecided'",
            "all = 'contains $path /b/', value = 'reach /; value-is $path $name ann'",
        ]);
        let needs_a_grant = script.contains("value-is /a") || script.contains("may-read");
        let reads = if needs_a_grant && self.0.bool() { "reads = '/a'" } else { "" };
        format!("{}\n{reads}", probe(&format!("can = '{script}', {by_value}")))
    }

    fn acl_settings(&mut self) -> String {
        let mut policy = "create group red\ncreate group green\ncreate group blue\ncreate user ann with path /a/b\n".to_owned();
        for _ in 0..self.0.usize(1..6) {
            let privileges = self.pick(&[
                "jcr:read",
                "jcr:read",
                "jcr:all",
                "rep:write",
                "jcr:readAccessControl",
                "rep:readNodes",
                "jcr:addChildNodes,jcr:removeChildNodes",
                "jcr:removeNode",
                "rep:alterProperties",
            ]);
            let restriction = match self.0.u8(..10) {
                0 => "restriction(rep:glob,*/s)",
                1 => "restriction(rep:itemNames,title,b)",
                _ => "",
            };
            let (path, effect) = (self.short_path(), self.pick(&["allow", "allow", "deny"]));
            let principal = self.pick(&["everyone", "everyone", "red", "green", "ann"]);
            policy += &format!(
                "set ACL on {path}\n {effect} {privileges} for {principal} {restriction}\nend\n"
            );
        }
        let more = self.pick(&[
            "",
            "",
            ", readPaths = ['/b/title']",
            ", cugEnabled = true, cugSupportedPaths = ['/a'], closedUserGroups = { '/a/b' = ['blue'] }",
            ", administrativePrincipals = ['eve']",
        ]);
        format!("policy = {policy:?}{more}")
    }

    fn cedar_policy(&mut self) -> String {
        let mut policy = String::new();
        for _ in 0..self.0.usize(1..4) {
            let place = format!("Path::\"{}\"", self.short_path());
            let condition = self.pick(&[
                "resource in PLACE",
                "resource in [PLACE] && principal in Group::\"red\"",
                "resource == PLACE",
                "PLACE in resource",
                "[PLACE].contains(resource)",
                "context.path like \"*s\"",
                "resource has owner && context has user && resource.owner == context.user",
                "resource.title == \"ann\"",
                "context has value && context.value == \"title\"",
            ]);
            let action = self.pick(&[
                "action",
                "action",
                "action == Action::\"update\"",
                "action == Action::\"delete\"",
            ]);
            let effect = self.pick(&["permit", "permit", "forbid"]);
            policy += &format!(
                "{effect} (principal, {action}, resource) when {{ {} }};\n",
                condition.replace("PLACE", &place)
            );
        }
        policy
    }
}

fn probe(scripts: &str) -> String {
    format!("component = 'probe.wasm'\nsettings = {{ {scripts} }}")
}
