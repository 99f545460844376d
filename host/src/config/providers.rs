//! `[[provider]]`

use super::table::{Item, Table};
use crate::model::Error;
use crate::model::wording::one_line;
use crate::resolver::{HostBuilder, JsonProvider, Mount};

const KEYS: &[&str] = &["root", "secured", "json"];

pub(super) fn mount(top: &Table<'_>, builder: &mut HostBuilder) -> Result<(), Error> {
    for table in top.tables("provider")? {
        table.allow_only(KEYS)?;
        let root_item = table.require("root")?;
        let root = root_item.text()?;
        // "/private " would secure nothing.
        if root.trim() != root {
            return Err(root_item.place.error("`root` starts or ends with a space"));
        }
        let table = table.owned_by(&format!("provider \"{}\"", one_line(root, 80)));
        let mount = match table.get("json") {
            Some(json) => Mount::new(
                root,
                JsonProvider::open(json.file()?).map_err(|error| json.place.blame(error))?,
            ),
            None => Mount::empty(root),
        };
        let secured = table.read("secured", Item::boolean)?.unwrap_or(false);
        builder.add_mount(mount.secured(secured)).map_err(|error| root_item.place.blame(error))?;
    }
    Ok(())
}
