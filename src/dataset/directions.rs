//! Combines the two directions of each pair.

use sim_core::{Matrix, Network, NodeId, Time};

/// The matrix of `merge(d(i, j), d(j, i))`, over the pairs known in either direction.
pub(super) fn merge_directions(
    network: &dyn Network,
    merge: impl Fn(Option<f64>, Option<f64>) -> Option<f64>,
) -> Matrix {
    let mut merged = Matrix::empty(network.nodes());
    let everyone: Vec<NodeId> = (0..network.nodes() as NodeId).collect();
    for &from in &everyone {
        let rtt_ms = |from, to| network.rtt_ms(from, to, Time::ZERO);
        let peers = network.reachable(from).unwrap_or(&everyone).iter();
        merged.set_row(
            from,
            peers.filter_map(|&to| Some((to, merge(rtt_ms(from, to), rtt_ms(to, from))?))),
        );
    }
    merged
}
