//! Fills in the pairs that a user's measurements leave out, and says how far to trust them.

mod holdout;
mod output;

use sim_core::{Active, Experiment, Matrix, Network, NodeId, Probing, Seed, Stop, Time};

use crate::dataset::{Dataset, Groups};
use crate::error::{Error, Result};
use crate::methods::Predictor;
use crate::runner::in_parallel;
use crate::scenario::Listed;
use holdout::Split;
pub(crate) use holdout::Trial;

/// The protocols tried when the user names none. Others need landmarks or a complete matrix, or
/// differ little from one of these.
pub(crate) const CANDIDATES: [&str; 4] = ["hybrid", "dmfsgd", "phoenix", "vivaldi"];
/// Past this many neighbours, more of them cost time and add little.
const MAX_NEIGHBORS: usize = 160;
const PROBES_PER_NEIGHBOR: usize = 20;
/// Large networks share this many probes, down to the least that one node needs to converge.
const PROBE_BUDGET: usize = 3_200_000;
const FEWEST_PROBES: usize = 320;
/// A node with fewer measured peers has too little to be placed by.
const WELL_MEASURED: usize = 5;

/// Where a pair's delay comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Answer {
    Measured(f64),
    Predicted(f64),
    /// No chain of measurements joins the two nodes.
    Unsupported,
}

pub(crate) struct Prediction<'a> {
    dataset: &'a Dataset,
    matrix: &'a Matrix,
    groups: Groups,
    protocol: String,
    predictor: Box<dyn Predictor>,
    /// Best first; empty if there was too little data to hold any out.
    pub trials: Vec<Trial>,
    /// Whether a delay measured one way is a better guess for the other way than the model's.
    mirror: bool,
    /// No prediction is lower.
    floor_ms: f64,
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

impl<'a> Prediction<'a> {
    /// Tries each of `protocols` on held-out measurements, then fits the best to all of them.
    pub fn fit(
        dataset: &'a Dataset,
        matrix: &'a Matrix,
        protocols: &[Listed],
        seed: u64,
        jobs: Option<usize>,
    ) -> Result<Self> {
        if let Some(reference) = protocols.iter().find(|protocol| protocol.method.needs().is_none())
        {
            return Err(Error::input(format!(
                "{} needs the whole matrix, so it has nothing to predict",
                reference.kind
            ))
            .help("leave --protocol out to get the best of several"));
        }
        let (groups, split) = (Groups::of(std::slice::from_ref(matrix)), Split::of(matrix, seed));
        let floor_ms = matrix.entries().map(|entry| entry.2).fold(f64::INFINITY, f64::min);
        let tried = if split.is_empty() { &[] } else { protocols };
        let mut trials = in_parallel(tried, jobs, |protocol| {
            let predictor = train(dataset, &split.training, protocol, seed)?;
            Ok(split.judge(&protocol.kind, |from, to| predictor.predict_ms(from, to).max(floor_ms)))
        })?;
        trials.sort_by(|a, b| a.ree_p50.total_cmp(&b.ree_p50));
        let is_best =
            |protocol: &&Listed| trials.first().is_none_or(|best| best.protocol == protocol.kind);
        let best =
            protocols.iter().find(is_best).ok_or_else(|| Error::input("no protocol was given"))?;
        let (predictor, mirror) =
            (train(dataset, matrix, best, seed)?, trials.first().is_none_or(|best| best.mirror));
        Ok(Self {
            dataset,
            matrix,
            groups,
            protocol: best.kind.clone(),
            predictor,
            trials,
            mirror,
            floor_ms,
        })
    }

    pub fn answer(&self, from: NodeId, to: NodeId) -> Answer {
        if from.max(to) as usize >= self.matrix.nodes()
            || from == to
            || !self.groups.joins(from, to)
        {
            return Answer::Unsupported;
        }
        let modelled = || {
            Some(self.predictor.predict_ms(from, to))
                .filter(|ms| ms.is_finite())
                .map(|ms| ms.max(self.floor_ms))
        };
        let predicted = || self.matrix.get(to, from).filter(|_| self.mirror).or_else(modelled);
        self.matrix
            .get(from, to)
            .map(Answer::Measured)
            .or_else(|| predicted().map(Answer::Predicted))
            .unwrap_or(Answer::Unsupported)
    }

    /// What the measurements cannot support.
    pub fn warnings(&self) -> Vec<String> {
        let network: &dyn Network = self.matrix;
        let named = |wanted: &dyn Fn(usize) -> bool| {
            let nodes: Vec<_> = (0..network.nodes() as NodeId)
                .filter(|&node| wanted(network.degree(node)))
                .collect();
            let some: Vec<_> =
                nodes.iter().take(8).map(|&node| self.dataset.node_name(node)).collect();
            (!nodes.is_empty()).then(|| {
                format!(
                    "{} ({}{})",
                    nodes.len(),
                    some.join(", "),
                    if nodes.len() > some.len() { ", …" } else { "" }
                )
            })
        };
        let sizes = self.groups.larger_than_one();
        let warnings = [
            named(&|degree| degree == 0).map(|nodes| format!("isolated nodes, whose pairs are left empty: {nodes}")),
            (sizes.len() > 1).then(|| format!("the measurements form {} disconnected groups (the largest has {} nodes); pairs across groups are left empty", sizes.len(), sizes[0].0)),
            named(&|degree| (1..WELL_MEASURED.min(network.nodes() - 1)).contains(&degree))
                .map(|nodes| format!("nodes with fewer than {WELL_MEASURED} measured peers, whose predictions are much less sure: {nodes}")),
        ];
        warnings.into_iter().flatten().collect()
    }
}
