//! Describes churn: nodes that leave and rejoin, either at random or at recorded times.

use serde::{Deserialize, Serialize};

use crate::{Invalid, NodeId, Stream, Time, require};

/// The probability distribution of how long a node stays online, or offline.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Lifetime {
    /// The exponential distribution: the time that is left does not depend on the time so far.
    Exponential {
        /// The mean duration, at least 1 ms.
        mean: Time,
    },
    /// The Pareto distribution, whose heavy tail gives a few very long durations.
    Pareto {
        /// The mean duration, at least 1 ms.
        mean: Time,
        /// The tail index, from 1.01 to 1000. A smaller one gives a heavier tail.
        shape: f64,
    },
    /// The Weibull distribution. A shape under 1 gives many short durations and a few long ones.
    Weibull {
        /// The mean duration, at least 1 ms.
        mean: Time,
        /// The shape, from 0.1 to 1000. A shape of 1 gives the exponential distribution.
        shape: f64,
    },
}

impl Lifetime {
    fn mean(self) -> Time {
        let (Self::Exponential { mean } | Self::Pareto { mean, .. } | Self::Weibull { mean, .. }) =
            self;
        mean
    }

    pub(crate) fn draw(self, random: &mut Stream) -> Time {
        let exponential = random.exponential();
        let share_of_mean = match self {
            Self::Exponential { .. } => exponential,
            Self::Pareto { shape, .. } => libm::exp(exponential / shape) * (shape - 1.0) / shape,
            Self::Weibull { shape, .. } => {
                libm::pow(exponential, 1.0 / shape) / libm::tgamma(1.0 + 1.0 / shape)
            }
        };
        self.mean().scaled(share_of_mean).max(Time::from_nanos(1))
    }

    fn validate(self) -> Result<(), Invalid> {
        require::that(self.mean().ms() >= 1.0, "mean", "must be at least \"1ms\"")?;
        match self {
            Self::Exponential { .. } => Ok(()),
            Self::Pareto { shape, .. } => require::within("shape", shape, 1.01..=1000.0),
            Self::Weibull { shape, .. } => require::within("shape", shape, 0.1..=1000.0),
        }
    }
}

/// Random churn: each node alternates between online and offline, independently of the others.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OnOff {
    /// How long a node stays online.
    pub online: Lifetime,
    /// How long a node stays offline.
    pub offline: Lifetime,
}

impl OnOff {
    /// Creates churn from the distributions of the time online and the time offline.
    pub fn new(online: Lifetime, offline: Lifetime) -> Self {
        Self { online, offline }
    }

    pub(crate) fn draw(&self, online: bool, random: &mut Stream) -> Time {
        if online { self.online.draw(random) } else { self.offline.draw(random) }
    }

    /// Draws whether a node is online at time zero, and until when. The process is started 10 to 20
    /// cycles earlier, because only exponential durations are in their steady state from the start.
    pub(crate) fn initial_state(&self, random: &mut Stream) -> (bool, Time) {
        let cycle = self.online.mean() + self.offline.mean();
        let (mut to_go, mut online) = (cycle.scaled(10.0 + 10.0 * random.unit()), true);
        loop {
            let span = self.draw(online, random);
            if span >= to_go {
                return (online, span - to_go);
            }
            (to_go, online) = (to_go - span, !online);
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        self.online.validate().map_err(|e| e.within("online"))?;
        self.offline.validate().map_err(|e| e.within("offline"))
    }
}

/// One event of recorded churn: a node joins or leaves. A node whose first transition is a join
/// starts the run offline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// The time since the start of the run.
    pub at: Time,
    /// The node that joins or leaves.
    pub node: NodeId,
    /// True if the node joins, and false if it leaves.
    pub online: bool,
}

impl Transition {
    /// Creates the event that `node` joins (if `online`) or leaves at the time `at`.
    pub fn new(at: Time, node: NodeId, online: bool) -> Self {
        Self { at, node, online }
    }
}

/// What a node remembers when it comes back online.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Rejoin {
    /// The node remembers nothing. It starts over, with new neighbours.
    #[default]
    Fresh,
    /// The node keeps its coordinates, its protocol's memory and its neighbours.
    WithState,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Purpose, Seed};

    #[test]
    fn lifetimes_have_their_mean_and_median() {
        let mean = Time::from_secs(100);
        // Medians from the closed forms: mean·ln 2; x_m·2^(1/α); λ·(ln 2)^(1/k).
        for (lifetime, median_s) in [
            (Lifetime::Exponential { mean }, 69.31),
            (Lifetime::Pareto { mean, shape: 3.0 }, 83.99),
            (Lifetime::Weibull { mean, shape: 0.5 }, 24.02),
        ] {
            let mut random = Seed::new(1, 1).stream(Purpose::Churn);
            let mut draws: Vec<f64> =
                (0..200_000).map(|_| lifetime.draw(&mut random).secs()).collect();
            assert!((draws.iter().sum::<f64>() / 2e5 - 100.0).abs() < 1.5, "{lifetime:?}");
            assert!((crate::quantile(&mut draws, 0.5) / median_s - 1.0).abs() < 0.02);
        }
    }
}
