//! Finding twins: peers whose factors are nearly a node's own.
//!
//! A node first probes the random peers that it is offered, but keeps a few slots open. While any
//! is, each peer that it probes refers it to those of its own peers that are most like it. From
//! time to time it spends a slot on the best so far, whose peers are in turn better referrals.

use sim_core::{NodeId, Slot};

use crate::cache::Cache;
use crate::hybrid::squared_distances;
use crate::shared::Roster;
use crate::simd::{Kernel, LANES, Lanes, Level};

/// A node sends this many probes before it takes a twin, so that its factors mean something.
const FIRST_TWIN_AFTER: u32 = 50;
/// It sends this many between one twin and the next.
const BETWEEN_TWINS: u32 = 20;
const REFERRALS: usize = 3;
const CANDIDATES: usize = 24;

/// A squared distance between factors, and a peer.
type Referral = (f32, NodeId);

/// Keeps the `most` nearest, in order.
fn offer(best: &mut Vec<Referral>, referral: Referral, most: usize) {
    let place = best.partition_point(|known| known.0 <= referral.0);
    if place < most {
        best.truncate(most - 1);
        best.insert(place, referral);
    }
}

#[derive(Debug, Default)]
pub(super) struct Search {
    probes: u32,
    twins: u32,
    /// The slot that was probed last, in turn.
    turn: usize,
    /// Whether its requests ask for referrals.
    pub is_asking: bool,
    candidates: Vec<Referral>,
    /// The referrals for the reply to the latest request.
    answer: Vec<Referral>,
}

impl Search {
    /// Chooses whom to probe, keeping `share` of the slots for twins.
    pub fn next_peer(&mut self, slots: &[Slot], share: f64, roster: &Roster) -> Option<NodeId> {
        self.probes = self.probes.saturating_add(1);
        let open = slots.iter().filter(|slot| !slot.is_probed);
        let (count, due) = (open.clone().count(), FIRST_TWIN_AFTER + self.twins * BETWEEN_TWINS);
        let kept = ((share * slots.len() as f64) as usize).saturating_sub(self.twins as usize);
        // A peer that already probes this node would tell it nothing new, so it is taken last.
        let stranger =
            || open.clone().min_by_key(|slot| roster.knows(slot.peer)).map(|slot| slot.peer);
        self.is_asking = count > 0 && count <= kept && self.probes + BETWEEN_TWINS >= due;
        if count > kept {
            return stranger();
        }
        if count > 0 && self.probes >= due {
            self.twins += 1;
            let is_spent =
                |peer: NodeId| slots.iter().any(|slot| slot.is_probed && slot.peer == peer);
            self.candidates.retain(|it| !roster.knows(it.1) && !is_spent(it.1));
            return self
                .candidates
                .drain(..self.candidates.len().min(1))
                .next()
                .map(|it| it.1)
                .or_else(stranger);
        }
        self.turn = (self.turn + 1..slots.len())
            .chain(0..slots.len())
            .find(|&slot| slots[slot].is_probed)?;
        Some(slots[self.turn].peer)
    }

    /// Finds the peers whose factors are most like `factors`, which are those of `asker`.
    pub fn prepare_answer(
        &mut self,
        asker: NodeId,
        factors: &[f32],
        cache: &Cache,
        roster: &Roster,
    ) {
        self.answer.clear();
        Level::chosen().run(MostAlike { asker, factors, cache, roster, best: &mut self.answer });
    }

    /// An id goes in two halves, since one `f32` cannot tell twenty million nodes apart.
    pub fn send_answer(&mut self, out: &mut Vec<f32>) {
        out.extend(
            self.answer.drain(..).flat_map(|(distance, peer)| {
                [distance, (peer >> 16) as f32, (peer & 0xffff) as f32]
            }),
        );
    }

    pub fn take_answer(&mut self, numbers: &[f32], roster: &Roster) {
        let half = |number: f32| (f32::from(number as u16) == number).then_some(number as NodeId);
        for &[distance, high, low] in numbers.as_chunks().0.iter().take(REFERRALS) {
            let peer = half(high).zip(half(low)).map(|(high, low)| high << 16 | low);
            if let Some(peer) = peer.filter(|&peer| distance >= 0.0 && !roster.knows(peer)) {
                self.candidates.retain(|known| known.1 != peer);
                offer(&mut self.candidates, (distance, peer), CANDIDATES);
            }
        }
    }
}

struct MostAlike<'a> {
    asker: NodeId,
    factors: &'a [f32],
    cache: &'a Cache,
    roster: &'a Roster,
    best: &'a mut Vec<Referral>,
}

impl Kernel for MostAlike<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        for (index, block) in self.cache.blocks().enumerate() {
            let distances = squared_distances::<V>(self.factors, block.vectors).store();
            for (lane, distance) in distances.0.into_iter().enumerate() {
                if block.weights.0[lane] > 0.0
                    && self.best.get(REFERRALS - 1).is_none_or(|worst| distance < worst.0)
                    && let Some(peer) = self.roster.peer(index * LANES + lane)
                    && peer != self.asker
                {
                    offer(self.best, (distance, peer), REFERRALS);
                }
            }
        }
    }
}
