//! When a protocol that works in rounds may probe, so that it spends what any other does.
//!
//! Any other node earns one probe for each interval that it is online. The timer of a round
//! therefore counts online time only. No real node would wait for that timer after joining, so a
//! newcomer may take its next round at once, and then goes without when the round falls due.

use super::{Event, Run};
use crate::{Active, NodeId, Probing, Protocol, Stop, Time};

/// Rounds taken early may never be paid back, since the run ends. They are refused while the
/// network is ahead of what it has earned by this share of the whole run's probes.
const MAX_LEAD_FOR_EARLY_ROUNDS: f64 = 0.01;
/// Once any has been taken, even a round that is due waits while the lead is over this.
const MAX_LEAD: f64 = 0.015;

impl<P: Protocol> Run<'_, P> {
    #[inline(never)]
    pub(super) fn on_round_timer(&mut self, node: NodeId, active: &Active) {
        let mut timer = self.round_timers[node as usize];
        timer.parked = !self.presence.is_online(node);
        timer.advance(self.now, !timer.parked);
        if !timer.parked {
            let must_wait = || {
                self.traffic.early_rounds > 0
                    && !timer.next_round_is_taken
                    && !self.can_afford_a_round(node, active, MAX_LEAD)
            };
            if timer.remaining == Time::ZERO && must_wait() {
                timer.remaining = active.interval;
            } else if timer.remaining == Time::ZERO {
                if !std::mem::take(&mut timer.next_round_is_taken) {
                    self.start_round(node, active);
                }
                timer.remaining = active.timer.gap(self.mean_gap(node), &mut self.timing);
            }
            self.queue.push(self.now + timer.remaining, Event::Timer(node));
        }
        self.round_timers[node as usize] = timer;
    }

    pub(super) fn pause_rounds(&mut self, node: NodeId) {
        if let Some(timer) = self.round_timers.get_mut(node as usize) {
            timer.advance(self.now, true);
        }
    }

    pub(super) fn resume_rounds(&mut self, node: NodeId) {
        let Some(mut timer) = self.round_timers.get(node as usize).copied() else { return };
        let Probing::Active(active) = self.experiment.probing else { return };
        timer.advance(self.now, false);
        if std::mem::take(&mut timer.parked) {
            self.queue.push(self.now + timer.remaining, Event::Timer(node));
        }
        if !timer.next_round_is_taken
            && self.can_afford_a_round(node, &active, MAX_LEAD_FOR_EARLY_ROUNDS)
        {
            timer.next_round_is_taken = true;
            self.traffic.early_rounds += 1;
            self.start_round(node, &active);
        }
        self.round_timers[node as usize] = timer;
    }

    fn can_afford_a_round(&self, node: NodeId, active: &Active, max_lead: f64) -> bool {
        // A budget of probes is the same for every protocol by itself.
        let Stop::After(end) = self.experiment.stop else { return true };
        let share_with_peers = self.budget.nodes_with_peers as f64 / self.round_timers.len() as f64;
        let earned_by =
            |time| share_with_peers * self.presence.online_node_s(time) / active.interval.secs();
        let round = self.neighbors.tables[node as usize].links.len() as u64;
        (self.traffic.probes + round) as f64 <= earned_by(self.now) + max_lead * earned_by(end)
    }

    fn start_round(&mut self, node: NodeId, active: &Active) {
        if self.neighbors.tables[node as usize].awaited > 0 {
            // A slow reply must not hold the last round's results back for ever.
            self.nodes.lend(node, self.now, P::end_round);
        }
        let slots = self.neighbors.tables[node as usize].links.len();
        if let Some(every) = active.rotate_every {
            (0..slots).for_each(|_| _ = self.rotate(node, every));
        }
        let affordable = slots.min((self.budget.probes - self.traffic.probes) as usize);
        self.neighbors.tables[node as usize].awaited += affordable as u32;
        (0..affordable).for_each(|slot| self.probe_slot(node, slot));
    }
}
