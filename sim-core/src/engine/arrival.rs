//! What starts a probe: a node's timer, or the next line of a trace.
//!
//! Timers keep running while a node is offline. The timing stream is then the same under any
//! churn, and no timer ever has to be cancelled. Those of rounds are the exception; see `rounds`.

use super::agenda::Item;
use super::flight::Flight;
use super::round_timer::RoundTimer;
use super::{Event, Run};
use crate::{Active, NodeId, Probing, Protocol, Time, Timer};

impl<P: Protocol> Run<'_, P> {
    pub(super) fn start_timers(&mut self) {
        if self.experiment.replayed().is_some() {
            return self.schedule_recorded(0);
        }
        for node in 0..self.neighbors.tables.len() as NodeId {
            if self.experiment.network.degree(node) > 0 {
                let phase = self.mean_gap(node).scaled(self.timing.unit());
                self.queue.push(phase, Event::Timer(node));
                if let Some(timer) = self.round_timers.get_mut(node as usize) {
                    *timer = RoundTimer::due_in(phase);
                }
            }
        }
    }

    /// A round of k probes comes k times as seldom, so that every protocol spends alike.
    #[inline(always)]
    pub(super) fn mean_gap(&self, node: NodeId) -> Time {
        let interval = self.experiment.probing.interval();
        if !self.needs.rounds {
            return interval;
        }
        interval.scaled(self.neighbors.tables[node as usize].links.len().max(1) as f64)
    }

    #[inline(always)]
    pub(super) fn on_timer(&mut self, node: NodeId) {
        if self.traffic.probes >= self.budget.probes {
            return;
        }
        let timer = match &self.experiment.probing {
            Probing::Active(active) if self.needs.rounds => {
                return self.on_round_timer(node, active);
            }
            Probing::Active(active) => {
                self.probe_one(node, active);
                active.timer
            }
            Probing::Passive(_) => {
                self.contact_popular_peer(node);
                Timer::Poisson
            }
            Probing::Memberlist(_) => {
                self.probe_next_member(node);
                Timer::Periodic
            }
        };
        let gap = timer.gap(self.experiment.probing.interval(), &mut self.timing);
        self.queue.push(self.now + gap, Event::Timer(node));
    }

    #[inline(always)]
    fn probe_one(&mut self, node: NodeId, active: &Active) {
        let slots = self.neighbors.tables[node as usize].links.len();
        let slot = self.timing.below(slots);
        if slots > 0 && self.presence.is_online(node) {
            self.settle_prober(node);
            let fresh = active.rotate_every.and_then(|every| self.rotate(node, every));
            let slot = if self.needs.choice {
                self.chosen_slot(node, fresh, slot)
            } else {
                fresh.unwrap_or(slot)
            };
            self.probe_slot(node, slot);
        }
    }

    /// Rotation is the scenario's, and comes before the protocol's choice.
    #[inline(never)]
    fn chosen_slot(&mut self, node: NodeId, rotated: Option<usize>, random: usize) -> usize {
        let mut peer = None;
        self.neighbors.show(node);
        if rotated.is_none() {
            self.nodes.lend(node, self.now, |protocol, node| {
                peer = protocol.choose(node, &self.neighbors.shown)
            });
        }
        let slot = match peer {
            None => rotated.unwrap_or(random),
            Some(peer) => {
                let admitted =
                    self.exists(node, peer, "choose").then(|| self.neighbors.admit(node, peer));
                admitted
                    .flatten()
                    .unwrap_or_else(|| crate::Slot::spent_near(&self.neighbors.shown, random))
            }
        };
        self.neighbors.tables[node as usize].links[slot].is_probed = true;
        slot
    }

    #[inline(always)]
    pub(super) fn probe_slot(&mut self, node: NodeId, slot: usize) {
        let link = self.neighbors.tables[node as usize].links[slot];
        let flight = Flight {
            slot: slot as u32,
            may_echo: link.may_echo,
            ..self.flight(node, link.peer, link.both_ways_ms)
        };
        self.launch(flight);
    }

    #[inline(never)]
    fn contact_popular_peer(&mut self, node: NodeId) {
        let network = self.experiment.network;
        if let Some(peer) = self.contacts.popular_peer(node, network, &mut self.timing)
            && self.presence.is_online(node)
            && self.presence.is_online(peer)
            && !self.neighbors.reserved.has(node, peer)
        {
            self.probe_without_link(node, peer);
        }
    }

    #[inline(never)]
    fn probe_next_member(&mut self, node: NodeId) {
        let network = self.experiment.network;
        let is_allowed = |peer| !self.neighbors.reserved.has(node, peer);
        if self.presence.is_online(node)
            && let Some(members) = &mut self.members
            && let Some(peer) =
                members.next(node, self.now, network, &self.presence.online, is_allowed)
        {
            self.probe_without_link(node, peer);
        }
    }

    #[inline(never)]
    fn probe_without_link(&mut self, node: NodeId, peer: NodeId) {
        let both_ways_ms = self.experiment.network.both_ways_ms(node, peer, self.now);
        self.launch(self.flight(node, peer, both_ways_ms.unwrap_or_default()));
    }

    #[inline(always)]
    fn flight(&self, from: NodeId, to: NodeId, reading_ms: [f32; 2]) -> Flight {
        let epoch = self.neighbors.tables[from as usize].epoch;
        Flight { from, to, epoch, sent: self.now, reading_ms, may_echo: true, ..Flight::default() }
    }

    fn schedule_recorded(&mut self, index: u32) {
        let Some(trace) = self.experiment.trace else { return };
        match trace.measurements().get(index as usize) {
            Some(next) => self.queue.push(next.at - trace.start(), Event::Recorded(index)),
            None if matches!(self.experiment.stop, crate::Stop::After(_)) => {}
            None => self.agenda.set(Item::End, self.now),
        }
    }

    /// A timestamp says when a measurement was complete, so it is delivered at once.
    #[inline(never)]
    pub(super) fn on_recorded(&mut self, index: u32) {
        let Some(trace) = self.experiment.trace else { return };
        let recorded = trace.measurements()[index as usize];
        let (from, to) = (recorded.from, recorded.to);
        if self.presence.is_online(from)
            && self.presence.is_online(to)
            && !self.neighbors.reserved.has(from, to)
        {
            let rtt_ms = self.network.apply(recorded.rtt_ms, from, to, self.now) as f32;
            self.exchange_at_once(self.flight(from, to, [rtt_ms; 2]));
        }
        self.schedule_recorded(index + 1);
    }
}
