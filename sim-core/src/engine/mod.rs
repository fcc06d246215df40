//! The event loop.
//!
//! Probes go through the calendar queue. The rarer events, which can be moved or cancelled, are on
//! the agenda; at equal times the agenda goes first.

mod agenda;
mod arrival;
mod checkpoint;
mod contacts;
mod deferred;
mod disturbance;
mod exchange;
mod filter;
mod flight;
mod lies;
mod log;
mod lookahead;
mod neighbors;
mod nodes;
mod presence;
mod rounds;

pub use deferred::Deferral;
pub use log::{LogEntry, LogKind};

use crate::conditions::{Partition, Script, landmark_order};
use crate::metrics::{Drift, MeasuredPairs, Newcomers, Recoveries, Scorer, watched_pairs};
use crate::network::Rerouted;
use crate::{
    Checkpoint, EventQueue, Experiment, Invalid, Needs, Network, NodeId, Outcome, Protocol,
    Purpose, Stop, Stream, Time, quantile, require,
};
use agenda::{Agenda, Item};
use checkpoint::Traffic;
use contacts::Contacts;
use deferred::Deferred;
use filter::Filters;
use flight::Flights;
use lies::Lies;
use lookahead::Turns;
use neighbors::Neighbors;
use nodes::Nodes;
use presence::Presence;
use rounds::RoundTimer;

/// A budget of probes is given up after this many times as long as it should have taken.
const PATIENCE: f64 = 20.0;

#[derive(Clone, Copy, Debug)]
enum Event {
    /// A node's timer fires.
    Timer(NodeId),
    /// The trace's measurement with this index completes.
    Recorded(u32),
    /// The flight with this index reaches the peer.
    Request(u32),
    /// It returns to the prober.
    Reply(u32),
    /// The prober gives it up.
    Timeout(u32),
}

/// Runs `protocol` in `experiment`, passing every event to `log` if there is one.
///
/// Returns the metrics, and the final coordinates of one node after another.
pub fn simulate<'a, P: Protocol>(
    protocol: &P,
    experiment: &Experiment<'_>,
    log: Option<&mut (dyn FnMut(LogEntry) + 'a)>,
) -> Result<(Outcome, Vec<P::Scalar>), Invalid> {
    protocol.validate()?;
    protocol.needs().validate()?;
    experiment.validate()?;
    require::that(experiment.network.nodes() > 0, "datasets", "must have at least one node")?;
    if let Some(reason) = experiment.probing.obstacle(protocol.needs()) {
        require::that(false, "probing", format_args!("does not suit this protocol: {reason}"))?;
    }
    let mut script = Script::new(experiment);
    let network = script.reroute(experiment.network);
    let mut run = Run::new(protocol, experiment, &network, script, log.map(|log| log as _));
    run.start();
    // A log and liars look at nodes all the time.
    let may_defer =
        experiment.threads > 1 && run.log.is_none() && !run.presence.lying.contains(&true);
    let is_plain = !run.needs.rounds && !run.needs.choice && run.nodes.width > 0;
    let deferral = protocol.deferral().filter(|_| may_defer && is_plain);
    Ok(std::thread::scope(|scope| {
        let mut run = run;
        run.deferred =
            deferral.and_then(|it| Deferred::start(&it, scope, protocol, run.nodes.arrival()));
        run.play();
        run.finish()
    }))
}

struct Run<'a, P: Protocol> {
    experiment: &'a Experiment<'a>,
    network: &'a Rerouted<'a>,
    needs: Needs,
    now: Time,
    queue: EventQueue<Event>,
    agenda: Agenda,
    nodes: Nodes<'a, P>,
    /// Any of `nodes` may be out of date until it is settled here.
    deferred: Option<Deferred<P>>,
    neighbors: Neighbors<'a>,
    contacts: Contacts,
    filters: Option<Filters>,
    flights: Flights<P::Scalar>,
    presence: Presence,
    partitions: Vec<Partition>,
    timing: Stream,
    /// By node; empty unless the protocol works in rounds.
    round_timers: Vec<RoundTimer>,
    turns: Turns,
    noise: Stream,
    lies: Lies<P::Scalar>,
    /// Whether a probe can be anything but its link's remembered delay.
    disturbed: bool,
    max_rtt_ms: f64,
    budget: Budget,
    traffic: Traffic,
    measured: MeasuredPairs,
    scorer: Scorer,
    drift: Drift,
    newcomers: Newcomers,
    recoveries: Recoveries,
    checkpoints: Vec<Checkpoint>,
    log: Option<&'a mut (dyn FnMut(LogEntry) + 'a)>,
}

