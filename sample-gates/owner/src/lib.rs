//! `builtin:owner`: granted to the user whom a value of the resource names, otherwise undecided.

use gatehost_sdk::{Gate, Operation, Value, Verdict, content, diagnostics, export, subject};

#[derive(serde::Deserialize)]
struct Owner {
    value: String,
}

#[export]
impl Gate for Owner {
    fn can(&self, _operation: Operation, path: &str) -> Verdict {
        let user = subject::user_id().filter(|id| !id.is_empty());
        // The reason reaches whoever is refused, so it does not name the owner.
        match (user, content::value(path, &self.value)) {
            (Some(user), Some(Value::Text(owner))) if user == owner => Verdict::Granted,
            _ => {
                diagnostics::reason("not the owner");
                Verdict::CantDecide
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use gatehost_sdk::testing::Scene;

    use super::*;

    #[test]
    fn grants_the_owner_alone() {
        let gate = Owner { value: "owner".into() };
        let check = |scene: Scene, path| {
            let scene = scene.value("/a", "owner", "ann").value("/blank", "owner", "");
            scene.check(&gate, Operation::Update, path)
        };
        assert_eq!(check(Scene::new().user("ann"), "/a"), Verdict::Granted);
        assert_eq!(check(Scene::new().user("bob"), "/a"), Verdict::CantDecide);
        assert_eq!(check(Scene::new().user("ann"), "/a/child"), Verdict::CantDecide);
        assert_eq!(check(Scene::new().user(""), "/blank"), Verdict::CantDecide);
        assert_eq!(check(Scene::new(), "/unowned"), Verdict::CantDecide);
    }
}
