//! One node's pairs on their way into the tallies.

use super::lanes::{least, sum};
use super::tally::Tally;
use super::{MeasuredPairs, Rows, View, nearest};
use crate::network::place_in_row;
use crate::{NodeId, prefetch, with_wide_vectors};

/// The buffers serve every node in turn.
#[derive(Default)]
pub(super) struct Row {
    peers: Vec<NodeId>,
    /// The places in `peers` of those that were measured, in ascending order.
    measured: Vec<usize>,
    /// These are in the order of `peers` until they are tallied.
    true_ms: Vec<f64>,
    predicted_ms: Vec<f64>,
    /// The row of a network that stores none.
    computed: Vec<(NodeId, f64)>,
}

impl Row {
    /// Takes some peers, each with the true delay to it.
    pub fn fill(&mut self, peers: impl Iterator<Item = (NodeId, f64)>) {
        self.peers.clear();
        self.true_ms.clear();
        for (peer, ms) in peers {
            self.peers.push(peer);
            self.true_ms.push(ms);
        }
    }

    /// Takes all the peers of `from` that count. `all_count` says that every node does.
    pub fn fill_from(&mut self, view: &View<'_>, from: NodeId, all_count: bool) {
        let stored = |node| view.network.stored_row(node, view.now).filter(|_| all_count);
        if let Some((peers, true_ms)) = stored(from) {
            peers.clone_into(&mut self.peers);
            true_ms.clone_into(&mut self.true_ms);
            if let Some((peers, true_ms)) = stored((from + 1) % view.counted.len() as NodeId) {
                prefetch(peers);
                prefetch(true_ms);
            }
        } else {
            let mut computed = std::mem::take(&mut self.computed);
            view.network.append_row(from, view.now, &mut computed);
            self.fill(computed.drain(..).filter(|peer| view.counted[peer.0 as usize]));
            self.computed = computed;
        }
    }

    /// Drops the other peers. This comes after [`Self::predict`], and before the measured ones are noted.
    pub fn retain(&mut self, is_kept: impl Fn(NodeId) -> bool) {
        for delays in [&mut self.true_ms, &mut self.predicted_ms] {
            let mut peers = self.peers.iter();
            delays.retain(|_| peers.next().is_some_and(|&peer| is_kept(peer)));
        }
        self.peers.retain(|&peer| is_kept(peer));
    }

    /// Notes which of the network's `nodes` were measured. Those and the row's peers must ascend.
    pub fn locate(&mut self, measured: &[NodeId], nodes: usize) {
        self.measured.clear();
        let places = measured.iter().filter_map(|&peer| place_in_row(&self.peers, peer, nodes));
        self.measured.extend(places);
    }

    /// The same for peers in any order, each of which is looked up.
    pub fn look_up(&mut self, from: NodeId, pairs: &MeasuredPairs) {
        pairs.prefetch(self.peers.iter().copied());
        let was_measured = |to| pairs.contains(from, to) || pairs.contains(to, from);
        self.measured.clear();
        self.measured.extend((0..self.peers.len()).filter(|&at| was_measured(self.peers[at])));
    }

    pub fn predict(&mut self, rows: &dyn Rows, from: NodeId) {
        self.predicted_ms.resize(self.peers.len(), 0.0);
        rows.predict_row(from, &self.peers, &mut self.predicted_ms);
    }

    /// The true and the predicted delays.
    pub fn pairs(&self) -> Vec<(f64, f64)> {
        self.true_ms.iter().copied().zip(self.predicted_ms.iter().copied()).collect()
    }

    /// The node's extra delay to the peer that it predicts to be nearest, if it has a peer.
    pub fn penalty_ms(&self) -> Option<f64> {
        let (true_ms, predicted_ms) = (&self.true_ms[..], &self.predicted_ms[..]);
        let clear_choice_ms = with_wide_vectors(
            #[inline(always)]
            || {
                let lowest = least(predicted_ms);
                let chosen = predicted_ms.iter().filter(|&&ms| ms == lowest).count();
                let chosen_ms =
                    sum(true_ms, predicted_ms, |t, p| if p == lowest { t } else { 0.0 });
                let penalty_ms = chosen_ms - least(true_ms);
                (chosen == 1 && lowest < f64::INFINITY).then_some(penalty_ms)
            },
        );
        clear_choice_ms
            .or_else(|| (!true_ms.is_empty()).then(|| nearest::penalty_ms(&self.pairs())))
    }

    /// Adds the pairs with some of the peers to a tally.
    pub fn tally_some(&self, tally: &mut Tally, is_wanted: impl Fn(NodeId) -> bool) {
        let wanted = (0..self.peers.len()).filter(|&at| is_wanted(self.peers[at]));
        let (true_ms, predicted_ms): (Vec<f64>, Vec<f64>) =
            wanted.map(|at| (self.true_ms[at], self.predicted_ms[at])).unzip();
        tally.add(&true_ms, &predicted_ms);
    }

    /// Adds each pair to one of the tallies. This reorders the delays, so it comes last.
    pub fn tally(&mut self, [unmeasured, measured]: &mut [Tally; 2]) {
        let mut end = self.peers.len();
        for &place in self.measured.iter().rev() {
            end -= 1;
            self.true_ms.swap(place, end);
            self.predicted_ms.swap(place, end);
        }
        unmeasured.add(&self.true_ms[..end], &self.predicted_ms[..end]);
        measured.add(&self.true_ms[end..], &self.predicted_ms[end..]);
    }
}
