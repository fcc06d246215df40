//! Writes `timing.csv`. Wall-clock times are kept out of the records, so that a rerun gives the
//! same bytes. They are appended here as runs end, and sorted when the other tables are written.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::contents::TIMING;
use super::digests::is_fingerprint;
use super::{Folder, Manifest, RunEntry, Sheet};
use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::text;

/// Every line ends in these columns, both while appending and in the finished table.
const COLUMNS: [&str; 4] = ["wall_s", "ns_per_probe", "simd", "fingerprint"];

/// One run's cells, without its fingerprint.
#[derive(Clone)]
pub struct Timing([String; 3]);

impl Timing {
    pub fn new(wall_s: f64, probes: f64, simd_level: &str) -> Self {
        let per_probe = text::optional_number((probes > 0.0).then(|| wall_s * 1e9 / probes));
        Self([text::number(wall_s), per_probe, simd_level.to_owned()])
    }

    pub(super) fn write_all(
        manifest: &Manifest,
        times: &BTreeMap<String, Self>,
        folder: &Destination,
    ) -> Result<()> {
        let mut sheet =
            Sheet::new(manifest.key_columns().into_iter().chain(COLUMNS.map(String::from)));
        for run in &manifest.runs {
            if let Some(Self(cells)) = times.get(&run.fingerprint) {
                sheet.push([run.key(), cells.to_vec(), vec![run.fingerprint.clone()]].concat());
            }
        }
        sheet.write_csv(&folder.unlisted().join(TIMING))
    }

    /// Whether `folder` has a `timing.csv` of dmfsim's. It differs from run to run, so the manifest has
    /// no checksum of it.
    pub(super) fn is_in(folder: &Path) -> bool {
        let Ok(text) = fs::read_to_string(folder.join(TIMING)) else { return false };
        let first = text.lines().next();
        first.is_none_or(|it| {
            it.ends_with(&COLUMNS.join(",")) || it.rsplit(',').next().is_some_and(is_fingerprint)
        })
    }
}

impl Folder {
    pub fn append_time(&self, run: &RunEntry, Timing(cells): &Timing) -> Result<()> {
        let path = self.path.join(TIMING);
        let line = format!("{},{}\n", cells.join(","), run.fingerprint);
        let append = File::options().create(true).append(true).open(&path);
        append
            .and_then(|mut file| file.write_all(line.as_bytes()))
            .map_err(|cause| Error::writing(&path, cause))
    }

    /// The time of each run by its fingerprint, from this folder and from `others`.
    pub(super) fn times(&self, others: &[PathBuf]) -> BTreeMap<String, Timing> {
        let read = |folder: &PathBuf| fs::read_to_string(folder.join(TIMING)).ok();
        let journals: Vec<String> = others.iter().chain([&self.path]).filter_map(read).collect();
        let of_line = |line: &str| {
            let [time @ .., fingerprint] =
                *line.split(',').collect::<Vec<_>>().last_chunk::<4>()?;
            Some((fingerprint.to_owned(), Timing(time.map(String::from))))
        };
        journals.iter().flat_map(|journal| journal.lines()).filter_map(of_line).collect()
    }
}
