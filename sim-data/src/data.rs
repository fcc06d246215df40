//! Holds a dataset in memory, with the description of it that goes into results.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sim_core::{Grouping, Matrix, NearestPeers, Network, NodeId, Series, Time, Trace};

use crate::linalg::Decompositions;
use crate::read::{Failure, Gaps};
use crate::sampling::Sampling;
use crate::typical::Typical;
use sim_base::error::{Error, Result};
use sim_base::{files, limits};

/// The `format` of generated data, which the generator's parameters define completely.
pub(crate) const GENERATED: &str = "generated";

/// A network's true delays, with what is known about them.
pub struct Dataset {
    pub about: About,
    /// The node names in natural order. It is empty if nodes go by their index.
    pub names: Vec<String>,
    /// The groups that its nodes come with.
    pub grouping: Option<Grouping>,
    pub delays: Delays,
    pub trace: Option<Trace>,
    /// How many measurements each known pair has; empty if that is always one.
    pub samples: Vec<u32>,
    pub gaps: Gaps,
    /// The probes that got no answer, sorted.
    pub failures: Vec<Failure>,
    pub decompositions: Decompositions,
    pub nearest_peers: NearestPeers,
    pub(crate) typical: OnceLock<Option<Typical>>,
    pub(crate) sampling: OnceLock<Option<Sampling>>,
    pub(crate) recent_delays: OnceLock<Option<Series>>,
    pub(crate) unreachable: OnceLock<Vec<(NodeId, NodeId)>>,
}

/// The description of a dataset that is saved with results.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct About {
    pub name: String,
    pub origin: Origin,
    pub format: String,
    /// The checksum of the file, or of the parameters that generated the data.
    pub sha256: String,
    pub credit: String,
    /// Labels by which plots and claims can select the dataset.
    pub tags: Vec<String>,
    /// What the paper says of the dataset that this one is, or stands in for.
    pub published: Option<Published>,
    /// Whether the generator was tuned to match `published`, so that a match proves nothing.
    pub calibrated: bool,
}

/// The statistics that the paper gives for a dataset, in Table I, §III-B and §VI-A2.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Published {
    pub name: String,
    pub nodes: usize,
    pub symmetric: Option<bool>,
    pub tiv_fraction: Option<f64>,
    pub sigma10: Option<f64>,
    pub dynamic: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    #[serde(rename = "measured")]
    Measured,
    /// A user's file, of which nothing more is known.
    #[default]
    #[serde(rename = "file")]
    File,
    #[serde(rename = "synthetic")]
    Synthetic,
    #[serde(rename = "real medians with synthetic timing")]
    Replay,
}

impl Origin {
    /// Whether the delays or their timing were made up, wholly or in part.
    pub fn is_generated(self) -> bool {
        matches!(self, Self::Synthetic | Self::Replay)
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Measured => "measured",
            Self::File => "file",
            Self::Synthetic => "synthetic",
            Self::Replay => "real medians with synthetic timing",
        }
    }
}

impl About {
    /// The name to display. A replay of real data says that its timing is synthetic.
    pub fn title(&self) -> String {
        match self.origin {
            Origin::Replay => format!("{} ({})", self.name, self.origin.label()),
            _ => self.name.clone(),
        }
    }
}

#[derive(Clone)]
pub enum Delays {
    Stored(Arc<Matrix>),
    Series(Series),
    OnDemand(Arc<dyn Network>),
}

impl Dataset {
    pub fn new(about: About, delays: Delays) -> Self {
        Self {
            about,
            names: Vec::new(),
            grouping: None,
            delays,
            trace: None,
            samples: Vec::new(),
            gaps: Gaps::default(),
            failures: Vec::new(),
            decompositions: Decompositions::default(),
            nearest_peers: NearestPeers::default(),
            typical: OnceLock::new(),
            sampling: OnceLock::new(),
            recent_delays: OnceLock::new(),
            unreachable: OnceLock::new(),
        }
    }

    pub fn network(&self) -> &dyn Network {
        match &self.delays {
            Delays::Stored(matrix) => &**matrix,
            Delays::Series(series) => series,
            Delays::OnDemand(network) => &**network,
        }
    }

    pub fn nodes(&self) -> usize {
        self.network().nodes()
    }

