//! Runs a plan into a result folder, which keeps what it already holds, or into memory.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;

use sim_base::destination::Destination;
use sim_base::error::Result;
use sim_base::pool::default_jobs;
use sim_base::text;

use super::perform::Resources;
use super::plan::Plan;
use super::run::Run;
use super::{Shard, available_bytes};
use crate::results::{Claim, Folder, Results, RunEntry, SCENARIO};

#[derive(Clone, Debug, Default)]
pub struct Manner {
    pub jobs: Option<usize>,
    pub memory_bytes: Option<u64>,
    pub shard: Option<Shard>,
    pub force: bool,
    /// Whether to remove the finished runs that the scenario leaves out.
    pub prune: bool,
    /// Another folder whose finished runs need not be run again.
    pub done_in: Option<PathBuf>,
}

impl Plan {
    /// Runs what `out` does not hold yet, and writes the tables. A folder on disk stays locked for
    /// as long as the returned one lives.
    pub fn execute(&self, out: &Destination, how: &Manner) -> Result<(Option<Folder>, Results)> {
        let resources = Resources {
            jobs: how.jobs.unwrap_or_else(default_jobs),
            bytes: how.memory_bytes.unwrap_or_else(available_bytes),
        };
        self.require_memory(resources.bytes)?;
        let is_mine = |(index, _): &(usize, &Run)| how.shard.is_none_or(|shard| shard.has(*index));
        let mine: Vec<&Run> =
            self.runs.iter().enumerate().filter(is_mine).map(|(_, run)| run).collect();
        let Some(path) = out.disk_path() else {
            return Ok((None, self.execute_in_memory(&mine, resources, out)?));
        };
        let folder = self.claim(path, how.force)?;
        let to_do = self.unfinished(mine, path, how.done_in.as_deref());
        folder.settle_left_out(&self.manifest.runs, how.prune, &self.watch)?;
        self.perform_all(&to_do, resources, &folder.destination(), |run, record, timing| {
            folder.append_time(&run.entry, &timing)?;
            folder.save(&record)
        })?;
        let results = self.write_tables(&folder, &[])?;
        Ok((Some(folder), results))
    }

    fn execute_in_memory(
        &self,
        runs: &[&Run],
        resources: Resources,
        out: &Destination,
    ) -> Result<Results> {
        let finished = Mutex::new((BTreeMap::new(), BTreeMap::new()));
        self.perform_all(runs, resources, out, |run, record, timing| {
            let (records, times) = &mut *finished.lock();
            records.insert(run.entry.fingerprint.clone(), record);
            times.insert(run.entry.fingerprint.clone(), timing);
            Ok(())
        })?;
        let (records, times) = finished.into_inner();
        let record_of = |run: &RunEntry| records.get(&run.fingerprint).cloned();
        let results = Results::assemble(self.scenario.clone(), self.manifest.clone(), record_of)?;
        self.manifest.write(out)?;
        out.join(SCENARIO).write(self.scenario.to_ron(out.path())?)?;
        results.write_tables(out, &times)?;
        Ok(results)
    }

    /// The runs that neither folder holds. It tells the user of the others.
    fn unfinished<'a>(&self, runs: Vec<&'a Run>, out: &Path, other: Option<&Path>) -> Vec<&'a Run> {
        let all = runs.len();
        let is_in = |folder: &Path, run: &Run| Folder::is_complete(folder, &run.entry);
        let is_done = |run: &Run| is_in(out, run) || other.is_some_and(|other| is_in(other, run));
        let to_do: Vec<&Run> = runs.into_iter().filter(|run| !is_done(run)).collect();
        to_do.iter().for_each(|run| Folder::warn_if_damaged(out, &run.entry, &self.watch));
        if to_do.len() < all {
            let done = all - to_do.len();
            let out = out.display();
            self.watch.note(format!("{done} of {all} runs are already finished in {out}"));
        }
        let again = to_do.iter().filter(|run| Folder::finished(out, &run.entry).is_some()).count();
        if again > 0 {
            let runs = text::counted(again, "run");
            self.watch
                .note(format!("simulating {runs} again, for exports or pairs that were not saved"));
        }
        to_do
    }

    /// `others` are folders whose times count too.
    pub(super) fn write_tables(&self, folder: &Folder, others: &[PathBuf]) -> Result<Results> {
        let results = Results::assemble(self.scenario.clone(), self.manifest.clone(), |run| {
            Folder::finished(&folder.path, run)
        })?;
        folder.write_tables(&results, others).map(|()| results)
    }

    pub(super) fn claim(&self, out: &Path, force: bool) -> Result<Folder> {
        let claim = Claim {
            scenario: &self.scenario,
            manifest: &self.manifest,
            source: self.source.as_deref(),
            inputs: &self.inputs,
            force,
            registry: &self.registry,
            watch: &self.watch,
        };
        let folder = Folder::claim(out, &claim)?;
        for (place, dataset) in &self.copies {
            let file = folder.destination().join(place);
            sim_data::convert(dataset, sim_data::Layout::List, &file, &self.watch)?;
        }
        Ok(folder)
    }
}
