//! Combines and compares the two directions of each pair.

use std::sync::Arc;

use sim_core::{Matrix, Network, NodeId, Purpose, Seed, Time};

/// The matrix of `merge(d(i, j), d(j, i))`, over the pairs known in either direction.
pub(crate) fn merge_directions(
    network: &dyn Network,
    merge: impl Fn(Option<f64>, Option<f64>) -> Option<f64>,
) -> Matrix {
    let mut merged = Matrix::empty(network.nodes());
    let everyone: Vec<NodeId> = (0..network.nodes() as NodeId).collect();
    for &from in &everyone {
        let rtt_ms = |from, to| network.rtt_ms(from, to, Time::ZERO);
        let peers = network.reachable(from).unwrap_or(&everyone).iter();
        let entry = |&to: &NodeId| Some((to, merge(rtt_ms(from, to), rtt_ms(to, from))?));
        merged.set_row(from, peers.filter_map(entry));
    }
    merged
}

pub(crate) fn mean_of_known(out: Option<f64>, back: Option<f64>) -> Option<f64> {
    Some(out.or(back)?.midpoint(back.or(out)?))
}

/// A generated network, with the mean of its two directions for each pair.
pub(crate) struct Symmetric(pub Arc<dyn Network>);

impl Network for Symmetric {
    fn nodes(&self) -> usize {
        self.0.nodes()
    }

    fn rtt_ms(&self, from: NodeId, to: NodeId, at: Time) -> Option<f64> {
        Some(self.0.rtt_ms(from, to, at)?.midpoint(self.0.rtt_ms(to, from, at)?))
    }
}

/// The share of pairs whose two directions differ by over a tenth, in a sample of those known both ways.
pub(crate) fn lopsided_share(network: &dyn Network) -> f64 {
    const ROWS: usize = 200;
    const PEERS: usize = 100;
    let mut pairs = 0u32;
    let mut lopsided = 0;
    for from in (0..network.nodes() as NodeId).step_by(network.nodes().div_ceil(ROWS).max(1)) {
        let mut random = Seed::new(from.into(), 0).stream(Purpose::Data);
        let peers = (0..PEERS).filter_map(|_| network.random_peer(from, &mut random));
        let rtt_ms = |from, to| network.rtt_ms(from, to, Time::ZERO);
        for (out, back) in peers.filter_map(|to| rtt_ms(from, to).zip(rtt_ms(to, from))) {
            pairs += 1;
            lopsided += u32::from(out.max(back) > 1.1 * out.min(back));
        }
    }
    f64::from(lopsided) / f64::from(pairs.max(1))
}
