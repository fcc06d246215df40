//! The kernel against the paper's formulas written plainly in `f64`.

use sim_core::{Purpose, Seed, Stream, Time};

use super::*;
use crate::cache::{Cache, Decay, Reading};
use crate::simd::Level;

const LOSSES: [Loss; 4] = [
    Loss::L1,
    Loss::L2,
    Loss::Huber { delta_ms: 5.0 },
    Loss::EpsilonInsensitive { epsilon_ms: 3.0 },
];

struct Problem {
    euclidean: bool,
    own: Vec<f64>,
    peers: Vec<(Vec<f64>, f64)>,
}

impl Problem {
    fn random(random: &mut Stream) -> Self {
        let (rank, count) = [(10, 32), (1, 1), (3, 17), (33, 70), (1024, 5)][random.below(5)];
        let mut number = |scale: f64| f64::from((scale * random.unit()) as f32);
        let size = 20.0 / f64::from(rank).sqrt();
        let own = (0..rank).map(|_| number(size)).collect();
        let peers = (0..count)
            .map(|_| ((0..rank).map(|_| number(size)).collect(), number(200.0)))
            .collect();
        Self { euclidean: random.chance(0.5), own, peers }
    }

    fn data_loss(&self, own: &[f64], loss: Loss) -> f64 {
        let of_peer = |(peer, ms): &(Vec<f64>, f64)| {
            let pairs = own.iter().zip(peer);
            let predicted = match self.euclidean {
                true => pairs.map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt(),
                false => pairs.map(|(a, b)| a * b).sum(),
            };
            match (loss, (ms - predicted).abs()) {
                (Loss::L1, e) => e,
                (Loss::L2, e) => e * e,
                (Loss::Huber { delta_ms }, e) if e <= delta_ms => e * e / (2.0 * delta_ms),
                (Loss::Huber { delta_ms }, e) => e - delta_ms / 2.0,
                (Loss::EpsilonInsensitive { epsilon_ms }, e) => (e - epsilon_ms).max(0.0),
            }
        };
        self.peers.iter().map(of_peer).sum()
    }

    /// Eq. 20 or 26 with the gradient taken by central differences; the paper drops L2's factor 2.
    fn stepped(&self, descent: &Descent, eta: f64) -> Vec<f64> {
        let share = if descent.loss == Loss::L2 { 0.5 } else { 1.0 };
        let moved = |axis: usize, by: f64| {
            let mut own = self.own.clone();
            own[axis] += by;
            self.data_loss(&own, descent.loss)
        };
        let step = |axis| {
            (1.0 - eta * descent.lambda) * self.own[axis]
                - eta * share * (moved(axis, 1e-6) - moved(axis, -1e-6)) / 2e-6
        };
        (0..self.own.len()).map(step).collect()
    }

    /// Algorithm 1.
    fn searched(&self, descent: &Descent) -> Vec<f64> {
        let total = |own: &[f64]| {
            self.data_loss(own, descent.loss)
                + descent.lambda * own.iter().map(|x| x * x).sum::<f64>()
        };
        let whole_step = self.stepped(descent, 1.0);
        let delta =
            0.01 * self.peers.iter().map(|peer| peer.1).sum::<f64>() / self.peers.len() as f64;
        let trial = |halvings| -> Vec<f64> {
            let eta = descent.usual_eta / 2f64.powi(halvings);
            self.own.iter().zip(&whole_step).map(|(own, whole)| own + eta * (whole - own)).collect()
        };
        (0..9)
            .map(trial)
            .find(|own| total(own) < total(&self.own) + delta)
            .unwrap_or_else(|| trial(9))
    }

