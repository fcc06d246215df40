//! Writes the tables of finished runs into their result folder.

use std::path::PathBuf;

use super::contents::{EXPORT_INDEX, EXPORTS, remove};
use super::{Folder, Kind, Manifest, Results, Table};
use crate::error::Result;

impl Folder {
    /// Writes the CSV tables. `others` are further folders to take wall-clock times from.
    pub fn write_tables(&self, results: &Results, others: &[PathBuf]) -> Result<()> {
        for kind in Kind::ALL {
            let (table, path) = (results.table(kind), self.path.join(kind.file()));
            if kind.is_required() || table.len() > 0 {
                table.write_csv(&path)?
            } else {
                remove([path])?
            }
        }
        self.write_export_index(&results.manifest)?;
        self.write_timing(&results.manifest, others)
    }

    fn write_export_index(&self, manifest: &Manifest) -> Result<()> {
        let mut index = Table::new(
            manifest.key_columns().into_iter().chain(["export", "file"].map(String::from)),
        );
        for run in &manifest.runs {
            for name in
                run.exports.iter().filter(|name| self.path.join(EXPORTS).join(name).exists())
            {
                let what = name.split('.').nth(2).unwrap_or_default().to_owned();
                index.push([run.key(), vec![what, format!("{EXPORTS}/{name}")]].concat());
            }
        }
        if index.len() > 0 { index.write_csv(&self.path.join(EXPORT_INDEX)) } else { Ok(()) }
    }
}
