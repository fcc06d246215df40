//! Makes a dataset from a file or a folder, and tells the user how it was read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use sim_core::{Series, Time};

use super::catalogue::{Entry, Source};
use super::data::{About, Dataset, Delays};
use super::read::{self, FileSource, Gap, Loaded};
use super::typical::Typical;
use crate::error::{Error, Result};
use crate::{console, text};

/// The median of delays across the Internet lies in this range, whether they are one-way or not.
/// The range spans less than a factor of 1000, so at most one unit puts a median inside it.
pub(super) const INTERNET_MEDIAN_MS: std::ops::RangeInclusive<f64> = 20.0..=1000.0;

/// The messages shown so far. One file may be read for several datasets, and should warn only once.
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
    let (name, loaded) = if path.is_dir() {
        let whole = std::path::absolute(path).unwrap_or_default();
        let name = whole.file_name().unwrap_or("series".as_ref()).to_string_lossy().into_owned();
        (name, read::read_folder(path, source, slice_interval.is_some())?)
    } else {
        (name_of_file(path), read::read_file(path, source)?)
    };
    report_reading(&name, &loaded, told);
    for warning in [read::delay_warnings(&loaded), read::name_warnings(&loaded)].concat() {
        told.once("warning", format!("{name}: {warning}"));
    }
    dataset_of(&name, loaded, slice_interval.filter(|_| path.is_dir()))
}

fn name_of_file(path: &Path) -> String {
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    let unpacked = [".gz", ".xz", ".bz2", ".zst"].iter().find_map(|end| file.strip_suffix(end));
    match Path::new(unpacked.unwrap_or(&file)).file_stem().unwrap_or_default().to_string_lossy() {
        stem if stem == "-" => "stdin".to_owned(),
        stem => stem.into_owned(),
    }
}

/// Reads the files of a dataset of the catalogue.
pub(super) fn load_entry(
    entry: &Entry,
    paths: &[PathBuf],
    slice_interval: Option<Time>,
    told: &mut Told,
) -> Result<Dataset> {
    let (name, options) = (&entry.name, FileSource { unit: entry.unit(), ..FileSource::default() });
    let loaded = read::read_series(paths, &options)?;
    report_reading(name, &loaded, told);
    let is_by_hand = matches!(entry.source, Source::Manual { unit: Some(_), .. });
    let median_ms =
        is_by_hand.then(|| Typical::of(&loaded.slices[0])).flatten().map(|it| it.median_ms);
    if let Some(median_ms) = median_ms.filter(|ms| !INTERNET_MEDIAN_MS.contains(ms)) {
        let (file, median_ms) = (paths[0].display(), text::significant(median_ms, 3));
        told.once("warning", format!(
            "{name}: read as microseconds, the median delay is {median_ms} ms, which is implausible; if {file} has another unit, name it by its path with --unit"
        ));
    }
    dataset_of(name, loaded, slice_interval)
}

fn dataset_of(name: &str, mut loaded: Loaded, slice_interval: Option<Time>) -> Result<Dataset> {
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
        unreachable: loaded.unreachable,
        ..Dataset::new(about, delays)
    })
}

fn report_reading(name: &str, loaded: &Loaded, told: &mut Told) {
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
}

pub(crate) fn describe_gaps(gaps: &read::Gaps) -> String {
    gaps.iter()
        .map(|(gap, count)| format!("{count} ({})", gap.describe()))
        .collect::<Vec<_>>()
        .join(", ")
}
