//! Your own store behind the gates: `cargo run --example own_provider`

use std::collections::BTreeMap;

use gatehost::{
    Component, Context, Host, Mount, Names, Path, Provider, ProviderError, Registration, Subject,
    Values,
};

/// Each invoice's owner and total, by its number. It has no `as_writable`, so it is read-only.
struct Invoices(BTreeMap<&'static str, (&'static str, i64)>);

impl Provider for Invoices {
    fn get(&self, path: &Path) -> Result<Option<Values>, ProviderError> {
        if path == Path::ROOT {
            return Ok(Some(Values::new()));
        }
        let invoice = self.0.get(path.as_str().trim_start_matches('/'));
        Ok(invoice.map(|&(owner, total)| {
            Values::from([("owner", gatehost::Value::from(owner)), ("total", total.into())])
        }))
    }

    fn children(&self, path: &Path) -> Result<Names, ProviderError> {
        let numbers: Vec<_> = self
            .0
            .keys()
            .filter(|_| path == Path::ROOT)
            .map(|number| Ok(number.to_string()))
            .collect();
        Ok(Box::new(numbers.into_iter()))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let invoices = Invoices([("1001", ("alice", 250)), ("1002", ("bob", 90))].into());
    let owner = Component::stock("owner")?.gate().settings(r#"{"value": "owner"}"#).load()?;
    let anyone = Component::stock("fixed")?.gate().settings(r#"{"answer": "granted"}"#).load()?;
    let host = Host::builder()
        .mount(Mount::new("/invoices", invoices).secured(true))
        .gate(Registration::new("own invoices", Context::Provider, owner).path("/invoices/.+"))
        .gate(Registration::new("the list", Context::Provider, anyone).path("/invoices"))
        .build()?;

    let resolver = host.resolver(&Subject::user("alice"));
    for path in resolver.children("/invoices")? {
        let path = path?;
        println!("{path}: {}", resolver.get(&path)?.unwrap_or_default());
    }
    Ok(())
}
