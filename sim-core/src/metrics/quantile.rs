//! Quantiles by selection, interpolated between order statistics as NumPy and R do by default.

use std::ops::Range;

/// The `share` quantile of `values`, which it reorders. NaN if there are none.
pub fn quantile(values: &mut [f64], share: f64) -> f64 {
    if values.is_empty() {
        return f64::NAN;
    }
    let (rank, fraction) = position(values.len(), share);
    let (_, low, above) = values.select_nth_unstable_by(rank, f64::total_cmp);
    interpolate(*low, above.iter().copied().reduce(f64::min).unwrap_or(*low), fraction)
}

fn position(count: usize, share: f64) -> (usize, f64) {
    let position = share * (count - 1) as f64;
    (position as usize, position.fract())
}

fn interpolate(low: f64, high: f64, fraction: f64) -> f64 {
    // Infinity times zero, or minus itself, would be NaN.
    if fraction == 0.0 || low == high { low } else { low + fraction * (high - low) }
}

/// Bins of a float's exponent and the top of its mantissa: each is about 3% wide.
const BIN_SHIFT: u32 = 18;
const BINS: usize = 1 << (31 - BIN_SHIFT);

/// Very many errors, none negative or NaN. Such floats sort like their bits, so a histogram of the
/// leading bits finds the few that a quantile can be among.
#[derive(Debug)]
pub(super) struct Errors {
    values: Vec<f32>,
    counts: Box<[u32; BINS]>,
}

fn bin(value: f32) -> usize {
    (value.to_bits() >> BIN_SHIFT) as usize % BINS
}

impl Default for Errors {
    fn default() -> Self {
        Self::new()
    }
}

impl Errors {
    pub fn new() -> Self {
        Self { values: Vec::new(), counts: Box::new([0; BINS]) }
    }

    pub fn of(values: Vec<f32>) -> Self {
        let mut errors = Self { values, ..Self::new() };
        errors.values.iter().for_each(|&error| errors.counts[bin(error)] += 1);
        errors
    }

    /// How many values are at or under each of the ascending `limits`, in one pass over them.
    pub fn counts_under(&self, limits: &[f32]) -> Vec<u64> {
        let below_bin =
            |bin: u32| limits.partition_point(|it| it.to_bits() < bin << BIN_SHIFT) as u8;
        let first_limit: Vec<u8> = (0..BINS as u32).map(below_bin).collect();
        let padded = [limits, &[f32::INFINITY]].concat();
        let mut counts = vec![0; padded.len()];
        for &value in &self.values {
            let mut place = usize::from(first_limit[bin(value)]);
            // The first step has no branch, since it is unpredictable. A second is rarely needed.
            place += usize::from(value > padded[place]);
            while value > padded[place] {
                place += 1;
            }
            counts[place] += 1;
        }
        let running = |sum: &mut u64, count: &u64| {
            *sum += count;
            Some(*sum)
        };
        counts[..limits.len()].iter().scan(0, running).collect()
    }

    pub fn clear(&mut self) {
        self.values.clear();
        self.counts.fill(0);
    }

    #[inline]
    pub fn extend(&mut self, errors: impl Iterator<Item = f32>) {
        let start = self.values.len();
        self.values.extend(errors);
        self.values[start..].iter().for_each(|&error| self.counts[bin(error)] += 1);
    }

    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// Appends the bits of the values in these bins.
    fn collect_bins(&self, bins: Range<usize>, out: &mut Vec<u32>) {
        let (low, span) = ((bins.start as u32) << BIN_SHIFT, (bins.len() as u32) << BIN_SHIFT);
        let is_wanted = |value: &f32| value.to_bits().wrapping_sub(low) < span;
        let (chunks, rest) = self.values.as_chunks::<32>();
        for chunk in chunks {
            // A mask first, because that loop vectorises, and few of its bits are set.
            let mut mask = 0u32;
            for (index, value) in chunk.iter().enumerate() {
                mask |= u32::from(is_wanted(value)) << index;
            }
            while mask != 0 {
                out.push(chunk[mask.trailing_zeros() as usize].to_bits());
                mask &= mask - 1;
            }
        }
        out.extend(rest.iter().filter(|value| is_wanted(value)).map(|value| value.to_bits()));
    }

    /// The `share` quantile of several sets together, which must not all be empty.
    pub fn quantile(sets: &[&Self], share: f64) -> f64 {
        let total: usize = sets.iter().map(|set| set.values.len()).sum();
        let (rank, fraction) = position(total, share);
        let next_rank = (rank + 1).min(total - 1);
        let (mut first_bin, mut last_bin, mut before, mut seen) = (0, 0, 0, 0);
        while seen <= next_rank {
            if seen <= rank {
                (first_bin, before) = (last_bin, seen);
            }
            seen += sets.iter().map(|set| set.counts[last_bin] as usize).sum::<usize>();
            last_bin += 1;
        }
        let mut candidates = Vec::with_capacity(seen - before);
        sets.iter().for_each(|set| set.collect_bins(first_bin..last_bin, &mut candidates));
        let (_, low, above) = candidates.select_nth_unstable(rank - before);
        let high = above.iter().min().unwrap_or(low);
        interpolate(f32::from_bits(*low).into(), f32::from_bits(*high).into(), fraction)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Purpose, Seed};

    #[test]
    fn worked_examples() {
        assert_eq!(quantile(&mut [4.0, 1.0, 3.0, 2.0], 0.5), 2.5);
        assert_eq!(quantile(&mut [30.0, 10.0, 20.0], 0.9), 28.0);
        assert_eq!(quantile(&mut [1.0, 2.0, f64::INFINITY], 0.5), 2.0);
        assert_eq!(quantile(&mut [f64::INFINITY; 2], 0.5), f64::INFINITY);
    }

    #[test]
    fn the_histogram_finds_what_selection_finds() {
        let mut random = Seed::new(1, 0).stream(Purpose::Data);
        for _ in 0..300 {
            let (mut sets, mut all) = ([Errors::new(), Errors::new()], Vec::new());
            for _ in 0..=random.below(200) {
                let choices = [0.0, 1.0, f32::INFINITY, random.exponential() as f32, 1e-30];
                let value = choices[random.below(8).min(4).max(random.below(4))];
                sets[random.below(2)].extend([value].into_iter());
                all.push(f64::from(value));
            }
            for share in [0.0, 0.5, 0.9, 1.0] {
                assert_eq!(
                    Errors::quantile(&[&sets[0], &sets[1]], share),
                    quantile(&mut all, share)
                );
            }
        }
    }
}
