//! Describes incidents that happen at set times, and works out which nodes each one affects.

use serde::{Deserialize, Serialize};

use super::{Grouping, require_group};
use crate::network::{Altered, RouteChange};
use crate::{Invalid, Network, NodeId, Purpose, Seed, Time, Transition, require};

/// The nodes that groups are chosen from.
#[derive(Clone, Copy)]
pub(crate) struct Population<'a> {
    pub network: &'a dyn Network,
    pub names: &'a [String],
    pub grouping: Option<&'a Grouping>,
    pub seed: Seed,
}

/// The nodes that an [`Incident`] affects.
///
/// The nodes are shuffled once for each run. `Share(0.3)` is the first 30% of them, and
/// `Between(0.3, 0.6)` the next 30%, so the two never overlap.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Group {
    /// This share of the shuffled nodes, from 0 to 1. The same share means the same nodes in every
    /// incident of a run.
    Share(f64),
    /// The shuffled nodes from the first share up to the second.
    Between(f64, f64),
    /// The nodes with these names. If the experiment has no names, a name is an index, like `"7"`.
    Names(Vec<String>),
    /// The first landmarks, up to this many. They are the same nodes for every protocol, and
    /// `Landmarks(1)` is the server of the protocols that have one.
    Landmarks(usize),
    /// The group of the experiment's [`Grouping`] that has this name.
    Named(String),
}

/// Something that happens to a group of nodes at a set time.
///
/// An incident begins at the time `at`, counted from the start of the run. It ends at `until`, or
/// lasts for the rest of the run if that is `None`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs)] // Every variant has the same few fields, described with the variant.
pub enum Incident {
    /// The `nodes` come online. They start the run offline, unless an earlier incident fails them.
    Join { at: Time, nodes: Group },
    /// The `nodes` go offline, and come back when the incident ends.
    Fail { at: Time, until: Option<Time>, nodes: Group },
    /// The network splits in two: no message passes between the `nodes` and the other nodes.
    Partition { at: Time, until: Option<Time>, nodes: Group },
    /// Each true delay between the `nodes` and the other nodes is multiplied by `factor`, and then
    /// increased by `add_ms` milliseconds.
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
    /// The time at which the incident begins.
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

    /// The labels of the incident's start and end in the results.
    fn labels(&self) -> (&'static str, &'static str) {
        match self {
            Self::Join { .. } => ("join", ""),
            Self::Fail { .. } => ("failure", "return"),
            Self::Partition { .. } => ("partition", "heal"),
            Self::RouteChange { .. } => ("route change", "route back"),
        }
    }

    pub(crate) fn validate(&self, all: Population<'_>) -> Result<(), Invalid> {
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
                require::that(node_named(all, name).is_some(), "nodes", rule)
            }),
            Group::Landmarks(_) => Ok(()),
            Group::Named(name) => require_group(all.grouping, name, "nodes"),
        }
    }
}

fn node_named(all: Population<'_>, name: &str) -> Option<NodeId> {
    let index = match all.names {
        [] => name.parse().ok().filter(|&index| index < all.network.nodes()),
        names => names.iter().position(|known| known == name),
    };
    index.map(|index| index as NodeId)
}

/// The nodes in the order in which they become landmarks. Nodes without peers are left out.
pub(crate) fn landmark_order(all: Population<'_>) -> Vec<NodeId> {
    let network = all.network;
    let mut order = all.seed.stream(Purpose::Landmarks).permutation(network.nodes());
    order.retain(|&node| network.degree(node) > 0);
    order
}

impl Group {
    fn members(&self, all: Population<'_>) -> Vec<NodeId> {
        let between = |low: f64, high: f64| {
            let nodes = all.network.nodes();
            let place = |share: f64| (share * nodes as f64).round() as usize;
            all.seed.stream(Purpose::Groups).permutation(nodes)[place(low)..place(high)].to_vec()
        };
        match self {
            Self::Share(share) => between(0.0, *share),
            Self::Between(low, high) => between(*low, *high),
            Self::Names(names) => names.iter().filter_map(|n| node_named(all, n)).collect(),
            Self::Landmarks(count) => landmark_order(all).into_iter().take(*count).collect(),
            Self::Named(name) => {
                let is_member =
                    |&node: &NodeId| all.grouping.is_some_and(|it| it.group_of(node) == name);
                (0..all.network.nodes() as NodeId).filter(is_member).collect()
            }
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

/// A run's incidents with their groups resolved to nodes, split by the kind of effect they have.
#[derive(Default)]
pub(crate) struct Script {
    /// The joins and leaves of the incidents and of recorded churn, in time order.
    pub transitions: Vec<Transition>,
    pub partitions: Vec<Partition>,
    route_changes: Vec<RouteChange>,
    /// The nodes that a `Join` brings in.
    pub newcomers: Vec<NodeId>,
    /// The start and end of each incident, in time order.
    pub marks: Vec<(Time, &'static str)>,
}

impl Script {
    pub fn new(all: Population<'_>, incidents: &[Incident], recorded: &[Transition]) -> Self {
        let mut script = Self { transitions: recorded.to_vec(), ..Self::default() };
        for incident in incidents {
            let (at, until, group) = incident.parts();
            let (nodes, end) = (group.members(all), until.unwrap_or(Time::NEVER));
            let mut members = vec![false; all.network.nodes()];
            nodes.iter().for_each(|&node| members[node as usize] = true);
            let each = |at, online| nodes.iter().map(move |&node| Transition { at, node, online });
            match *incident {
                Incident::Join { .. } => {
                    script.transitions.extend(each(at, true));
                    script.newcomers.extend(&nodes);
                }
                Incident::Fail { .. } => {
                    script.transitions.extend(each(at, false));
                    script.transitions.extend(until.into_iter().flat_map(|end| each(end, true)));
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
    pub fn reroute<'a>(&mut self, base: &'a dyn Network) -> Altered<'a> {
        Altered {
            base,
            changes: std::mem::take(&mut self.route_changes),
            peers: Default::default(),
        }
    }
}
