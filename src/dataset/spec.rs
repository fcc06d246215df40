//! Defines how a scenario describes a dataset.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use sim_core::{InternetShape, Time};

use super::read::FileSource;
use super::transform::{Transform, first_seed};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum DatasetSpec {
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
    },
    With(With),
    /// The first of these whose files are present; if none is, the dataset is left out.
    FirstAvailable(Vec<Self>),
}

/// Another dataset, renamed, tagged or transformed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct With {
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
    /// Every `File(…)` in this specification, at any depth.
    pub fn files(&mut self) -> Vec<&mut Self> {
        match self {
            Self::File(_) => vec![self],
            Self::Replay { data, .. } | Self::With(With { data, .. }) => data.files(),
            Self::FirstAvailable(choices) => choices.iter_mut().flat_map(Self::files).collect(),
            _ => Vec::new(),
        }
    }

    pub fn paths(&mut self) -> Vec<&mut PathBuf> {
        let files = self.files().into_iter();
        files
            .filter_map(
                |spec| if let Self::File(source) = spec { Some(&mut source.path) } else { None },
            )
            .collect()
    }
}
