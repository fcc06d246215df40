//! Fits a model to measurements: either the centralised estimator, or a protocol by simulating it.

use sim_base::watch::Task as Progress;
use sim_core::{Active, Experiment, Matrix, Network, NodeId, Probing, Seed, Stop, Time};

use crate::CENTRALIZED;
use crate::clues::Clues;
use crate::detour::Paths;
use crate::estimator::{Estimate, Opinion, SWEEPS};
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
/// A brief simulation has one in so many of those probes, but at least `FEWEST_BRIEF_PROBES`.
const BREVITY: usize = 6;
const FEWEST_BRIEF_PROBES: usize = 128;

/// For how long a protocol is simulated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Long enough to tell whether it could win.
    Brief,
    Full,
}

pub(crate) enum Model {
    Centralized(Estimate),
    Protocol(Box<dyn Predictor>),
}

impl Model {
    /// Fits `method` to `matrix`, and advances `progress` by [`SWEEPS`].
    pub fn fit(
        dataset: &Dataset,
        matrix: &Matrix,
        (method, effort): (&Listed, Effort),
        seed: u64,
        progress: &Progress,
    ) -> Result<Self> {
        let watch = &progress.watch;
        let model = if method.about.name == CENTRALIZED {
            Self::Centralized(Estimate::fit(matrix, Seed::new(seed, 1), || {
                progress.advance(1);
                !watch.should_stop()
            }))
        } else {
            let predictor = train(dataset, matrix, method, effort, seed, &|| watch.should_stop())?;
            progress.advance(SWEEPS as u64);
            Self::Protocol(predictor)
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
            Self::Protocol(predictor) => Opinion::plain(predictor.predict_ms(from, to)),
        }
    }
}

fn train(
    dataset: &Dataset,
    matrix: &Matrix,
    protocol: &Listed,
    effort: Effort,
    seed: u64,
    should_stop: &(dyn Fn() -> bool + Sync),
) -> Result<Box<dyn Predictor>> {
    let network: &dyn Network = matrix;
    let degrees: Vec<usize> =
        (0..matrix.nodes() as NodeId).map(|node| network.degree(node).min(MAX_NEIGHBORS)).collect();
    let usual_degree = degrees.iter().sum::<usize>().div_ceil(degrees.len());
    let mut experiment = Experiment::new(matrix, Seed::new(seed, 1));
    experiment.should_stop = Some(should_stop);
    experiment.scoring.reserved = Some(0.0);
    let mut active = Active::default();
    active.neighbors = MAX_NEIGHBORS;
    active.reverse = sim_core::Reverse::Given;
    let affordable = (PROBE_BUDGET / degrees.len()).max(FEWEST_PROBES);
    experiment.probing = Probing::Active(active);
    let probes = (PROBES_PER_NEIGHBOR * usual_degree.max(32)).min(affordable);
    experiment.stop = Stop::ProbesPerNode(match effort {
        Effort::Brief => (probes / BREVITY).max(FEWEST_BRIEF_PROBES),
        Effort::Full => probes,
    } as u64);
    experiment.max_rtt = Some(Time::NEVER);
    experiment.delay_factor = protocol.delay_factor(dataset);
    experiment.scoring.checkpoints = 1;
    experiment.scoring.exact_pairs = 0;
    experiment.scoring.sampled_pairs = 100;
    Ok(protocol.method.clone().run(dataset, &experiment, None)?.1)
}
