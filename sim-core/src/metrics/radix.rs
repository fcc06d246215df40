//! Sorts the keys of one node's peers, mostly without comparing them.

/// Fewer keys than this are sorted faster by comparison.
const FEW: usize = 200;
const DIGIT_BITS: u32 = 10;
const DIGITS: usize = 1 << DIGIT_BITS;

#[derive(Default)]
pub(super) struct Sorter {
    spare: Vec<u64>,
}

impl Sorter {
    /// A radix sort on the two leading digits of the keys' range leaves only short runs unsorted.
    pub fn sort(&mut self, keys: &mut [u64]) {
        if keys.len() < FEW {
            return keys.sort_unstable();
        }
        let widen = |(least, most): (u64, u64), &key: &u64| (least.min(key), most.max(key));
        let (least, most) = keys.iter().fold((u64::MAX, 0), widen);
        let shift = (u64::BITS - (most - least).leading_zeros()).saturating_sub(2 * DIGIT_BITS);
        let leading = |key: u64| ((key - least) >> shift) as usize;
        self.spare.resize(keys.len(), 0);
        by_digit(keys, &mut self.spare, |key| leading(key) % DIGITS);
        by_digit(&self.spare, keys, |key| leading(key) / DIGITS % DIGITS);
        let mut index = 1;
        while index < keys.len() {
            if keys[index - 1] > keys[index] {
                let here = leading(keys[index]);
                let is_in_run = |key: &&u64| leading(**key) == here;
                let start = index - keys[..index].iter().rev().take_while(is_in_run).count();
                index += keys[index..].iter().take_while(is_in_run).count();
                keys[start..index].sort_unstable();
            }
            index += 1;
        }
    }
}

/// A stable counting sort.
fn by_digit(keys: &[u64], sorted: &mut [u64], digit: impl Fn(u64) -> usize) {
    let (mut places, mut start) = ([0u32; DIGITS], 0);
    keys.iter().for_each(|&key| places[digit(key)] += 1);
    places.iter_mut().for_each(|count| start += std::mem::replace(count, start));
    for &key in keys {
        let place = &mut places[digit(key)];
        sorted[*place as usize] = key;
        *place += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Purpose, Seed};

    #[test]
    fn agrees_with_a_comparison_sort() {
        let (mut random, mut sorter) = (Seed::new(1, 0).stream(Purpose::Data), Sorter::default());
        for _ in 0..300 {
            // Sparse masks give ties, clusters and ranges of any width.
            let mask = (random.bits() & random.bits()) >> random.below(64);
            let base = random.bits();
            let mut keys: Vec<u64> =
                (0..random.below(3000)).map(|_| base ^ (random.bits() & mask)).collect();
            let mut expected = keys.clone();
            expected.sort();
            sorter.sort(&mut keys);
            assert_eq!(keys, expected);
        }
    }
}
