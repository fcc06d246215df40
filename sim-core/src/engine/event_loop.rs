//! Runs a simulation from its start to its end.
//!
//! Probes go through the calendar queue. The rarer events, which can be moved or cancelled, are on
//! the agenda. At equal times, the agenda goes first.

use super::agenda::Item;
use super::deferred::Deferred;
use super::{Event, LogEntry, Run};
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
    let mut script = experiment.script();
    let network = script.reroute(experiment.network);
    let mut run = Run::new(protocol, experiment, &network, script, log.map(|log| log as _));
    run.start();
    Ok(std::thread::scope(|scope| {
        let mut run = run;
        // A log or a liar may read any node at any time, and so may rounds and a choice of peers.
        let is_watched = run.log.is_some() || run.presence.lying.contains(&true);
        if !is_watched && !run.needs.rounds && !run.needs.choice {
            run.deferred = Deferred::suited_to(&run.nodes, experiment, scope);
        }
        run.play();
        run.finish()
    }))
}

impl<P: Protocol> Run<'_, P> {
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
