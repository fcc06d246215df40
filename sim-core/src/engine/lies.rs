//! What liars send, and whom it deceives. A lie is made of a protocol's numbers without knowing
//! what they mean, so it is the same for every protocol.

use super::Run;
use super::liars::Lies;
use crate::{Leg, Lie, Network, NodeId, Protocol, Scalar, short_name};

/// About the most predictions that are spent on finding out who is deceived.
const PREDICTIONS: usize = 10_000_000;

impl<P: Protocol> Run<'_, P> {
    pub(super) fn is_lying(&self, node: NodeId) -> bool {
        self.presence.lying[node as usize] && self.experiment.faults.liars.lie_at(self.now)
    }

    /// Fills in the message that a liar sends.
    #[inline(never)]
    pub(super) fn send_lie(&mut self, index: u32, liar: NodeId, to: NodeId, leg: Leg) {
        self.claim(liar, to);
        let mut attached = std::mem::take(&mut self.flights.draft);
        let claimed = &mut self.lies.claimed;
        self.nodes.lend(liar, self.now, |protocol, node| {
            protocol.attach(crate::Node { coordinates: claimed, ..node }, to, leg, &mut attached)
        });
        self.forge(&mut attached);
        let held_ms = self.attack(liar, to, leg, &mut attached);
        self.hold_back(index, held_ms);
        self.flights.draft = attached;
        if leg == Leg::Reply {
            self.forge_claim();
            self.sign_claim(liar);
            self.flights.load(index, &self.lies.claimed);
        }
    }

    /// The lies that are about a node's coordinates, wherever in a message those stand.
    fn claim(&mut self, liar: NodeId, victim: NodeId) {
        let liars = self.experiment.faults.liars;
        let (habits, who) = (self.lies.habits, if liars.collude { NodeId::MAX } else { liar });
        let model = match liars.lie {
            Lie::Mimic => {
                let nearest =
                    self.lies.mimicked(victim, self.experiment.network, &self.presence.lying);
                let place = if liars.collude {
                    0
                } else {
                    (habits.unit(liar, victim) * nearest.len() as f64) as usize
                };
                nearest.get(place).copied().unwrap_or(liar)
            }
            _ => liar,
        };
        self.lies.claimed.clear();
        self.lies.claimed.extend_from_slice(self.nodes.coordinates(model));
        if let Lie::Neighbor(share) = liars.lie
            && let Some(place) = self.lies.layout.listed_places().next()
            && let Some([ms, _]) = self.experiment.network.both_ways_ms(victim, liar, self.now)
        {
            let entry =
                [short_name(victim).into(), share * f64::from(ms) * self.nodes.delay_factor];
            self.lies.claimed[place..][..2].copy_from_slice(&entry.map(P::Scalar::nearest));
        }
        if let Lie::Drift(per_minute) = liars.lie {
            let reach = per_minute * (self.now - liars.from).secs() / 60.0;
            for (place, number) in (0..).zip(&mut self.lies.claimed) {
                let value: f64 = (*number).into();
                *number = P::Scalar::nearest(
                    value + reach * value.abs() * (2.0 * habits.unit(who, place) - 1.0),
                );
            }
        }
    }

    /// The lies that are about every number sent.
    pub(super) fn forge(&mut self, numbers: &mut [P::Scalar]) {
        let (liars, Lies { fresh, habits, .. }) = (self.experiment.faults.liars, &mut self.lies);
        for (place, number) in (0..).zip(numbers) {
            *number = match liars.lie {
                Lie::Coordinates(most) => {
                    let share =
                        if liars.collude { habits.unit(NodeId::MAX, place) } else { fresh.unit() };
                    P::Scalar::nearest((*number).into() * most * share)
                }
                Lie::NotANumber => P::Scalar::nearest(f64::NAN),
                Lie::InflateDelay(_)
                | Lie::Drift(_)
                | Lie::Mimic
                | Lie::Neighbor(_)
                | Lie::Own { .. } => return,
            }
        }
    }

    fn forge_claim(&mut self) {
        let mut claimed = std::mem::take(&mut self.lies.claimed);
        self.forge(&mut claimed);
        self.lies.claimed = claimed;
    }

    /// Puts the liar's own name back.
    fn sign_claim(&mut self, liar: NodeId) {
        if let Some(name) =
            self.lies.layout.name_place.and_then(|place| self.lies.claimed.get_mut(place))
        {
            *name = P::Scalar::nearest(short_name(liar).into());
        }
    }

    /// Leaves in `claimed` the coordinates that `liar` would give `victim` if it were asked now.
    pub(super) fn claim_when_asked(&mut self, liar: NodeId, victim: NodeId) {
        self.claim(liar, victim);
        self.forge_claim();
        self.attack(liar, victim, Leg::Reply, &mut Vec::new());
        self.sign_claim(liar);
    }

    /// Each honest node asks all its online peers for their coordinates, and takes the nearest.
    pub(super) fn liar_nearest_share(&mut self) -> Option<f64> {
        let count = self.network.nodes();
        self.presence.lying.contains(&true).then_some(())?;
        let victims =
            (0..count as NodeId).step_by((count.saturating_mul(count) / PREDICTIONS).max(1));
        let victims: Vec<_> =
            victims.filter(|&node| self.presence.counted[node as usize]).collect();
        let chances: Vec<f64> =
            victims.into_iter().filter_map(|victim| self.chance_of_a_liar(victim)).collect();
        (!chances.is_empty()).then(|| chances.iter().sum::<f64>() / chances.len() as f64)
    }

    /// Of equal predictions, one is taken at random.
    fn chance_of_a_liar(&mut self, victim: NodeId) -> Option<f64> {
        let (network, mut least, mut tied, mut liars) =
            (self.experiment.network, f64::INFINITY, 0u32, 0u32);
        for peer in (0..network.degree(victim)).map(|index| network.peer(victim, index)) {
            let is_lying = self.is_lying(peer);
            if is_lying {
                self.claim_when_asked(peer, victim);
            }
            let theirs = if is_lying { &self.lies.claimed } else { self.nodes.coordinates(peer) };
            if !self.presence.is_online(peer) || !P::Scalar::all_finite(theirs) {
                continue;
            }
            let predicted = self.nodes.predict_from_claim(victim, peer, theirs);
            if predicted < least {
                (least, tied, liars) = (predicted, 0, 0);
            }
            if predicted == least {
                (tied, liars) = (tied + 1, liars + u32::from(self.presence.lying[peer as usize]));
            }
        }
        (tied > 0).then(|| f64::from(liars) / f64::from(tied))
    }
}
