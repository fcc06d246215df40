//! The life of a probe: a request, then a reply with the peer's coordinates, or a timeout.

use super::flight::{Flight, Loss};
use super::{Event, LogKind, Run};
use crate::{Leg, NodeId, Probing, Protocol, Sample, Scalar, Time};

impl<P: Protocol> Run<'_, P> {
    #[inline(always)]
    pub(super) fn launch(&mut self, flight: Flight) {
        // The flight is passed by value. A reference would write it to memory field by field, and the
        // copy that follows would have to wait for those writes.
        let (flight, takes_ms) = match self.disturbed {
            true => self.disturb(self.with_current_delay(flight)),
            false => (flight, flight.reading_ms[0]),
        };
        let one_way = Time::from_ms(f64::from(takes_ms) / 2.0);
        let index = self.send_request(Flight { returns: self.now + one_way + one_way, ..flight });
        self.queue.push(self.now + one_way, Event::Request(index));
    }

    pub(super) fn exchange_at_once(&mut self, flight: Flight) {
        let flight = if self.disturbed { self.disturb(flight).0 } else { flight };
        let index = self.send_request(flight);
        if self.answer(index) { self.on_reply(index) } else { self.on_timeout(index) }
    }

    #[inline(always)]
    fn send_request(&mut self, flight: Flight) -> u32 {
        let index = self.flights.open(flight);
        self.traffic.probes += 1;
        self.send(index, flight.from, flight.to, Leg::Request);
        self.note(LogKind::Probe, flight.from, Some(flight.to), None);
        index
    }

    /// Lets the sender attach to a message, lie in it, and pay for it.
    #[inline(always)]
    fn send(&mut self, index: u32, sender: NodeId, to: NodeId, leg: Leg) {
        if self.disturbed && self.is_lying(sender) {
            self.send_lie(index, sender, to, leg);
        } else {
            let attached = &mut self.flights.draft;
            self.nodes
                .lend(sender, self.now, |protocol, node| protocol.attach(node, to, leg, attached));
        }
        self.traffic.attached_numbers += self.flights.attach_draft(index) as u64;
    }

    #[inline(always)]
    fn deliver_attachment(&mut self, index: u32, receiver: NodeId, from: NodeId, leg: Leg) {
        if let Some(attached) = self.flights.attachment(index)
            && P::Scalar::all_finite(attached)
        {
            self.nodes.lend(receiver, self.now, |protocol, node| {
                protocol.receive(node, from, leg, attached)
            });
        }
    }

    /// The peer takes the request and replies. Returns whether the reply will arrive.
    #[inline(always)]
    fn answer(&mut self, index: u32) -> bool {
        let Flight { from, to, loss, .. } = self.flights.headers[index as usize];
        if loss == Loss::Request || !self.presence.is_online(to) {
            return false;
        }
        self.settle(to);
        self.deliver_attachment(index, to, from, Leg::Request);
        self.flights.load(index, self.nodes.coordinates(to));
        self.traffic.replies += 1;
        self.send(index, to, from, Leg::Reply);
        loss == Loss::Nowhere
    }

    #[inline(always)]
    pub(super) fn on_request(&mut self, index: u32) {
        let Flight { sent, returns, .. } = self.flights.headers[index as usize];
        if self.answer(index) {
            return self.queue.push(returns, Event::Reply(index));
        }
        let given_up = match self.experiment.probing {
            Probing::Active(active) => self.now.max(sent + active.timeout),
            Probing::Passive(_) => self.now,
        };
        self.queue.push(given_up, Event::Timeout(index));
    }

    /// Frees the flight, and returns it unless its prober has left since.
    #[inline(always)]
    fn land(&mut self, index: u32) -> Option<Flight> {
        let flight = self.flights.close(index);
        (self.neighbors.tables[flight.from as usize].epoch == flight.epoch).then_some(flight)
    }

    #[inline(always)]
    pub(super) fn on_reply(&mut self, index: u32) {
        let Some(flight) = self.land(index) else { return };
        let [rtt_ms, reverse_rtt_ms] = flight.reading_ms.map(f64::from);
        let sample = Sample { peer: flight.to, slot: flight.slot as usize, rtt_ms, reverse_rtt_ms };
        if sample.is_plausible(self.max_rtt_ms) && flight.is_sound {
            self.learn(index, flight.from, sample);
        } else {
            self.traffic.rejected_samples += 1;
            self.note(LogKind::Reject, flight.from, Some(flight.to), Some(rtt_ms));
        }
        self.count_towards_round(flight.from);
    }

    #[inline(always)]
    fn learn(&mut self, index: u32, node: NodeId, mut sample: Sample) {
        let is_new = match self.neighbors.tables[node as usize].links.get_mut(sample.slot) {
            Some(link) if link.peer != sample.peer => return, // Replaced while it was under way.
            Some(link) => {
                link.timeouts_in_a_row = 0;
                !std::mem::replace(&mut link.measured, true)
            }
            None => self.hear_passively(node, &mut sample),
        };
        if is_new {
            self.measured.insert(node, sample.peer);
        }
        if let Some(filters) = &mut self.filters {
            let raw_ms = [sample.rtt_ms as f32, sample.reverse_rtt_ms as f32];
            let medians_ms = filters.apply(node, sample.slot, self.now, raw_ms);
            [sample.rtt_ms, sample.reverse_rtt_ms] = medians_ms.map(f64::from);
        }
        self.deliver_attachment(index, node, sample.peer, Leg::Reply);
        let (peer, rtt_ms) = (self.flights.coordinates(index), sample.rtt_ms);
        sample.rtt_ms *= self.nodes.delay_factor;
        sample.reverse_rtt_ms *= self.nodes.delay_factor;
        if let Some(deferred) = &mut self.deferred {
            return deferred.add(&mut self.nodes, node, self.now, sample, peer);
        }
        self.nodes.lend(
            node,
            self.now,
            #[inline(always)]
            |protocol, node| protocol.observe(node, &sample, peer),
        );
        self.note(LogKind::Sample, node, Some(sample.peer), Some(rtt_ms));
    }

    /// Gives the sample its slot among the node's contacts. Returns whether the contact is new.
    #[inline(never)]
    fn hear_passively(&mut self, node: NodeId, sample: &mut Sample) -> bool {
        for slot in self.contacts.expire(node, self.now) {
            self.settle(node);
            self.nodes.forget(node, slot as usize);
            self.filters.iter_mut().for_each(|filters| filters.clear_slot(node, slot as usize));
        }
        let is_new;
        (sample.slot, is_new) = self.contacts.hear(node, sample.peer, self.now);
        is_new
    }

    #[inline(never)]
    pub(super) fn on_timeout(&mut self, index: u32) {
        let Some(Flight { from, to, slot, .. }) = self.land(index) else { return };
        self.note(LogKind::Timeout, from, Some(to), None);
        if let Probing::Active(active) = self.experiment.probing
            && let link = &mut self.neighbors.tables[from as usize].links[slot as usize]
            && link.peer == to
        {
            link.timeouts_in_a_row += 1;
            if link.timeouts_in_a_row >= active.replace_after {
                link.timeouts_in_a_row = 0;
                self.replace(from, slot as usize);
            }
        }
        self.count_towards_round(from);
    }

    #[inline(always)]
    fn count_towards_round(&mut self, node: NodeId) {
        if self.needs.rounds {
            let awaited = &mut self.neighbors.tables[node as usize].awaited;
            *awaited -= 1;
            if *awaited == 0 {
                self.nodes.lend(node, self.now, P::end_round);
            }
        }
    }
}
