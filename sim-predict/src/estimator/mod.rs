//! The centralised estimator holds all the measurements at once, and predicts every other pair.
//!
//! It has two models, which both predict the square root of a delay, called a *root*. The Euclidean
//! model in `space` is rough but needs few measurements. It is the starting point for the low-rank
//! model in `factors`, whose posterior distribution `sampler` draws from. A prediction blends the
//! two. Time and memory grow linearly with the nodes and the measurements.

mod factors;
mod graph;
mod linear;
mod sampler;
mod similar;
mod space;

use sim_core::{Matrix, NodeId, Purpose, Seed};

use factors::Factors;
use graph::{Graph, noise_by_length};
use sampler::Sampler;
use space::Space;

pub const SWEEPS: usize = 150;
const DISCARDED_SWEEPS: usize = 50;
const SWEEPS_PER_SAMPLE: usize = 4;
const SWEEPS_PER_REFRESH: usize = 16;
/// The share of the Euclidean model in a prediction, where no held-out pairs choose it.
pub const USUAL_BLEND: f64 = 0.25;
const SAMPLES: usize = (SWEEPS - DISCARDED_SWEEPS) / SWEEPS_PER_SAMPLE;
/// The memory of a fit for each node, without its links.
pub const BYTES_PER_NODE: usize = (SAMPLES + 6) * size_of::<Factors>();

pub struct Estimate {
    space: Space,
    /// For each node, its factors in each sample.
    samples: Vec<[Factors; SAMPLES]>,
    noise: Vec<f32>,
    ms_per_square: f64,
}

/// What the models say of one pair, before they are blended. Every field is in √ms.
#[derive(Clone, Copy, Debug)]
pub struct Opinion {
    by_factors: f64,
    by_space: f64,
    /// `doubt` is the standard deviation that more measurements could remove; `noise` is the rest.
    pub doubt: f64,
    noise: f64,
}

impl Opinion {
    /// Wraps a bare prediction, such as a protocol's. All such pairs are equally uncertain.
    pub fn plain(ms: f64) -> Self {
        let root = ms.max(0.0).sqrt();
        Self { by_factors: root, by_space: root, doubt: 0.0, noise: root }
    }

    /// A prediction with its standard deviation.
    pub fn within(ms: f64, deviation_ms: f64) -> Self {
        let root = ms.max(1e-3 * deviation_ms).sqrt();
        Self { by_factors: root, by_space: root, doubt: deviation_ms / root / 2.0, noise: 0.0 }
    }

    /// The predicted delay in milliseconds. `blend` is the share of the Euclidean model.
    pub fn ms(self, blend: f64) -> f64 {
        // The factors can predict a root near or below zero, so the Euclidean model sets a floor.
        let root =
            (self.by_factors + blend * (self.by_space - self.by_factors)).max(0.3 * self.by_space);
        root * root
    }

    /// How uncertain the pair is relative to its delay, up to a factor that held-out pairs settle.
    pub fn spread(self, blend: f64) -> f64 {
        let disagreement = (self.by_factors - self.by_space) / 2.0;
        let variance =
            [self.doubt, self.noise, disagreement].map(|part| part * part).iter().sum::<f64>();
        if variance > 0.0 { (variance / self.ms(blend)).sqrt().min(1e3) } else { 1.0 }
    }
}

impl Estimate {
    /// Fits both models. Calls `goes_on` after each of the [`SWEEPS`]; if that says no, the estimate
    /// is left unfinished.
    pub fn fit(measured: &Matrix, seed: Seed, goes_on: impl Fn() -> bool) -> Self {
        let (graph, mut random) = (Graph::of(measured), seed.stream(Purpose::Protocol));
        let space = Space::fit(&graph, &mut random);
        let mut sampler = Sampler::new(&graph, random);
        sampler.start_from(|from, to| space.root(from, to));
        let mut samples = vec![[[0.0; factors::SIZE]; SAMPLES]; graph.nodes()];
        let mut noise = vec![0.0; graph.nodes()];
        for sweep in 0..SWEEPS {
            sampler.sweep(sweep % SWEEPS_PER_REFRESH == 0);
            if let Some(kept) =
                sweep.checked_sub(DISCARDED_SWEEPS).filter(|kept| kept % SWEEPS_PER_SAMPLE == 0)
            {
                for node in 0..graph.nodes() {
                    samples[node][kept / SWEEPS_PER_SAMPLE] = sampler.factors[node];
                    noise[node] += sampler.noise[node] / SAMPLES as f32;
                }
            }
            if !goes_on() {
                break;
            }
        }
        Self { space, samples, noise, ms_per_square: graph.ms_per_square }
    }

    /// Estimates one pair, alike in both directions. The result means nothing for two nodes that no
    /// chain of measurements connects.
    pub fn opinion(&self, from: NodeId, to: NodeId) -> Opinion {
        let (from, to) = (from.min(to) as usize, from.max(to) as usize);
        let roots: [f32; SAMPLES] =
            std::array::from_fn(|k| factors::root(&self.samples[from][k], &self.samples[to][k]));
        let by_factors = roots.iter().sum::<f32>() / SAMPLES as f32;
        let by_space = self.space.root(from, to);
        let variance =
            roots.iter().map(|root| (root - by_factors) * (root - by_factors)).sum::<f32>()
                / SAMPLES as f32;
        let doubt = variance.sqrt();
        let noise =
            (self.noise[from] * self.noise[to] * noise_by_length(by_factors.max(0.3 * by_space)))
                .sqrt();
        let [by_factors, by_space, doubt, noise] = [by_factors, by_space, doubt, noise]
            .map(|root| f64::from(root) * self.ms_per_square.sqrt());
        Opinion { by_factors, by_space, doubt, noise }
    }
}

#[cfg(test)]
mod tests {
    use sim_core::quantile;

    use super::*;

    /// Points of a plane with heights, which the Euclidean model can fit exactly.
    fn truth_ms(from: NodeId, to: NodeId) -> f64 {
        let place = |node: NodeId| {
            [f64::from(node % 10) * 15.0, f64::from(node / 10) * 20.0, f64::from(node % 3 + 1)]
        };
        let (a, b) = (place(from), place(to));
        libm::hypot(a[0] - b[0], a[1] - b[1]) + a[2] + b[2]
    }

    fn median_error(scale: f64, wild_share: f64) -> f64 {
        let mut random = Seed::default().stream(Purpose::Data);
        let mut measure = |from, to| {
            let is_measured = from < to && random.chance(0.3);
            let is_wild = random.chance(wild_share);
            is_measured.then(|| scale * truth_ms(from, to) * if is_wild { 8.0 } else { 1.0 })
        };
        let measured = Matrix::from_fn(80, &mut measure);
        let estimate = Estimate::fit(&measured, Seed::default(), || true);
        let unknown = (0..80)
            .flat_map(|to| (0..to).map(move |from| (from, to)))
            .filter(|&(from, to)| measured.get(from, to).is_none());
        let error = |(from, to)| {
            (estimate.opinion(from, to).ms(USUAL_BLEND) / scale / truth_ms(from, to) - 1.0).abs()
        };
        quantile(&mut unknown.map(error).collect::<Vec<_>>(), 0.5)
    }

    #[test]
    fn a_known_network_is_recovered_at_any_scale_and_despite_wild_values() {
        for (scale, wild_share) in [(1.0, 0.0), (1e-6, 0.0), (1e4, 0.0), (1.0, 0.05)] {
            let error = median_error(scale, wild_share);
            assert!(error < 0.025, "{error} at {scale} with {wild_share}");
        }
    }
}
