//! Makes a [`Method`] of any protocol, by running it in the simulator.

use std::sync::Arc;

use sim_core::{Experiment, Invalid, Layout, Needs, NodeId, Parameter, Protocol};

use super::method::{Finished, Log, Method, Predictor};
use sim_base::error::{Error, Result};
use sim_data::Dataset;

/// Makes the instance that a run uses.
type Build<P> = Box<dyn Fn() -> Result<Arc<P>, String> + Send + Sync>;

/// The first instance answers every question. A protocol from another language could keep state in it, so each of its
/// runs gets a fresh one.
pub(super) struct Simulated<P>(Arc<P>, Build<P>);

impl<P: Protocol + Send + 'static> Simulated<P> {
    pub fn shared(protocol: P) -> Self {
        let protocol = Arc::new(protocol);
        Self(protocol.clone(), Box::new(move || Ok(protocol.clone())))
    }

    pub fn rebuilt(build: Build<P>) -> Result<Self, String> {
        Ok(Self(build()?, build))
    }
}

struct Published<P: Protocol> {
    protocol: Arc<P>,
    coordinates: Vec<P::Scalar>,
    width: usize,
    layout: Option<Layout>,
    delay_factor: f64,
    /// By node: the measurements that it answers with.
    trusted: Vec<foldhash::HashMap<NodeId, f64>>,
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

    fn run(&self, _: &Dataset, experiment: &Experiment<'_>, log: Log<'_>) -> Result<Finished> {
        let protocol = self.1().map_err(Error::input)?;
        let (mut outcome, coordinates) =
            sim_core::simulate(&*protocol, experiment, log).map_err(Error::input)?;
        let published = Published {
            width: self.0.coordinate_count(),
            layout: self.0.layout(),
            delay_factor: experiment.delay_factor,
            trusted: std::mem::take(&mut outcome.trusted),
            protocol,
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
        let measured_ms = self.trusted.get(from as usize).and_then(|known| known.get(&to).copied());
        measured_ms.unwrap_or_else(|| {
            self.protocol.predict(self.of(from), self.of(to)) * self.delay_factor.recip()
        })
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
