//! Finds the unknown pairs that no hidden pair can vouch for. Their predictions are *guesses*.
//!
//! If all vantage points are in one region, two far nodes may be neighbours or half the globe
//! apart, and the measurements look the same. Hidden pairs say nothing of that, because each of
//! them has an end in the region.

use sim_core::quantile;

use crate::clues::Clues;

/// A pair is beyond the hidden ones if its witnesses are more remote than those of this share.
const HIDDEN_SHARE: f64 = 0.99;
/// With less slack, the detour pins a pair down however remote its witnesses are.
const LEAST_SLACK: f64 = 0.2;
/// Chance alone puts a hundredth of the targets beyond the hidden pairs, so it takes more.
const LEAST_SHARE: f64 = 0.03;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Guesses {
    None,
    /// Those whose nearest witness is further than `beyond_ms`. They are `share` of the targets.
    Remote {
        beyond_ms: f64,
        share: f64,
    },
    /// Too few pairs could be hidden, or none like the targets.
    All,
}

impl Guesses {
    /// The remoteness up to which hidden pairs vouch for others.
    pub fn reach_ms(hidden: &[Clues]) -> f64 {
        quantile(&mut Vec::from_iter(hidden.iter().map(|it| it.remoteness_ms)), HIDDEN_SHARE)
    }

    pub fn among(targets: &[Clues], beyond_ms: f64) -> Self {
        let count = targets.iter().filter(|clues| is_remote(clues, beyond_ms)).count();
        match count as f64 / targets.len().max(1) as f64 {
            1.0.. => Self::All,
            share @ LEAST_SHARE.. => Self::Remote { beyond_ms, share },
            _ => Self::None,
        }
    }

    pub fn include(self, clues: &Clues) -> bool {
        match self {
            Self::None => false,
            Self::Remote { beyond_ms, .. } => is_remote(clues, beyond_ms),
            Self::All => true,
        }
    }

    /// Their share of the targets.
    pub fn share(self) -> f64 {
        match self {
            Self::None => 0.0,
            Self::Remote { share, .. } => share,
            Self::All => 1.0,
        }
    }
}

fn is_remote(clues: &Clues, beyond_ms: f64) -> bool {
    clues.remoteness_ms > beyond_ms && clues.slack() > LEAST_SLACK
}
