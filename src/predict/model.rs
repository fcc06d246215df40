//! Fits a model to measurements: either the centralised estimator, or a protocol by simulating it.

use indicatif::ProgressBar;
use sim_core::{Active, Experiment, Matrix, Network, NodeId, Probing, Seed, Stop, Time};

use crate::dataset::Dataset;
use crate::error::Result;
use crate::estimator::{Estimate, Opinion, SWEEPS};
use crate::methods::{CENTRALIZED, Predictor};
use crate::scenario::Listed;

/// Past this many neighbours, more of them cost time and add little.
const MAX_NEIGHBORS: usize = 160;
const PROBES_PER_NEIGHBOR: usize = 20;
/// The probes of all nodes together. However large the network, a node still gets `FEWEST_PROBES`.
const PROBE_BUDGET: usize = 3_200_000;
const FEWEST_PROBES: usize = 320;

pub(super) enum Model {
    Centralized(Estimate),
    Protocol(Box<dyn Predictor>),
}

impl Model {
    /// Fits `method` to `matrix`, and advances the progress bar by [`SWEEPS`].
    pub fn fit(
        dataset: &Dataset,
        matrix: &Matrix,
        method: &Listed,
        seed: u64,
        bar: &ProgressBar,
    ) -> Result<Self> {
        if method.kind == CENTRALIZED {
            return Ok(Self::Centralized(Estimate::fit(matrix, Seed::new(seed, 1), || {
                crate::console::advance(bar, 1)
            })));
        }
        let predictor = train(dataset, matrix, method, seed)?;
        crate::console::advance(bar, SWEEPS as u64);
        Ok(Self::Protocol(predictor))
    }

    pub fn opinion(&self, from: NodeId, to: NodeId) -> Opinion {
        match self {
            Self::Centralized(estimate) => estimate.opinion(from, to),
            Self::Protocol(predictor) => Opinion::plain(predictor.predict_ms(from, to)),
        }
    }
}

fn train(
    dataset: &Dataset,
    matrix: &Matrix,
    protocol: &Listed,
    seed: u64,
) -> Result<Box<dyn Predictor>> {
    let network: &dyn Network = matrix;
    let degrees: Vec<usize> =
        (0..matrix.nodes() as NodeId).map(|node| network.degree(node).min(MAX_NEIGHBORS)).collect();
    let usual_degree = degrees.iter().sum::<usize>().div_ceil(degrees.len());
    let (mut experiment, mut active) =
        (Experiment::new(matrix, Seed::new(seed, 1)), Active::default());
    active.neighbors = MAX_NEIGHBORS;
    let affordable = (PROBE_BUDGET / degrees.len()).max(FEWEST_PROBES);
    experiment.probing = Probing::Active(active);
    experiment.stop =
        Stop::ProbesPerNode((PROBES_PER_NEIGHBOR * usual_degree.max(32)).min(affordable) as u64);
    experiment.max_rtt = Some(Time::NEVER);
    experiment.delay_factor = protocol.delay_factor(dataset);
    (
        experiment.scoring.checkpoints,
        experiment.scoring.exact_pairs,
        experiment.scoring.sampled_pairs,
    ) = (1, 0, 100);
    Ok(protocol.method.clone().run(dataset, &experiment, None)?.1)
}
