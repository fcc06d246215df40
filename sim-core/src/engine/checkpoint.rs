//! When a run is scored, and what it reports.

use super::Run;
use super::agenda::Item;
use crate::{Checkpoint, Invalid, Outcome, Protocol, Stop, Time};

impl<P: Protocol> Run<'_, P> {
    /// Schedules the next checkpoint, unless it is the last, which is the end of the run.
    pub(super) fn plan_checkpoint(&mut self) {
        let (scoring, next) = (&self.experiment.scoring, self.checkpoints.len() as u32 + 1);
        let part = |whole: u64| scoring.passed_at(next, whole);
        self.budget.next_checkpoint = u64::MAX;
        match self.experiment.stop {
            _ if next >= scoring.checkpoints => {}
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
        self.traffic.attached_numbers += std::mem::take(&mut self.flights.attached_later);
        self.measured.file();
        let in_depth = last || self.is_averaged();
        let recorded = self.recorded();
        let followed = self.experiment.followed.iter().map(|&node| self.follow(node)).collect();
        if last {
            // This makes room for the last scores, which would otherwise be the peak of a large run.
            self.nodes.memories = Vec::new();
        }
        let groups = if in_depth { self.group_scores() } else { None };
        let view = self.nodes.view(self.network, self.now, &self.presence.counted);
        let scores = self.scorer.score(&view, &self.measured, in_depth);
        let counted = (0..).zip(view.counted).filter(|entry| *entry.1).map(|entry| entry.0);
        let diverged_nodes = counted.filter(|&node| self.has_diverged(node)).count();
        let watch_s = self.experiment.scoring.watch_interval.secs();
        let checkpoint = Checkpoint {
            groups,
            recorded,
            followed,
            movement_per_s: self.movement.take_mean().map(|moved| moved / watch_s),
            centre_drift: self.movement.centre_drift(&self.nodes.coordinates, view.counted),
            probes_per_node: self.traffic.probes as f64
                / self.budget.nodes_with_peers.max(1) as f64,
            drift_ms_per_s: self.drift.take_ms_per_s(),
            online_nodes: self.presence.online_count,
            diverged_nodes,
            messages: self.traffic.probes + self.traffic.replies,
            bytes: self.traffic.bytes(self.nodes.width, self.nodes.protocol.bytes_per_number()),
            ..scores
        };
        self.checkpoints.push(checkpoint);
        self.plan_checkpoint();
        self.tell_progress();
    }

    /// Whether the checkpoint that is due counts in the run's scores.
    fn is_averaged(&self) -> bool {
        const WHOLE: u64 = 1 << 20;
        let scoring = &self.experiment.scoring;
        let is_late = scoring.passed_at(self.checkpoints.len() as u32 + 1, WHOLE) > WHOLE / 2;
        match scoring.average_from {
            Some(from) => self.now >= from,
            None => scoring.average && is_late && self.experiment.keeps_changing(),
        }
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

    pub(super) fn finish(mut self) -> Result<(Outcome, Vec<P::Scalar>), Invalid> {
        self.checkpoint(true);
        self.recoveries.look(&self.nodes.view(self.network, self.now, &self.presence.counted));
        let outcome = Outcome {
            liar_nearest_share: self.liar_nearest_share(),
            divergence: self.divergence,
            checkpoints: self.checkpoints,
            online_fraction: self.presence.online_fraction(self.now),
            newcomer_s: self.newcomers.median_s(),
            recoveries: self.recoveries.until(self.now),
            rejected_samples: self.traffic.rejected_samples,
            landmarks: self.nodes.landmarks,
            measured: self.measured,
            counted: self.presence.counted,
            reserved: self.neighbors.reserved,
            trusted: self.nodes.trusted,
        };
        self.fault.map_or(Ok((outcome, self.nodes.coordinates)), Err)
    }
}
