//! Gives each purpose its own random stream, so that a draw for one never shifts another's.
//!
//! The distributions are written out here: ChaCha's output is stable across versions, but `rand`
//! does not promise that of its distributions, and the platform's `ln` differs between systems.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// What a random [`Stream`] is used for.
///
/// Each purpose has a stream of its own, so that turning on jitter, say, does not change who is
/// whose neighbour. A variant's number selects its stream, so renumbering would change results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// Choosing and replacing neighbours.
    Neighbors = 1,
    /// When a node probes, and which neighbour.
    Timing = 2,
    /// Online and offline times.
    Churn = 3,
    /// Jitter, loss and outliers.
    Noise = 4,
    /// The protocol's own draws.
    Protocol = 5,
    /// Which nodes are landmarks.
    Landmarks = 6,
    /// Which nodes a scripted incident strikes.
    Groups = 7,
    /// Which nodes lie.
    Liars = 8,
    /// What liars say.
    Lies = 9,
    /// Which pairs are scored when not all can be.
    Scoring = 10,
    /// Which pairs are followed between checkpoints.
    Watching = 11,
    /// Generating and sampling data.
    Data = 12,
    /// Which peers a node that has just joined is scored against, and when.
    Newcomers = 13,
    /// Which pairs no protocol may probe.
    Reserved = 14,
    /// The choices that a liar makes once and keeps, such as its direction of drift.
    Habits = 15,
}

/// Gives each pair of integers a fixed random number, by hashing instead of storing a table.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Lookup(u64);

impl Lookup {
    pub fn new(seed: Seed, purpose: Purpose) -> Self {
        Self(seed.stream(purpose).bits())
    }

    /// A table that is chosen by 64 random bits.
    pub fn from_key(key: u64) -> Self {
        Self(key)
    }

    /// The pair's 64 random bits. The hash is the finaliser of SplitMix64.
    #[inline]
    pub fn bits(self, a: u32, b: u32) -> u64 {
        let mut bits = (u64::from(a) << 32 | u64::from(b))
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            .wrapping_add(self.0);
        bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    }

    /// The pair's number, uniform in [0, 1).
    #[inline]
    pub fn unit(self, a: u32, b: u32) -> f64 {
        (self.bits(a, b) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// The standard normal variate with this number.
    pub fn normal(self, index: u32) -> f64 {
        let exponential = -libm::log(1.0 - self.unit(index, 0));
        (2.0 * exponential).sqrt() * libm::cos(std::f64::consts::TAU * self.unit(index, 1))
    }

    /// An exponential variate of mean 1, which is the same for both orders of the pair.
    pub fn exponential_between(self, a: u32, b: u32) -> f64 {
        // The smallest step is added so that the logarithm is finite.
        -libm::log(self.unit(a.min(b), a.max(b)) + f64::EPSILON / 2.0)
    }
}

/// A random order of `0..count` that is computed on demand, by a Feistel network.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shuffle {
    count: usize,
    key: u64,
}

impl Shuffle {
    const ROUNDS: u32 = 6;

    pub fn new(count: usize, key: u64) -> Self {
        Self { count, key }
    }

    /// The number at `place`, which must be under the count.
    pub fn at(self, place: usize) -> usize {
        let half = self.count.next_power_of_two().ilog2().div_ceil(2).max(3);
        let mask = (1 << half) - 1;
        let mut number = place;
        // The network permutes a power of four. Going on until it comes back in range permutes the rest.
        loop {
            for round in 0..Self::ROUNDS {
                let low = number & mask;
                let mixed = Lookup(self.key).bits(round, low as u32) as usize & mask;
                number = low << half | (number >> half ^ mixed);
            }
            if number < self.count {
                return number;
            }
        }
    }
}

/// The seed from which every random number of one run is derived.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Seed {
    seed: u64,
    repetition: u32,
}

impl Seed {
    /// Creates the seed of one run. Each `repetition` of the same `seed` gets independent numbers.
    pub fn new(seed: u64, repetition: u32) -> Self {
        Self { seed, repetition }
    }

    /// Opens the stream for `purpose`. Every call starts the same sequence from its beginning.
    pub fn stream(self, purpose: Purpose) -> Stream {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&self.seed.to_le_bytes());
        key[8..12].copy_from_slice(&self.repetition.to_le_bytes());
        let mut generator = ChaCha8Rng::from_seed(key);
        generator.set_stream(purpose as u64);
        Stream::new(generator)
    }
}

/// A sequence of random numbers that is the same on every machine. [`Seed::stream`] opens one.
#[derive(Clone, Debug)]
pub struct Stream {
    generator: ChaCha8Rng,
    /// Numbers generated in advance, which makes a draw cheap and lets `peek_below` see the next.
    batch: [[u8; 8]; BATCH],
    next: usize,
}

/// How many 64-bit numbers the generator makes at a time.
const BATCH: usize = 32;

