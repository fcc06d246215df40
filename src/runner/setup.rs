//! Pairs one dataset with the conditions at one point of a sweep. All its protocols share the pair.

use std::sync::Arc;

use sim_core::{Experiment, OnOff, Seed};

use super::churn::Recorded;
use crate::dataset::Dataset;
use crate::error::Result;
use crate::scenario::{Churn, Scenario};
use crate::{files, syntax};

/// The RON text of fields that were added after the first release, at their defaults. It is cut
/// from the digest, so that runs saved before those fields existed are still recognised.
const LATER_DEFAULTS: [&str; 2] = [",reserved:0.0)", ",collude:false,from:\"0s\")"];

pub(crate) struct Setup {
    pub scenario: Arc<Scenario>,
    pub dataset: Arc<Dataset>,
    recorded: Option<Recorded>,
    /// A digest of the data and the conditions, but not of any file's path.
    pub digest: String,
}

impl Setup {
    pub(super) fn new(
        scenario: Arc<Scenario>,
        dataset: Arc<Dataset>,
        content: &str,
        recorded: Option<Recorded>,
    ) -> Result<Self> {
        let Scenario { rejoin, faults, events, max_rtt, metrics, event_log, .. } = &*scenario;
        let churn = recorded
            .as_ref()
            .map_or_else(|| syntax::to_text(&scenario.churn), |it| Ok(it.digest.clone()))?;
        let conditions = (
            scenario.arrival(dataset.trace.is_some()),
            churn,
            rejoin,
            faults,
            events,
            max_rtt,
            metrics,
            event_log,
        );
        let text = LATER_DEFAULTS
            .iter()
            .fold(syntax::to_text(&conditions)?, |text, it| text.replace(it, ")"));
        let digest = files::sha256(format!("{content} {text}"));
        Ok(Self { scenario, dataset, recorded, digest })
    }

    pub fn experiment(&self, seed: Seed) -> Experiment<'_> {
        let (scenario, dataset) = (&*self.scenario, &*self.dataset);
        let (probing, stop) = scenario.arrival(dataset.trace.is_some());
        let mut it = Experiment::new(dataset.network(), seed);
        (it.trace, it.names) = (dataset.trace.as_ref(), &dataset.names);
        (it.probing, it.stop) = (probing.for_network(dataset.nodes()), stop);
        if let Some(Churn::OnOff { online, offline }) = scenario.churn {
            it.churn = Some(OnOff::new(online, offline));
        }
        it.transitions = self.recorded.as_ref().map_or(&[], |churn| churn.transitions(seed));
        (it.rejoin, it.faults) = (scenario.rejoin, scenario.faults);
        (it.incidents, it.max_rtt, it.scoring) =
            (&scenario.events, scenario.max_rtt, scenario.metrics);
        it
    }
}
