//! Puts everything that a scenario can list under `protocols` behind one interface, [`Method`].
//!
//! A method is either a simulated protocol or a *reference*: a centralised computation to compare
//! protocols with. Dispatch is dynamic once per run, and static inside it.

mod centralized;
mod mds;
mod registry;
mod svd;

use std::sync::Arc;

pub(crate) use centralized::NAME as CENTRALIZED;
pub(crate) use registry::Registry;
use sim_core::{
    Experiment, Invalid, Layout, LogEntry, Needs, NodeId, Outcome, Parameter, Protocol,
};

use crate::dataset::Dataset;
use crate::error::{Error, Result};

pub(crate) type Log<'a> = Option<&'a mut dyn FnMut(LogEntry)>;

/// A protocol or a centralised reference, with its parameters.
pub(crate) trait Method: Send + Sync {
    fn validate(&self) -> Result<(), Invalid>;

    /// How the method probes, or `None` if it sees the whole matrix instead.
    fn needs(&self) -> Option<Needs>;

    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    /// Refuses data that it cannot work on.
    fn accept(&self, _dataset: &Dataset) -> Result<()> {
        Ok(())
    }

    /// The bytes that the method itself needs for one node of a network of `nodes`.
    fn bytes_per_node(&self, nodes: usize, neighbors: usize) -> usize;

    fn run(
        self: Arc<Self>,
        dataset: &Dataset,
        experiment: &Experiment<'_>,
        log: Log<'_>,
    ) -> Result<(Outcome, Box<dyn Predictor>)>;
}

/// The final coordinates of a run, from which any pair can be predicted.
pub(crate) trait Predictor: Send + Sync {
    fn predict_ms(&self, from: NodeId, to: NodeId) -> f64;
    fn coordinates(&self, node: NodeId) -> Vec<f64>;

    /// The factor by which the coordinates overstate real delays. It differs from 1 only if the run
    /// was rescaled and has no layout to undo that with.
    fn coordinate_scale(&self) -> f64 {
        1.0
    }

    /// What the coordinates mean, if that is known.
    fn layout(&self) -> Option<&Layout> {
        None
    }
}

struct Simulated<P>(P);

struct Published<P: Protocol> {
    protocol: Arc<Simulated<P>>,
    coordinates: Vec<P::Scalar>,
    width: usize,
    layout: Option<Layout>,
    delay_factor: f64,
}

impl<P: Protocol + Send + 'static> Method for Simulated<P> {
    fn validate(&self) -> Result<(), Invalid> {
        self.0.validate()
    }

    fn needs(&self) -> Option<Needs> {
        Some(self.0.needs())
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.0.explain_parameters()
    }

    fn bytes_per_node(&self, _nodes: usize, neighbors: usize) -> usize {
        self.0.memory_bytes(neighbors)
            + size_of::<P::Memory>()
            + self.0.coordinate_count() * size_of::<P::Scalar>()
    }

    fn run(
        self: Arc<Self>,
        _: &Dataset,
        experiment: &Experiment<'_>,
        log: Log<'_>,
    ) -> Result<(Outcome, Box<dyn Predictor>)> {
        let (outcome, coordinates) =
            sim_core::simulate(&self.0, experiment, log).map_err(Error::input)?;
        let published = Published {
            width: self.0.coordinate_count(),
            layout: self.0.layout(),
            delay_factor: experiment.delay_factor,
            protocol: self,
            coordinates,
        };
        Ok((outcome, Box::new(published)))
    }
}

impl<P: Protocol> Published<P> {
    fn of(&self, node: NodeId) -> &[P::Scalar] {
        &self.coordinates[node as usize * self.width..][..self.width]
    }
}

impl<P: Protocol + Send> Predictor for Published<P> {
    fn predict_ms(&self, from: NodeId, to: NodeId) -> f64 {
        self.protocol.0.predict(self.of(from), self.of(to)) * self.delay_factor.recip()
    }

    fn coordinates(&self, node: NodeId) -> Vec<f64> {
        let mut values: Vec<f64> = self.of(node).iter().map(|&value| value.into()).collect();
        if let Some(layout) = &self.layout {
            layout.scale(&mut values, self.delay_factor.recip());
        }
        values
    }

    fn layout(&self) -> Option<&Layout> {
        self.layout.as_ref()
    }

    fn coordinate_scale(&self) -> f64 {
        if self.layout.is_some() { 1.0 } else { self.delay_factor }
    }
}

/// The result of a centralised reference: numbers for each node, and a distance between two.
struct Embedding {
    rows: Vec<Vec<f64>>,
    distance: fn(&[f64], &[f64]) -> f64,
}

impl Embedding {
    fn scored(self, experiment: &Experiment<'_>) -> (Outcome, Box<dyn Predictor>) {
        let mut outcome =
            sim_core::score_predictor(experiment, |from, to| self.predict_ms(from, to));
        // The error of an exact fit is only rounding, which differs between processors.
        for checkpoint in &mut outcome.checkpoints {
            if let Some(accuracy) = checkpoint.all.as_mut().filter(|all| all.stress < 1e-9) {
                [accuracy.stress, accuracy.mae_ms, accuracy.ree_p50, accuracy.ree_p90] = [0.0; 4];
                let shares = accuracy.ree_cdf.iter_mut().chain(&mut accuracy.ree_log_cdf);
                shares.for_each(|point| point.1 = 1.0);
                accuracy.ree_quantiles.iter_mut().for_each(|point| point.1 = 0.0);
                checkpoint.by_delay.iter_mut().for_each(|it| [it.ree_p50, it.ree_p90] = [0.0; 2]);
            }
        }
        (outcome, Box::new(self))
    }
}

impl Predictor for Embedding {
    fn predict_ms(&self, from: NodeId, to: NodeId) -> f64 {
        (self.distance)(&self.rows[from as usize], &self.rows[to as usize])
    }

    fn coordinates(&self, node: NodeId) -> Vec<f64> {
        self.rows[node as usize].clone()
    }
}
