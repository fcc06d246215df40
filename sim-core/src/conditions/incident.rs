//! Scripted incidents, and the groups of nodes that they strike.

use serde::{Deserialize, Serialize};

use crate::network::{Rerouted, RouteChange};
use crate::{Experiment, Invalid, Network, NodeId, Purpose, Time, Transition, require};

/// Some of a network's nodes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Group {
    /// A random share. All incidents of a run draw from one random order, so the same share is
    /// the same nodes.
    Share(f64),
    /// The nodes between two shares of that order.
    Between(f64, f64),
    /// Nodes by name.
    Names(Vec<String>),
    /// The first so many landmarks, which are the same nodes for every protocol. The very first
    /// is the server of the protocols that have one.
    Landmarks(usize),
}

/// Something that happens at a set time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs)] // Every variant has the same few fields, described with the variant.
pub enum Incident {
    /// `nodes` come online `at` that time. They start offline, unless a failure came earlier.
    Join { at: Time, nodes: Group },
    /// `nodes` go offline `at` that time, for good or `until` a later one.
    Fail { at: Time, until: Option<Time>, nodes: Group },
    /// No message passes between `nodes` and the rest, from `at` `until` it heals.
    Partition { at: Time, until: Option<Time>, nodes: Group },
    /// Paths between `nodes` and the rest take `factor` × their delay + `add_ms`, from `at`, for
    /// good or `until` a later time.
    RouteChange {
        at: Time,
        until: Option<Time>,
        nodes: Group,
        #[serde(default = "unchanged")]
        factor: f64,
        #[serde(default)]
        add_ms: f64,
    },
}

fn unchanged() -> f64 {
    1.0
}

impl Incident {
    /// When it begins.
    pub fn start(&self) -> Time {
        self.parts().0
    }

    fn parts(&self) -> (Time, Option<Time>, &Group) {
        match self {
            Self::Join { at, nodes } => (*at, None, nodes),
            Self::Fail { at, until, nodes }
            | Self::Partition { at, until, nodes }
            | Self::RouteChange { at, until, nodes, .. } => (*at, *until, nodes),
        }
    }

    /// What to call its start and its end.
    fn labels(&self) -> (&'static str, &'static str) {
        match self {
            Self::Join { .. } => ("join", ""),
            Self::Fail { .. } => ("failure", "return"),
            Self::Partition { .. } => ("partition", "heal"),
            Self::RouteChange { .. } => ("route change", "route back"),
        }
    }

    pub(crate) fn validate(&self, experiment: &Experiment<'_>) -> Result<(), Invalid> {
        let (at, until, group) = self.parts();
        require::that(until.is_none_or(|until| until > at), "until", "must be later than `at`")?;
        if let Self::RouteChange { factor, add_ms, .. } = self {
            require::within("factor", *factor, 0.001..=1000.0)?;
            require::within("add_ms", *add_ms, 0.0..=1e6)?;
        }
        match group {
            Group::Share(share) => require::within("nodes", *share, 0.0..=1.0),
            Group::Between(low, high) => {
                require::within("nodes", *low, 0.0..=1.0)?;
                require::within("nodes", *high, *low..=1.0)
            }
            Group::Names(names) => names.iter().try_for_each(|name| {
                let rule = format_args!("must be nodes of the dataset, which has no `{name}`");
                require::that(node_named(experiment, name).is_some(), "nodes", rule)
            }),
            Group::Landmarks(_) => Ok(()),
        }
    }
}

fn node_named(experiment: &Experiment<'_>, name: &str) -> Option<NodeId> {
    let index = match experiment.names {
        [] => name.parse().ok().filter(|&index| index < experiment.network.nodes()),
        names => names.iter().position(|known| known == name),
    };
    index.map(|index| index as NodeId)
}

/// Nodes in the order in which they are made landmarks. Isolated ones would be of no use.
pub(crate) fn landmark_order(experiment: &Experiment<'_>) -> Vec<NodeId> {
    let network = experiment.network;
    let mut order = experiment.seed.stream(Purpose::Landmarks).permutation(network.nodes());
    order.retain(|&node| network.degree(node) > 0);
    order
}

impl Group {
    fn members(&self, experiment: &Experiment<'_>) -> Vec<NodeId> {
        let between = |low: f64, high: f64| {
            let nodes = experiment.network.nodes();
            let place = |share: f64| (share * nodes as f64).round() as usize;
            experiment.seed.stream(Purpose::Groups).permutation(nodes)[place(low)..place(high)]
                .to_vec()
        };
        match self {
            Self::Share(share) => between(0.0, *share),
            Self::Between(low, high) => between(*low, *high),
            Self::Names(names) => names.iter().filter_map(|n| node_named(experiment, n)).collect(),
            Self::Landmarks(count) => landmark_order(experiment).into_iter().take(*count).collect(),
        }
    }
}

pub(crate) struct Partition {
    span: std::ops::Range<Time>,
    members: Vec<bool>,
}

impl Partition {
    pub fn separates(&self, a: NodeId, b: NodeId, at: Time) -> bool {
        self.span.contains(&at) && self.members[a as usize] != self.members[b as usize]
    }
}

/// A run's incidents with their groups drawn, sorted by the part of the engine that enacts them.
#[derive(Default)]
pub(crate) struct Script {
    /// In time order, with those of a churn trace.
    pub transitions: Vec<Transition>,
    pub partitions: Vec<Partition>,
    route_changes: Vec<RouteChange>,
    /// The start and end of each incident, in time order.
    pub marks: Vec<(Time, &'static str)>,
}

impl Script {
    pub fn new(experiment: &Experiment<'_>) -> Self {
        let mut script = Self { transitions: experiment.transitions.to_vec(), ..Self::default() };
        for incident in experiment.incidents {
            let (at, until, group) = incident.parts();
            let (nodes, end) = (group.members(experiment), until.unwrap_or(Time::NEVER));
            let mut members = vec![false; experiment.network.nodes()];
            nodes.iter().for_each(|&node| members[node as usize] = true);
            let all = |at, online| nodes.iter().map(move |&node| Transition { at, node, online });
            match *incident {
                Incident::Join { .. } => script.transitions.extend(all(at, true)),
                Incident::Fail { .. } => {
                    script.transitions.extend(all(at, false));
                    script.transitions.extend(until.into_iter().flat_map(|end| all(end, true)));
                }
                Incident::Partition { .. } => {
                    script.partitions.push(Partition { span: at..end, members });
                }
                Incident::RouteChange { factor, add_ms, .. } => {
                    let change = RouteChange { start: at, end, members, factor, add_ms };
                    script.route_changes.push(change);
                }
            }
            script.marks.push((at, incident.labels().0));
            script.marks.extend(until.map(|end| (end, incident.labels().1)));
        }
        script.transitions.sort_by_key(|transition| transition.at);
        script.marks.sort_by_key(|mark| mark.0);
        script
    }

    /// Moves the route changes out of the script, and lays them over `base`.
    pub fn reroute<'a>(&mut self, base: &'a dyn Network) -> Rerouted<'a> {
        Rerouted { base, changes: std::mem::take(&mut self.route_changes) }
    }
}
