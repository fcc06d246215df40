//! Which peers a node learns from. Every test is against a running median of what the node hears,
//! so it needs no scale, and stays put while fewer than half of the messages lie.

use crate::Hybrid;

/// Each limit is in units of the median that its name gives.
const SIZE_IN_ROOTS: f32 = 4.0;
const ROOT_IN_ROOTS: f32 = 6.0;
const ERROR_IN_ERRORS: f32 = 5.0;
const MISS_IN_MISSES: f32 = 7.0;
/// A peer may be further than it claims by this share of the measured √RTT, beyond the usual miss.
const OVERSHOOT: f32 = 0.3;
/// The least step of a median, as a share of itself.
const SLOWEST_RATE: f32 = 0.03;

/// Follows a quantile of positive numbers, in steps that are shares of itself.
pub(super) fn follow(quantile: &mut f32, sample: f32, share: f32, rate: f32) {
    *quantile = match *quantile {
        ..=0.0 => sample,
        low if low < sample => low * (1.0 + 2.0 * rate * share),
        high => high / (1.0 + 2.0 * rate * (1.0 - share)),
    };
}

/// Running medians, all in units of √RTT.
#[derive(Debug, Default)]
pub(super) struct Trust {
    heard: u32,
    root: f32,
    /// Of the typical errors that peers state.
    error: f32,
    /// Of the gap between a measurement and its prediction.
    miss: f32,
}

impl Trust {
    /// How fast the medians move. It is large at first, when everything changes fast.
    pub fn rate(&self) -> f32 {
        (self.heard as f32 + 2.0).sqrt().recip().clamp(SLOWEST_RATE, 0.5)
    }

    /// Whether to learn from `peer`, to whom the √RTT is `root`.
    pub fn admits(&mut self, model: &Hybrid, own: &[f32], peer: &[f32], root: f32) -> bool {
        self.heard = self.heard.saturating_add(1);
        let (rate, (size, self_root)) = (self.rate(), model.size_and_self_root(peer));
        follow(&mut self.root, root, 0.5, rate);
        if !(size <= SIZE_IN_ROOTS * root.max(self.root)
            && root <= ROOT_IN_ROOTS * self.root
            && self_root >= -self.root)
        {
            return false;
        }
        let peer = model.shape().factors(peer);
        let predicted = model.shape().factors(own).root_to(&peer);
        let miss = (predicted - root).abs().max(1e-4 * root);
        follow(&mut self.miss, miss, 0.5, rate);
        follow(&mut self.error, peer.error.max(1e-4 * root), 0.5, rate);
        // Nobody can fake a short round trip, and a surprisingly near peer is the best news there is.
        let slack = if predicted < root { OVERSHOOT * root } else { self.root };
        miss <= MISS_IN_MISSES * self.miss + slack && *peer.error <= ERROR_IN_ERRORS * self.error
    }
}
