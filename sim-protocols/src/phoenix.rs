//! Implements Phoenix, which fits non-negative factors and distrusts neighbours that fit badly.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};
use sim_core::{Invalid, Layout, Needs, Node, Parameter, Protocol, Sample, quantile, require};

use crate::MAX_RANK;
use crate::math::{dot, factor_layout, factor_product, fill_uniform};
use crate::shared::{Reading, Round};

/// How much [`Phoenix`] counts a neighbour whose error e is above the median error m of all the
/// node's neighbours. A neighbour at or under the median has the weight 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Weight {
    /// The weight is (m/e)², as Phoenix is specified.
    Squared,
    /// The weight is m/e. The authors' simulator NCSim does this in effect, as it takes a root
    /// twice.
    Linear,
}

/// Phoenix (Chen et al., 2011): non-negative matrix factorisation that gives less weight to
/// neighbours that fit badly.
///
/// A node probes all its neighbours at once, and fits its vectors x and y to the neighbours that
/// are *placed*, which means that they have been fitted themselves. While few are placed, it uses
/// all of them. Its coordinates are x, then y, then a flag that is 1 once it is placed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Phoenix {
    /// The length of each of the vectors x and y. The default is 10.
    pub rank: usize,
    /// λ, the weight of the penalty on large coordinates that limits overfitting. The default is 4.
    pub lambda: f64,
    /// A neighbour whose error is at least this many times the median is ignored. The default is
    /// 10.
    pub cutoff: f64,
    /// How much a neighbour counts if its error is above the median. The default is `Squared`.
    pub weight: Weight,
}

impl Default for Phoenix {
    fn default() -> Self {
        Self { rank: 10, lambda: 4.0, cutoff: 10.0, weight: Weight::Squared }
    }
}

impl Phoenix {
    fn weight(&self, error: f64, median: f64) -> f64 {
        match self.weight {
            _ if error <= median => 1.0,
            Weight::Squared if error < self.cutoff * median => (median / error) * (median / error),
            Weight::Linear if error < self.cutoff * median => median / error,
            _ => 0.0,
        }
    }

    fn refit<'a>(
        &self,
        factor: &mut [f32],
        way: usize,
        references: impl Iterator<Item = &'a Reading> + Clone,
    ) {
        thread_local!(static ERRORS: RefCell<[Vec<f64>; 2]> = RefCell::default());
        ERRORS.with_borrow_mut(|[errors, reordered]| {
            let error = |reading: &Reading| {
                (f64::from(dot(factor, reading.factor(self.rank, way))) - reading.rtts_ms[way])
                    .abs()
            };
            errors.clear();
            errors.extend(references.clone().map(error));
            reordered.clone_from(errors);
            let median = quantile(reordered, 0.5);
            let weights = errors.iter().map(|&error| self.weight(error, median));
            Reading::fit_factor(factor, way, references.zip(weights), self.lambda, true);
        });
    }
}

impl Protocol for Phoenix {
    type Scalar = f32;
    type Memory = Round;

    fn coordinate_count(&self) -> usize {
        2 * self.rank + 1
    }

    fn join(&self, node: Node<'_, Self>) {
        fill_uniform(&mut node.coordinates[..2 * self.rank], node.random);
    }

    fn observe(&self, node: Node<'_, Self>, sample: &Sample, peer: &[f32]) {
        node.memory.record(sample, peer);
    }

    fn end_round(&self, node: Node<'_, Self>) {
        // While few neighbours are placed, the node fits to all of them, or nobody could start.
        let is_early = node.memory.readings().filter(|r| r.is_placed()).count() < 2 * self.rank;
        let references = node.memory.readings().filter(|r| is_early || r.is_placed());
        if references.clone().next().is_none() {
            return;
        }
        let (factors, placed) = node.coordinates.split_at_mut(2 * self.rank);
        for (way, factor) in factors.chunks_exact_mut(self.rank).enumerate() {
            if placed[0] == 0.0 {
                let alike = references.clone().map(|reading| (reading, 1.0));
                Reading::fit_factor(factor, way, alike, self.lambda, true);
            }
            self.refit(factor, way, references.clone());
        }
        placed[0] = 1.0;
    }

    #[inline]
    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        factor_product(self.rank, from, to).into()
    }

    fn layout(&self) -> Option<Layout> {
        Some(factor_layout(self.rank).number("placed", 0.0))
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        crate::parameters::phoenix()
    }

    fn validate(&self) -> Result<(), Invalid> {
        require::within("rank", self.rank, 1..=MAX_RANK)?;
        require::non_negative("lambda", self.lambda)?;
        require::within("cutoff", self.cutoff, 1.0..=1e9)
    }

    fn needs(&self) -> Needs {
        Needs::default().in_rounds()
    }

    fn forget(&self, round: &mut Round, slot: usize) {
        round.forget(slot);
    }

    fn memory_bytes(&self, neighbors: usize) -> usize {
        Round::bytes(neighbors, self.coordinate_count())
    }
}
