//! Scores and predicts from the coordinates that a reference computes from the whole matrix.

use sim_core::{Experiment, NodeId};

use super::method::{Finished, Predictor};

/// The result of a centralised reference: numbers for each node, and a distance between two.
pub(super) struct Embedding {
    pub rows: Vec<Vec<f64>>,
    pub distance: fn(&[f64], &[f64]) -> f64,
}

impl Embedding {
    pub fn scored(self, experiment: &Experiment<'_>) -> Finished {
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
