//! Which of a node's samples count, and for how much, as scenarios write it.

use serde::{Deserialize, Serialize};

/// Which samples one update uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Batch {
    /// The latest sample from every neighbour (eq. 20–21, 26–27).
    Minibatch,
    /// Only the sample that has just arrived (eq. 18–19).
    Single,
}

impl Batch {
    /// The slot of the cache that takes a sample from the neighbour in `slot`.
    #[inline]
    pub(crate) fn slot_for(self, slot: usize) -> usize {
        if self == Self::Single { 0 } else { slot }
    }
}

/// Whether neighbours that were measured long ago count for less (eq. 22).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Decay {
    /// `On` under passive arrival and `Off` under active probing, as in the paper.
    Auto,
    /// All neighbours count alike.
    Off,
    /// The weights of eq. 22, scaled to a mean of 1.
    On,
    /// The weights of eq. 22 as printed, which sum to 1. The regulariser then overwhelms the data.
    Literal,
}

impl Decay {
    /// Resolves `Auto`.
    #[inline]
    pub(crate) fn under(self, passive: bool) -> Self {
        match self {
            Self::Auto if passive => Self::On,
            Self::Auto => Self::Off,
            explicit => explicit,
        }
    }
}
