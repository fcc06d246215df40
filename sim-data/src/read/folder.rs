//! Reads a folder as the slices of a series, the parts of one table, or pieces of one network.

use std::cell::RefCell;
use std::io::Read;
use std::path::{Path, PathBuf};

use sim_core::{Network, NodeId, Time};

use super::bytes::input::{self, Input};
use super::collect::{Collector, Contents, Failure, Gap, Values, natural_order};
use super::file::{accept, read_file};
use super::formats::detect::is_parquet;
use super::formats::parquet::{self, Part};
use super::meaning;
use super::options::FileSource;
use sim_base::error::{Error, Place, Result};
use sim_base::{files, limits, text};

const MOST_NOTES: usize = 20;

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// What is in a folder, in natural order, without hidden files, notes, scenarios and Spark's markers.
fn entries_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let notes =
        [".", "~$", "readme", "license", "licence", "sha256sums", "thumbs.db", "desktop.ini"];
    let markers = ["_success", "_metadata", "_common_metadata", "_started", "_committed"];
    let is_data = |path: &PathBuf| {
        let name = name_of(path).to_lowercase();
        !notes.iter().chain(&markers).any(|start| name.starts_with(start))
            && !name.ends_with(".ron")
    };
    let entries = std::fs::read_dir(folder).map_err(|cause| Error::reading(folder, &cause))?;
    let mut paths: Vec<PathBuf> =
        entries.flatten().map(|entry| entry.path()).filter(is_data).collect();
    paths.sort_by(|a, b| natural_order(&a.to_string_lossy(), &b.to_string_lossy()));
    Ok(paths)
}

/// The data files of a folder, in natural order.
pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    Ok(entries_in(folder)?.into_iter().filter(|path| path.is_file()).collect())
}

/// Reads a folder as a series if `is_series`, and else as one network.
pub fn read_folder(folder: &Path, options: &FileSource, is_series: bool) -> Result<Contents> {
    let paths = files_in(folder)?;
    let (parts, others): (Vec<_>, Vec<_>) =
        files_with_keys(folder, &[])?.into_iter().partition(|part| holds_parquet(&part.0));
    let is_partitioned = name_of(folder).ends_with(".parquet")
        || folder.join("_SUCCESS").exists()
        || parts.iter().all(|(path, keys)| !keys.is_empty() || name_of(path).starts_with("part"));
    match &paths[..] {
        _ if !parts.is_empty() && is_partitioned && !is_series => {
            let mut loaded = read_partitioned(folder, parts, options)?;
            loaded.notes.extend(others.first().map(|(first, _)| {
                let count = text::counted(others.len(), "file");
                format!("left out as not Parquet: {count}, such as {}", first.display())
            }));
            Ok(loaded)
        }
        [] => Err(Error::input(format!("there are no data files in {}", folder.display()))
            .help("name a file, or a folder of them")),
        [_, _, ..] if !is_series => read_pieces(&paths, options),
        _ => read_series(&paths, options),
    }
}

type Keys = Vec<(String, String)>;

/// Hive gives its parts no suffix, and a damaged part must not be passed over.
fn holds_parquet(path: &Path) -> bool {
    let mut head = Vec::new();
    path.extension().is_some_and(|end| end == "parquet" || end == "pq")
        || std::fs::File::open(path).and_then(|file| file.take(64).read_to_end(&mut head)).is_ok()
            && is_parquet(&head)
}

/// The files in a folder, and in those under it that are named `column=value`.
fn files_with_keys(folder: &Path, keys: &[(String, String)]) -> Result<Vec<(PathBuf, Keys)>> {
    let mut parts = Vec::new();
    for path in entries_in(folder)? {
        match name_of(&path).split_once('=') {
            Some((column, value)) if path.is_dir() && keys.len() < limits::NESTING => {
                let value = percent_decoded(value).replace("__HIVE_DEFAULT_PARTITION__", "");
                let keys = [keys, &[(percent_decoded(column), value)]].concat();
                parts.extend(files_with_keys(&path, &keys)?);
            }
            _ if path.is_file() => parts.push((path, keys.to_vec())),
            _ => {}
        }
    }
    Ok(parts)
}

fn percent_decoded(text: &str) -> String {
    percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned()
}

fn read_partitioned(
    folder: &Path,
    parts: Vec<(PathBuf, Keys)>,
    options: &FileSource,
) -> Result<Contents> {
    let (name, checksums) = (folder.display().to_string(), RefCell::new(String::new()));
    let load = |(path, keys): (PathBuf, Keys)| {
        let (name, raw) = input::open(&path)?;
        let (input, checksum) = Input::new(name, raw)?;
        let bytes = input.into_bytes("Parquet")?;
        checksums.borrow_mut().push_str(&format!("{} {keys:?}\n", checksum.finish()));
        Ok(Part { bytes, keys })
    };
    let contents = parquet::table(&name, parts.into_iter().map(load))
        .and_then(|table| meaning::table::read(table, options));
    contents
        .and_then(|contents| accept(contents, options, files::sha256(checksums.take())))
        .map_err(|error| error.at(Place::named(name)))
}

