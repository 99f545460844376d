//! Embedding in ten lines: `cargo run --example embed`

use gatehost::{Host, Operation, Subject};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let host = Host::from_file("sample-gates/demo/gatehost.toml")?;
    let bob = Subject::user("bob");
    println!("{}", host.check(&bob, Operation::Update, "/intranet/news/launch"));
    for path in host.resolver(&bob).children("/public")? {
        println!("bob may read {}", path?);
    }
    Ok(())
}
