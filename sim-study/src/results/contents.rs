//! Names the files of a result folder.

use std::fs;
use std::path::{Path, PathBuf};

use super::digests::{DIGITS_IN_EXPORTS, is_fingerprint};
use super::{Manifest, RunEntry};
use itertools::Itertools;
use sim_base::files;

pub(super) const RUNS: &str = "runs";
pub(super) const LOGS: &str = "logs";
pub const EXPORTS: &str = "exports";
pub const TABLES: &str = "tables";
pub const SCENARIO: &str = "scenario.ron";
pub(super) const TIMING: &str = "timing.csv";
pub(super) const EXPORT_INDEX: &str = "exports.csv";
/// Where data from standard input is kept, so that the saved scenario can be run again.
pub const STDIN_COPY: &str = "stdin.csv";
/// Where data that a program handed over in memory is kept, for the same reason.
pub const INPUT: &str = "input";
/// Where Slurm tasks put their own result folders.
pub const SHARDS: &str = "shards";
/// What every report consists of.
pub(super) const REPORT: [&str; 4] = ["summary.csv", "summary.md", "summary.tex", "report.html"];

/// The file name of an export, such as `planetlab490_dmfsgd_1.0123456789ab.nodes.csv`. There,
/// `ending` is `nodes.csv`, and `digest` stands for all that its content depends on.
pub fn export_name(run: &RunEntry, digest: &str, ending: &str) -> String {
    let words =
        [&run.dataset, &run.protocol].into_iter().chain(&run.point).filter(|it| !it.is_empty());
    let mut readable = words.map(|word| files::safe_name(word)).join("_");
    readable.truncate(readable.floor_char_boundary(150));
    format!("{readable}_{}.{}.{ending}", run.repetition, &digest[..DIGITS_IN_EXPORTS])
}

/// The names in `folder`, sorted.
pub(super) fn entries(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|it| it.file_name().into_string().ok()).sorted().collect()
}

/// The fingerprints of the records in `folder`.
pub(super) fn saved_runs(folder: &Path) -> Vec<String> {
    let stem = |name: String| Some(name.strip_suffix(".json")?.to_owned());
    let stems = entries(&folder.join(RUNS)).into_iter().filter_map(stem);
    stems.filter(|it| is_fingerprint(it)).collect()
}

pub(super) fn record_name(fingerprint: &str) -> String {
    format!("{RUNS}/{fingerprint}.json")
}

pub fn log_name(fingerprint: &str) -> String {
    format!("{LOGS}/{fingerprint}.csv")
}

/// The log and the exports of a run.
pub(super) fn files_of(run: &RunEntry) -> impl Iterator<Item = String> {
    let exports = run.exports.iter().map(|name| format!("{EXPORTS}/{name}"));
    exports.chain([log_name(&run.fingerprint)])
}

pub(super) fn belongs_to_a_run(name: &str) -> bool {
    [LOGS, EXPORTS].iter().any(|folder| Path::new(name).starts_with(folder))
}

/// Whether the file is a copy of data that came from standard input or from memory.
pub(super) fn is_kept_data(name: impl AsRef<Path>) -> bool {
    name.as_ref() == Path::new(STDIN_COPY) || name.as_ref().starts_with(INPUT)
}

pub fn shard_folders(folder: &Path) -> Vec<PathBuf> {
    let shards = folder.join(SHARDS);
    let paths = entries(&shards).into_iter().map(|name| shards.join(name));
    paths.filter(|path| path.join(Manifest::FILE).is_file()).collect()
}

/// The files of the scenario's plots and of its `Table(…)`s.
pub(super) fn drawn_files(manifest: &Manifest) -> Vec<String> {
    let of = |folder: &str, stems: &[String], formats: &[&str]| -> Vec<String> {
        let names = |stem| formats.iter().map(move |format| format!("{folder}/{stem}.{format}"));
        stems.iter().flat_map(names).collect()
    };
    let plots = of("plots", &manifest.plots, &["svg", "png", "pdf", "csv", "caption.tex"]);
    [plots, of(TABLES, &manifest.tables, &["tex", "md", "csv"])].concat()
}

/// Whether the file is there, and starts with `start`.
pub(super) fn starts_with(path: &Path, start: &str) -> bool {
    use std::io::Read;
    let mut head = vec![0; start.len()];
    let read = fs::File::open(path).and_then(|mut file| file.read_exact(&mut head));
    read.is_ok() && head == start.as_bytes()
}
