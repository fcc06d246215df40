//! Describes one planned run, and recognises it among the saved ones.

use std::sync::Arc;

use sim_core::{Experiment, Seed};

use super::setup::Setup;
use crate::files;
use crate::methods::Method;
use crate::results::RunEntry;
use crate::scenario::Identity;
use crate::syntax::Tree;

/// One dataset, protocol, parameter point and repetition.
pub(crate) struct Run {
    pub entry: RunEntry,
    /// Like the fingerprint, but unchanged by a correction of the results.
    pub(super) first_fingerprint: String,
    pub(super) revision: u32,
    pub setup: Arc<Setup>,
    pub(super) identity: Identity,
    pub method: Arc<dyn Method>,
    pub delay_factor: f64,
    /// Whether it also saves the pairs that pictures of the network are drawn from.
    pub snapshot: bool,
}

impl Run {
    /// The fingerprint that this run would have under the names in `entry` and with this `label`.
    pub(super) fn fingerprint_as(
        &self,
        entry: &RunEntry,
        revision: u32,
        label: Option<&Tree>,
        has_pairs: bool,
    ) -> String {
        let inputs = serde_json::json!([
            revision,
            self.setup.digest,
            self.identity.under(label),
            entry.key(),
            has_pairs
        ]);
        files::sha256(inputs.to_string())[..32].to_owned()
    }

    /// Whether `old` is this run under other names.
    pub(super) fn is_renamed(&self, old: &RunEntry) -> bool {
        let is_under = |label: Option<&Tree>| {
            [false, true].iter().any(|&pairs| {
                self.fingerprint_as(old, self.revision, label, pairs) == old.fingerprint
            })
        };
        (old.seed, old.repetition) == (self.entry.seed, self.entry.repetition)
            && (is_under(None) || is_under(Tree::of(&old.protocol).ok().as_ref()))
    }

    pub fn experiment(&self) -> Experiment<'_> {
        let mut experiment =
            self.setup.experiment(Seed::new(self.entry.seed, self.entry.repetition));
        experiment.delay_factor = self.delay_factor;
        experiment
    }
}
