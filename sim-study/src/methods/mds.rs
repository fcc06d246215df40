//! A reference that embeds the whole matrix in a Euclidean space, by multidimensional scaling
//! (MDS). It runs the SMACOF algorithm, starting from classical scaling.

use serde::{Deserialize, Serialize};
use sim_core::{Experiment, Invalid, Parameter, require};
use sim_data::linalg::smacof;

use super::embedding::Embedding;
use super::method::{Finished, Log, Method};
use sim_base::error::Result;
use sim_base::limits;
use sim_data::Dataset;

#[derive(Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mds {
    dimensions: usize,
    iterations: usize,
    /// Stop when an iteration takes less than this share off the stress.
    tolerance: f64,
}

impl Default for Mds {
    fn default() -> Self {
        Self { dimensions: 10, iterations: 200, tolerance: 1e-4 }
    }
}

impl Method for Mds {
    fn validate(&self) -> Result<(), Invalid> {
        require::within("dimensions", self.dimensions, 1..=limits::DENSE_NODES)?;
        require::within("iterations", self.iterations, 0..=1_000_000)?;
        require::within("tolerance", self.tolerance, 0.0..=1.0)
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::new("dimensions", "The dimension of the space."),
            Parameter::new("iterations", "The most iterations that it takes."),
            Parameter::new(
                "tolerance",
                "It stops when an iteration takes less than this share off the stress.",
            ),
        ]
    }

    fn accept(&self, dataset: &Dataset) -> Result<()> {
        dataset.require_dense("MDS")
    }

    fn bytes_per_node(&self, nodes: usize, _: usize) -> usize {
        7 * nodes * size_of::<f64>()
    }

    fn run(&self, dataset: &Dataset, experiment: &Experiment<'_>, _: Log<'_>) -> Result<Finished> {
        let matrix = dataset.matrix("MDS")?;
        let start = dataset.decompositions.classical(&matrix, self.dimensions.min(dataset.nodes()));
        let rows = smacof::embed(&matrix, start, self.iterations, self.tolerance);
        Ok(Embedding { rows, distance: smacof::distance }.scored(experiment))
    }
}
