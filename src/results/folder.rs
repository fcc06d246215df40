//! A result folder on disk. One process at a time may write to it, it holds one scenario, and
//! nothing is ever removed from it that dmfsim did not write.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::{Kind, Manifest, Record, Results, RunEntry, read_versioned};
use crate::error::{Error, Result};
use crate::scenario::Scenario;
use crate::{console, files};

const LOCK: &str = ".dmfsim.lock";
const RUNS: &str = "runs";
const LOGS: &str = "logs";
pub(super) const SCENARIO: &str = "scenario.ron";
/// Where data from standard input is kept, so that the saved scenario can be run again.
pub(crate) const STDIN_COPY: &str = "stdin.csv";
/// Where Slurm tasks put their own result folders.
pub(crate) const SHARDS: &str = "shards";
const OTHER_FILES: [&str; 10] = [
    SCENARIO,
    super::timing::FILE,
    "summary.csv",
    "summary.md",
    "summary.tex",
    "datasets.csv",
    "claims.csv",
    "report.html",
    STDIN_COPY,
    Manifest::FILE,
];

pub(super) fn is_fingerprint(text: &str) -> bool {
    text.len() == 32 && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

pub(crate) fn shard_folders(folder: &Path) -> Vec<PathBuf> {
    entries(&folder.join(SHARDS))
        .into_iter()
        .filter(|path| path.join(Manifest::FILE).is_file())
        .collect()
}

fn top_files(folder: &Path) -> impl Iterator<Item = PathBuf> {
    Kind::ALL.map(Kind::file).into_iter().chain(OTHER_FILES).map(|name| folder.join(name))
}

fn plot_files<'a>(folder: &'a Path, stems: &'a [String]) -> impl Iterator<Item = PathBuf> + 'a {
    let formats = move |stem| {
        ["svg", "png", "pdf", "csv"]
            .map(|extension| folder.join(format!("plots/{stem}.{extension}")))
    };
    stems.iter().flat_map(formats)
}

/// A folder that this process has locked.
pub(crate) struct Folder {
    pub path: PathBuf,
    _lock: File,
}

impl Folder {
    pub fn lock(path: &Path) -> Result<Self> {
        let open = || File::options().create(true).append(true).open(path.join(LOCK));
        let lock = fs::create_dir_all(path)
            .and_then(|()| open())
            .map_err(|cause| Error::writing(path, cause))?;
        // A file system without locks, as some clusters have, is no reason to refuse.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::failure(format!("another dmfsim is writing to {}", path.display()))
                .help("wait for it to end, or give this one its own --out; `dmfsim report` merges shards"));
        }
        let folders = ["", RUNS, LOGS, "plots"].map(|name| path.join(name));
        let is_leftover = |path: &PathBuf| {
            path.file_name()
                .is_some_and(|n| n.to_string_lossy().starts_with(files::TEMPORARY_PREFIX))
        };
        remove(folders.iter().flat_map(|folder| entries(folder)).filter(is_leftover))?;
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    /// Takes the folder for these runs, and records the plan in it.
    pub fn claim(
        path: &Path,
        scenario: &Scenario,
        manifest: &Manifest,
        force: bool,
    ) -> Result<Self> {
        // A copy may lack the lock, and one from a newer release may have a manifest that is unreadable.
        let has_manifest = fs::read_to_string(path.join(Manifest::FILE))
            .is_ok_and(|text| text.contains("\"program_version\""));
        let is_ours = path.join(LOCK).exists() || has_manifest;
        let mut in_the_way = top_files(path).chain(plot_files(path, &manifest.plots));
        if let Some(foreign) = in_the_way.find(|file| !is_ours && file.exists()) {
            return Err(Error::input(format!(
                "{} is in the way, and dmfsim did not write it",
                foreign.display()
            ))
            .help("choose another folder with --out, or move the file"));
        }
        let folder = Self::lock(path)?;
        let old = path.join(Manifest::FILE).exists().then(|| Manifest::read(path));
        match old {
            _ if force => folder.clear()?,
            Some(Err(error)) => return Err(error),
            Some(Ok(old)) if old.identity != manifest.identity => {
                return Err(difference(path, &old, manifest));
            }
            Some(Ok(old)) => {
                folder.set_corrected_tables_aside(&old, manifest)?;
                // Stale plots must not outlive the tables that they were drawn from.
                remove(plot_files(path, &old.plots).chain([path.join("report.html")]))?
            }
            None => {}
        }
        let json = serde_json::to_string_pretty(manifest).map_err(Error::failure)?;
        files::write_with(&path.join(Manifest::FILE), |out| writeln!(out, "{json}"))?;
        files::write(&folder.scenario_path(), scenario.to_ron()?)?;
        Ok(folder)
    }

    /// Numbers that a later release corrects may have been published, so their tables are kept,
    /// as a result folder of their own.
    fn set_corrected_tables_aside(&self, old: &Manifest, new: &Manifest) -> Result<()> {
        let planned: BTreeMap<_, _> =
            new.runs.iter().map(|it| (it.key(), &it.fingerprint)).collect();
        let is_corrected =
            |run: &&RunEntry| planned.get(&run.key()).is_some_and(|now| **now != run.fingerprint);
        let corrected = old.runs.iter().filter(is_corrected).count();
        if corrected == 0 {
            return Ok(());
        }
        let aside = self.path.join(format!("revision-{}", old.results_revision));
        let tables = Kind::ALL.map(Kind::file).into_iter();
        let tables: Vec<_> =
            tables.flat_map(|file| [file.to_owned(), format!("{file}.gz")]).collect();
        for name in tables.iter().map(String::as_str).chain(OTHER_FILES) {
            copy_if_there(&self.path.join(name), &aside.join(name))?;
        }
        console::note(format!(
            "{corrected} of the {} runs in {} are from a release whose results differ, so they are \
             not reused; their tables are kept in {}",
            old.runs.len(),
            self.path.display(),
            aside.display()
        ));
        remove(tables.iter().map(|name| self.path.join(name)))
    }

    fn clear(&self) -> Result<()> {
        for shard in shard_folders(&self.path) {
            Self::lock(&shard)?.clear()?;
        }
        let stems = Manifest::read(&self.path).map(|old| old.plots).unwrap_or_default();
        let is_ours = |path: &PathBuf| {
            path.file_stem().is_some_and(|stem| is_fingerprint(&stem.to_string_lossy()))
        };
        let of_runs = [RUNS, LOGS]
            .into_iter()
            .flat_map(|name| entries(&self.path.join(name)))
            .filter(is_ours);
        // Data from standard input is kept: the scenario being run may be the one that reads it.
        let at_top = top_files(&self.path).filter(|path| !path.ends_with(STDIN_COPY));
        remove(of_runs.chain(plot_files(&self.path, &stems)).chain(at_top))
    }

    /// Takes over the data that `source` kept from standard input, if it kept any.
    pub fn adopt_stdin_copy(&self, source: &Path) -> Result<()> {
        copy_if_there(&source.join(STDIN_COPY), &self.path.join(STDIN_COPY))
    }

    pub fn scenario_path(&self) -> PathBuf {
        self.path.join(SCENARIO)
    }

    pub fn log_path(&self, run: &RunEntry) -> PathBuf {
        self.path.join(LOGS).join(format!("{}.csv", run.fingerprint))
    }

    pub fn save(&self, record: &Record) -> Result<()> {
        let json = serde_json::to_string(record).map_err(Error::failure)?;
        files::write(&record_path(&self.path, record.fingerprint()), json + "\n")
    }

    /// The run, if it is finished in `folder`. A damaged record counts as not finished.
    pub fn finished(folder: &Path, run: &RunEntry) -> Option<Record> {
        let path = Some(record_path(folder, &run.fingerprint)).filter(|path| path.exists())?;
        let record = read_versioned::<Record>(&path)
            .ok()
            .filter(|record| record.is_intact(&run.fingerprint));
        if record.is_none() {
            console::warn(format!("{} is damaged, so that run counts as not done", path.display()));
        }
        record
    }

    /// `others` are folders whose times count too.
    pub fn write_tables(&self, results: &Results, others: &[PathBuf]) -> Result<()> {
        for kind in Kind::ALL
            .into_iter()
            .filter(|&kind| kind.is_required() || results.table(kind).len() > 0)
        {
            results.table(kind).write_csv(&self.path.join(kind.file()))?;
        }
        self.write_timing(&results.manifest, others)
    }
}

