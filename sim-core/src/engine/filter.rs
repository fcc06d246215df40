//! The moving median (§VI-A3) or minimum that a node takes of each neighbour's samples.

use std::collections::VecDeque;

use crate::{Filter, NodeId, Time};

/// One neighbour's samples within the window, each with its way out and its way back.
#[derive(Clone, Default)]
struct Window {
    arrivals: VecDeque<(Time, [f32; 2])>,
    /// The ways out in order of size. The ways back follow, once one has differed from its way out.
    sorted_ms: Vec<f32>,
}

impl Window {
    fn least_with(&mut self, now: Time, samples: u16, ms: [f32; 2]) -> [f32; 2] {
        self.arrivals.truncate(usize::from(samples) - 1);
        self.arrivals.push_front((now, ms));
        [0, 1].map(|way| self.arrivals.iter().map(|(_, ms)| ms[way]).fold(f32::INFINITY, f32::min))
    }

    fn medians_with(&mut self, now: Time, span: Time, ms: [f32; 2]) -> [f32; 2] {
        let Self { arrivals, sorted_ms } = self;
        let had_both = sorted_ms.len() > arrivals.len();
        let ways = if had_both || ms[0] != ms[1] { 2 } else { 1 };
        if ways == 2 && !had_both {
            sorted_ms.extend_from_within(..);
        }
        let place = |sorted_ms: &[f32], count: usize, way: usize, ms: f32| {
            way * count + sorted_ms[way * count..][..count].partition_point(|&it| it < ms)
        };
        // The way back goes first, since a change to the way out moves it.
        while let Some((_, old)) = arrivals.pop_front_if(|sample| now - sample.0 > span) {
            for way in (0..ways).rev() {
                sorted_ms.remove(place(sorted_ms, arrivals.len() + 1, way, old[way]));
            }
        }
        for way in (0..ways).rev() {
            sorted_ms.insert(place(sorted_ms, arrivals.len(), way, ms[way]), ms[way]);
        }
        arrivals.push_back((now, ms));
        let count = arrivals.len();
        let median = |first: usize| {
            sorted_ms[first + (count - 1) / 2].midpoint(sorted_ms[first + count / 2])
        };
        [0, (ways - 1) * count].map(median)
    }
}

pub(super) struct Filters {
    filter: Filter,
    /// By node and slot.
    windows: Vec<Vec<Window>>,
}

impl Filters {
    pub fn new(nodes: usize, filter: Filter) -> Self {
        Self { filter, windows: vec![Vec::new(); nodes] }
    }

    /// Takes in one sample each way, and returns what the filter makes of it.
    pub fn apply(&mut self, node: NodeId, slot: usize, now: Time, ms: [f32; 2]) -> [f32; 2] {
        let windows = &mut self.windows[node as usize];
        if windows.len() <= slot {
            windows.resize(slot + 1, Default::default());
        }
        match self.filter {
            Filter::Median(span) => windows[slot].medians_with(now, span, ms),
            Filter::Least(samples) => windows[slot].least_with(now, samples, ms),
        }
    }

    pub fn clear_slot(&mut self, node: NodeId, slot: usize) {
        if let Some(window) = self.windows[node as usize].get_mut(slot) {
            window.arrivals.clear();
            window.sorted_ms.clear();
        }
    }

    pub fn clear_node(&mut self, node: NodeId) {
        self.windows[node as usize].clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Purpose, Seed, quantile};

    #[test]
    fn agrees_with_the_median_of_everything_in_the_window() {
        for seed in 0..20 {
            let mut random = Seed::new(seed, 0).stream(Purpose::Data);
            let span = Time::from_secs(1 + seed * 3);
            let (mut filters, mut now, mut all) =
                (Filters::new(1, Filter::Median(span)), Time::ZERO, Vec::new());
            for step in 0..400 {
                now = now + Time::from_secs(random.below(4) as u64);
                let (slot, out) = (random.below(3), 1.0 + random.below(20) as f32);
                let ms = [out, if step < 100 { out } else { 1.0 + random.below(20) as f32 }];
                all.push((slot, now, ms));
                let expected = [0, 1].map(|way| {
                    let recent = all.iter().filter(|s| s.0 == slot && now - s.1 <= span);
                    quantile(&mut recent.map(|s| s.2[way].into()).collect::<Vec<_>>(), 0.5) as f32
                });
                assert_eq!(filters.apply(0, slot, now, ms), expected);
            }
        }
    }
}
