//! The life of a probe: a request, then a reply with the peer's coordinates, or a timeout.

use super::flight::{Flight, Loss};
use super::members::Seat;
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
        self.settle_prober(flight.from);
        let index = self.flights.open(flight);
        self.traffic.probes += 1;
        self.send(index, flight.from, flight.to, Leg::Request);
        self.note(LogKind::Probe, flight.from, Some(flight.to), None);
        index
    }

    /// Comes before the protocol chooses a peer, or attaches to a request.
    #[inline(always)]
    pub(super) fn settle_prober(&mut self, node: NodeId) {
        if self.defers_messages {
            self.settle(node);
        }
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
        let Flight { from, to, loss, may_echo, .. } = self.flights.headers[index as usize];
        if loss == Loss::Request || !self.presence.is_online(to) {
            return false;
        }
        self.traffic.replies += 1;
        if self.can_defer_message(to) {
            self.defer_answer(to, index, from);
        } else {
            self.settle(to);
            self.deliver_attachment(index, to, from, Leg::Request);
            self.flights.load(index, self.nodes.coordinates(to));
            self.send(index, to, from, Leg::Reply);
        }
        if self.echoes.is_some() && may_echo {
            self.echo(index);
        }
        // A liar may have held the reply back for too long.
        self.flights.headers[index as usize].loss == Loss::Nowhere
    }

    /// Replaces the other direction with what the peer last measured. Where it has nothing credible
    /// to tell, the prober's own reading serves for both.
    #[inline(never)]
    fn echo(&mut self, index: u32) {
        let Some(echoes) = &self.echoes else { return };
        let Flight { from, to, reading_ms: [out_ms, _], .. } = self.flights.headers[index as usize];
        let mut back_ms = echoes.latest_ms(to, from, self.now);
        if let Some(ms) = back_ms.as_mut().filter(|_| echoes.is_sent) {
            self.traffic.attached_numbers += 1;
            if self.is_lying(to) {
                let mut number = [P::Scalar::nearest(f64::from(*ms))];
                self.forge(&mut number);
                *ms = number[0].into() as f32;
            }
        }
        let credible_ms = back_ms.filter(|&ms| ms > 0.0 && f64::from(ms) <= self.max_rtt_ms);
        self.flights.headers[index as usize].reading_ms[1] = credible_ms.unwrap_or(out_ms);
    }

    #[inline(always)]
    pub(super) fn on_request(&mut self, index: u32) {
        let is_answered = self.answer(index);
        let Flight { sent, returns, .. } = self.flights.headers[index as usize];
        if is_answered {
            return self.queue.push(returns, Event::Reply(index));
        }
        let given_up = match self.experiment.probing {
            Probing::Active(active) => self.now.max(sent + active.timeout),
            Probing::Passive(_) => self.now,
            Probing::Memberlist(memberlist) => self.now.max(sent + memberlist.probe_timeout()),
        };
        self.queue.push(given_up, Event::Timeout(index));
    }

    /// Frees the flight, and returns it unless its prober has left since.
    #[inline(always)]
    fn land(&mut self, index: u32) -> Option<Flight> {
        if let Flight { to, awaits_answer: true, .. } = self.flights.headers[index as usize] {
            self.settle(to);
        }
        let flight = self.flights.close(index);
        (self.neighbors.tables[flight.from as usize].epoch == flight.epoch).then_some(flight)
    }

    #[inline(always)]
    pub(super) fn on_reply(&mut self, index: u32) {
        let Some(flight) = self.land(index) else { return };
        let rtt_ms = flight.reading_ms[0].into();
        let reverse_rtt_ms = flight.reading_ms[usize::from(!self.needs.one_way)].into();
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
            None => self.find_slot(node, &mut sample),
        };
        if is_new {
            self.measured.insert(node, sample.peer);
        }
        if let Some(echoes) = &mut self.echoes
            && self.flights.headers[index as usize].may_echo
        {
            echoes.record(node, sample.peer, self.now, sample.rtt_ms as f32);
        }
        if let Some(filters) = &mut self.filters {
            let raw_ms = [sample.rtt_ms as f32, sample.reverse_rtt_ms as f32];
            let filtered_ms = filters.apply(node, sample.slot, self.now, raw_ms);
            [sample.rtt_ms, sample.reverse_rtt_ms] = filtered_ms.map(f64::from);
        }
        let rtt_ms = sample.rtt_ms;
        if let Some(known) = self.nodes.trusted.get_mut(node as usize) {
            known.insert(sample.peer, rtt_ms);
        }
        sample.rtt_ms *= self.nodes.delay_factor;
        sample.reverse_rtt_ms *= self.nodes.delay_factor;
        if self.deferred.is_some() && (!self.defers_messages || self.can_defer_message(node)) {
            return self.defer_sample(node, index, sample);
        }
        self.deliver_attachment(index, node, sample.peer, Leg::Reply);
        let peer = self.flights.coordinates(index);
        self.nodes.lend(
            node,
            self.now,
            #[inline(always)]
            |protocol, node| protocol.observe(node, &sample, peer),
        );
        self.note(LogKind::Sample, node, Some(sample.peer), Some(rtt_ms));
    }

    /// Gives the sample its slot among the node's members or contacts. Returns whether the peer is new.
    #[inline(never)]
    fn find_slot(&mut self, node: NodeId, sample: &mut Sample) -> bool {
        if let Some(members) = &mut self.members {
            let seat = members.seat(node, sample.peer);
            let (Seat::Own(slot) | Seat::Free(slot) | Seat::Taken(slot)) = seat;
            sample.slot = slot;
            if let Seat::Taken(_) = seat {
                self.forget(node, slot);
            }
            return !matches!(seat, Seat::Own(_));
        }
        for slot in self.contacts.expire(node, self.now) {
            self.forget(node, slot as usize);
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
                self.look_for_divergence(node);
            }
        }
    }
}
