//! The state of one run. The other files of the engine each handle one kind of event on it.

use super::agenda::{Agenda, Item};
use super::contacts::Contacts;
use super::deferred::Deferred;
use super::echoes::Echoes;
use super::filter::Filters;
use super::flight::Flights;
use super::liars::Lies;
use super::log::{LogEntry, LogKind};
use super::members::Members;
use super::neighbors::Neighbors;
use super::nodes::Nodes;
use super::presence::Presence;
use super::round_timer::RoundTimer;
use super::traffic::Traffic;
use crate::conditions::{Partition, Script, landmark_order};
use crate::metrics::{
    Drift, GroupScorer, MeasuredPairs, Movement, Newcomers, Recoveries, Rows, Scorer,
};
use crate::network::Altered;
use crate::{
    Checkpoint, Divergence, EventQueue, Experiment, Invalid, Needs, Network, NodeId, Probing,
    Protocol, Purpose, Stop, Stream, Time, quantile,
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
    pub network: &'a Altered<'a>,
    pub needs: Needs,
    pub now: Time,
    pub queue: EventQueue<Event>,
    pub agenda: Agenda,
    pub nodes: Nodes<'a, P>,
    /// Updates that have been put off. Call `settle` before reading a node.
    pub deferred: Option<Deferred<P>>,
    /// Whether those include answering requests. A node must then be settled before it probes, too.
    pub defers_messages: bool,
    pub neighbors: Neighbors<'a>,
    pub contacts: Contacts,
    pub members: Option<Members>,
    pub echoes: Option<Echoes>,
    pub filters: Option<Filters>,
    pub flights: Flights<P::Scalar>,
    pub presence: Presence,
    pub partitions: Vec<Partition>,
    pub timing: Stream,
    /// By node; empty unless the protocol works in rounds.
    pub round_timers: Vec<RoundTimer>,
    pub noise: Stream,
    pub lies: Lies<P::Scalar>,
    /// Whether anything can lose a probe, or make it differ from its link's delay.
    pub disturbed: bool,
    pub max_rtt_ms: f64,
    pub budget: Budget,
    pub traffic: Traffic,
    pub measured: MeasuredPairs,
    pub scorer: Scorer,
    pub group_scorer: Option<GroupScorer>,
    pub drift: Drift,
    pub movement: Movement,
    pub divergence: Option<Divergence>,
    pub stops_at_divergence: bool,
    /// What a protocol or an attack did that is impossible, which ends the run.
    pub fault: Option<Invalid>,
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
        network: &'a Altered<'a>,
        script: Script,
        log: Option<&'a mut (dyn FnMut(LogEntry) + 'a)>,
    ) -> Self {
        let (needs, count, seed) = (protocol.needs(), network.nodes(), experiment.seed);
        let mut landmarks =
            needs.landmarks.map_or(Vec::new(), |_| landmark_order(experiment.population()));
        landmarks.truncate(needs.landmarks.unwrap_or(0));
        let filter = experiment.probing.filter(needs);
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
        let mut agenda = Agenda::default();
        let presence = Presence::new(experiment, script.transitions, &mut agenda);
        let width = protocol.coordinate_count();
        Self {
            experiment,
            network,
            needs,
            now: Time::ZERO,
            queue: EventQueue::new(events_per_s, interval.scaled(1.5)),
            group_scorer: GroupScorer::new(experiment, &script.newcomers, &presence.lying),
            movement: Movement::new(count, width, protocol.layout(), experiment.delay_factor),
            divergence: None,
            stops_at_divergence: false,
            fault: None,
            presence,
            agenda,
            nodes: Nodes::new(protocol, experiment, landmarks, filter.is_some()),
            deferred: None,
            defers_messages: false,
            contacts: Contacts::new(experiment),
            members: Members::new(experiment, needs),
            echoes: Echoes::new(experiment, needs),
            filters: filter.map(|filter| Filters::new(count, filter)),
            flights: Flights::new(width),
            disturbed: experiment.faults.disturbs_probes()
                || !script.partitions.is_empty()
                || !experiment.unreachable.is_empty()
                || matches!(experiment.probing, Probing::Memberlist(_))
                || !network.is_static(),
            partitions: script.partitions,
            timing: seed.stream(Purpose::Timing),
            round_timers: vec![RoundTimer::default(); if needs.rounds { count } else { 0 }],
            noise: seed.stream(Purpose::Noise),
            lies: Lies::new(experiment, protocol.layout().unwrap_or_default()),
            max_rtt_ms: experiment.max_rtt.map_or_else(|| max_rtt_ms(experiment.network), Time::ms),
            budget: Budget { probes, next_checkpoint: u64::MAX, nodes_with_peers },
            traffic: Traffic::default(),
            measured: MeasuredPairs::new(count, neighbors.wanted.min(32)),
            neighbors,
            scorer: Scorer::new(experiment),
            drift: Drift::new(experiment),
            newcomers: Newcomers::new(experiment),
            recoveries: Recoveries::new(experiment, script.marks),
            checkpoints: Vec::new(),
            log,
        }
    }

    /// Ends the run with the error, if there is one. Returns whether all is well.
    pub fn insist(&mut self, check: Result<(), Invalid>) -> bool {
        let Err(fault) = check else { return true };
        self.fault.get_or_insert(fault);
        self.agenda.set(Item::End, self.now);
        false
    }

    /// Writes a line of the event log, if there is one.
    #[inline(always)]
    pub fn note(&mut self, kind: LogKind, node: NodeId, peer: Option<NodeId>, rtt_ms: Option<f64>) {
        if self.log.is_some() {
            self.write_line(kind, node, peer, rtt_ms);
        }
    }

    #[cold]
    #[inline(never)]
    fn write_line(
        &mut self,
        kind: LogKind,
        node: NodeId,
        peer: Option<NodeId>,
        rtt_ms: Option<f64>,
    ) {
        let predicted_ms = peer.map(|to| self.nodes.predict(node, to));
        if let Some(log) = &mut self.log {
            log(LogEntry { at: self.now, kind, node, peer, rtt_ms, predicted_ms });
        }
        peer.into_iter().chain([node]).for_each(|node| self.look_for_divergence(node));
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
