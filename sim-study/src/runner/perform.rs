//! Simulates runs, as many at a time as the cores and the memory allow.

use std::time::Instant;

use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::panics::caught;
use sim_base::pool::{self, default_jobs};
use sim_core::NodeId;

use super::event_log::with_event_log;
use super::plan::Plan;
use super::progress::Progress;
use super::run::Run;
use super::{estimate_bytes, exports, rows};
use crate::methods::Log;
use crate::results::{Record, Timing, log_name};

/// In a smaller network, too many updates are needed back before a second thread has done them.
const NODES_FOR_TWO_THREADS: usize = 30_000;

/// What the runs may take together.
#[derive(Clone, Copy)]
pub(super) struct Resources {
    pub jobs: usize,
    pub bytes: u64,
}

impl Plan {
    /// Writes each run's log and exports into `out`, and hands the rest of it to `keep`.
    pub(super) fn perform_all(
        &self,
        runs: &[&Run],
        Resources { jobs, bytes }: Resources,
        out: &Destination,
        keep: impl Fn(&Run, Record, Timing) -> Result<()> + Sync,
    ) -> Result<()> {
        let progress = Progress::new(&self.scenario.name, runs.len(), &self.watch);
        let threads = |run: &Run| {
            let at_a_time = runs.len().min((bytes / estimate_bytes(run)).max(1) as usize);
            let is_large = run.setup.dataset.nodes() >= NODES_FOR_TWO_THREADS;
            if is_large { jobs.min(default_jobs()) / at_a_time } else { 1 }
        };
        let work = |run: &&Run| {
            progress.follow(|listener| {
                let (record, timing) = self.perform(run, out, threads(run), listener)?;
                keep(run, record, timing)
            })
        };
        pool::within_memory(runs, jobs, bytes, &self.watch, |run| estimate_bytes(run), work)
    }

    fn perform(
        &self,
        run: &Run,
        out: &Destination,
        threads: usize,
        listener: &(dyn Fn(f64) + Sync),
    ) -> Result<(Record, Timing)> {
        let started = Instant::now();
        let should_stop = || self.watch.should_stop();
        let mut experiment = run.experiment();
        experiment.threads = threads;
        experiment.progress = Some(listener);
        experiment.should_stop = Some(&should_stop);
        let simulate = |log: Log<'_>| {
            let outcome = caught(|| run.protocol.method.run(&run.setup.dataset, &experiment, log));
            // A run that was given up has the scores of that moment, which must not be saved.
            self.watch.check()?;
            let run = run.entry.describe(&self.manifest.swept);
            let outcome =
                outcome.map(|it| it.map_err(|error| error.context(format!("with {run}"))));
            outcome.unwrap_or_else(|cause| {
                Err(Error::failure(format!("{run} failed: {cause}"))
                    .help("this is a bug in the protocol or the simulator; finished runs are kept"))
            })
        };
        let (outcome, predictor) = match self.scenario.event_log {
            true => with_event_log(run, &out.join(log_name(&run.entry.fingerprint)), simulate)?,
            false => simulate(None)?,
        };
        let wall_s = started.elapsed().as_secs_f64();
        let network = experiment.network;
        let probers = (0..network.nodes() as NodeId).filter(|&node| network.degree(node) > 0);
        let probes_per_node = outcome.checkpoints.last().map_or(0.0, |last| last.probes_per_node);
        let probes = probes_per_node * probers.count() as f64;
        exports::write(run, &self.scenario.export, &outcome, &*predictor, out)?;
        let timing = Timing::new(wall_s, probes, self.registry.simd_level);
        let record = caught(|| rows::record(run, &outcome, &*predictor));
        Ok((record.map_err(|cause| Error::failure(format!("a score failed: {cause}")))?, timing))
    }
}
