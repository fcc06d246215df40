//! Fits a model to measurements: the centralised estimator, a mixture for clients and servers, or a protocol by simulating it.

use std::sync::{Arc, OnceLock};

use sim_base::watch::Task as Progress;
use sim_core::{Active, Experiment, Matrix, Network, NodeId, Probing, Seed, Stop, Time};

use crate::clues::Clues;
use crate::detour::Paths;
use crate::estimator::{Estimate, Opinion, SWEEPS};
use crate::mixture::Mixture;
use crate::problem::Problem;
use sim_base::error::Result;
use sim_data::Dataset;
use sim_study::methods::Predictor;
use sim_study::scenario::Listed;

/// Past this many neighbours, more of them cost time and add little.
const MAX_NEIGHBORS: usize = 160;
const PROBES_PER_NEIGHBOR: usize = 20;
/// The probes of all nodes together. However large the network, a node still gets `FEWEST_PROBES`.
const PROBE_BUDGET: usize = 3_200_000;
const FEWEST_PROBES: usize = 320;

pub(crate) enum Model {
    Centralized(Estimate),
    /// The estimator serves for two clients or two servers. It is fitted only if such a pair is asked for.
    Clients {
        mixture: Mixture,
        others: OnceLock<Estimate>,
        matrix: Arc<Matrix>,
        seed: Seed,
    },
    Protocol(Box<dyn Predictor>),
}

impl Model {
    /// Fits `protocol`, or else the model that suits the data, to `matrix`. It advances `progress` by [`SWEEPS`].
    pub fn fit(
        problem: &Problem,
        matrix: &Arc<Matrix>,
        protocol: Option<&Listed>,
        progress: &Progress,
    ) -> Result<Self> {
        let Problem { dataset, evidence, watch, .. } = problem;
        let seed = Seed::new(problem.seed, 1);
        let goes_on = || {
            progress.advance(1);
            !watch.should_stop()
        };
        let model = match protocol {
            Some(protocol) => {
                let predictor = train(dataset, matrix, protocol, seed, &|| watch.should_stop())?;
                progress.advance(SWEEPS as u64);
                Self::Protocol(predictor)
            }
            None if evidence.has_clients() => {
                let mixture = Mixture::fit(matrix, &evidence.servers, seed, goes_on);
                Self::Clients { mixture, others: OnceLock::new(), matrix: matrix.clone(), seed }
            }
            None => Self::Centralized(Estimate::fit(matrix, seed, goes_on)),
        };
        watch.check().map(|()| model)
    }

    /// What this model and the measured paths say of a pair.
    pub fn clues(&self, paths: &Paths, from: NodeId, to: NodeId) -> Clues {
        let detour = paths.detour(from, to);
        let remoteness_ms =
            detour.map_or_else(|| paths.least_remoteness_ms(from, to), |it| it.remoteness_ms);
        let most_peers = paths.peer_count(from).max(paths.peer_count(to));
        Clues { opinion: self.opinion(from, to), detour, remoteness_ms, most_peers }
    }

    pub fn opinion(&self, from: NodeId, to: NodeId) -> Opinion {
        match self {
            Self::Centralized(estimate) => estimate.opinion(from, to),
            Self::Clients { mixture, others, matrix, seed } => {
                mixture.opinion(from, to).unwrap_or_else(|| {
                    others.get_or_init(|| Estimate::fit(matrix, *seed, || true)).opinion(from, to)
                })
            }
            Self::Protocol(predictor) => Opinion::plain(predictor.predict_ms(from, to)),
        }
    }
}

fn train(
    dataset: &Dataset,
    matrix: &Matrix,
    protocol: &Listed,
    seed: Seed,
    should_stop: &(dyn Fn() -> bool + Sync),
) -> Result<Box<dyn Predictor>> {
    let network: &dyn Network = matrix;
    let degrees: Vec<usize> =
        (0..matrix.nodes() as NodeId).map(|node| network.degree(node).min(MAX_NEIGHBORS)).collect();
    let usual_degree = degrees.iter().sum::<usize>().div_ceil(degrees.len());
    let mut experiment = Experiment::new(matrix, seed);
    experiment.should_stop = Some(should_stop);
    experiment.scoring.reserved = Some(0.0);
    let mut active = Active::default();
    active.neighbors = MAX_NEIGHBORS;
    active.reverse = sim_core::Reverse::Given;
    let affordable = (PROBE_BUDGET / degrees.len()).max(FEWEST_PROBES);
    experiment.probing = Probing::Active(active);
    let probes = (PROBES_PER_NEIGHBOR * usual_degree.max(32)).min(affordable);
    experiment.stop = Stop::ProbesPerNode(probes as u64);
    experiment.max_rtt = Some(Time::NEVER);
    experiment.delay_factor = protocol.delay_factor(dataset);
    experiment.scoring.checkpoints = 1;
    experiment.scoring.exact_pairs = 0;
    experiment.scoring.sampled_pairs = 100;
    Ok(protocol.method.clone().run(dataset, &experiment, None)?.1)
}
