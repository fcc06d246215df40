//! Prepares the measurements for the models. Each pair gets one *root*: the square root of its
//! delay, at a fixed scale.

use sim_core::{Matrix, Network, NodeId};

/// The roots are scaled to this mean, so that every constant of the models is a pure number.
pub(super) const MEAN_ROOT: f32 = 10.0;

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub peer: u32,
    pub root: f32,
    /// Its [`noise_by_length`].
    pub noise: f32,
}

impl Link {
    pub fn new(peer: u32, root: f32) -> Self {
        Self { peer, root, noise: noise_by_length(root) }
    }
}

/// The squared scale of the noise on a link, before the terms of its two ends.
pub(super) fn noise_by_length(root: f32) -> f32 {
    (root / MEAN_ROOT).sqrt()
}

pub(super) struct Graph {
    /// Each node's measured pairs. A pair is listed at both its ends.
    pub links: Vec<Vec<Link>>,
    /// A delay in milliseconds is the square of a root times this.
    pub ms_per_square: f64,
}

impl Graph {
    /// A pair that was measured both ways counts once, with its mean.
    pub fn of(matrix: &Matrix) -> Self {
        let both_ways = |(from, to, ms): (NodeId, NodeId, f64)| match matrix.get(to, from) {
            Some(back) => (from < to).then(|| (from, to, ms.midpoint(back))),
            None => Some((from, to, ms)),
        };
        let pairs = || matrix.entries().filter_map(both_ways);
        let mean_root =
            pairs().map(|pair| pair.2.sqrt()).sum::<f64>() / pairs().count().max(1) as f64;
        let unit = mean_root / f64::from(MEAN_ROOT);
        let mut links = vec![Vec::new(); matrix.nodes()];
        for (from, to, ms) in pairs() {
            let root = ((ms.sqrt() / unit) as f32).max(1e-4);
            links[from as usize].push(Link::new(to, root));
            links[to as usize].push(Link::new(from, root));
        }
        Self { links, ms_per_square: unit * unit }
    }

    pub fn nodes(&self) -> usize {
        self.links.len()
    }
}
