//! Writes `timing.csv`. Wall-clock times are kept out of the records, so that a rerun gives the
//! same bytes. They are appended here as runs end, and sorted when the other tables are written.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use super::contents::TIMING;
use super::{Folder, Manifest, RunEntry, Table};
use crate::error::{Error, Result};
use crate::text;

/// Every line ends in these columns, both while appending and in the finished table.
const COLUMNS: [&str; 4] = ["wall_s", "ns_per_probe", "simd", "fingerprint"];

impl Folder {
    pub fn note_time(&self, run: &RunEntry, wall_s: f64, probes: f64) -> Result<()> {
        let per_probe = text::optional_number((probes > 0.0).then(|| wall_s * 1e9 / probes));
        self.append_time(
            run,
            &[text::number(wall_s), per_probe, sim_protocols::simd_level().to_owned()],
        )
    }

    pub(super) fn append_time(&self, run: &RunEntry, time: &[String]) -> Result<()> {
        let (path, line) =
            (self.path.join(TIMING), format!("{},{}\n", time.join(","), run.fingerprint));
        let append = File::options().create(true).append(true).open(&path);
        append
            .and_then(|mut file| file.write_all(line.as_bytes()))
            .map_err(|cause| Error::writing(&path, cause))
    }

    /// The timing cells of each run by its fingerprint, from this folder and from `others`.
    pub(super) fn times(&self, others: &[PathBuf]) -> BTreeMap<String, Vec<String>> {
        let read = |folder: &PathBuf| fs::read_to_string(folder.join(TIMING)).ok();
        let journals: Vec<String> = others.iter().chain([&self.path]).filter_map(read).collect();
        let own_cells = |line| str::split(line, ',').collect::<Vec<_>>().last_chunk::<4>().copied();
        let lines = journals.iter().flat_map(|journal| journal.lines()).filter_map(own_cells);
        lines
            .map(|[time @ .., fingerprint]| (fingerprint.to_owned(), time.map(String::from).into()))
            .collect()
    }

    pub(super) fn write_timing(&self, manifest: &Manifest, others: &[PathBuf]) -> Result<()> {
        let times = self.times(others);
        let mut table =
            Table::new(manifest.key_columns().into_iter().chain(COLUMNS.map(String::from)));
        for run in &manifest.runs {
            if let Some(cells) = times.get(run.fingerprint.as_str()) {
                table.push([run.key(), cells.clone(), vec![run.fingerprint.clone()]].concat());
            }
        }
        table.write_csv(&self.path.join(TIMING))
    }
}
