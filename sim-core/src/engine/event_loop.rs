//! Runs a simulation from its start to its end.
//!
//! Probes go through the calendar queue. The rarer events, which can be moved or cancelled, are on
//! the agenda. At equal times, the agenda goes first.

use super::agenda::Item;
use super::{Event, LogEntry, Run};
use crate::network::Altered;
use crate::{Experiment, Invalid, Network, NodeId, Outcome, Protocol, Stop, Time, require};

/// A budget of probes is given up after this many times as long as it should have taken.
const PATIENCE: f64 = 20.0;

/// Runs `protocol` in `experiment`, passing every event to `log` if there is one.
///
/// Returns the metrics, and all nodes' final coordinates in one list, ordered by node.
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
    let mut experiment = experiment.clone();
    let offered;
    if !experiment.unreachable.is_empty() && experiment.replayed().is_none() {
        offered = Altered::offering(experiment.network, experiment.unreachable);
        experiment.network = &offered;
    }
    let (mut outcome, coordinates) = run(protocol, &experiment, log.map(|log| log as _), false)?;
    if outcome.checkpoints.iter().all(|checkpoint| checkpoint.diverged_nodes == 0) {
        outcome.divergence = None;
    } else if outcome.divergence.is_none() {
        // Checking every update would slow every run, so one that diverged is played again up to there.
        (experiment.scoring.checkpoints, experiment.progress) = (1, None);
        outcome.divergence = run(protocol, &experiment, Some(&mut drop), true)?.0.divergence;
    }
    Ok((outcome, coordinates))
}

fn run<P: Protocol>(
    protocol: &P,
    experiment: &Experiment<'_>,
    log: Option<&mut (dyn FnMut(LogEntry) + '_)>,
    stops_at_divergence: bool,
) -> Result<(Outcome, Vec<P::Scalar>), Invalid> {
    let mut script = experiment.script();
    let network = script.reroute(experiment.network);
    let mut run = Run::new(protocol, experiment, &network, script, log.map(|log| log as _));
    run.stops_at_divergence = stops_at_divergence;
    run.start();
    std::thread::scope(|scope| {
        let mut run = run;
        run.start_deferring(scope);
        run.play();
        run.finish()
    })
}

impl<P: Protocol> Run<'_, P> {
    fn start(&mut self) {
        for node in 0..self.network.nodes() as NodeId {
            self.nodes.reset(node, self.now);
            self.neighbors.choose(node, &self.presence.online);
        }
        if self.echoes.is_some() && self.experiment.is_calm(self.needs) {
            self.neighbors.rule_out_echoes();
        }
        self.movement.start(&self.nodes.coordinates, &self.presence.counted);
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
            match event {
                Event::Timer(node) => self.on_timer(node),
                Event::Request(flight) => self.on_request(flight),
                Event::Reply(flight) => self.on_reply(flight),
                other => self.on_rare_event(other),
            }
            if large {
                self.prefetch();
            }
            if self.traffic.probes >= self.budget.next_checkpoint {
                self.checkpoint(false);
            }
        }
    }

    /// Handles the rare events. They are kept out of the main match, which would otherwise compile to
    /// a slow indirect jump.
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
                let is_counted = self.drift.ends_an_interval(at);
                self.movement.look(&self.nodes.coordinates, &self.presence.counted, is_counted);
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
        !self.experiment.should_stop.is_some_and(|should_stop| should_stop())
    }
}
