//! Tracks which releases corrected results. A run that a correction affects gets a new fingerprint,
//! so that its old record is never mixed with new ones. Every other run keeps its fingerprint, and
//! is not simulated again.

use sim_core::Experiment;

/// Raised when a release corrects a result.
pub(crate) const RESULTS_REVISION: u32 = 2;
pub(crate) const FIRST_REVISION: u32 = 1;

/// What revision 2 corrected, for the readers of older results.
pub(super) const CORRECTED_SINCE_FIRST: &str = "These results predate a correction of newcomer_s, \
    recovery_s, and the probes of protocols that work in rounds under churn. Run the scenario into \
    this folder again to correct them.";

/// The last revision that changed what this experiment gives.
pub(crate) fn revision_of(experiment: &Experiment<'_>, protocol: &str) -> u32 {
    let things_happen = experiment.churn.is_some()
        || !experiment.transitions.is_empty()
        || !experiment.incidents.is_empty();
    // Revision 1 measured drift over longer spans on such a run.
    let is_long = experiment.nominal_duration() > experiment.scoring.watch_interval.scaled(4000.0);
    let is_guarded = protocol == "hybrid" && experiment.faults.liars.share > 0.0;
    if things_happen || is_long || is_guarded { RESULTS_REVISION } else { FIRST_REVISION }
}