impl Contents {
    /// Adds the gap counts and the checksum of another file of the same dataset.
    fn take_account_of(&mut self, other: &Self) {
        self.values.count_all(&other.values.gaps);
        if other.values.unit_is_assumed() {
            self.values.gaps = std::mem::replace(&mut self.values, other.values.clone()).gaps;
        }
        self.checksum = files::sha256(self.checksum.clone() + &other.checksum);
    }

    /// Whether it is a matrix whose nodes are known only by their places.
    fn is_unlabelled(&self) -> bool {
        self.samples.is_empty()
            && self.names.iter().zip(0..).all(|(name, place)| name.parse() == Ok(place))
    }

    fn add_to(&self, collector: &mut Collector) -> Result<()> {
        let ids =
            self.names.iter().map(|name| collector.names.id(name)).collect::<Result<Vec<_>>>()?;
        let mut add = |from: NodeId, to: NodeId, value, at| {
            collector.add_between(ids[from as usize], ids[to as usize], value, at)
        };
        for &Failure { from, to, at } in &self.failures {
            add(from, to, Err(Gap::Unreachable), at)?;
        }
        match &self.trace {
            Some(trace) => {
                trace.measurements().iter().try_for_each(|m| add(m.from, m.to, Ok(m.rtt_ms), m.at))
            }
            None => self
                .matrix
                .entries()
                .try_for_each(|(from, to, ms)| add(from, to, Ok(ms), Time::ZERO)),
        }
    }
}

/// Reads one file of several. If it names no source, that is the name of the file.
fn read_piece(path: &Path, options: &FileSource) -> Result<Contents> {
    let suffixes = [
        "gz", "xz", "bz2", "zst", "csv", "tsv", "txt", "log", "out", "dat", "md", "xlsx",
        "parquet", "ping", "fping",
    ];
    let mut name = name_of(path);
    while let Some((stem, _)) = name.rsplit_once('.').filter(|it| suffixes.contains(&it.1)) {
        name.truncate(stem.len());
    }
    let source_name = options.source_name.clone().or(Some(name));
    read_file(path, &FileSource { source_name, ..options.clone() })
}

/// Merges two or more files into one network. A pair that several measure gets their median.
fn read_pieces(paths: &[PathBuf], options: &FileSource) -> Result<Contents> {
    let mut first = read_piece(&paths[0], options)?;
    let mut collector = Collector::new(Values::new(options));
    collector.timed = first.trace.is_some();
    first.add_to(&mut collector)?;
    for path in &paths[1..] {
        let piece = read_piece(path, options)?;
        let added = if piece.trace.is_some() != collector.timed {
            Err(Error::input("only some files of this folder have timestamps")
                .help("ignore them with --time-column none"))
        } else if piece.names != first.names && piece.is_unlabelled() && first.is_unlabelled() {
            Err(Error::input("the matrices of this folder differ in size, and name no nodes")
                .help("name the file that you want"))
        } else {
            piece.add_to(&mut collector)
        };
        added.map_err(|error| error.at(Place::named(path.display())))?;
        first.take_account_of(&piece);
        for note in piece.notes {
            if first.notes.len() < MOST_NOTES && !first.notes.contains(&note) {
                first.notes.push(note);
            }
        }
    }
    let whole = collector.finish(first.format).finished(&FileSource::default(), first.checksum)?;
    first.notes.insert(0, format!("its {} files were read as one network", paths.len()));
    Ok(Contents { notes: first.notes, values: first.values, ..whole })
}

/// Reads one or more files with the same nodes as the slices of a series.
pub fn read_series(paths: &[PathBuf], options: &FileSource) -> Result<Contents> {
    let mut all = read_file(&paths[0], options)?;
    let mut entries = all.matrix.known_pairs();
    for path in &paths[1..] {
        let slice = read_file(path, options)?;
        entries += slice.matrix.known_pairs();
        let place = Place::named(path.display());
        if entries > limits::SERIES_ENTRIES {
            return Err(
                Error::over_limit("the series' number of delays", limits::SERIES_ENTRIES).at(place)
            );
        }
        if slice.names != all.names || slice.trace.is_some() {
            let first = paths[0].display();
            let message = format!(
                "this slice of the series is a trace, or its nodes are not those of {first}"
            );
            return Err(Error::input(message)
                .at(place)
                .help("keep only matrices of the same nodes in the folder"));
        }
        all.take_account_of(&slice);
        all.later_slices.push(slice.matrix);
    }
    Ok(all)
}
