//! Pairs one dataset with the conditions at one point of a sweep. All its protocols share the pair.

use std::sync::Arc;

use sim_core::{Experiment, Grouping, NodeId, OnOff, Probing, Seed, TraceTruth};

use super::churn::Recorded;
use crate::methods::OwnAttack;
use crate::metrics::RegisteredScore;
use crate::scenario::{Churn, Listed, Scenario};
use sim_data::Dataset;

pub struct Setup {
    pub scenario: Arc<Scenario>,
    pub dataset: Arc<Dataset>,
    pub(super) extras: Extras,
}

/// What a scenario only names, once it has been found.
pub(super) struct Extras {
    pub recorded: Option<Recorded>,
    pub grouping: Option<Grouping>,
    pub attack: Option<OwnAttack>,
    pub followed: Vec<NodeId>,
    pub servers: Vec<NodeId>,
    pub scores: Vec<RegisteredScore>,
}

impl Setup {
    /// How `protocol` probes, if that is not as the others do.
    pub(super) fn own_probing(&self, protocol: &Listed) -> Option<Probing> {
        let (usual, _) = self.scenario.arrival(&self.dataset);
        let usual = usual.for_network(self.dataset.nodes());
        self.scenario.memberlist_for(&usual).filter(|_| protocol.about.runs_on_memberlist)
    }

    pub fn experiment(&self, seed: Seed) -> Experiment<'_> {
        let Self {
            scenario,
            dataset,
            extras: Extras { recorded, grouping, attack, followed, servers, .. },
        } = self;
        let (probing, stop) = scenario.arrival(dataset);
        let mut experiment = Experiment::new(dataset.network(), seed);
        experiment.trace = dataset.trace.as_ref();
        experiment.unreachable = dataset.unreachable();
        experiment.names = &dataset.names;
        experiment.grouping = grouping.as_ref().or(dataset.grouping.as_ref());
        experiment.attack = attack.as_ref().map(|it| &*it.attack);
        experiment.followed = followed;
        experiment.servers = servers;
        experiment.probing = probing.for_network(dataset.nodes());
        experiment.stop = stop;
        if experiment.replayed().is_some()
            && scenario.metrics.trace_truth == TraceTruth::Recent
            && let Some(recent) = dataset.recent_delays()
        {
            experiment.network = recent;
        }
        if let Some(Churn::OnOff { online, offline }) = scenario.churn {
            experiment.churn = Some(OnOff::new(online, offline));
        }
        experiment.transitions = recorded.as_ref().map_or(&[], |churn| churn.transitions(seed));
        experiment.rejoin = scenario.rejoin;
        experiment.faults = scenario.faults;
        experiment.incidents = &scenario.events;
        experiment.max_rtt = scenario.max_rtt;
        experiment.scoring = scenario.metrics;
        experiment.nearest_peers = Some(&dataset.nearest_peers);
        experiment
    }
}
