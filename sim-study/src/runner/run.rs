//! Describes one planned run.

use std::sync::Arc;

use sim_core::{Experiment, Seed};

use super::setup::Setup;
use crate::results::RunEntry;
use crate::scenario::Listed;

/// One dataset, protocol, parameter point and repetition.
pub struct Run {
    pub entry: RunEntry,
    pub setup: Arc<Setup>,
    pub protocol: Arc<Listed>,
    pub delay_factor: f64,
    /// Whether it saves the pairs that pictures of the network are drawn from.
    pub snapshot: bool,
    /// The places of its dataset and its protocol in the scenario, by which runs are sorted.
    pub(super) order: (usize, usize),
}

impl Run {
    pub fn experiment(&self) -> Experiment<'_> {
        let mut experiment =
            self.setup.experiment(Seed::new(self.entry.seed, self.entry.repetition));
        experiment.delay_factor = self.delay_factor;
        experiment.probing = self.setup.own_probing(&self.protocol).unwrap_or(experiment.probing);
        experiment
    }
}
