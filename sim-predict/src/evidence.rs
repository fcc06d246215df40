//! Keeps track of which pairs were measured, and so which are left to predict: the *targets*.

use std::collections::BTreeSet;
use std::sync::Arc;

use sim_core::{Matrix, Network, NodeId, Stream, quantile};

use crate::detour::Paths;
use sim_base::limits::DENSE_NODES;
use sim_data::Groups;

/// The size of the sample of targets that stands for all of them.
const SAMPLED_TARGETS: usize = 4000;
const SAMPLED_DELAYS: usize = 100_000;

/// Nodes are clients and servers if there are at least so many clients, and so many for each server. With fewer,
/// the general estimator does better.
const FEWEST_CLIENTS: usize = 300;
const CLIENTS_PER_SERVER: usize = 20;

pub type Pair = (NodeId, NodeId);

pub struct Evidence {
    pub matrix: Arc<Matrix>,
    /// The pairs that were probed and never answered, sorted.
    unreachable: Vec<Pair>,
    pub groups: Groups,
    pub(crate) paths: Paths,
    /// For each node, how many peers it was measured with, in either direction.
    pub degrees: Vec<usize>,
    /// The few nodes that all the others, the *clients*, were measured with, if the task is to predict between those.
    pub servers: Vec<NodeId>,
    /// The noise of each path that has several samples, as the 90th percentile of |ln(sample / delay)|.
    pub noise: foldhash::HashMap<Pair, f64>,
    /// No prediction is lower than the least measured delay.
    pub floor_ms: f64,
    /// Nineteen in twenty measured delays are at most this.
    pub long_ms: f64,
}

/// The best measured nodes, as few as touch every measurement, if the others are many. If those have measured
/// nearly every one, the task is the pairs among the others, unless they are too many to list.
fn servers(matrix: &Matrix, degrees: &[usize]) -> Vec<NodeId> {
    let busier_end = |(from, to, _): (NodeId, NodeId, f64)| {
        if degrees[from as usize] >= degrees[to as usize] { from } else { to }
    };
    let servers = Vec::from_iter(BTreeSet::from_iter(matrix.entries().map(busier_end)));
    let clients = degrees.iter().filter(|&&degree| degree > 0).count() - servers.len();
    let measured: usize = servers.iter().map(|&server| degrees[server as usize]).sum();
    let is_open = 10 * measured < 9 * clients * servers.len() || clients > DENSE_NODES;
    if is_open && clients >= FEWEST_CLIENTS.max(CLIENTS_PER_SERVER * servers.len()) {
        servers
    } else {
        Vec::new()
    }
}

impl Evidence {
    pub fn new(matrix: Arc<Matrix>, unreachable: Vec<Pair>) -> Self {
        let degrees: Vec<usize> = (0..matrix.nodes() as NodeId)
            .map(|node| (&*matrix as &dyn Network).degree(node))
            .collect();
        let floor_ms = matrix.entries().map(|entry| entry.2).fold(f64::INFINITY, f64::min);
        let step = matrix.known_pairs() as usize / SAMPLED_DELAYS + 1;
        let mut some_ms: Vec<f64> = matrix.entries().step_by(step).map(|(_, _, ms)| ms).collect();
        Self {
            unreachable,
            groups: Groups::of(std::slice::from_ref(&*matrix)),
            servers: servers(&matrix, &degrees),
            noise: Default::default(),
            degrees,
            floor_ms,
            long_ms: quantile(&mut some_ms, 0.95),
            paths: Paths::of(matrix.clone()),
            matrix,
        }
    }

    pub fn nodes(&self) -> std::ops::Range<NodeId> {
        0..self.degrees.len() as NodeId
    }

    pub fn has_clients(&self) -> bool {
        !self.servers.is_empty()
    }

    pub fn is_server(&self, node: NodeId) -> bool {
        self.servers.binary_search(&node).is_ok()
    }

    pub fn degree(&self, node: NodeId) -> usize {
        self.degrees[node as usize]
    }

    /// Each measured pair once, with its delay in one direction.
    pub fn pairs(&self) -> impl Iterator<Item = (NodeId, NodeId, f64)> + '_ {
        self.matrix
            .entries()
            .filter(|&(from, to, _)| from < to || self.matrix.get(to, from).is_none())
    }

    pub fn gave_no_answer(&self, from: NodeId, to: NodeId) -> bool {
        self.unreachable.binary_search(&(from, to)).is_ok()
    }

    /// Whether the pair was never tried, in either direction.
    pub fn is_untried(&self, a: NodeId, b: NodeId) -> bool {
        a != b
            && [(a, b), (b, a)].iter().all(|&(from, to)| {
                self.matrix.get(from, to).is_none() && !self.gave_no_answer(from, to)
            })
    }

    /// Draws a uniform sample of the untried pairs that a chain of measurements connects.
    pub fn targets(&self, random: &mut Stream) -> Vec<Pair> {
        let is_target = |&(a, b): &Pair| self.groups.joins(a, b) && self.is_untried(a, b);
        let nodes = self.degrees.len();
        if self.has_clients() {
            let draw =
                |_| (random.below(nodes) as NodeId, self.servers[random.below(self.servers.len())]);
            let draws =
                (0..100 * SAMPLED_TARGETS).map(draw).filter(|&(client, _)| !self.is_server(client));
            return draws.filter(is_target).take(SAMPLED_TARGETS).collect();
        }
        if nodes > 2000 {
            let draws = (0..1000 * SAMPLED_TARGETS)
                .map(|_| (random.below(nodes) as NodeId, random.below(nodes) as NodeId));
            return draws.filter(is_target).take(SAMPLED_TARGETS).collect();
        }
        let all: Vec<Pair> =
            self.nodes().flat_map(|b| (0..b).map(move |a| (a, b))).filter(is_target).collect();
        random
            .permutation(all.len())
            .into_iter()
            .take(SAMPLED_TARGETS)
            .map(|place| all[place as usize])
            .collect()
    }
}
