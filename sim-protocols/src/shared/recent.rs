//! Keeps each neighbour's last few samples, for a median filter.

#[derive(Debug, Default)]
pub(crate) struct RecentSamples {
    /// The samples of each slot, oldest first.
    samples: Vec<Vec<f64>>,
    copy: Vec<f64>,
}

impl RecentSamples {
    /// Adds a sample, and returns the slot's last `keep` as a copy that may be reordered.
    pub fn with(&mut self, slot: usize, sample: f64, keep: usize) -> &mut [f64] {
        if self.samples.len() <= slot {
            self.samples.resize(slot + 1, Vec::new());
        }
        let recent = &mut self.samples[slot];
        if recent.len() == keep {
            recent.remove(0);
        }
        recent.push(sample);
        self.copy.clone_from(recent);

        &mut self.copy
    }

    pub fn forget(&mut self, slot: usize) {
        self.samples.get_mut(slot).map(Vec::clear);
    }
}