/// The probes that a run may send, and the count at which it is next scored.
struct Budget {
    probes: u64,
    next_checkpoint: u64,
    nodes_with_peers: u64,
}

impl<'a, P: Protocol> Run<'a, P> {
    fn new(
        protocol: &'a P,
        experiment: &'a Experiment<'a>,
        network: &'a Rerouted<'a>,
        script: Script,
        log: Option<&'a mut (dyn FnMut(LogEntry) + 'a)>,
    ) -> Self {
        let (needs, count, seed) = (protocol.needs(), network.nodes(), experiment.seed);
        let mut landmarks = needs.landmarks.map_or(Vec::new(), |_| landmark_order(experiment));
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
        let (mut agenda, watched) = (Agenda::default(), watched_pairs(experiment));
        Self {
            experiment,
            network,
            needs,
            now: Time::ZERO,
            queue: EventQueue::new(events_per_s, interval.scaled(1.5)),
            presence: Presence::new(experiment, script.transitions, &mut agenda),
            agenda,
            neighbors: Neighbors::new(experiment, needs.landmarks.map(|_| landmarks.clone())),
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
            measured: MeasuredPairs::new(count),
            scorer: Scorer::new(experiment),
            drift: Drift::new(experiment, &watched),
            newcomers: Newcomers::new(experiment),
            recoveries: Recoveries::new(experiment, watched, script.marks),
            checkpoints: Vec::new(),
            log,
        }
    }

    fn start(&mut self) {
        for node in 0..self.network.nodes() as NodeId {
            self.nodes.reset(node, self.now);
            self.neighbors.choose(node, &self.presence.online);
        }
        self.start_timers();
        self.presence.plan_transitions(&mut self.agenda);
        let nominal = self.experiment.nominal_duration();
        match self.experiment.stop {
            Stop::After(end) => self.agenda.set(Item::End, end),
            _ if self.experiment.replayed().is_some() => {}
            _ => self.agenda.set(Item::End, nominal.scaled(PATIENCE) + Time::from_secs(3600)),
        }
        self.agenda.set(Item::LookAtDrift, self.experiment.scoring.watch_interval);
        self.agenda.set(Item::LookAtRecovery, self.recoveries.look_after(Time::ZERO));
        self.plan_checkpoint();
    }

    fn play(&mut self) {
        let large = self.outgrows_the_cache();
        while self.traffic.probes < self.budget.probes || !self.flights.is_empty() {
            let Some((at, event)) = self.queue.pop_before(self.agenda.next_time()) else {
                if self.attend_to_agenda() {
                    continue;
                }
                return;
            };
            self.now = at;
            if large {
                self.prefetch();
            }
            match event {
                Event::Timer(node) => {
                    self.on_timer(node);
                    if !large {
                        self.prefetch_next_link(node);
                    }
                }
                Event::Request(flight) => self.on_request(flight),
                Event::Reply(flight) => self.on_reply(flight),
                other => self.on_rare_event(other),
            }
            if self.traffic.probes >= self.budget.next_checkpoint {
                self.checkpoint(false);
            }
        }
    }

    #[inline]
    fn settle(&mut self, node: NodeId) {
        if let Some(deferred) = &mut self.deferred {
            deferred.settle(&mut self.nodes, node);
        }
    }

    fn settle_all(&mut self) {
        if let Some(deferred) = &mut self.deferred {
            deferred.settle_all(&mut self.nodes);
        }
    }

    /// Apart, because five cases would compile to an indirect jump, which costs more than two tests.
    #[inline(never)]
    fn on_rare_event(&mut self, event: Event) {
        match event {
            Event::Recorded(index) => self.on_recorded(index),
            Event::Timeout(flight) => self.on_timeout(flight),
            Event::Timer(_) | Event::Request(_) | Event::Reply(_) => unreachable!(),
        }
    }

    /// Handles the next item of the agenda. Returns whether the run goes on.
    #[inline(never)]
    fn attend_to_agenda(&mut self) -> bool {
        let Some((at, item)) = self.agenda.pop() else { return false };
        self.now = at;
        self.settle_all();
        let view = || self.nodes.view(self.network, at, &self.presence.counted);
        match item {
            Item::End => return false,
            Item::Checkpoint => self.checkpoint(false),
            Item::LookAtDrift => {
                self.agenda.set(item, self.drift.look(&view()));
                self.tell_progress();
            }
            Item::LookAtNewcomer(node) => self.agenda.set(item, self.newcomers.look(node, &view())),
            Item::LookAtRecovery => {
                self.recoveries.look(&view());
                self.agenda.set(item, self.recoveries.look_after(at));
            }
            Item::Toggle(node) => self.toggle(node),
            Item::Transition => self.enact_transitions(),
        }
        true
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
