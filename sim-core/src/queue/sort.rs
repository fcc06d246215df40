//! Stable sorts for one bucket, whose times differ only in their last `shift` bits. A comparison
//! sort would spend most of its time on mispredicted branches.

use wide::i32x4;

use crate::Time;

/// Up to this many events are ranked all at once, in vector registers.
const FEW: usize = 32;
/// Above this, a crowd of near-equal times would make the insertion sort quadratic.
const CROWD: u32 = 32;

#[derive(Debug, Default)]
pub(super) struct Sorter {
    counts: Vec<u32>,
}

impl Sorter {
    /// Fills `sorted`, which is as long as `bucket`.
    #[inline]
    pub fn sort<E: Copy>(&mut self, bucket: &[(Time, E)], shift: u32, sorted: &mut [(Time, E)]) {
        match bucket.len() {
            _ if shift + FEW.ilog2() > 31 => self.by_counting(bucket, shift, sorted),
            0..=16 => by_rank::<E, 16>(bucket, shift, sorted),
            17..=FEW => by_rank::<E, FEW>(bucket, shift, sorted),
            _ => self.by_counting(bucket, shift, sorted),
        }
    }

    /// A counting sort on the leading bits leaves so little disorder that insertion finishes it.
    fn by_counting<E: Copy>(&mut self, bucket: &[(Time, E)], shift: u32, sorted: &mut [(Time, E)]) {
        let bits = (bucket.len().ilog2() + 2).min(shift);
        let (drop, mask) = (shift - bits, (1 << bits) - 1);
        let cell = |at: Time| ((at.nanos() >> drop) & mask) as usize;
        self.counts.clear();
        self.counts.resize(1 << bits, 0);
        bucket.iter().for_each(|entry| self.counts[cell(entry.0)] += 1);
        let (mut start, mut crowded) = (0, false);
        for count in &mut self.counts {
            crowded |= *count > CROWD;
            start += std::mem::replace(count, start);
        }
        for entry in bucket {
            let place = &mut self.counts[cell(entry.0)];
            sorted[*place as usize] = *entry;
            *place += 1;
        }
        if crowded {
            sorted.sort_by_key(|entry| entry.0);
        }
        for mut index in 1..sorted.len() {
            while index > 0 && sorted[index - 1].0 > sorted[index].0 {
                sorted.swap(index - 1, index);
                index -= 1;
            }
        }
    }
}

/// An event's place is the number of smaller keys. A key ends in the event's index, which breaks ties.
#[inline]
fn by_rank<E: Copy, const N: usize>(bucket: &[(Time, E)], shift: u32, sorted: &mut [(Time, E)]) {
    let mut keys = [i32::MAX; N];
    for (index, (key, entry)) in keys.iter_mut().zip(bucket).enumerate() {
        *key = ((entry.0.nanos() & ((1 << shift) - 1)) as usize * FEW + index) as i32;
    }
    for (entry, &key) in bucket.iter().zip(&keys) {
        // A comparison that holds gives -1.
        let smaller = |count, others: &[i32; 4]| {
            count - i32x4::from_array(*others).simd_lt(i32x4::splat(key))
        };
        let rank = keys.as_chunks().0.iter().fold(i32x4::splat(0), smaller).reduce_add();
        sorted[rank as usize] = *entry;
    }
}
