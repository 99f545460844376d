//! Vetting what a component imports and exports, and linking it to the host.

use wasmtime::Engine;
use wasmtime::component::types::ComponentItem;
use wasmtime::component::{self, ComponentExportIndex, Linker};

use crate::sandbox::running::compiled::{Compiled, unfit};
use crate::sandbox::running::state::State;
use crate::sandbox::running::{abi, imports, wasi};
use crate::text::Error;
use crate::text::wording::one_line;

/// All of WASI has a few hundred.
pub(super) const MAX_IMPORTED_ITEMS: usize = 4096;
const MAX_IMPORTED_NAME: usize = 1024;

/// One of our interfaces, as a component exports it.
struct Export {
    index: ComponentExportIndex,
    version: String,
}

pub(super) fn link(engine: &Engine, component: &component::Component) -> Result<Compiled, Error> {
    let exports: Vec<String> =
        component.component_type().exports(engine).map(|(name, _)| name.to_owned()).collect();
    let gate = export(component, &exports, abi::GATE)?.ok_or_else(|| no_gate(&exports))?;
    let batch = export(component, &exports, abi::BATCH)?.map(|batch| batch.index);
    let ready = linker(engine, component)?
        .instantiate_pre(component)
        .map_err(|error| unfit("it does not fit the gate interface", &error))?;
    let can_claim = component.component_type().get_import(engine, abi::REACH).is_some();
    Ok(Compiled { ready, gate: gate.index, batch, can_claim, version: gate.version })
}

fn export(
    component: &component::Component,
    exports: &[String],
    interface: &str,
) -> Result<Option<Export>, Error> {
    for name in exports {
        if let Some(version) = version_of(name, interface) {
            check_version(version)?;
            let index = component.get_export_index(None, name.as_str());
            return Ok(index.map(|index| Export { index, version: version.to_owned() }));
        }
    }
    Ok(None)
}

pub(super) fn no_gate(exports: &[String]) -> Error {
    let found =
        if exports.is_empty() { "nothing".to_owned() } else { one_line(&exports.join(", "), 300) };
    Error::new(format!(
        "this is a component of another interface: a gate exports `{}`, and this exports {found}",
        abi::interface(abi::GATE)
    ))
}

fn linker(engine: &Engine, component: &component::Component) -> Result<Linker<State>, Error> {
    check_import_sizes(engine, component)?;
    let failed = |error| unfit("cannot link it", &error);
    let mut linker = Linker::new(engine);
    imports::define(&mut linker).map_err(failed)?;
    let mut resources = Vec::new();
    for (name, import) in component.component_type().imports(engine) {
        let ours = imports::INTERFACES.iter().find_map(|interface| version_of(name, interface));
        match (import.ty, ours) {
            (ComponentItem::ComponentInstance(_), Some(version)) => check_version(version)?,
            (ComponentItem::ComponentInstance(imported), None) if name.starts_with("wasi:") => {
                wasi::define(&mut linker, engine, name, &imported, &mut resources)
                    .map_err(failed)?;
            }
            (ComponentItem::ComponentInstance(_), None)
                if [abi::PARAMS, abi::REACH].contains(&name) => {}
            (ComponentItem::Type(_), _) => {}
            _ => {
                return Err(Error::new(format!(
                    "it imports `{}`, which the host does not provide; a gate may import only {}, {}, {} and WASI",
                    one_line(name, 200),
                    abi::PACKAGE,
                    abi::PARAMS,
                    abi::REACH
                )));
            }
        }
    }
    Ok(linker)
}

/// Linking happens here, where no limit on compiling holds.
fn check_import_sizes(engine: &Engine, component: &component::Component) -> Result<(), Error> {
    let mut count = 0;
    let mut admit = |name: &str| {
        count += 1;
        if count <= MAX_IMPORTED_ITEMS && name.len() <= MAX_IMPORTED_NAME {
            return Ok(());
        }
        Err(too_many_imports())
    };
    for (name, import) in component.component_type().imports(engine) {
        admit(name)?;
        if let ComponentItem::ComponentInstance(interface) = import.ty {
            interface.exports(engine).try_for_each(|(item, _)| admit(item))?;
        }
    }
    Ok(())
}

pub(super) fn too_many_imports() -> Error {
    Error::new(format!(
        "it imports more than {MAX_IMPORTED_ITEMS} items, or a name of more than {MAX_IMPORTED_NAME} bytes"
    ))
}

/// The version in `name`, if that names our `interface`; empty if it has none.
pub(super) fn version_of<'a>(name: &'a str, interface: &str) -> Option<&'a str> {
    let rest = name.strip_prefix(abi::PACKAGE)?.strip_prefix('/')?.strip_prefix(interface)?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('@') }
}

pub(super) fn check_version(version: &str) -> Result<(), Error> {
    let compatible =
        semver::VersionReq::parse("^0.1.0").ok().zip(semver::Version::parse(version).ok());
    if compatible.is_some_and(|(wanted, version)| wanted.matches(&version)) {
        return Ok(());
    }
    let version = if version.is_empty() {
        "no version".to_owned()
    } else {
        format!("version {}", one_line(version, 40))
    };
    Err(Error::new(format!(
        "it is built for {version} of {}, which is incompatible with this host's {}",
        abi::PACKAGE,
        abi::VERSION
    )))
}
