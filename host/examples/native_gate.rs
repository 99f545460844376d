//! A native gate beside a component: `cargo run --example native_gate`

use gatehost::{
    Component, Context, Fault, Gate, Host, Inquiry, Operation, Path, Registration, Subject, Verdict,
};

/// Grants each user their own folder, and leaves the rest to other gates.
struct HomeFolders;

impl Gate for HomeFolders {
    fn can(&self, _: Operation, path: &Path, inquiry: &Inquiry<'_>) -> Result<Verdict, Fault> {
        match (path.segments().nth(1), inquiry.subject().user_id()) {
            (Some(folder), Some(user)) if folder == user => Ok(Verdict::Granted),
            _ => Ok(Verdict::CantDecide),
        }
    }
}

fn main() -> Result<(), gatehost::Error> {
    let admins = Component::stock("groups")?.gate().settings(r#"{"any": ["admins"]}"#).load()?;
    let host = Host::builder()
        .gate(
            Registration::new("home", Context::Application, HomeFolders)
                .path("/home/.+")
                .ranking(10),
        )
        .gate(Registration::new("admins", Context::Application, admins))
        .build()?;

    for path in ["/home/alice/notes", "/home/bob/notes"] {
        println!("{path}: {}", host.explain(&Subject::user("alice"), Operation::Read, path));
    }
    Ok(())
}
