//! Runs the centralised estimator as a reference in scenarios. It gets the samples that the nodes
//! took, all in one place, so its lead over a protocol is what decentralisation costs.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use sim_core::{
    Attack, Experiment, Forgery, Invalid, Lie, LogEntry, LogKind, Matrix, Measurement, Needs, Node,
    NodeId, Protocol, Sample, Time,
};

use crate::estimator::{self, Estimate, USUAL_BLEND};
use sim_base::error::{Error, Result};
use sim_data::Dataset;
use sim_study::methods::{Finished, Log, Method, Predictor, Role};

pub const CENTRALIZED: &str = "centralized";
/// A pair's delay is the median of this many of its latest samples.
const KEPT_SAMPLES: usize = 9;

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Centralized {}

/// A stand-in protocol whose nodes probe as usual, learn nothing, and publish only their id.
struct Probers<'a>(Option<&'a Estimate>);

impl Protocol for Probers<'_> {
    type Scalar = f32;
    type Memory = ();

    fn coordinate_count(&self) -> usize {
        2
    }

    /// Stores the id in two halves, since one `f32` cannot tell twenty million nodes apart.
    fn join(&self, node: Node<'_, Self>) {
        node.coordinates.copy_from_slice(&[(node.id >> 16) as f32, (node.id & 0xffff) as f32]);
    }

    fn observe(&self, _: Node<'_, Self>, _: &Sample, _: &[f32]) {}

    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        let id = |halves: &[f32]| (halves[0] as NodeId) << 16 | halves[1] as NodeId;
        self.0.map_or(1.0, |estimate| estimate.predict_ms(id(from), id(to)))
    }
}

/// An attack that holds messages back as the user's does, and leaves the ids in them alone.
struct OnlyDelays<'a>(&'a dyn Attack);

impl Attack for OnlyDelays<'_> {
    fn lie(&self, message: Forgery<'_>) -> f64 {
        let mut ignored = message.coordinates.to_vec();
        let mut message = message;
        message.coordinates = &mut ignored;
        self.0.lie(message)
    }
}

impl Predictor for Estimate {
    fn predict_ms(&self, from: NodeId, to: NodeId) -> f64 {
        self.opinion(from, to).ms(USUAL_BLEND)
    }

    fn coordinates(&self, _: NodeId) -> Vec<f64> {
        Vec::new()
    }
}

/// Collects what the nodes measure in the experiment, with its noise, its losses and its lies.
fn measurements(experiment: &Experiment<'_>) -> Result<Matrix> {
    let mut latest: HashMap<(NodeId, NodeId), Vec<f64>> = HashMap::default();
    let mut record = |entry: LogEntry| {
        if let (LogKind::Sample, Some(peer), Some(rtt_ms)) = (entry.kind, entry.peer, entry.rtt_ms)
        {
            let samples = latest.entry((entry.node, peer)).or_default();
            samples.drain(..(samples.len() + 1).saturating_sub(KEPT_SAMPLES));
            samples.push(rtt_ms);
        }
    };
    sim_core::simulate(&Probers(None), experiment, Some(&mut record)).map_err(Error::input)?;
    // The medians do not depend on the order of the map.
    let each = |((from, to), samples): (_, Vec<f64>)| {
        samples.into_iter().map(move |ms| Measurement::new(Time::ZERO, from, to, ms))
    };
    Ok(Matrix::of_medians(
        experiment.network.nodes(),
        &latest.into_iter().flat_map(each).collect::<Vec<_>>(),
    )
    .0)
}

impl Method for Centralized {
    fn validate(&self) -> Result<(), Invalid> {
        Ok(())
    }

    fn needs(&self) -> Option<Needs> {
        Some(Needs::default())
    }

    fn role(&self) -> Role {
        Role::SeesAllSamples
    }

    fn bytes_per_node(&self, _: usize, neighbors: usize) -> usize {
        estimator::BYTES_PER_NODE + neighbors * KEPT_SAMPLES * 64
    }

    /// The experiment runs twice: to collect the samples, and to score the estimate exactly as a
    /// protocol's last state is scored.
    fn run(&self, _: &Dataset, experiment: &Experiment<'_>, log: Log<'_>) -> Result<Finished> {
        let mut experiment = experiment.clone();
        experiment.scoring.checkpoints = 1;
        experiment.delay_factor = 1.0;
        // Nobody asks a node for coordinates here, so a liar can only hold its replies back.
        if !matches!(experiment.faults.liars.lie, Lie::InflateDelay(_) | Lie::Own { .. }) {
            experiment.faults.liars.lie = Lie::InflateDelay(1.0);
        }
        let delaying = experiment.attack.map(OnlyDelays);
        experiment.attack = delaying.as_ref().map(|it| it as &dyn Attack);
        let goes_on = || !experiment.should_stop.is_some_and(|should_stop| should_stop());
        let estimate = Estimate::fit(&measurements(&experiment)?, experiment.seed, goes_on);
        experiment.progress = None;
        let (mut outcome, _) = sim_core::simulate(&Probers(Some(&estimate)), &experiment, log)
            .map_err(Error::input)?;
        // The estimate is fitted once, at the end, so the metrics over time do not apply.
        (outcome.newcomer_s, outcome.recoveries) = (None, Vec::new());
        for checkpoint in &mut outcome.checkpoints {
            checkpoint.drift_ms_per_s = None;
            checkpoint.movement_per_s = None;
            checkpoint.centre_drift = None;
            // The ids that stood in for coordinates are none.
            for followed in &mut checkpoint.followed {
                followed.coordinates.clear();
            }
        }
        Ok((outcome, Box::new(estimate)))
    }
}
