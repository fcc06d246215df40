//! Makes a dataset from a file or a folder, and tells the user how it was read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use sim_core::{Series, Time};

use crate::catalogue::{Entry, Source};
use crate::data::{About, Dataset, Delays};
use crate::read::{self, Contents, End, FileSource, Frame, Gap};
use crate::typical::Typical;
use sim_base::error::{Error, Place, Result};
use sim_base::text;
use sim_base::watch::{Level, Watch};

/// The median of delays across the Internet lies in this range, whether they are one-way or not.
/// The range spans less than a factor of 1000, so at most one unit puts a median inside it.
pub(crate) const INTERNET_MEDIAN_MS: std::ops::RangeInclusive<f64> = 20.0..=1000.0;

/// The messages shown so far. One file may be read for several datasets, and should warn only once.
#[derive(Default)]
pub(crate) struct Told {
    pub watch: Watch,
    messages: BTreeSet<String>,
}

impl Told {
    pub fn new(watch: Watch) -> Self {
        Self { watch, messages: BTreeSet::new() }
    }

    fn once(&mut self, level: Level, message: String) {
        if self.messages.insert(message.clone()) {
            self.watch.tell(level, message);
        }
    }
}

pub(crate) fn load_path(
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
    read::refuse_unlikely_unit(&loaded).map_err(|it| it.at(Place::named(path.display())))?;
    report_users_data(&name, &loaded, told);
    dataset_of(&name, loaded, slice_interval.filter(|_| path.is_dir()))
}

/// Reads a table in memory by the same rules as a file.
pub fn load_frame(
    name: &str,
    frame: &Frame,
    options: &FileSource,
    watch: &Watch,
) -> Result<Dataset> {
    let loaded = read::read_frame(name, frame, options)?;
    report_users_data(name, &loaded, &mut Told::new(watch.clone()));
    let mut dataset = dataset_of(name, loaded, None)?;
    dataset.about.sha256 = dataset.content_digest();
    Ok(dataset)
}

fn report_users_data(name: &str, loaded: &Contents, told: &mut Told) {
    report_reading(name, loaded, told);
    for warning in read::delay_warning(loaded).into_iter().chain(read::name_warnings(loaded)) {
        told.once(Level::Warning, format!("{name}: {warning}"));
    }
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
pub(crate) fn load_entry(
    entry: &Entry,
    paths: &[PathBuf],
    slice_interval: Option<Time>,
    told: &mut Told,
) -> Result<Dataset> {
    let name = &entry.name;
    let options =
        FileSource { unit: entry.unit(), outer_keys: Some(End::Sources), ..FileSource::default() };
    let loaded = read::read_series(paths, &options)?;
    report_reading(name, &loaded, told);
    let is_by_hand = matches!(entry.source, Source::Manual { unit: Some(_), .. });
    let median_ms =
        is_by_hand.then(|| Typical::of(&loaded.matrix)).flatten().map(|it| it.median_ms);
    if let Some(median_ms) = median_ms.filter(|ms| !INTERNET_MEDIAN_MS.contains(ms)) {
        let (file, median_ms) = (paths[0].display(), text::significant(median_ms, 3));
        told.once(Level::Warning, format!(
            "{name}: read as microseconds, the median delay is {median_ms} ms, which is implausible; if {file} has another unit, name it by its path with --unit"
        ));
    }
    dataset_of(name, loaded, slice_interval)
}

fn dataset_of(name: &str, loaded: Contents, slice_interval: Option<Time>) -> Result<Dataset> {
    let delays = match slice_interval {
        Some(interval) => {
            let slices = [loaded.matrix].into_iter().chain(loaded.later_slices).collect();
            Delays::Series(Series::new(slices, interval).map_err(Error::input)?)
        }
        None => Delays::Stored(loaded.matrix.into()),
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
        gaps: loaded.values.gaps,
        failures: loaded.failures,
        ..Dataset::new(about, delays)
    })
}

fn report_reading(name: &str, loaded: &Contents, told: &mut Told) {
    loaded.notes.iter().for_each(|note| told.once(Level::Note, format!("{name}: {note}")));
    if !loaded.values.gaps.is_empty() {
        let gaps = &loaded.values.gaps;
        let is_surprising =
            |gap: &Gap| matches!(gap, Gap::Negative | Gap::OutOfRange | Gap::Invalid);
        let level = if gaps.keys().any(is_surprising) { Level::Warning } else { Level::Note };
        told.once(level, format!("{name}: entries missing or dropped: {}", describe_gaps(gaps)));
    }
}

pub fn describe_gaps(gaps: &read::Gaps) -> String {
    gaps.iter().map(|(gap, count)| format!("{count} ({})", gap.describe())).join(", ")
}
