//! Everything that defines a run, except the protocol.

use serde::{Deserialize, Serialize};

use crate::conditions::{Population, Script, require_group};
use crate::{
    Active, Attack, Faults, Grouping, Incident, Invalid, Lie, NearestPeers, Needs, Network, NodeId,
    OnOff, Probing, Rejoin, Scoring, Seed, Time, Trace, Transition, require,
};

const BEYOND_THE_CLOCK: &str = "must come within 584 years, where the simulated clock \
    ends; use fewer probes or a shorter interval";

/// A network and the conditions that a protocol meets in it. Start from [`Experiment::new`], and
/// change the fields that you need.
#[derive(Clone)]
#[non_exhaustive]
pub struct Experiment<'a> {
    /// The true delays.
    pub network: &'a dyn Network,
    /// Recorded measurements, replayed under passive probing.
    pub trace: Option<&'a Trace>,
    /// The pairs whose probes get no answer while their delay is unknown, sorted. Nodes draw such
    /// peers like any other. Any other unknown pair was never measured, and is never probed.
    pub unreachable: &'a [(NodeId, NodeId)],
    /// Node names, for [`Group::Names`](crate::Group::Names). Without them a name is an index.
    pub names: &'a [String],
    /// The group of each node, if they have groups.
    pub grouping: Option<&'a Grouping>,
    /// The seed from which every random number of the run is derived.
    pub seed: Seed,
    /// Whether nodes probe their neighbours or overhear other traffic, and how often.
    pub probing: Probing,
    /// When the run ends.
    pub stop: Stop,
    /// Random joining and leaving.
    pub churn: Option<OnOff>,
    /// Recorded joining and leaving, in time order.
    pub transitions: &'a [Transition],
    /// Whether a node that comes back online starts afresh or keeps its state.
    pub rejoin: Rejoin,
    /// Noise, loss and liars.
    pub faults: Faults,
    /// What liars do if their lie is [`Lie::Own`].
    pub attack: Option<&'a dyn Attack>,
    /// Scripted incidents.
    pub incidents: &'a [Incident],
    /// Nodes ignore any round trip that is longer than this. The default is 10 s, or 100 typical
    /// round trips if that is more, as an operator would set it for a slow network.
    pub max_rtt: Option<Time>,
    /// When and how accuracy is measured.
    pub scoring: Scoring,
    /// What earlier runs on the same `network` have found out about it.
    #[doc(hidden)]
    pub nearest_peers: Option<&'a NearestPeers>,
    /// The nodes whose state each checkpoint reports.
    pub followed: &'a [NodeId],
    /// The nodes that the others choose among, in ascending order, for
    /// [`Checkpoint::server_penalty_ms`](crate::Checkpoint::server_penalty_ms).
    pub servers: &'a [NodeId],
    /// The protocol sees every delay multiplied by this, and its predictions are divided by it.
    /// Metrics and the log therefore stay in real milliseconds, while the coordinates are in the
    /// protocol's scale. The default is 1.
    pub delay_factor: f64,
    /// How many threads the run may use, which changes no result. It uses at most eight, and gains
    /// only on tens of thousands of nodes. The default is 1.
    pub threads: usize,
    /// A function that is called from time to time with the share of the run that is done, from 0 to 1.
    pub progress: Option<&'a (dyn Fn(f64) + Sync)>,
    /// A function that is asked from time to time whether to give the run up. If it says so, the
    /// run ends there, and its outcome is of that moment.
    pub should_stop: Option<&'a (dyn Fn() -> bool + Sync)>,
}

impl<'a> Experiment<'a> {
    /// The usual setting: 32 neighbours, 640 probes a node, and nothing going wrong.
    pub fn new(network: &'a dyn Network, seed: Seed) -> Self {
        Self {
            network,
            trace: None,
            unreachable: &[],
            names: &[],
            grouping: None,
            attack: None,
            followed: &[],
            servers: &[],
            seed,
            probing: Probing::Active(Active::default()),
            stop: Stop::default(),
            churn: None,
            transitions: &[],
            rejoin: Rejoin::default(),
            faults: Faults::default(),
            incidents: &[],
            max_rtt: None,
            scoring: Scoring::default(),
            nearest_peers: None,
            delay_factor: 1.0,
            threads: 1,
            progress: None,
            should_stop: None,
        }
    }