fn copy_if_there(from: &Path, to: &Path) -> Result<()> {
    if !from.exists() {
        return Ok(());
    }
    let mut data = File::open(from).map_err(|cause| Error::reading(from, &cause))?;
    files::write_with(to, |out| std::io::copy(&mut data, out).map(drop))
}

fn record_path(folder: &Path, fingerprint: &str) -> PathBuf {
    folder.join(RUNS).join(format!("{fingerprint}.json"))
}

fn remove(paths: impl Iterator<Item = PathBuf>) -> Result<()> {
    paths
        .filter(|path| path.is_file())
        .try_for_each(|path| fs::remove_file(&path).map_err(|cause| Error::writing(&path, cause)))
}

fn difference(path: &Path, old: &Manifest, new: &Manifest) -> Error {
    let changed = new.datasets.iter().find(|entry| {
        old.dataset(&entry.about.name).is_some_and(|was| was.about.sha256 != entry.about.sha256)
    });
    let reason = match changed {
        _ if old.name != new.name => format!("another scenario, `{}`", old.name),
        Some(entry) => {
            format!("`{}` on other data: {} has changed since", old.name, entry.about.name)
        }
        None => format!("`{}` with other settings", old.name),
    };
    Error::input(format!("{} holds the results of {reason}", path.display()))
        .help("choose another folder with --out, or replace them with --force")
}
