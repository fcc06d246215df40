//! Manages a result folder on disk. It holds one scenario, and one process at a time may write to
//! it.
//!
//! The manifest lists the files that dmfsim wrote, with their checksums. It leaves out those that
//! show by themselves whose they are: itself, the records of runs, and `timing.csv`.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::contents::{self, EXPORTS, LOGS, RUNS, TABLES, TIMING, record_name};
use super::{Manifest, Record, RunEntry, Timing, read_versioned, shard_folders, upgrade};
use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::files;
use sim_base::ledger::Ledger;
use sim_base::pending::TEMPORARY_PREFIX;
use sim_base::watch::Watch;

const LOCK: &str = ".dmfsim.lock";

/// A folder that this process has locked.
pub struct Folder {
    pub path: PathBuf,
    pub(super) ledger: Arc<Ledger>,
    _lock: File,
}

pub(super) fn ledger_of(folder: &Path) -> Ledger {
    match Manifest::read(folder) {
        Ok(manifest) => {
            let earlier = format!("earlier-{}", manifest.program_version.replace(['/', '\\'], "-"));
            Ledger::open(folder, manifest.files.unwrap_or_default(), &earlier)
        }
        Err(_) if contents::saved_runs(folder).is_empty() => {
            Ledger::open(folder, Default::default(), "earlier")
        }
        Err(_) => Ledger::open(folder, upgrade::unlisted_files(folder, None), "earlier"),
    }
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
        for folder in ["", RUNS, LOGS, EXPORTS, TABLES, "plots"].map(|name| path.join(name)) {
            for name in
                contents::entries(&folder).iter().filter(|it| it.starts_with(TEMPORARY_PREFIX))
            {
                files::remove(&folder.join(name))?;
            }
        }
        Ok(Self { path: path.to_owned(), ledger: Arc::new(ledger_of(path)), _lock: lock })
    }

    /// Removes the listed files for which `is_doomed` holds, unless they have been changed.
    pub(super) fn remove(&self, is_doomed: impl Fn(&str) -> bool) -> Result<()> {
        let mut names = self.ledger.listing().into_keys().filter(|name| is_doomed(name));
        names.try_for_each(|name| self.ledger.remove(&name))
    }

    pub(super) fn clear(&self) -> Result<()> {
        for shard in shard_folders(&self.path) {
            Self::lock(&shard)?.clear()?;
        }
        self.prune(&[])?;
        // Copies of data stay, since the scenario being run may be the one that reads them.
        self.remove(|name| !contents::is_kept_data(name))?;
        if Timing::is_in(&self.path) {
            files::remove(&self.path.join(TIMING))?;
        }
        files::remove(&self.path.join(Manifest::FILE))
    }

    /// Saves the manifest, with the files that have been written so far.
    pub fn save_manifest(&self, manifest: &Manifest) -> Result<()> {
        let manifest = Manifest { files: Some(self.ledger.listing()), ..manifest.clone() };
        manifest.write(&Destination::on_disk(&self.path))?;
        self.ledger.forget_journal()
    }

    /// Ends the work in the folder, and says where any earlier files went.
    pub fn close(self, manifest: &Manifest, watch: &Watch) -> Result<()> {
        if let Some(earlier) = self.ledger.earlier() {
            watch
                .note(format!("the files that were here before are kept in {}", earlier.display()));
        }
        self.save_manifest(manifest)
    }

    /// Copies a file from another result folder, if that has it.
    pub(super) fn copy(&self, from: &Path, name: &str) -> Result<()> {
        if !from.exists() {
            return Ok(());
        }
        let mut data = File::open(from).map_err(|cause| Error::reading(from, &cause))?;
        self.destination().join(name).write_with(|out| std::io::copy(&mut data, out).map(drop))
    }

    /// Takes over the data that `source` kept from standard input or from memory, if it kept any.
    pub fn adopt_kept_data(&self, source: &Path) -> Result<()> {
        let mut kept =
            ledger_of(source).listing().into_keys().filter(|it| contents::is_kept_data(it));
        kept.try_for_each(|name| self.copy(&source.join(&name), &name))
    }

    pub fn destination(&self) -> Destination {
        Destination::with_ledger(&self.path, self.ledger.clone())
    }

    pub fn save(&self, record: &Record) -> Result<()> {
        let json = serde_json::to_string(record).map_err(Error::failure)?;
        files::write(&self.path.join(record_name(record.fingerprint())), json + "\n")
    }

    /// The run, if it is finished in `folder`. A damaged record counts as not finished.
    pub fn finished(folder: &Path, run: &RunEntry) -> Option<Record> {
        intact_record(folder, &run.fingerprint)
    }

    pub fn warn_if_damaged(folder: &Path, run: &RunEntry, watch: &Watch) {
        let path = folder.join(record_name(&run.fingerprint));
        if path.exists() && Self::finished(folder, run).is_none() {
            watch.warn(format!("{} is damaged, so that run counts as not done", path.display()));
        }
    }

    /// Whether the run is finished in `folder`, with all that the scenario wants of it.
    pub fn is_complete(folder: &Path, run: &RunEntry) -> bool {
        Self::finished(folder, run).is_some_and(|record| record.serves(run))
            && run.exports.iter().all(|name| folder.join(EXPORTS).join(name).exists())
    }

    /// Copies a run from one of `sources`, unless it is complete here.
    pub fn gather(&self, run: &RunEntry, sources: &[PathBuf]) -> Result<()> {
        if sources.is_empty() || Self::is_complete(&self.path, run) {
            return Ok(());
        }
        let complete = sources.iter().find(|source| Self::is_complete(source, run));
        let with_record = |source: &PathBuf| Some((source.clone(), Self::finished(source, run)?));
        let Some((source, record)) = complete.into_iter().chain(sources).find_map(with_record)
        else {
            return Ok(());
        };
        contents::files_of(run).try_for_each(|name| self.copy(&source.join(&name), &name))?;
        self.save(&record)
    }

    /// The finished runs that are on disk but not among `planned`.
    pub fn left_out(&self, planned: &[RunEntry]) -> Vec<String> {
        let planned: foldhash::HashSet<_> = planned.iter().map(|run| &run.fingerprint).collect();
        let mut saved = contents::saved_runs(&self.path);
        saved.retain(|it| !planned.contains(it) && intact_record(&self.path, it).is_some());
        saved
    }

    /// Removes the records, logs and exports that `planned` has no use for.
    pub fn prune(&self, planned: &[RunEntry]) -> Result<()> {
        let kept: foldhash::HashSet<_> = planned.iter().flat_map(contents::files_of).collect();
        self.remove(|name| contents::belongs_to_a_run(name) && !kept.contains(name))?;
        let left_out = self.left_out(planned);
        left_out.iter().try_for_each(|it| files::remove(&self.path.join(record_name(it))))
    }
}

fn intact_record(folder: &Path, fingerprint: &str) -> Option<Record> {
    let path = folder.join(record_name(fingerprint));
    let is_intact = |record: &Record| record.is_intact(fingerprint);
    read_versioned(&path)
        .ok()
        .filter(is_intact)
        .or_else(|| upgrade::record(&path).filter(is_intact))
}
