//! A reference that truncates the singular value decomposition (SVD) of the whole matrix. No model
//! of the same rank has a smaller squared error on that matrix.

use serde::{Deserialize, Serialize};
use sim_core::{Experiment, Invalid, Network, Parameter, require};

use super::embedding::Embedding;
use super::method::{Finished, Log, Method};
use sim_base::error::{Error, Result};
use sim_base::limits;
use sim_data::Dataset;
use sim_data::linalg::factor_product;

#[derive(Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Svd {
    rank: usize,
}

impl Default for Svd {
    fn default() -> Self {
        Self { rank: 10 }
    }
}

impl Method for Svd {
    fn validate(&self) -> Result<(), Invalid> {
        require::within("rank", self.rank, 1..=limits::DENSE_NODES)
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::new("rank", "How many singular values are kept.")]
    }

    fn accept(&self, dataset: &Dataset) -> Result<()> {
        let matrix = dataset.matrix("SVD")?;
        dataset.require_dense("SVD")?;
        let missing = (matrix.nodes() * (matrix.nodes() - 1)) as u64 - matrix.known_pairs();
        let name = &dataset.about.name;
        let refusal =
            Error::input(format!("SVD needs a complete matrix, and {name} lacks {missing} pairs"));
        let help = "extract a complete submatrix: With(data: …, transforms: [CompleteSubmatrix()])";
        if missing == 0 { Ok(()) } else { Err(refusal.help(help)) }
    }

    fn bytes_per_node(&self, nodes: usize, _: usize) -> usize {
        9 * nodes * size_of::<f64>()
    }

    fn run(&self, dataset: &Dataset, experiment: &Experiment<'_>, _: Log<'_>) -> Result<Finished> {
        let rank = self.rank.min(dataset.nodes());
        let rows = dataset.decompositions.factors(&*dataset.matrix("SVD")?, rank);
        Ok(Embedding { rows, distance: factor_product }.scored(experiment))
    }
}