    fn by_kernel(&self, descent: &Descent, level: Level) -> Vec<f32> {
        let (mut cache, rank) = (Cache::default(), self.own.len());
        for (slot, (peer, ms)) in self.peers.iter().enumerate() {
            let vector = peer.iter().map(|&value| value as f32);
            cache.record(slot, rank, [Reading { vector, delay: *ms as f32 }]);
            cache.weigh_equally(slot);
        }
        let mut own: Vec<f32> = self.own.iter().map(|&value| value as f32).collect();
        fn rule<G>(geometry: G) -> OneVector<G> {
            OneVector { geometry, non_negative: false, has_height: false }
        }
        match self.euclidean {
            true => descent.run_at(level, &rule(Euclidean), &mut own, &cache),
            false => descent.run_at(level, &rule(InnerProduct), &mut own, &cache),
        }
        own
    }

    fn assert_agrees(&self, descent: &Descent, expected: &[f64]) {
        let longest =
            expected.iter().zip(&self.own).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        let portable = self.by_kernel(descent, Level::available()[0]);
        for (got, expected) in portable.iter().zip(expected) {
            assert!(
                (f64::from(*got) - expected).abs() < 1e-3 * longest + 2e-6,
                "{descent:?}: {got} against {expected}"
            );
        }
        for level in Level::available() {
            let bits =
                |values: &[f32]| values.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
            assert_eq!(bits(&self.by_kernel(descent, level)), bits(&portable), "{level:?}");
        }
    }
}

fn descent(loss: Loss, learning_rate: LearningRate) -> Descent {
    let tolerance = Tolerance::Relative(0.01);
    Descent { loss, lambda: 0.7, learning_rate, usual_eta: 0.5, trials: 10, tolerance }
}

#[test]
fn every_loss_and_geometry_follows_its_finite_difference_gradient() {
    let mut random = Seed::new(1, 0).stream(Purpose::Data);
    for loss in LOSSES.repeat(15) {
        let (problem, descent) =
            (Problem::random(&mut random), descent(loss, LearningRate::Constant(0.01)));
        problem.assert_agrees(&descent, &problem.stepped(&descent, 0.01));
    }
}

#[test]
fn the_line_search_stops_where_algorithm_1_does() {
    let mut random = Seed::new(2, 0).stream(Purpose::Data);
    for loss in LOSSES.repeat(15) {
        let (problem, descent) =
            (Problem::random(&mut random), descent(loss, LearningRate::LineSearch));
        problem.assert_agrees(&descent, &problem.searched(&descent));
    }
}

#[test]
fn decaying_coordinates_reach_zero_without_going_subnormal() {
    let mut problem = Problem { euclidean: false, own: vec![1.0], peers: vec![(vec![0.0], 1.0)] };
    for _ in 0..200 {
        let own =
            problem.by_kernel(&descent(Loss::L1, LearningRate::Constant(0.7)), Level::chosen())[0];
        assert!(!(own * own).is_subnormal());
        problem.own[0] = own.into();
    }
    assert_eq!(problem.own, [0.0]);
}

#[test]
fn decay_weights_are_those_of_equation_22() {
    for (seed, decay) in (0..20).zip([Decay::On, Decay::Literal].repeat(10)) {
        let mut random = Seed::new(seed, 0).stream(Purpose::Data);
        let (mut cache, mut heard, mut now) = (Cache::default(), [None; 40], Time::ZERO);
        for _ in 0..500 {
            now = now + Time::from_secs(random.below(3) as u64 * 20);
            let [gone, slot] = [random.below(40), random.below(40)];
            cache.forget(gone);
            cache.record(slot, 0, [Reading { vector: [].into_iter(), delay: 1.0 }]);
            cache.weigh(slot, decay, now);
            (heard[gone], heard[slot]) = (None, Some(now));
            let ages = heard.map(|at| at.map(|at| (now - at).secs()));
            let oldest = ages.iter().flatten().copied().fold(0.0, f64::max);
            let raw = ages
                .map(|age| age.map_or(0.0, |age| if oldest > 0.0 { oldest - age } else { 1.0 }));
            let total = if decay == Decay::On { ages.iter().flatten().count() as f64 } else { 1.0 };
            for (weight, expected) in cache.blocks().flat_map(|block| block.weights.0).zip(raw) {
                assert!(
                    (f64::from(weight) - expected * total / raw.iter().sum::<f64>()).abs() < 1e-4
                );
            }
        }
    }
}
