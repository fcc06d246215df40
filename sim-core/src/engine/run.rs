//! The state of one run. The other files of the engine each handle one kind of event on it.

use super::agenda::Agenda;
use super::contacts::Contacts;
use super::deferred::Deferred;
use super::filter::Filters;
use super::flight::Flights;
use super::liars::Lies;
use super::log::{LogEntry, LogKind};
use super::neighbors::Neighbors;
use super::nodes::Nodes;
use super::presence::Presence;
use super::round_timer::RoundTimer;
use super::traffic::Traffic;
use super::turns::Turns;
use crate::conditions::{Partition, Script, landmark_order};
use crate::metrics::{Drift, MeasuredPairs, Newcomers, Recoveries, Scorer, watched_pairs};
use crate::network::Rerouted;
use crate::{
    Checkpoint, EventQueue, Experiment, Needs, Network, NodeId, Protocol, Purpose, Stop, Stream,
    Time, quantile,
};

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// A node's timer fires.
    Timer(NodeId),
    /// The trace's measurement with this index completes.
    Recorded(u32),
    /// The flight with this index reaches the peer.
    Request(u32),
    /// Its reply reaches the prober.
    Reply(u32),
    /// The prober stops waiting for it.
    Timeout(u32),
}

/// Everything that changes in the course of a run.
pub(super) struct Run<'a, P: Protocol> {
    pub experiment: &'a Experiment<'a>,
    pub network: &'a Rerouted<'a>,
    pub needs: Needs,
    pub now: Time,
    pub queue: EventQueue<Event>,
    pub agenda: Agenda,
    pub nodes: Nodes<'a, P>,
    /// Updates that have been put off. Call `settle` before reading a node.
    pub deferred: Option<Deferred<P>>,
    pub neighbors: Neighbors<'a>,
    pub contacts: Contacts,
    pub filters: Option<Filters>,
    pub flights: Flights<P::Scalar>,
    pub presence: Presence,
    pub partitions: Vec<Partition>,
    pub timing: Stream,
    /// By node; empty unless the protocol works in rounds.
    pub round_timers: Vec<RoundTimer>,
    pub turns: Turns,
    pub noise: Stream,
    pub lies: Lies<P::Scalar>,
    /// Whether noise, loss, lies or a changing network can make a probe differ from its link's delay.
    pub disturbed: bool,
    pub max_rtt_ms: f64,
    pub budget: Budget,
    pub traffic: Traffic,
    pub measured: MeasuredPairs,
    pub scorer: Scorer,
    pub drift: Drift,
    pub newcomers: Newcomers,
    pub recoveries: Recoveries,
    pub checkpoints: Vec<Checkpoint>,
    pub log: Option<&'a mut (dyn FnMut(LogEntry) + 'a)>,
}

/// The probes that a run may send, and the count at which it is next scored.
pub(super) struct Budget {
    pub probes: u64,
    pub next_checkpoint: u64,
    pub nodes_with_peers: u64,
}

impl<'a, P: Protocol> Run<'a, P> {
    pub fn new(
        protocol: &'a P,
        experiment: &'a Experiment<'a>,
        network: &'a Rerouted<'a>,
        script: Script,
        log: Option<&'a mut (dyn FnMut(LogEntry) + 'a)>,
    ) -> Self {
        let (needs, count, seed) = (protocol.needs(), network.nodes(), experiment.seed);
        let mut landmarks =
            needs.landmarks.map_or(Vec::new(), |_| landmark_order(experiment.population()));
        landmarks.truncate(needs.landmarks.unwrap_or(0));
        let filter = experiment.probing.filter().filter(|_| !needs.raw_samples);
        let with_peers = (0..count).filter(|&node| experiment.network.degree(node as NodeId) > 0);
        let nodes_with_peers = with_peers.count() as u64;
        let probes = match experiment.stop {
            Stop::ProbesPerNode(each) => each * nodes_with_peers,
            _ => u64::MAX,
        };
        let interval = experiment.probing.interval();
        let events_per_s = match experiment.replayed() {
            Some(trace) => trace.measurements().len() as f64 / trace.duration().secs().max(1.0),
            None => 3.0 * count as f64 / interval.secs(),
        };
        let neighbors = Neighbors::new(experiment, needs.landmarks.map(|_| landmarks.clone()));
        let (mut agenda, watched) = (Agenda::default(), watched_pairs(experiment));
        Self {
            experiment,
            network,
            needs,
            now: Time::ZERO,
            queue: EventQueue::new(events_per_s, interval.scaled(1.5)),
            presence: Presence::new(experiment, script.transitions, &mut agenda),
            agenda,
            nodes: Nodes::new(protocol, experiment, landmarks, filter.is_some()),
            deferred: None,
            contacts: Contacts::new(experiment),
            filters: filter.map(|window| Filters::new(count, window)),
            flights: Flights::new(protocol.coordinate_count()),
            disturbed: experiment.faults.disturbs_probes()
                || !script.partitions.is_empty()
                || !network.is_static(),
            partitions: script.partitions,
            timing: seed.stream(Purpose::Timing),
            round_timers: vec![RoundTimer::default(); if needs.rounds { count } else { 0 }],
            turns: Turns::new(count),
            noise: seed.stream(Purpose::Noise),
            lies: Lies::new(experiment),
            max_rtt_ms: experiment.max_rtt.map_or_else(|| max_rtt_ms(experiment.network), Time::ms),
            budget: Budget { probes, next_checkpoint: u64::MAX, nodes_with_peers },
            traffic: Traffic::default(),
            measured: MeasuredPairs::new(count, neighbors.wanted.min(32)),
            neighbors,
            scorer: Scorer::new(experiment),
            drift: Drift::new(experiment, &watched),
            newcomers: Newcomers::new(experiment),
            recoveries: Recoveries::new(experiment, watched, script.marks),
            checkpoints: Vec::new(),
            log,
        }
    }

    /// Runs any update of `node` that has been put off.
    #[inline]
    pub fn settle(&mut self, node: NodeId) {
        if let Some(deferred) = &mut self.deferred {
            deferred.settle(&mut self.nodes, node);
        }
    }

    pub fn settle_all(&mut self) {
        if let Some(deferred) = &mut self.deferred {
            deferred.settle_all(&mut self.nodes);
        }
    }

    /// Writes a line of the event log, if there is one.
    #[inline(always)]
    pub fn note(&mut self, kind: LogKind, node: NodeId, peer: Option<NodeId>, rtt_ms: Option<f64>) {
        if let Some(log) = &mut self.log {
            let view = self.nodes.view(self.network, self.now, &self.presence.counted);
            let predict = |to| (view.predict)(node, to);
            log(LogEntry {
                at: self.now,
                kind,
                node,
                peer,
                rtt_ms,
                predicted_ms: peer.map(predict),
            });
        }
    }
}

/// The default of [`Experiment::max_rtt`]. It depends on the network alone.
fn max_rtt_ms(network: &dyn Network) -> f64 {
    let mut random = crate::Seed::default().stream(Purpose::Data);
    let draw = |_| {
        let from = random.below(network.nodes()) as NodeId;
        network.rtt_ms(from, network.random_peer(from, &mut random)?, Time::ZERO)
    };
    let mut delays_ms: Vec<f64> = (0..500).filter_map(draw).collect();
    f64::max(10_000.0, 100.0 * quantile(&mut delays_ms, 0.5))
}
