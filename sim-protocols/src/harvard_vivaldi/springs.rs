//! The summed force of all cached neighbours in a Euclidean space with heights.

use crate::cache::Cache;
use crate::simd::{Column, Kernel, Lanes};

/// Σ wⱼ(rttⱼ − distⱼ)uⱼ, over a cache that holds each peer's position, height and round trip.
pub(crate) struct Springs<'a> {
    pub cache: &'a Cache,
    /// The position, then the height.
    pub own: &'a [f32],
    /// Room for a lane-wise sum for each number of `own`.
    pub sums: &'a mut [Column],
    /// The result, laid out like `own`.
    pub force: &'a mut [f32],
}

impl Kernel for Springs<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Some((height, position)) = self.own.split_last() else { return };
        let (size, zero) = (position.len(), V::splat(0.0));
        self.sums.fill(Column::default());
        for block in self.cache.blocks() {
            let (weight, peers, rtt) =
                (V::load(block.weights), block.vectors, V::load(block.delays));
            let mut squared = zero;
            for (own, peer) in position.iter().zip(peers) {
                let gap = V::splat(*own) - V::load(peer);
                squared = squared + gap * gap;
            }
            let heights = V::splat(*height) + V::load(&peers[size]);
            let distance = (squared.sqrt() + heights).max(V::splat(1e-9));
            let stretch = weight * (rtt - distance) / distance;
            for ((sum, own), peer) in self.sums.iter_mut().zip(position).zip(peers) {
                *sum = (V::load(sum) + stretch * (V::splat(*own) - V::load(peer))).store();
            }
            self.sums[size] = (V::load(&self.sums[size]) + stretch * heights).store();
        }
        for (force, sum) in self.force.iter_mut().zip(self.sums) {
            *force = V::sums([V::load(sum), zero, zero, zero])[0];
        }
    }
}
