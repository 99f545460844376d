//! The Todo scenario of the OpenID AuthZEN working group: roles, and who owns a todo.

use std::collections::HashMap;

use gatehost_sdk::{Gate, Operation, Value, Verdict, content, export, subject};

#[derive(serde::Deserialize)]
struct Todo {
    /// By subject id, since requests carry nothing else of a user.
    users: HashMap<String, User>,
}

#[derive(serde::Deserialize)]
struct User {
    email: String,
    roles: Vec<String>,
}

#[export]
impl Gate for Todo {
    fn can(&self, operation: Operation, path: &str) -> Verdict {
        let Some(user) = subject::user_id().and_then(|id| self.users.get(&id)) else {
            return Verdict::Denied;
        };
        let is = |role: &str| user.roles.iter().any(|held| held == role);
        let is_editor =
            path.starts_with("/todo/") && (is("editor") || is("admin") || is("evil_genius"));
        let owns = || content::value(path, "ownerID") == Some(Value::Text(user.email.clone()));
        Verdict::granted_if(match operation {
            Operation::Read => true,
            Operation::Create => is_editor,
            Operation::Update => is_editor && (is("evil_genius") || owns()),
            Operation::Delete => is_editor && (is("admin") || owns()),
            Operation::Execute | Operation::OrderChildren => false,
        })
    }
}
