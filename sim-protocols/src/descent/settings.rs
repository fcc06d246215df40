//! The parameters of the descent, as scenarios write them.

use serde::{Deserialize, Serialize};
use sim_core::{Invalid, require};

/// How an error e, the measured delay less the predicted one, is penalised (§V-A).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Loss {
    /// The absolute error |e|, which outliers disturb little.
    L1,
    /// The squared error e².
    L2,
    /// e²/2δ up to δ, and |e| − δ/2 beyond: L1 with its corner rounded.
    Huber {
        /// δ, the error in milliseconds at which the loss turns from quadratic to linear.
        delta_ms: f64,
    },
    /// |e| − ε, or nothing when |e| is under ε.
    EpsilonInsensitive {
        /// ε, the largest error in milliseconds that costs nothing.
        epsilon_ms: f64,
    },
}

/// How the step size η is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum LearningRate {
    /// The line search of Algorithm 1, which halves η until the loss falls. It starts from the
    /// protocol's usual η for the loss.
    LineSearch,
    /// The same line search, starting from this η.
    LineSearchFrom(f64),
    /// Always this η.
    Constant(f64),
}

/// δ of Algorithm 1: how much worse a step may leave the loss and still be taken.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Tolerance {
    /// This share of the mean round trip to the node's neighbours.
    Relative(f64),
    /// This much, in the units of the loss.
    Absolute(f64),
}

/// The settings of one step, whatever the model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Descent {
    pub loss: Loss,
    pub lambda: f64,
    pub learning_rate: LearningRate,
    /// Where `LearningRate::LineSearch` starts.
    pub usual_eta: f64,
    pub trials: u32,
    pub tolerance: Tolerance,
}

impl Descent {
    /// The first η, and how many values of η may be tried.
    #[inline]
    pub fn schedule(&self) -> (f32, u32) {
        match self.learning_rate {
            LearningRate::LineSearch => (self.usual_eta as f32, self.trials),
            LearningRate::LineSearchFrom(eta) => (eta as f32, self.trials),
            LearningRate::Constant(eta) => (eta as f32, 1),
        }
    }

    pub fn validate(&self) -> Result<(), Invalid> {
        require::non_negative("lambda", self.lambda)?;
        require::within("trials", self.trials, 1..=60)?;
        match self.loss {
            Loss::Huber { delta_ms } => require::positive("loss.delta_ms", delta_ms)?,
            Loss::EpsilonInsensitive { epsilon_ms } => {
                require::non_negative("loss.epsilon_ms", epsilon_ms)?;
            }
            Loss::L1 | Loss::L2 => {}
        }
        if let LearningRate::LineSearchFrom(eta) | LearningRate::Constant(eta) = self.learning_rate
        {
            require::positive("learning_rate", eta)?;
        }
        let (Tolerance::Relative(tolerance) | Tolerance::Absolute(tolerance)) = self.tolerance;
        require::non_negative("tolerance", tolerance)
    }
}
