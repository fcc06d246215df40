//! Probing and churn as a scenario writes them. They add to the engine's types what only a scenario
//! has: a number of neighbours that depends on the network, and churn that comes from a file.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use sim_core::{Active, Lifetime, Memberlist, Passive, Stop, Time};

use sim_base::syntax::Tree;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Probing {
    Active(Active<Neighbors>),
    Passive(Passive),
    Memberlist(Memberlist),
}

impl Default for Probing {
    fn default() -> Self {
        Self::active(Active::default().neighbors.into())
    }
}

impl Probing {
    pub fn active(neighbors: Neighbors) -> Self {
        Self::Active(Active::default().with_neighbors(neighbors))
    }

    pub fn passive() -> Self {
        Self::Passive(Passive::default())
    }

    pub fn for_network(&self, nodes: usize) -> sim_core::Probing {
        match *self {
            Self::Active(active) => {
                sim_core::Probing::Active(active.with_neighbors(active.neighbors.count(nodes)))
            }
            Self::Passive(passive) => sim_core::Probing::Passive(passive),
            Self::Memberlist(memberlist) => sim_core::Probing::Memberlist(memberlist),
        }
    }
}

/// The number of neighbours: `32`, `All`, or `RankLogN(10)` for ⌈r·ln n⌉ (§VI-C4).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Neighbors {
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

impl From<usize> for Neighbors {
    fn from(count: usize) -> Self {
        Self::Count(count)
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
pub struct Traces {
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
pub enum Churn {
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
