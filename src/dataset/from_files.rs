//! Makes a dataset of a file or a folder, and tells the user how it was read.

use super::read::{self, FileSource, Gap};
use super::{About, Dataset, Delays};
use crate::error::{Error, Result};
use crate::{console, text};
use sim_core::{Series, Time, quantile};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// A median outside this range suggests that the unit is not milliseconds.
const USUAL_MEDIAN_MS: std::ops::RangeInclusive<f64> = 1.0..=3000.0;

/// What has been said about reading, since one file may be read for several datasets.
#[derive(Default)]
pub(super) struct Told(BTreeSet<String>);

impl Told {
    fn once(&mut self, level: &str, message: String) {
        if self.0.insert(message.clone()) {
            console::tell(level, message);
        }
    }
}

pub(super) fn load_path(
    source: &FileSource,
    slice_interval: Option<Time>,
    told: &mut Told,
) -> Result<Dataset> {
    let path = source.path.as_path();
    if !path.is_dir() {
        let file = path.file_name().unwrap_or_default().to_string_lossy();
        let stem = Path::new(file.trim_end_matches(".gz"))
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let name = if stem == "-" { "stdin" } else { &stem };
        return load_files(name, &[path.to_owned()], source, None, told);
    }
    let mut paths = read::files_in(path)?;
    if paths.is_empty() {
        return Err(Error::input(format!("there are no data files in {}", path.display()))
            .help("name a file, or a folder of matrices"));
    }
    if slice_interval.is_none() && paths.len() > 1 {
        let (count, first) = (paths.len(), paths[0].display());
        console::note(format!(
            "using only {first}, the first of {count} files; a slice interval (--slice-interval 5min) makes them a series"
        ));
        paths.truncate(1);
    }
    let whole = std::path::absolute(path).unwrap_or_default();
    load_files(
        &whole.file_name().unwrap_or("series".as_ref()).to_string_lossy(),
        &paths,
        source,
        slice_interval,
        told,
    )
}

pub(super) fn load_files(
    name: &str,
    paths: &[PathBuf],
    options: &FileSource,
    slice_interval: Option<Time>,
    told: &mut Told,
) -> Result<Dataset> {
    let mut loaded = read::read_series(paths, options)?;
    report_reading(name, &loaded, told);
    let delays = match slice_interval {
        Some(interval) => {
            Delays::Series(Series::new(loaded.slices, interval).map_err(Error::input)?)
        }
        None => Delays::Stored(loaded.slices.swap_remove(0)),
    };
    let about = About {
        name: name.to_owned(),
        format: loaded.format.to_owned(),
        sha256: loaded.checksum,
        ..About::default()
    };
    Ok(Dataset {
        names: loaded.names,
        trace: loaded.trace,
        samples: loaded.samples,
        gaps: loaded.gaps,
        ..Dataset::new(about, delays)
    })
}

fn report_reading(name: &str, loaded: &read::Loaded, told: &mut Told) {
    loaded.notes.iter().for_each(|note| told.once("note", format!("{name}: {note}")));
    if !loaded.gaps.is_empty() {
        let surprising = [Gap::Negative, Gap::OutOfRange, Gap::Invalid]
            .iter()
            .any(|gap| loaded.gaps.contains_key(gap));
        let level = if surprising { "warning" } else { "note" };
        told.once(
            level,
            format!("{name}: entries missing or dropped: {}", describe_gaps(&loaded.gaps)),
        );
    }
    let step = (sim_core::Network::known_pairs(&loaded.slices[0]) as usize / 20_000) | 1;
    let mut some: Vec<f64> =
        loaded.slices[0].entries().step_by(step).map(|entry| entry.2).collect();
    let median_ms = quantile(&mut some, 0.5);
    if loaded.unit_is_assumed && !USUAL_MEDIAN_MS.contains(&median_ms) {
        let (likely, flag) =
            if median_ms < 1.0 { ("seconds", "s") } else { ("microseconds", "us") };
        console::warn(format!(
            "{name}: read as milliseconds, the median delay is about {} ms; if these are {likely}, use --unit {flag} (or --unit ms to confirm)",
            text::significant(median_ms, 3)
        ));
    }
}

pub(crate) fn describe_gaps(gaps: &read::Gaps) -> String {
    gaps.iter()
        .map(|(gap, count)| format!("{count} ({})", gap.describe()))
        .collect::<Vec<_>>()
        .join(", ")
}
