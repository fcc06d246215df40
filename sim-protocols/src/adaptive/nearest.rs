//! The part of a card that comes from measurements: the node's name, and its nearest measured peers.
//!
//! A model cannot know that two hosts share a rack, but a measurement can. The numbers are the name, the
//! node's *floor*, and then a name and a delay for each peer, the nearest first. A free place is two zeros.

use sim_core::{Layout, NodeId, short_name};
use wide::f32x4;

/// The floor is just over the nearest peer's delay, so that a liar does not tie with it.
const FLOOR_MARGIN: f32 = 1.001;

pub(super) const fn len(peers: usize) -> usize {
    2 + 2 * peers
}

pub(super) fn layout(models: Layout, peers: usize) -> Layout {
    let peer = |layout: Layout, place| {
        layout.number(&format!("peer{place}"), 0.0).number(&format!("peer{place}_ms"), 1.0)
    };
    (1..=peers).fold(models.short_name("name").number("floor_ms", 1.0), peer)
}

#[derive(Clone, Copy)]
pub(super) struct List<'a> {
    name: f32,
    floor_ms: f32,
    peers: &'a [[f32; 2]],
}

impl<'a> List<'a> {
    #[inline]
    pub fn of(numbers: &'a [f32]) -> Self {
        Self { name: numbers[0], floor_ms: numbers[1], peers: numbers[2..].as_chunks().0 }
    }

    #[inline]
    fn delay_to(self, name: f32) -> Option<f32> {
        self.peers.iter().find(|[peer, ms]| *peer == name && *ms > 0.0).map(|[_, ms]| *ms)
    }

    pub fn least_ms(self) -> f32 {
        self.peers.first().map_or(0.0, |[_, ms]| *ms)
    }

    /// The delay to `other` if its card is true: what it has measured, or else the least of the model's
    /// delay and the paths through peers that both list.
    #[inline]
    pub fn claimed_ms(self, other: Self, modelled_ms: f32) -> f32 {
        let through = |&[peer, ms]: &[f32; 2]| Some(ms + other.delay_to(peer)?);
        other
            .delay_to(self.name)
            .unwrap_or_else(|| self.peers.iter().filter_map(through).fold(modelled_ms, f32::min))
    }

    /// The delays to four others. A node's own measurement outweighs all else, and nobody can claim to be
    /// nearer than its floor.
    #[inline(always)]
    pub fn predict_ms(self, others: [Self; 4], modelled_ms: [f32; 4]) -> [f32; 4] {
        let floored = |ms: f32| if ms < self.floor_ms { self.floor_ms } else { ms };
        if !self.shares_a_name(others) {
            return modelled_ms.map(floored);
        }
        std::array::from_fn(|at| {
            let claimed_ms = || floored(self.claimed_ms(others[at], modelled_ms[at]));
            self.delay_to(others[at].name).unwrap_or_else(claimed_ms)
        })
    }

    /// Whether a name on this card is on one of the others too, which in a large network is rare.
    #[inline(always)]
    fn shares_a_name(self, others: [Self; 4]) -> bool {
        let are_here = |names: [f32; 4]| {
            let are = |name: f32| f32x4::from_array(names).simd_eq(f32x4::splat(name));
            self.peers.iter().fold(are(self.name), |found, &[name, _]| found | are(name))
        };
        let listed = (0..self.peers.len()).map(|place| others.map(|it| it.peers[place][0]));
        listed
            .fold(are_here(others.map(|it| it.name)), |found, names| found | are_here(names))
            .any()
    }
}

pub(super) fn set_floor(numbers: &mut [f32], is_doubtful: bool) {
    numbers[1] = if is_doubtful { FLOOR_MARGIN * List::of(numbers).least_ms() } else { 0.0 };
}

/// Takes in a measurement, and drops the listed peers that are no longer `kept`.
pub(super) fn record(
    numbers: &mut [f32],
    peer: NodeId,
    rtt_ms: f32,
    is_kept: impl Fn(f32) -> bool,
) {
    let peers = numbers[2..].as_chunks_mut().0;
    let mut new = [short_name(peer), rtt_ms];
    let is_far = peers.last().is_none_or(|[_, ms]| 0.0 < *ms && *ms <= rtt_ms);
    if is_far && peers.iter().all(|[name, _]| *name != new[0] && is_kept(*name)) {
        return;
    }
    let mut count = 0;
    for place in 0..peers.len() {
        let [name, ms] = std::mem::take(&mut peers[place]);
        if ms > 0.0 && name != new[0] && is_kept(name) {
            peers[count] = [name, ms];
            count += 1;
        }
    }
    for entry in peers.iter_mut().take(count + 1) {
        if entry[1] == 0.0 || new[1] < entry[1] {
            std::mem::swap(entry, &mut new);
        }
    }
}
