//! Readers for the files that latency data comes in. The content tells the format.

mod cells;
mod churn;
mod collector;
mod columns;
mod delimiter;
mod gml;
mod grid;
mod input;
mod json;
mod json_stream;
mod labels;
mod layout;
mod lines;
mod list;
mod matrix;
mod options;
mod p2psim;
mod pairs;
mod parquet;
mod records;
mod shape;
mod timestamps;
mod values;

use std::io::Read;
use std::path::{Path, PathBuf};

pub(crate) use churn::{ChurnTrace, read_churn};
pub(crate) use input::read_text;
pub(crate) use options::{FileSource, Unit};
pub(crate) use pairs::read_pairs;
use sim_core::{Matrix, Network, Trace};
pub(crate) use timestamps::seconds_text;
pub(crate) use values::{Gap, Gaps};

use crate::error::{Error, Place, Result};
use crate::{files, limits};
use input::Input;
use lines::Lines;
use options::Format;

/// What a reader found.
struct Contents {
    names: Vec<String>,
    slices: Vec<Matrix>,
    trace: Option<Trace>,
    /// How many measurements each known pair has; empty if that is always one.
    samples: Vec<u32>,
    format: &'static str,
    notes: Vec<String>,
    values: values::Values,
}

/// The data in one file or in several, and how it was read.
pub(crate) struct Loaded {
    /// In natural order.
    pub names: Vec<String>,
    pub slices: Vec<Matrix>,
    pub trace: Option<Trace>,
    pub samples: Vec<u32>,
    pub format: &'static str,
    /// What was decided on the user's behalf.
    pub notes: Vec<String>,
    pub gaps: Gaps,
    pub unit_is_assumed: bool,
    /// Of the file; of a series, that of its files' checksums.
    pub checksum: String,
}

pub(crate) fn read_file(path: &Path, options: &FileSource) -> Result<Loaded> {
    let (name, raw) = input::open(path)?;
    read_stream(name, raw, options)
}

pub(crate) fn read_stream(name: String, raw: impl Read, options: &FileSource) -> Result<Loaded> {
    let (input, checksum) = Input::new(name.clone(), raw, options.encoding.as_deref())?;
    let guessed_encoding = input.guessed_encoding;
    let checked = read_any(input, options).and_then(|contents| {
        contents.values.refuse_mixed_units()?;
        if contents.slices[0].known_pairs() == 0 {
            return Err(Error::input(
                "there is no usable delay between two different nodes in this file",
            )
            .help("0, -1 and empty cells mean missing; JSON must be {source: {destination: delay}} or a list of records; see also --format and --rtt-column"));
        }
        Ok(contents)
    });
    let Contents { names, slices, trace, samples, format, mut notes, values } =
        checked.map_err(|e| e.at(Place::named(name)))?;
    if guessed_encoding {
        notes.push(
            "it is not UTF-8, and was read as Windows-1252; if names look wrong, set --encoding"
                .to_owned(),
        );
    }
    let (unit_is_assumed, checksum) = (values.unit_is_assumed(), checksum.finish());
    Ok(Loaded {
        names,
        slices,
        trace,
        samples,
        format,
        notes,
        unit_is_assumed,
        gaps: values.gaps,
        checksum,
    })
}

fn read_any(input: Input<'_>, options: &FileSource) -> Result<Contents> {
    let head = String::from_utf8_lossy(&input.head).replace('\r', "\n");
    let detected = || match () {
        () if head.starts_with("PAR1") => Some(Format::Parquet),
        () if json::is_json(&head) => Some(Format::Json),
        () if gml::is_gml(&head) => Some(Format::Gml),
        () if p2psim::is_p2psim(&head) => Some(Format::P2psim),
        () => None,
    };
    match options.format.or_else(detected) {
        Some(Format::Parquet) => parquet::read(input, options),
        Some(Format::Json) => json::read(input, options),
        Some(Format::Gml) => gml::read(Lines::new(input), options),
        Some(Format::P2psim) => p2psim::read(Lines::new(input), options),
        _ => layout::read(Lines::new(input), options),
    }
}

/// The data files of a folder in natural order, without hidden files and notes.
pub(crate) fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_data = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let notes = [".", "readme", "license", "licence", "sha256sums", "thumbs.db", "desktop.ini"];
        path.is_file() && !notes.iter().any(|start| name.starts_with(start))
    };
    let entries = std::fs::read_dir(folder).map_err(|cause| Error::reading(folder, &cause))?;
    let mut paths: Vec<PathBuf> =
        entries.flatten().map(|entry| entry.path()).filter(is_data).collect();
    paths.sort_by(|a, b| collector::natural_order(&a.to_string_lossy(), &b.to_string_lossy()));
    Ok(paths)
}

/// Reads files of the same nodes as the slices of one series. There is at least one.
pub(crate) fn read_series(paths: &[PathBuf], options: &FileSource) -> Result<Loaded> {
    let mut all = read_file(&paths[0], options)?;
    let mut entries = all.slices[0].known_pairs();
    for path in &paths[1..] {
        let slice = read_file(path, options)?;
        entries += slice.slices[0].known_pairs();
        let problem = match () {
            () if slice.names != all.names => format!(
                "its {} nodes are not the {} of {}",
                slice.names.len(),
                all.names.len(),
                paths[0].display()
            ),
            () if slice.trace.is_some() => "it is a timestamped trace".to_owned(),
            () if entries > limits::SERIES_ENTRIES => {
                format!("the series passes the limit of {} delays", limits::SERIES_ENTRIES)
            }
            () => String::new(),
        };
        if !problem.is_empty() {
            return Err(Error::input(format!(
                "this file cannot be a slice of the series: {problem}"
            ))
            .at(Place::named(path.display()))
            .help("keep only matrices of the same nodes in the folder"));
        }
        all.slices.extend(slice.slices);
        slice.gaps.into_iter().for_each(|(gap, count)| *all.gaps.entry(gap).or_default() += count);
        all.checksum = files::sha256(all.checksum + &slice.checksum);
    }
    Ok(all)
}
