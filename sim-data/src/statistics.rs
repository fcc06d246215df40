//! Computes a dataset's statistics, including those in the paper's Table I and Figure 3.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use sim_core::{Matrix, Network, NodeId, quantile};

use crate::data::{Dataset, Delays};
use crate::linalg;
use crate::transform;
use sim_base::error::Result;
use sim_base::text;

/// Above this many nodes, the statistics that take cubic time are computed on a sample of them.
const EXACT_NODES: usize = 3000;
const SAMPLED_NODES: usize = 2000;
const SINGULAR_VALUES: usize = 20;
/// They come from the square of the matrix, in which a smaller share of the largest drowns in rounding.
const LEAST_SINGULAR_VALUE: f64 = 1e-6;
/// A detour must be shorter by more than rounding error, or ties would depend on the data's unit.
const STRICTLY: f64 = 1.0 - 1e-12;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Statistics {
    pub nodes: usize,
    /// Known ordered pairs.
    pub pairs: u64,
    pub missing_fraction: f64,
    pub median_ms: f64,
    /// Whether every known delay is known, and the same, in the other direction.
    pub symmetric: bool,
    /// The share of known pairs that are triangle inequality violations (TIVs): some path through a
    /// third node is faster.
    pub tiv_fraction: f64,
    /// The leading singular values, each divided by the largest.
    pub singular_values: Vec<f64>,
    pub isolated_nodes: usize,
    pub samples_per_pair: Spread,
    pub slices: usize,
    /// How long the data lasts, if it is a trace or a series.
    pub duration_s: Option<f64>,
    /// Set if the TIV share and the singular values are those of a sample of the nodes.
    pub sampled_nodes: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Spread {
    pub min: f64,
    pub median: f64,
    pub max: f64,
}

impl Statistics {
    /// A series is described by its first slice, and a trace by its medians.
    pub fn of(dataset: &Dataset) -> Result<Self> {
        let (nodes, network) = (dataset.nodes(), dataset.network());
        let sampled_nodes = (nodes > EXACT_NODES).then_some(SAMPLED_NODES);
        let dense = match sampled_nodes {
            Some(count) => {
                Cow::Owned(transform::submatrix(network, &transform::sample(nodes, count, 1)))
            }
            None => dataset.matrix("describing")?,
        };
        let (matrix, slices) = match &dataset.delays {
            Delays::Stored(matrix) => (&**matrix, 1),
            Delays::Series(series) => (&series.slices()[0], series.slices().len()),
            Delays::OnDemand(_) => (&*dense, 1),
        };
        let pairs = if slices > 1 { matrix.known_pairs() } else { network.known_pairs() };
        let duration = dataset.trace.as_ref().map(|it| it.duration()).or(dataset.series_duration());
        let symmetric = matrix.entries().all(|(from, to, ms)| matrix.get(to, from) == Some(ms));
        let mut samples: Vec<f64> = dataset.samples.iter().map(|&count| count.into()).collect();
        samples.extend(samples.is_empty().then_some(1.0));
        let [min, median, max] = [0.0, 0.5, 1.0].map(|share| quantile(&mut samples, share));
        let mut delays_ms = Vec::with_capacity(matrix.known_pairs() as usize);
        delays_ms.extend(matrix.entries().map(|entry| entry.2));
        let median_ms = quantile(&mut { delays_ms }, 0.5);
        let has_peers = |&node: &NodeId| (matrix as &dyn Network).degree(node) > 0;
        Ok(Self {
            nodes,
            pairs,
            missing_fraction: 1.0 - pairs as f64 / (nodes * (nodes - 1)) as f64,
            median_ms: if median_ms.is_nan() { 0.0 } else { median_ms },
            symmetric,
            tiv_fraction: tiv_fraction(&dense, symmetric),
            singular_values: normalised(linalg::leading_singular_values(&dense, SINGULAR_VALUES)),
            isolated_nodes: (0..matrix.nodes() as NodeId).filter(|node| !has_peers(node)).count(),
            samples_per_pair: Spread { min, median, max },
            slices,
            duration_s: duration.map(|span| span.secs()),
            sampled_nodes,
        })
    }
}

/// Divides by the largest value, and rounds, because the last bits depend on the processor.
fn normalised(values: Vec<f64>) -> Vec<f64> {
    let largest = values.first().copied().unwrap_or(0.0).max(f64::MIN_POSITIVE);
    let rounded = |share: f64| text::number(share).parse().unwrap_or(share);
    let shares = values.iter().map(|value| value / largest);
    shares.map(|share| if share < LEAST_SINGULAR_VALUE { 0.0 } else { rounded(share) }).collect()
}

pub(crate) fn tiv_fraction(matrix: &Matrix, symmetric: bool) -> f64 {
    // Sources are handled in batches, so that each column is fetched from memory once per batch.
    const SOURCES: usize = 16;
    let nodes = matrix.nodes();
    let mut inbound = vec![f64::INFINITY; nodes * nodes];
    matrix.entries().for_each(|(from, to, ms)| inbound[to as usize * nodes + from as usize] = ms);
    let (mut beaten, mut pairs) = (0u64, 0u64);
    for first in (0..nodes).step_by(SOURCES) {
        let sources = first..nodes.min(first + SOURCES);
        let outbound: Vec<Vec<f64>> =
            sources.map(|from| (0..nodes).map(|to| inbound[to * nodes + from]).collect()).collect();
        for (to, inbound) in inbound.chunks_exact(nodes).enumerate() {
            for (_, outbound) in (first..)
                .zip(&outbound)
                .filter(|(from, row)| row[to].is_finite() && (!symmetric || *from < to))
            {
                let direct = outbound[to] * STRICTLY;
                let beats = |(out, back): (&[f64], &[f64])| {
                    out.iter().zip(back).fold(false, |any, (a, b)| any | (a + b < direct))
                };
                beaten += u64::from(outbound.chunks(64).zip(inbound.chunks(64)).any(beats));
                pairs += 1;
            }
        }
    }
    beaten as f64 / pairs.max(1) as f64
}
