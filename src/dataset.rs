//! Opens delay data, from the catalogue, a generator, a file or memory.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use clap::Args;
use sim_base::error::Error;
use sim_core::{Network, NodeId, Time};
use sim_data::read::{FileSource, Frame};
use sim_data::{DatasetSpec, Library, Transform};
use sim_study::scenario::anchor;

use crate::{Result, Simulator};

/// How to read data, where it does not say so itself.
#[derive(Args, Clone, Debug, Default, serde::Deserialize)]
#[serde(default)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct Reading {
    /// Play a series of matrices, each for this long, such as 5min [default: the medians of a folder's
    /// files, or the first matrix of a named series]
    #[arg(long, value_name = "DURATION")]
    pub slice_interval: Option<Time>,
    /// Grow the data into a synthetic network like it, of so many nodes
    #[arg(long, value_name = "N")]
    pub grow: Option<usize>,
    /// The unit, the columns and the like.
    #[command(flatten)]
    #[serde(skip)]
    pub file: FileSource,
}

/// A network's true delays. It is cheap to clone.
#[derive(Clone)]
pub struct Dataset {
    pub(crate) spec: DatasetSpec,
    pub(crate) loaded: Arc<sim_data::Dataset>,
    /// What it was grown from.
    pub(crate) source: Option<Box<Self>>,
}

impl Simulator {
    /// Opens what the command line takes as `DATA`: a name such as `planetlab490`, a generator such
    /// as `backbone:500`, or the path of a file or a folder.
    pub fn open(&self, data: &str, reading: &Reading) -> Result<Dataset> {
        let mut spec = DatasetSpec::from_argument(data, &reading.file, reading.slice_interval)?;
        let loaded = Library::new(self.watch.clone()).get(&spec)?;
        // A scenario has absolute paths, and finds the loaded data by its description.
        for path in spec.paths() {
            anchor(path, Path::new(""));
        }
        self.grown(Dataset { spec, loaded, source: None }, reading)
    }

    /// Reads a table in memory by the same rules as a file. `name` is its name in results.
    pub fn read(&self, name: &str, frame: &Frame, reading: &Reading) -> Result<Dataset> {
        if reading.slice_interval.is_some() {
            let error = Error::input(format!("{name} is not a series of matrices"));
            return Err(error.help("leave out the slice interval"));
        }
        let loaded = sim_data::load_frame(name, frame, &reading.file, &self.watch)?;
        let spec = DatasetSpec::InMemory(name.to_owned());
        self.grown(Dataset { spec, loaded: Arc::new(loaded), source: None }, reading)
    }

    fn grown(&self, source: Dataset, reading: &Reading) -> Result<Dataset> {
        let Some(nodes) = reading.grow else { return Ok(source) };
        let mut library = Library::new(self.watch.clone());
        source.add_to(&mut library);
        let spec = source.spec.clone().transformed(Transform::Grow { nodes, seed: 1 });
        Ok(Dataset { loaded: library.get(&spec)?, spec, source: Some(Box::new(source)) })
    }
}

impl Dataset {
    /// Spares `library` from loading it again.
    pub(crate) fn add_to(&self, library: &mut Library) {
        self.source.iter().for_each(|source| source.add_to(library));
        library.provide(&self.spec, self.loaded.clone());
    }

    /// Its name in results. That of generated data says that it is synthetic.
    pub fn name(&self) -> &str {
        &self.loaded.about.name
    }

    /// The name of each node. A node's id is its place in this list.
    pub fn node_names(&self) -> Vec<String> {
        self.loaded.node_names()
    }

    /// The true delay of any pair at any time.
    pub fn network(&self) -> &dyn Network {
        self.loaded.network()
    }

    /// Calls `take` with the source, the destination and the milliseconds of every known delay. A
    /// trace or a series has several for one pair. It fails for over 10,000 generated nodes.
    pub fn for_each_delay(&self, mut take: impl FnMut(NodeId, NodeId, f64)) -> Result<()> {
        let matrix = self.loaded.matrix("listing every delay")?;
        for delay in sim_data::delays(&self.loaded, &matrix) {
            if let Some(ms) = delay.ms.filter(|ms| ms.is_finite()) {
                take(delay.from, delay.to, ms);
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Dataset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Dataset({}, {} nodes)", self.name(), self.loaded.nodes())
    }
}
