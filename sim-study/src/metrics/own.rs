//! Scores that a program has registered.

use std::collections::BTreeSet;
use std::sync::Arc;

use parking_lot::Mutex;

use serde::{Deserialize, Serialize};
use sim_core::NodeId;

use super::{Better, Metric};

/// A pair whose true delay is known, at the end of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScoredPair {
    /// The node that predicts.
    pub source: NodeId,
    /// Its peer.
    pub destination: NodeId,
    /// The true delay.
    pub true_ms: f64,
    /// The prediction.
    pub predicted_ms: f64,
    /// Whether either node has measured the other.
    pub is_measured: bool,
}

/// Takes the scored pairs in order of source, and each node's name.
pub type Scoring = Arc<dyn Fn(&[ScoredPair], &[String]) -> f64 + Send + Sync>;

/// A score as a scenario and a manifest list it, so that a report needs none of its code.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OwnScore {
    pub name: String,
    pub better: Better,
}

#[derive(Clone)]
pub struct RegisteredScore {
    pub listed: OwnScore,
    /// The version of its code.
    pub version: String,
    pub score: Scoring,
}

impl Metric {
    /// The score that is registered under this name.
    pub fn own(name: &str, better: Better) -> Self {
        // Each name is kept for good, once, so that a metric can be copied.
        static NAMES: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
        let mut names = NAMES.lock();
        let name = names.get(name).copied().unwrap_or_else(|| name.to_owned().leak());
        names.insert(name);
        Self::Own(name, better)
    }

    /// The built-in metrics, and then `scores`.
    #[doc(hidden)]
    pub fn all_and(scores: &[OwnScore]) -> impl Iterator<Item = Self> + Clone {
        Self::all().chain(scores.iter().map(OwnScore::metric))
    }
}

impl OwnScore {
    pub fn metric(&self) -> Metric {
        Metric::own(&self.name, self.better)
    }
}