impl Stream {
    fn new(generator: ChaCha8Rng) -> Self {
        let mut stream = Self { generator, batch: [[0; 8]; BATCH], next: 0 };
        stream.refill();
        stream
    }

    /// How many numbers have been drawn.
    pub(crate) fn position(&self) -> u64 {
        (self.generator.get_word_pos() / 2) as u64 - (BATCH - self.next) as u64
    }

    /// Goes on as if so many numbers had been drawn.
    pub(crate) fn seek(&mut self, position: u64) {
        self.generator.set_word_pos(2 * u128::from(position));
        self.refill();
    }

    #[inline(never)]
    fn refill(&mut self) {
        self.generator.fill_bytes(self.batch.as_flattened_mut());
        self.next = 0;
    }

    /// Draws 64 uniformly random bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        let bits = u64::from_le_bytes(self.batch[self.next % BATCH]);
        self.next += 1;
        if self.next == BATCH {
            self.refill();
        }
        bits
    }

    /// Draws a number uniformly from [0, 1).
    #[inline]
    pub fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Draws an integer uniformly from `0..count`. If `count` is 0, the result is 0.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        scale(self.bits(), count)
    }

    /// What [`Self::below`] would return after `skipped` other draws, if that has been generated yet.
    #[inline]
    pub(crate) fn peek_below(&self, skipped: usize, count: usize) -> Option<usize> {
        self.batch.get(self.next + skipped).map(|bits| scale(u64::from_le_bytes(*bits), count))
    }

    /// Returns true with the given probability. A probability of zero uses up no random number.
    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        probability > 0.0 && self.unit() < probability
    }

    /// Draws from the exponential distribution with mean 1.
    pub fn exponential(&mut self) -> f64 {
        -libm::log(1.0 - self.unit())
    }

    /// Draws from the normal distribution with mean 0 and standard deviation 1.
    pub fn normal(&mut self) -> f64 {
        (2.0 * self.exponential()).sqrt() * libm::cos(std::f64::consts::TAU * self.unit())
    }

    /// Returns the numbers `0..count` in random order.
    pub fn permutation(&mut self, count: usize) -> Vec<u32> {
        let mut order: Vec<u32> = (0..count as u32).collect();
        for last in (1..count).rev() {
            order.swap(last, self.below(last + 1));
        }
        order
    }
}

#[inline]
fn scale(bits: u64, count: usize) -> usize {
    ((u128::from(bits) * count as u128) >> 64) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn generator_is_chacha8() {
        // The published ChaCha8 keystream for an all-zero key and nonce starts 3e00ef2f895f40d6.
        let mut stream = Stream::new(ChaCha8Rng::from_seed([0; 32]));
        assert_eq!(stream.bits().swap_bytes(), 0x3e00_ef2f_895f_40d6);
    }

    #[test]
    fn batches_follow_the_generator_and_a_peek_draws_nothing() {
        let mut generator = ChaCha8Rng::from_seed([7; 32]);
        let mut stream = Stream::new(generator.clone());
        for _ in 0..3 * BATCH {
            let expected = generator.next_u64();
            assert_eq!(stream.peek_below(0, 256), Some((expected >> 56) as usize));
            assert_eq!(stream.bits(), expected);
        }
    }

    #[test]
    fn a_shuffle_has_every_number_once_and_each_equally_often_first() {
        for count in [1, 2, 3, 64, 65, 1000] {
            let mut order = Vec::from_iter((0..count).map(|it| Shuffle::new(count, 7).at(it)));
            order.sort_unstable();
            assert!(order.into_iter().eq(0..count));
        }
        let mut random = Seed::new(1, 0).stream(Purpose::Data);
        let mut firsts = [0; 5];
        (0..50_000).for_each(|_| firsts[Shuffle::new(5, random.bits()).at(0)] += 1);
        assert!(firsts.iter().all(|count| (9_600..10_400).contains(count)), "{firsts:?}");
    }

    #[test]
    fn purposes_seeds_and_repetitions_differ() {
        let first = |seed, repetition, purpose| Seed::new(seed, repetition).stream(purpose).bits();
        let base = first(1, 1, Purpose::Timing);
        assert_ne!(base, first(2, 1, Purpose::Timing));
        assert_ne!(base, first(1, 2, Purpose::Timing));
        assert_ne!(base, first(1, 1, Purpose::Noise));
    }

    #[test]
    fn distributions_have_their_moments() {
        let mut stream = Seed::new(3, 1).stream(Purpose::Data);
        let mut mean = |draw: fn(&mut Stream) -> f64| {
            (0..100_000).map(|_| draw(&mut stream)).sum::<f64>() / 1e5
        };
        assert!((mean(Stream::unit) - 0.5).abs() < 0.005);
        assert!((mean(Stream::exponential) - 1.0).abs() < 0.015);
        assert!((mean(|s| s.normal().powi(2)) - 1.0).abs() < 0.02);
        assert!((mean(|s| s.below(10) as f64) - 4.5).abs() < 0.04);
    }
}
