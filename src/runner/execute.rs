//! Runs what a result folder does not hold yet.

use std::path::{Path, PathBuf};
use std::time::Instant;

use sim_core::NodeId;

use super::event_log::with_event_log;
use super::plan::Plan;
use super::progress::Progress;
use super::run::Run;
use super::{Shard, available_bytes, default_jobs, estimate_bytes, exports, pool, rows};
use crate::error::{Error, Result};
use crate::methods::Log;
use crate::results::{Claim, Folder, Results, RunEntry, STDIN_COPY};
use crate::{console, text};

/// In a smaller network, too many updates are needed back before a second thread has done them.
const NODES_FOR_TWO_THREADS: usize = 30_000;

#[derive(Clone, Debug, Default)]
pub(crate) struct Execution {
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
    /// Runs what `out` does not hold yet, and writes the tables.
    pub fn execute(&self, out: &Path, how: &Execution) -> Result<(Folder, Results)> {
        let budget = how.memory_bytes.unwrap_or_else(available_bytes);
        self.require_memory(budget)?;
        let folder = self.claim(out, how.force)?;
        let is_done = |run: &Run| {
            [Some(out), how.done_in.as_deref()]
                .into_iter()
                .flatten()
                .any(|f| Folder::is_complete(f, &run.entry))
        };
        let mine = self
            .runs
            .iter()
            .enumerate()
            .filter(|(index, _)| how.shard.is_none_or(|shard| shard.has(*index)));
        let (done, to_do): (Vec<&Run>, Vec<&Run>) =
            mine.map(|entry| entry.1).partition(|run| is_done(run));
        if !done.is_empty() {
            console::note(format!(
                "{} of {} runs are already finished in {}",
                done.len(),
                done.len() + to_do.len(),
                out.display()
            ));
        }
        let again = to_do.iter().filter(|run| folder.has_record(&run.entry)).count();
        if again > 0 {
            console::note(format!(
                "simulating {} again, for exports or metrics that were not saved",
                text::counted(again, "run")
            ));
        }
        folder.settle_left_out(&self.manifest.runs, how.prune)?;
        let progress = Progress::new(&self.scenario.name, to_do.len());
        let jobs = how.jobs.unwrap_or_else(default_jobs);
        let threads = |run: &Run| {
            let at_a_time = to_do.len().min((budget / estimate_bytes(run)).max(1) as usize);
            if run.setup.dataset.nodes() >= NODES_FOR_TWO_THREADS {
                jobs.min(default_jobs()) / at_a_time
            } else {
                1
            }
        };
        let outcome = pool::within_memory(
            &to_do,
            jobs,
            budget,
            |run| estimate_bytes(run),
            |run| progress.follow(|listener| self.perform(run, &folder, threads(run), listener)),
        );
        drop(progress);
        outcome?;
        let results = self.write_tables(&folder, &[])?;
        Ok((folder, results))
    }

    /// `others` are folders whose times count too.
    pub(super) fn write_tables(&self, folder: &Folder, others: &[PathBuf]) -> Result<Results> {
        let results = Results::assemble(self.scenario.clone(), self.manifest.clone(), |run| {
            Folder::finished(&folder.path, run)
        });
        folder.write_tables(&results, others).map(|()| results)
    }

    pub(super) fn claim(&self, out: &Path, force: bool) -> Result<Folder> {
        let recognise = |old: &RunEntry| {
            self.runs.iter().find(|run| run.is_renamed(old)).map(|run| run.entry.settings.clone())
        };
        let claim = Claim {
            scenario: &self.scenario,
            manifest: &self.manifest,
            force,
            recognise: &recognise,
        };
        let folder = Folder::claim(out, &claim)?;
        if let Some(dataset) = &self.from_stdin {
            crate::dataset::convert(dataset, &out.join(STDIN_COPY))?;
        }
        Ok(folder)
    }

    fn perform(
        &self,
        run: &Run,
        folder: &Folder,
        threads: usize,
        listener: &(dyn Fn(f64) + Sync),
    ) -> Result<()> {
        let (started, mut experiment) = (Instant::now(), run.experiment());
        (experiment.threads, experiment.progress) = (threads, Some(listener));
        let simulate = |log: Log<'_>| {
            let method = run.method.clone();
            let guarded =
                std::panic::AssertUnwindSafe(|| method.run(&run.setup.dataset, &experiment, log));
            crate::quiet_panics(guarded).unwrap_or_else(|cause| {
                let error = Error::failure(format!(
                    "{} failed: {cause}",
                    run.entry.describe(&self.manifest.swept)
                ));
                Err(error
                    .help("this is a bug in the protocol or the simulator; finished runs are kept"))
            })
        };
        let (outcome, predictor) = match self.scenario.event_log {
            true => with_event_log(run, &folder.log_path(&run.entry), simulate)?,
            false => simulate(None)?,
        };
        let wall_s = started.elapsed().as_secs_f64();
        let network = experiment.network;
        let probers = (0..network.nodes() as NodeId).filter(|&node| network.degree(node) > 0);
        let probes = outcome.checkpoints.last().map_or(0.0, |last| last.probes_per_node)
            * probers.count() as f64;
        folder.note_time(&run.entry, wall_s, probes)?;
        exports::write(run, &self.scenario.export, &outcome, &*predictor, &folder.path)?;
        folder.save(&rows::record(run, &outcome, &*predictor))
    }
}
