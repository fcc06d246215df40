//! Defines how a scenario describes a dataset.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use sim_core::{BackboneShape, InternetShape, Time};

use crate::read::FileSource;
use crate::transform::{Transform, first_seed};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum DatasetSpec {
    /// From the catalogue.
    Named(String),
    /// A file, or a folder of matrices.
    File(FileSource),
    Internet {
        nodes: usize,
        #[serde(default = "first_seed")]
        seed: u64,
        #[serde(default)]
        shape: InternetShape,
    },
    /// Nodes whose providers exchange traffic at hubs.
    Backbone {
        nodes: usize,
        #[serde(default = "first_seed")]
        seed: u64,
        #[serde(default)]
        shape: BackboneShape,
    },
    /// Data centres on the globe, with so many hosts each.
    Sites {
        sizes: Vec<usize>,
        #[serde(default = "first_seed")]
        seed: u64,
    },
    /// Random points of a cube, and the distances between them.
    Euclidean {
        nodes: usize,
        dimensions: usize,
        #[serde(default = "first_seed")]
        seed: u64,
    },
    /// A four-hour trace around another dataset's delays, sampled as the paper's Harvard226 was.
    Replay {
        data: Box<Self>,
        #[serde(default = "first_seed")]
        seed: u64,
        #[serde(default)]
        truth: Truth,
    },
    With(With),
    /// The first of these whose files are present; if none is, the dataset is left out.
    FirstAvailable(Vec<Self>),
    /// Data that a program hands over under this name. A saved scenario names a copy of it instead.
    InMemory(String),
}

/// What predictions are scored against on a replay.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Truth {
    /// Each pair's median in the trace, as on a measured one. Of a few samples, that can be a spike.
    #[default]
    Medians,
    /// The delays that the trace was made from.
    Source,
}

/// Another dataset, renamed, tagged or transformed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct With {
    pub data: Box<DatasetSpec>,
    pub label: Option<String>,
    #[serde(default)]
    pub tags: Vec<String>,
    #[serde(default)]
    pub transforms: Vec<Transform>,
    /// How long each matrix of a series holds. Without it, a series is its first matrix.
    pub slice_interval: Option<Time>,
}

impl With {
    pub fn new(data: DatasetSpec) -> Self {
        let (label, tags, transforms, slice_interval) = Default::default();
        Self { data: Box::new(data), label, tags, transforms, slice_interval }
    }
}

impl DatasetSpec {
    pub fn transformed(self, transform: Transform) -> Self {
        Self::With(With { transforms: vec![transform], ..With::new(self) })
    }

    /// Every `File(…)` and `InMemory(…)` in this specification, at any depth.
    pub fn sources(&mut self) -> Vec<&mut Self> {
        match self {
            Self::File(_) | Self::InMemory(_) => vec![self],
            Self::Replay { data, .. } | Self::With(With { data, .. }) => data.sources(),
            Self::FirstAvailable(choices) => choices.iter_mut().flat_map(Self::sources).collect(),
            _ => Vec::new(),
        }
    }

    pub fn paths(&mut self) -> Vec<&mut PathBuf> {
        let path = |spec| {
            if let &mut Self::File(FileSource { ref mut path, .. }) = spec {
                Some(path)
            } else {
                None
            }
        };
        self.sources().into_iter().filter_map(path).collect()
    }

    /// The files and folders that the data is read from, those of the catalogue too.
    pub fn inputs(&self) -> Vec<PathBuf> {
        match self {
            Self::File(source) => vec![source.path.clone()],
            Self::Named(name) => {
                crate::Entry::find(name).and_then(|entry| entry.locate(true)).unwrap_or_default()
            }
            Self::Replay { data, .. } | Self::With(With { data, .. }) => data.inputs(),
            Self::FirstAvailable(choices) => choices.iter().flat_map(Self::inputs).collect(),
            _ => Vec::new(),
        }
    }
}
