//! Probing and churn as a scenario writes them. These types stand apart from the engine's because
//! they are the file format, and their text is part of every run's fingerprint.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use sim_core::{Lifetime, Stop, Time, Timer};

use crate::syntax::Tree;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Probing {
    Active(Active),
    Passive(Passive),
}

/// See [`sim_core::Active`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Active {
    pub neighbors: Neighbors,
    interval: Time,
    timer: Timer,
    timeout: Time,
    replace_after: u8,
    rotate_every: Option<u32>,
    filter: Option<Time>,
}

/// See [`sim_core::Passive`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Passive {
    window: Time,
    filter: Option<Time>,
    interval: Time,
    skew: f64,
}

impl Default for Probing {
    fn default() -> Self {
        Self::Active(Active::default())
    }
}

impl Default for Active {
    fn default() -> Self {
        let usual = sim_core::Active::default();
        Self {
            neighbors: Neighbors::Count(usual.neighbors),
            interval: usual.interval,
            timer: usual.timer,
            timeout: usual.timeout,
            replace_after: usual.replace_after,
            rotate_every: usual.rotate_every,
            filter: usual.filter,
        }
    }
}

impl Default for Passive {
    fn default() -> Self {
        let sim_core::Passive { window, filter, interval, skew, .. } = Default::default();
        Self { window, filter, interval, skew }
    }
}

impl Probing {
    pub fn active(neighbors: Neighbors) -> Self {
        Self::Active(Active { neighbors, ..Active::default() })
    }

    pub fn passive() -> Self {
        Self::Passive(Passive::default())
    }

    pub fn for_network(&self, nodes: usize) -> sim_core::Probing {
        match self {
            Self::Active(written) => {
                let mut active = sim_core::Active::default();
                active.neighbors = written.neighbors.count(nodes);
                active.interval = written.interval;
                active.timer = written.timer;
                active.timeout = written.timeout;
                active.replace_after = written.replace_after;
                active.rotate_every = written.rotate_every;
                active.filter = written.filter;
                sim_core::Probing::Active(active)
            }
            Self::Passive(written) => {
                let mut passive = sim_core::Passive::default();
                passive.window = written.window;
                passive.filter = written.filter;
                passive.interval = written.interval;
                passive.skew = written.skew;
                sim_core::Probing::Passive(passive)
            }
        }
    }
}

/// k: `32`, `All`, or `RankLogN(10)` for ⌈r·ln n⌉ (§VI-C4).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Neighbors {
    Count(usize),
    All,
    RankLogN(f64),
}

impl Neighbors {
    fn count(self, nodes: usize) -> usize {
        match self {
            Self::Count(count) => count,
            Self::All => nodes - 1,
            Self::RankLogN(rank) => (rank * libm::log(nodes as f64)).ceil() as usize,
        }
    }
}

impl std::str::FromStr for Neighbors {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let rank =
            text.strip_prefix("RankLogN(").and_then(|rest| rest.strip_suffix(')')?.parse().ok());
        match (text.parse(), rank) {
            _ if text.trim_matches('"').eq_ignore_ascii_case("all") => Ok(Self::All),
            (Ok(count), _) if count > 0 => Ok(Self::Count(count)),
            (_, Some(rank)) if rank > 0.0 && rank < 1e6 => Ok(Self::RankLogN(rank)),
            _ => Err(format!(
                "`neighbors` must be a number of 1 or more, All, or RankLogN(10), not {text}"
            )),
        }
    }
}

impl Serialize for Neighbors {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Count(count) => count.serialize(serializer),
            Self::All => serializer.serialize_unit_variant("Neighbors", 1, "All"),
            Self::RankLogN(rank) => {
                serializer.serialize_newtype_variant("Neighbors", 2, "RankLogN", rank)
            }
        }
    }
}

impl<'de> Deserialize<'de> for Neighbors {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Tree::deserialize(deserializer)?.to_string().parse().map_err(serde::de::Error::custom)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Traces {
    pub probing: Probing,
    pub stop: Stop,
}

impl Default for Traces {
    fn default() -> Self {
        Self { probing: Probing::passive(), stop: Stop::EndOfTrace }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Churn {
    OnOff {
        online: Lifetime,
        offline: Lifetime,
    },
    Trace {
        path: PathBuf,
    },
    /// Each node is online when a random host of an availability trace was. The trace is in the
    /// catalogue or in a file, and the run starts at `from` in it.
    Sessions {
        name: Option<String>,
        path: Option<PathBuf>,
        #[serde(default)]
        from: Time,
        until: Option<Time>,
    },
}
