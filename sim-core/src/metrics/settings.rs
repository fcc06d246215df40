//! Holds the settings that say when and how accuracy is measured.

use serde::{Deserialize, Serialize};

use crate::{Invalid, Time, require};

/// When and how accuracy is measured. A scenario file calls these settings `metrics`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename = "Metrics")]
#[non_exhaustive]
pub struct Scoring {
    /// How many times the run is scored. The last time is the end of the run. The default is 20.
    pub checkpoints: u32,
    /// How the checkpoints are spread over the run.
    pub spacing: Spacing,
    /// Whether a run under churn or changing delays is scored by its means over the second half, and not
    /// at its last instant. The default is true.
    pub average: bool,
    /// If set, every checkpoint from this time on is scored as fully as the last, and a run's results
    /// are the means over them.
    pub average_from: Option<Time>,
    /// Every known pair is scored if there are at most this many. The default is 10 million.
    pub exact_pairs: u64,
    /// In a network with more pairs than `exact_pairs`, about this many random pairs are scored,
    /// the same ones at each checkpoint. The default is 1 million.
    pub sampled_pairs: u64,
    /// The interval over which a change of prediction is measured, for
    /// [`Checkpoint::drift_ms_per_s`](crate::Checkpoint::drift_ms_per_s). No other metric depends
    /// on it. The default is 5 s.
    pub watch_interval: Time,
    /// A node that joins during the run has converged when its median relative error is at most
    /// this. The default is 0.25.
    pub converged_ree: f64,
    /// The network has recovered from an incident when its median relative error stays at or under
    /// this many times what it was before. The default is 1.25.
    pub recovered_factor: f64,
    /// The share of pairs, from 0 to 0.9, that no protocol may probe. They are also scored
    /// separately, which gives all protocols the same test. By default only sparse data has any.
    pub reserved: Option<f64>,
    /// Whether the errors on sparse data are weighted so that they estimate those over all pairs, known or
    /// not. That takes reserved pairs. The default is true.
    pub weighted: bool,
    /// Whether a node answers with its latest measurement of a peer, if it has one, whatever its protocol predicts.
    pub trust_measured: bool,
    /// What a scenario scores a replayed trace against.
    pub trace_truth: TraceTruth,
}

/// The true delays of a trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum TraceTruth {
    /// Each pair's median around the time of the checkpoint.
    #[default]
    Recent,
    /// Its median over the whole trace, as in the paper (§VI-A3).
    WholeTrace,
}

/// How checkpoints are spread over a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Spacing {
    /// At equal steps.
    #[default]
    Even,
    /// At equal factors, from 1/512 of the run to its end. That shows how a protocol converges.
    Logarithmic,
}

impl Default for Scoring {
    fn default() -> Self {
        Self {
            checkpoints: 20,
            spacing: Spacing::Even,
            average: true,
            average_from: None,
            exact_pairs: 10_000_000,
            sampled_pairs: 1_000_000,
            watch_interval: Time::from_secs(5),
            converged_ree: 0.25,
            recovered_factor: 1.25,
            reserved: None,
            weighted: true,
            trust_measured: false,
            trace_truth: TraceTruth::Recent,
        }
    }
}

impl Scoring {
    /// How much of `whole` has passed at the checkpoint with this number, which counts from 1.
    pub(crate) fn passed_at(&self, checkpoint: u32, whole: u64) -> u64 {
        const HALVINGS: f64 = 9.0;
        match self.spacing {
            Spacing::Even => {
                (u128::from(whole) * u128::from(checkpoint) / u128::from(self.checkpoints)) as u64
            }
            Spacing::Logarithmic => {
                let left =
                    f64::from(self.checkpoints - checkpoint) / f64::from(self.checkpoints - 1);
                (whole as f64 * libm::exp2(-HALVINGS * left)) as u64
            }
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        require::within("checkpoints", self.checkpoints, 1..=10_000)?;
        require::within("sampled_pairs", self.sampled_pairs, 100..=1_000_000_000)?;
        require::within("reserved", self.reserved.unwrap_or(0.0), 0.0..=0.9)?;
        require::lasting("watch_interval", self.watch_interval)?;
        require::positive("converged_ree", self.converged_ree)?;
        require::within("recovered_factor", self.recovered_factor, 1.0..=1000.0)
    }
}
