//! Reads a result folder back, and checks its tables.

use std::path::Path;

use super::contents::SCENARIO;
use super::table::damaged;
use super::{Kind, LATER_METRICS, Manifest, Results, Row, Table};
use crate::error::Result;
use crate::scenario::{Draft, Scenario};

impl Results {
    pub(crate) fn saved_scenario(folder: &Path) -> Result<Scenario> {
        Ok(Draft::open(&folder.join(SCENARIO))?.scenario)
    }

    /// Reads the tables of a result folder, such as one that `dmfsim run` wrote.
    ///
    /// Fails if `folder` is not a result folder, if a table is damaged, or if its format is newer
    /// than this version can read.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        let manifest = Manifest::read(folder)?;
        let read = |kind: Kind| Ok((kind, read_table(folder, &manifest, kind)?));
        let tables = Kind::ALL.into_iter().map(read).collect::<Result<_>>()?;
        Ok(Self { scenario: Self::saved_scenario(folder)?, manifest, tables })
    }
}

fn read_table(folder: &Path, manifest: &Manifest, kind: Kind) -> Result<Table> {
    let (path, header) = (folder.join(kind.file()), manifest.header(kind));
    if !kind.is_required() && !path.exists() && !path.with_extension("csv.gz").exists() {
        return Ok(Table::new(header));
    }
    let table = Table::read_csv(&path)?;
    let is_later = |column: &str| LATER_METRICS.contains(&column) || column == "scored";
    if let Some(absent) = header.iter().find(|it| !table.columns().contains(it) && !is_later(it)) {
        return Err(damaged(&path, format!("it has no column `{absent}`")));
    }
    for column in kind.numeric_columns() {
        let is_spoilt = |row: Row<'_>| !row.text(column).is_empty() && row.number(column).is_none();
        if let Some(index) = table.rows().position(is_spoilt) {
            let cause = format!("`{column}` in line {} is not a number", index + 2);
            return Err(damaged(&path, cause));
        }
    }
    Ok(table)
}
