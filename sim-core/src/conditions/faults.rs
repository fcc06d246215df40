//! What goes wrong with single measurements. Scoring always uses the undisturbed delays.

use serde::{Deserialize, Serialize};

use crate::{Invalid, Stream, Time, require};

/// Noise, loss and liars. The default is none of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Faults {
    /// The mean queueing delay, as a share of the round trip. It is exponential.
    pub jitter: f64,
    /// The share of probes that are lost, half on the way out and half on the way back.
    pub loss: f64,
    /// Rare measurements that take many times as long.
    pub outliers: Outliers,
    /// The share of readings that a broken clock makes zero, negative, huge or NaN.
    pub corrupt: f64,
    /// Nodes that mislead others. They are left out of the metrics.
    pub liars: Liars,
}

/// Measurements that take between `min_factor` and `max_factor` times as long, log-uniformly.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Outliers {
    /// The share of measurements.
    pub share: f64,
    /// The smallest factor.
    pub min_factor: f64,
    /// The largest factor.
    pub max_factor: f64,
}

impl Default for Outliers {
    fn default() -> Self {
        Self { share: 0.0, min_factor: 2.0, max_factor: 20.0 }
    }
}

/// A fixed random share of the nodes, and what they do.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Liars {
    /// The share of nodes.
    pub share: f64,
    /// What they do.
    pub lie: Lie,
    /// Whether they agree on one story; see each [`Lie`].
    pub collude: bool,
    /// Until this time they are honest, and so are trusted when they start.
    pub from: Time,
}

impl Default for Liars {
    fn default() -> Self {
        Self { share: 0.0, lie: Lie::Coordinates(5.0), collude: false, from: Time::ZERO }
    }
}

/// How a liar misleads.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Lie {
    /// Multiplies each number it sends by a fresh random factor between 0 and this. Colluders
    /// all keep to the same factors.
    Coordinates(f64),
    /// Sends NaN for every number.
    NotANumber,
    /// Holds its messages back, so that round trips with it take this many times as long.
    /// Colluders do not hold back those to each other.
    InflateDelay(f64),
    /// Moves each coordinate that it claims in a fixed direction, by up to this share of its size
    /// for each minute of lying: the frog-boiling attack. Colluders all move the same way.
    Drift(f64),
    /// Claims the coordinates of one of the five honest nodes that are nearest to the victim.
    /// Colluders all claim those of the very nearest.
    Mimic,
}

impl Faults {
    pub(crate) fn disturbs_probes(&self) -> bool {
        self.jitter + self.loss + self.outliers.share + self.corrupt + self.liars.share > 0.0
    }

    /// How many times as long as the true delay one round trip takes.
    pub(crate) fn stretch(&self, noise: &mut Stream) -> f64 {
        let mut stretch = 1.0;
        if self.jitter > 0.0 {
            stretch += self.jitter * noise.exponential();
        }
        let Outliers { share, min_factor, max_factor } = self.outliers;
        if noise.chance(share) {
            stretch *= min_factor * libm::pow(max_factor / min_factor, noise.unit());
        }
        stretch
    }

    /// What a broken clock reads instead of `rtt_ms`, if it breaks on this probe.
    pub(crate) fn misreading(&self, rtt_ms: f32, noise: &mut Stream) -> Option<f32> {
        noise.chance(self.corrupt).then(|| [0.0, -rtt_ms, 1e13, f32::NAN][noise.below(4)])
    }

    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        let Outliers { share, min_factor, max_factor } = self.outliers;
        require::within("jitter", self.jitter, 0.0..=100.0)?;
        require::within("loss", self.loss, 0.0..=1.0)?;
        require::within("corrupt", self.corrupt, 0.0..=1.0)?;
        require::within("outliers.share", share, 0.0..=1.0)?;
        require::within("outliers.min_factor", min_factor, 0.001..=1e6)?;
        require::within("outliers.max_factor", max_factor, min_factor..=1e6)?;
        require::within("liars.share", self.liars.share, 0.0..=1.0)?;
        match self.liars.lie {
            Lie::Coordinates(factor) | Lie::Drift(factor) => {
                require::non_negative("liars.lie", factor)
            }
            Lie::InflateDelay(factor) => require::within("liars.lie", factor, 1.0..=1e6),
            Lie::NotANumber | Lie::Mimic => Ok(()),
        }
    }
}