    pub fn typical(&self) -> Option<Typical> {
        *self.typical.get_or_init(|| Typical::of(self.network()))
    }

    pub fn node_name(&self, node: NodeId) -> Cow<'_, str> {
        self.names.get(node as usize).map_or_else(|| node.to_string().into(), Cow::from)
    }

    /// The name of every node, in the order of their ids.
    pub fn node_names(&self) -> Vec<String> {
        (0..self.nodes() as NodeId).map(|node| self.node_name(node).into_owned()).collect()
    }

    /// The pairs that were probed and never answered, sorted.
    pub fn unreachable(&self) -> &[(NodeId, NodeId)] {
        self.unreachable.get_or_init(|| {
            let failed = self.failures.iter().map(|failure| (failure.from, failure.to));
            let is_silent = |&(from, to): &_| self.network().rtt_ms(from, to, Time::ZERO).is_none();
            let mut pairs: Vec<_> = failed.filter(is_silent).collect();
            pairs.dedup();
            pairs
        })
    }

    /// Whether it is a trace or a series.
    pub fn is_timed(&self) -> bool {
        self.trace.is_some() || self.series_duration().is_some()
    }

    /// How long a series takes to play every slice.
    pub fn series_duration(&self) -> Option<Time> {
        let Delays::Series(series) = &self.delays else { return None };
        Some(series.interval().scaled(series.slices().len() as f64))
    }

    /// A checksum of the data as it is simulated, whatever file, unit or options it came from.
    pub fn content_digest(&self) -> String {
        let (mut digest, mut bytes) = (Sha256::new_with_prefix(self.names.join("\n")), Vec::new());
        let slices = match &self.delays {
            Delays::Stored(_) | Delays::OnDemand(_) if self.about.format == GENERATED => {
                return self.about.sha256.clone();
            }
            Delays::Stored(matrix) => std::slice::from_ref(&**matrix),
            Delays::Series(series) => {
                digest.update(series.interval().nanos().to_le_bytes());
                series.slices()
            }
            Delays::OnDemand(_) => &[],
        };
        let known = slices
            .iter()
            .flat_map(Matrix::entries)
            .map(|(from, to, ms)| (from, to, ms, Time::ZERO));
        let recorded =
            self.trace.iter().flat_map(Trace::measurements).map(|m| (m.from, m.to, m.rtt_ms, m.at));
        for (from, to, rtt_ms, at) in known.chain(recorded) {
            let words = [u64::from(from) << 32 | u64::from(to), rtt_ms.to_bits(), at.nanos()];
            bytes.extend_from_slice(words.map(u64::to_le_bytes).as_flattened());
            if bytes.len() > 1 << 16 {
                digest.update(&bytes);
                bytes.clear();
            }
        }
        files::hex(&digest.chain_update(bytes).finalize())
    }

    /// The delays at time zero as a matrix. `purpose` names the caller's task in the error for a
    /// network that is too large.
    pub fn matrix(&self, purpose: &str) -> Result<Cow<'_, Matrix>> {
        match &self.delays {
            Delays::Stored(matrix) => Ok(Cow::Borrowed(matrix)),
            Delays::Series(series) => Ok(Cow::Borrowed(&series.slices()[0])),
            Delays::OnDemand(network) => {
                self.require_dense(purpose)?;
                Ok(Cow::Owned(Matrix::from_fn(self.nodes(), |from, to| {
                    network.rtt_ms(from, to, Time::ZERO)
                })))
            }
        }
    }

    /// The same as [`Self::matrix`], to keep.
    pub fn shared_matrix(&self, purpose: &str) -> Result<Arc<Matrix>> {
        match &self.delays {
            Delays::Stored(matrix) => Ok(matrix.clone()),
            _ => Ok(Arc::new(self.matrix(purpose)?.into_owned())),
        }
    }

    pub fn require_dense(&self, purpose: &str) -> Result<()> {
        if self.nodes() <= limits::DENSE_NODES {
            return Ok(());
        }
        let (name, nodes, limit) = (&self.about.name, self.nodes(), limits::DENSE_NODES);
        Err(Error::input(format!("{purpose} takes at most {limit} nodes, and {name} has {nodes}"))
            .help("use fewer, or the transform Sample(nodes: 2000)"))
    }
}
