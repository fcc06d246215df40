//! Defines the interface of a method, and of the predictions that its run leaves behind.

use serde::{Deserialize, Serialize};
use sim_core::{Experiment, Invalid, Layout, LogEntry, Needs, NodeId, Outcome, Parameter};

use sim_base::error::Result;
use sim_data::Dataset;

pub type Log<'a> = Option<&'a mut dyn FnMut(LogEntry)>;

/// What a method may know.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// Each node knows its own samples and messages.
    Protocol,
    /// A reference that gets all the nodes' samples.
    SeesAllSamples,
    /// A reference that gets the whole matrix.
    SeesWholeMatrix,
}

/// A protocol or a centralised reference, with its parameters.
pub trait Method: Send + Sync {
    fn validate(&self) -> Result<(), Invalid>;

    /// How the method probes, or `None` if it sees the whole matrix instead.
    fn needs(&self) -> Option<Needs> {
        None
    }

    fn role(&self) -> Role {
        if self.needs().is_some() { Role::Protocol } else { Role::SeesWholeMatrix }
    }

    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    /// Refuses data that it cannot work on.
    fn accept(&self, _dataset: &Dataset) -> Result<()> {
        Ok(())
    }

    /// The bytes that the method itself needs for one node of a network of `nodes`.
    fn bytes_per_node(&self, nodes: usize, neighbors: usize) -> usize;

    fn run(&self, data: &Dataset, experiment: &Experiment<'_>, log: Log<'_>) -> Result<Finished>;
}

pub type Finished = (Outcome, Box<dyn Predictor>);

/// The final coordinates of a run, from which any pair can be predicted.
pub trait Predictor: Send + Sync {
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
