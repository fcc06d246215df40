//! When and how accuracy is measured.

use serde::{Deserialize, Serialize};

use crate::{Invalid, Time, require};

/// When and how accuracy is measured.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename = "Metrics")]
#[non_exhaustive]
pub struct Scoring {
    /// How many evenly spaced times to score at. The last is the end of the run.
    pub checkpoints: u32,
    /// Score every known pair if there are at most this many.
    pub exact_pairs: u64,
    /// Otherwise score a fixed seeded sample of about this many.
    pub sampled_pairs: u64,
    /// The span over which drift is measured. No other metric depends on it.
    pub watch_interval: Time,
    /// A newcomer has converged when its median relative error is at most this.
    pub converged_ree: f64,
    /// The network has recovered when its median relative error stays within this factor of what
    /// it was before the incident.
    pub recovered_factor: f64,
    /// The share of pairs that no protocol may probe, and that are also scored apart.
    pub reserved: f64,
}

impl Default for Scoring {
    fn default() -> Self {
        Self {
            checkpoints: 20,
            exact_pairs: 10_000_000,
            sampled_pairs: 1_000_000,
            watch_interval: Time::from_secs(5),
            converged_ree: 0.25,
            recovered_factor: 1.25,
            reserved: 0.0,
        }
    }
}

impl Scoring {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        require::within("checkpoints", self.checkpoints, 1..=10_000)?;
        require::within("sampled_pairs", self.sampled_pairs, 100..=1_000_000_000)?;
        require::within("reserved", self.reserved, 0.0..=0.9)?;
        require::lasting("watch_interval", self.watch_interval)?;
        require::positive("converged_ree", self.converged_ree)?;
        require::within("recovered_factor", self.recovered_factor, 1.0..=1000.0)
    }
}
