//! Describes what can go wrong with single measurements: noise, loss, bad clocks and lies.

use serde::{Deserialize, Serialize};

use crate::{Invalid, Name, Stream, Time, require};

/// What goes wrong with measurements. By default nothing does.
///
/// Faults change only what the nodes see. Predictions are still scored against the true delays.
/// Every share here is a fraction from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Faults {
    /// The mean random delay that is added to a round trip, as a multiple of it: 0.1 adds 10% on
    /// average. The added delay is exponentially distributed.
    pub jitter: f64,
    /// The share of probes that are lost, half on the way out and half on the way back.
    pub loss: f64,
    /// Rare measurements that take many times as long.
    pub outliers: Outliers,
    /// The share of measurements that a broken clock reads as zero, negative, huge or NaN.
    pub corrupt: f64,
    /// Nodes that mislead others. They are left out of the metrics.
    pub liars: Liars,
}

/// Rare measurements whose round trip is multiplied by a random factor. The factor lies between
/// `min_factor` and `max_factor`, and its logarithm is uniformly distributed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Outliers {
    /// The share of measurements that are outliers, from 0 to 1. The default is 0.
    pub share: f64,
    /// The smallest factor. The default is 2.
    pub min_factor: f64,
    /// The largest factor. The default is 20.
    pub max_factor: f64,
}

impl Default for Outliers {
    fn default() -> Self {
        Self { share: 0.0, min_factor: 2.0, max_factor: 20.0 }
    }
}

/// Nodes that mislead the others. They are chosen at random, once for the whole run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Liars {
    /// The share of nodes that lie, from 0 to 1. The default is 0.
    pub share: f64,
    /// If set, the liars are this [group](crate::Grouping): all of it, or with a `share`, that share of it.
    pub group: Option<Name>,
    /// How they lie. The default is `Coordinates(5.0)`.
    pub lie: Lie,
    /// Whether the liars work together. Each variant of [`Lie`] says what colluding liars do.
    pub collude: bool,
    /// When they start to lie. Until then they are honest, and so can earn their peers' trust.
    pub from: Time,
    /// When they stop, if they do.
    pub until: Option<Time>,
}

impl Default for Liars {
    fn default() -> Self {
        Self {
            share: 0.0,
            group: None,
            lie: Lie::Coordinates(5.0),
            collude: false,
            from: Time::ZERO,
            until: None,
        }
    }
}

impl Liars {
    /// Whether any node is meant to lie.
    pub fn are_present(&self) -> bool {
        self.share > 0.0 || self.group.is_some()
    }

    pub(crate) fn lie_at(&self, now: Time) -> bool {
        now >= self.from && self.until.is_none_or(|until| now < until)
    }
}

/// How a liar misleads.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Lie {
    /// The liar multiplies each number that it sends by a new random factor between 0 and this
    /// value. Colluding liars all use one fixed set of factors.
    Coordinates(f64),
    /// The liar sends NaN in place of every number.
    NotANumber,
    /// The liar holds its messages back, so that round trips with it take this many times as long.
    /// Colluding liars do not delay their messages to each other.
    InflateDelay(f64),
    /// The liar's claimed coordinates move slowly away from its real ones, which is known as the
    /// frog-boiling attack. With `Drift(0.1)`, each coordinate moves in a fixed direction by up to
    /// 10% of its size a minute. Colluding liars all move the same way.
    Drift(f64),
    /// The liar claims the coordinates of one of the five honest nodes nearest to the node that it
    /// is talking to. Colluding liars all claim the coordinates of the very nearest.
    Mimic,
    /// The liar lists the node that it is talking to among its measured peers, at this share of the true delay. Its
    /// coordinates are honest, so only a protocol that publishes such a list is misled.
    Neighbor(f64),
    /// The liar does what an [`Attack`](crate::Attack) of your own says.
    Own {
        /// The name under which the attack is registered.
        name: Name,
        /// A number for the attack to use, so that it can be swept. The default is 1.
        #[serde(default = "full_strength")]
        strength: f64,
    },
}

fn full_strength() -> f64 {
    1.0
}

impl Faults {
    pub(crate) fn disturbs_probes(&self) -> bool {
        self.jitter + self.loss + self.outliers.share + self.corrupt > 0.0
            || self.liars.are_present()
    }

    /// Draws the factor by which jitter and outliers lengthen one round trip.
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
        let ends_later = self.liars.until.is_none_or(|until| until > self.liars.from);
        require::that(ends_later, "liars.until", "must be later than `from`")?;
        match self.liars.lie {
            Lie::Coordinates(factor) | Lie::Drift(factor) | Lie::Neighbor(factor) => {
                require::non_negative("liars.lie", factor)
            }
            Lie::InflateDelay(factor) => require::within("liars.lie", factor, 1.0..=1e6),
            Lie::NotANumber | Lie::Mimic | Lie::Own { .. } => Ok(()),
        }
    }
}