    /// Refuses settings that are out of range or do not fit the network.
    pub fn validate(&self) -> Result<(), Invalid> {
        self.probing.validate().map_err(|e| e.within("probing"))?;
        match self.stop {
            Stop::ProbesPerNode(probes) => require::within("stop", probes, 1..=1_000_000_000)?,
            Stop::After(span) => require::lasting("stop", span)?,
            Stop::EndOfTrace => require::that(
                self.replayed().is_some(),
                "stop",
                "can be EndOfTrace only for a timestamped trace under Passive probing; \
                 use ProbesPerNode(640) or After(\"4h\")",
            )?,
        }
        require::that(self.nominal_duration() < Time::NEVER, "stop", BEYOND_THE_CLOCK)?;
        if let Some(churn) = &self.churn {
            churn.validate().map_err(|e| e.within("churn"))?;
        }
        let nodes = self.network.nodes();
        let known = self.transitions.iter().all(|change| (change.node as usize) < nodes);
        require::that(known, "churn", "must name only nodes of the network")?;
        let is_pair =
            |&(from, to): &(NodeId, NodeId)| from != to && (from.max(to) as usize) < nodes;
        let is_list = self.unreachable.is_sorted() && self.unreachable.iter().all(is_pair);
        require::that(is_list, "unreachable", "must be sorted pairs of the network's nodes")?;
        self.faults.validate().map_err(|e| e.within("faults"))?;
        let is_whole = self.grouping.is_none_or(|it| it.of_nodes.len() == nodes);
        require::that(is_whole, "groups", "must give every node of the network a group")?;
        let is_node = |&node: &NodeId| (node as usize) < nodes;
        require::that(
            self.followed.iter().chain(self.servers).all(is_node),
            "followed",
            "must be nodes of the network",
        )?;
        if let Some(group) = self.faults.liars.group {
            require_group(self.grouping, group.as_str(), "faults.liars.group")?;
        }
        let lacks_attack =
            matches!(self.faults.liars.lie, Lie::Own { .. }) && self.attack.is_none();
        require::that(
            !lacks_attack,
            "faults.liars.lie",
            "must name an attack that has been given",
        )?;
        let is_within = self.scoring.average_from.is_none_or(|from| from < self.nominal_duration());
        let rule = format_args!("must be before the run ends, at {}", self.nominal_duration());
        require::that(is_within, "metrics.average_from", rule)?;
        for (index, incident) in self.incidents.iter().enumerate() {
            incident
                .validate(self.population())
                .map_err(|e| e.within(&format!("events.{index}")))?;
        }
        self.max_rtt.map_or(Ok(()), |span| require::lasting("max_rtt", span))?;
        require::positive("delay_factor", self.delay_factor)?;
        self.scoring.validate().map_err(|e| e.within("metrics"))
    }

    /// The delays that a run is scored against: the network's, with the scripted route changes.
    /// It may panic unless the experiment is [valid](Self::validate).
    pub fn truth(&self) -> impl Network + use<'a> {
        self.script().reroute(self.network)
    }

    pub(crate) fn population(&self) -> Population<'a> {
        Population {
            network: self.network,
            names: self.names,
            grouping: self.grouping,
            seed: self.seed,
        }
    }

    pub(crate) fn script(&self) -> Script {
        Script::new(self.population(), self.incidents, self.transitions)
    }

    /// The trace that the run replays, if it does.
    pub fn replayed(&self) -> Option<&'a Trace> {
        self.trace.filter(|_| matches!(self.probing, Probing::Passive(_)))
    }

    /// Whether one instant says little of the run. The truth of a replay already spans some time.
    pub(crate) fn keeps_changing(&self) -> bool {
        let has_churn = self.churn.is_some() || !self.transitions.is_empty();
        has_churn || (!self.network.is_static() && self.replayed().is_none())
    }

    /// Whether each node of a protocol with these needs keeps its neighbours and their delays throughout.
    #[doc(hidden)]
    pub fn is_calm(&self, needs: Needs) -> bool {
        matches!(self.probing, Probing::Active(active) if active.rotate_every.is_none())
            && !needs.choice
            && !self.keeps_changing()
            && !self.faults.disturbs_probes()
            && self.incidents.is_empty()
            && self.unreachable.is_empty()
    }

    /// How long the run takes if every node stays online.
    pub fn nominal_duration(&self) -> Time {
        match (self.stop, self.replayed()) {
            (Stop::After(span), _) => span,
            (_, Some(trace)) => trace.duration(),
            (Stop::ProbesPerNode(probes), None) => self.probing.interval().scaled(probes as f64),
            (Stop::EndOfTrace, None) => Time::ZERO,
        }
    }
}

/// When a run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Stop {
    /// When the nodes that have peers have sent this many probes each, on average, and every probe
    /// has been answered or has timed out.
    ProbesPerNode(u64),
    /// At this simulated time.
    After(Time),
    /// After a trace's last measurement.
    EndOfTrace,
}

impl Default for Stop {
    fn default() -> Self {
        Self::ProbesPerNode(640)
    }
}
