//! `[[provider]]`

use std::ops::Range;

use super::inputs::Inputs;
use super::table::{Item, Table};
use crate::model::wording::one_line;
use crate::model::{Error, PathBuf};
use crate::resolver::{HostBuilder, JsonProvider, Mount};

const KEYS: &[&str] = &["root", "secured", "json", "sqlite"];

pub(super) fn mount(
    top: &Table<'_>,
    builder: &mut HostBuilder,
    inputs: &mut Inputs,
) -> Result<Vec<(PathBuf, Range<usize>)>, Error> {
    let mut mounted = Vec::new();
    for table in top.tables("provider")? {
        table.allow_only(KEYS)?;
        let root_item = table.require("root")?;
        let root = root_item.text()?;
        // "/private " would secure nothing.
        if root.trim() != root {
            return Err(root_item.place.error("`root` starts or ends with a space"));
        }
        let table = table.owned_by(&format!("provider \"{}\"", one_line(root, 80)));
        table.read("json", Item::file)?.inspect(|file| inputs.note(file));
        let secured = table.read("secured", Item::boolean)?.unwrap_or(false);
        builder
            .add_mount(open(&table, root)?.secured(secured))
            .map_err(|error| root_item.place.blame(error))?;
        mounted.push((root.parse()?, table.place.span));
    }
    Ok(mounted)
}

fn open(table: &Table<'_>, root: &str) -> Result<Mount, Error> {
    let (item, opened) = match (table.get("json"), table.get("sqlite")) {
        (None, None) => return Ok(Mount::empty(root)),
        (Some(_), Some(second)) => {
            return Err(second.place.error("it has both `json` and `sqlite`; keep one"));
        }
        (Some(json), None) => (
            json.clone(),
            JsonProvider::open(json.file()?).map(|content| Mount::new(root, content)),
        ),
        #[cfg(feature = "sqlite")]
        (None, Some(sqlite)) => (
            sqlite.clone(),
            crate::resolver::SqliteProvider::open(sqlite.file()?)
                .map(|content| Mount::new(root, content)),
        ),
        #[cfg(not(feature = "sqlite"))]
        (None, Some(sqlite)) => {
            (sqlite, Err(Error::new("this needs the feature `sqlite` of the crate gatehost")))
        }
    };
    opened.map_err(|error| item.place.blame(error))
}
