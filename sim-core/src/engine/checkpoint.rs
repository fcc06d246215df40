//! When a run is scored, and what it reports.

use super::Run;
use super::agenda::Item;
use crate::{Checkpoint, Outcome, Protocol, Stop, Time};

/// Coordinates are in milliseconds or their square root, so this is far past any real network.
const DIVERGED_ABOVE: f64 = 1e12;

impl<P: Protocol> Run<'_, P> {
    /// Schedules the next checkpoint, unless it is the last, which is the end of the run.
    pub(super) fn plan_checkpoint(&mut self) {
        let done = self.checkpoints.len() as u64;
        let all = u64::from(self.experiment.scoring.checkpoints);
        let part = |whole: u64| (u128::from(whole) * u128::from(done + 1) / u128::from(all)) as u64;
        self.budget.next_checkpoint = u64::MAX;
        match self.experiment.stop {
            _ if done + 1 >= all => {}
            Stop::ProbesPerNode(_) => self.budget.next_checkpoint = part(self.budget.probes),
            _ => {
                let at = part(self.experiment.nominal_duration().nanos());
                self.agenda.set(Item::Checkpoint, Time::from_nanos(at));
            }
        }
    }

    #[inline(never)]
    pub(super) fn checkpoint(&mut self, last: bool) {
        self.settle_all();
        self.measured.file();
        let view = self.nodes.view(self.network, self.now, &self.presence.counted);
        let scores = self.scorer.score(&view, &self.measured, last);
        let counted = (0..).zip(view.counted).filter(|entry| *entry.1).map(|entry| entry.0);
        let bounded = |value: &P::Scalar| (*value).into().abs() <= DIVERGED_ABOVE;
        let diverged = counted.filter(|&node| !self.nodes.coordinates(node).iter().all(bounded));
        self.checkpoints.push(Checkpoint {
            probes_per_node: self.traffic.probes as f64
                / self.budget.nodes_with_peers.max(1) as f64,
            drift_ms_per_s: self.drift.take_ms_per_s(),
            online_nodes: self.presence.online_count,
            diverged_nodes: diverged.count(),
            messages: self.traffic.probes + self.traffic.replies,
            bytes: self.traffic.bytes::<P::Scalar>(self.nodes.width),
            ..scores
        });
        self.plan_checkpoint();
        self.tell_progress();
    }

    pub(super) fn tell_progress(&self) {
        let Some(listener) = self.experiment.progress else { return };
        listener(
            match self.experiment.stop {
                Stop::ProbesPerNode(_) => {
                    self.traffic.probes as f64 / self.budget.probes.max(1) as f64
                }
                _ => self.now.secs() / self.experiment.nominal_duration().secs(),
            }
            .min(1.0),
        );
    }

    pub(super) fn finish(mut self) -> (Outcome, Vec<P::Scalar>) {
        self.checkpoint(true);
        self.recoveries.look(&self.nodes.view(self.network, self.now, &self.presence.counted));
        let outcome = Outcome {
            liar_nearest_share: self.liar_nearest_share(),
            checkpoints: self.checkpoints,
            online_fraction: self.presence.online_fraction(self.now),
            newcomer_s: self.newcomers.median_s(),
            recoveries: self.recoveries.until(self.now),
            rejected_samples: self.traffic.rejected_samples,
            landmarks: self.nodes.landmarks,
            measured: self.measured,
            counted: self.presence.counted,
        };
        (outcome, self.nodes.coordinates)
    }
}
