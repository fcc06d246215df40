//! Writes the tables of finished runs into a result folder on disk or in memory.

use std::collections::BTreeMap;
use std::path::PathBuf;

use sim_base::destination::Destination;
use sim_base::error::Result;

use super::contents::{EXPORT_INDEX, EXPORTS};
use super::{Folder, Kind, Results, Sheet, Timing};

impl Results {
    /// `times` has the wall-clock time of each run by its fingerprint.
    pub fn write_tables(
        &self,
        folder: &Destination,
        times: &BTreeMap<String, Timing>,
    ) -> Result<()> {
        for kind in Kind::ALL {
            let file = folder.join(kind.file());
            if kind.is_required() || !self.table(kind).is_empty() {
                self.table(kind).write_csv(&file)?;
            } else {
                file.remove()?;
            }
        }
        self.write_export_index(folder)?;
        Timing::write_all(&self.manifest, times, folder)
    }

    fn write_export_index(&self, folder: &Destination) -> Result<()> {
        let columns = ["export", "file"].map(String::from);
        let mut index = Sheet::new(self.manifest.key_columns().into_iter().chain(columns));
        for run in &self.manifest.runs {
            for name in run.exports.iter().filter(|name| folder.join(EXPORTS).join(name).exists()) {
                let what = name.split('.').nth(2).unwrap_or_default().to_owned();
                index.push([run.key(), vec![what, format!("{EXPORTS}/{name}")]].concat());
            }
        }
        if index.is_empty() { Ok(()) } else { index.write_csv(&folder.join(EXPORT_INDEX)) }
    }
}

impl Folder {
    /// `others` are further folders to take wall-clock times from.
    pub fn write_tables(&self, results: &Results, others: &[PathBuf]) -> Result<()> {
        results.write_tables(&self.destination(), &self.times(others))
    }
}
