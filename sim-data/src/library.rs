//! Loads the dataset that a specification describes, and caches it so that it is loaded only once.

use std::path::Path;
use std::sync::Arc;

use sim_core::{Backbone, Internet, Time};

use crate::catalogue::{Entry, Holds, Source};
use crate::data::{Dataset, Delays, Origin};
use crate::from_files::{Told, load_entry, load_path};
use crate::generate;
use crate::spec::{DatasetSpec, With};
use crate::transform::Transform;
use sim_base::error::{Error, Result};
use sim_base::watch::Watch;

/// Generated networks are stored as matrices, which are faster to read, until together they hold
/// this many delays. Later ones are computed on demand.
const STORED_PAIRS_BUDGET: usize = 60_000_000;
const STORED_NODES: usize = 3000;

#[derive(Default)]
pub struct Library {
    loaded: Vec<(DatasetSpec, Arc<Dataset>)>,
    stored_pairs: usize,
    told: Told,
}

impl Library {
    pub fn new(watch: Watch) -> Self {
        Self { told: Told::new(watch), ..Self::default() }
    }

    pub fn watch(&self) -> &Watch {
        &self.told.watch
    }

    /// Takes a dataset that is already loaded, as the one that `spec` describes.
    pub fn provide(&mut self, spec: &DatasetSpec, dataset: Arc<Dataset>) {
        self.loaded.retain(|known| known.0 != *spec);
        self.loaded.push((spec.clone(), dataset));
    }

    pub fn get(&mut self, spec: &DatasetSpec) -> Result<Arc<Dataset>> {
        if let Some(known) = self.loaded.iter().find(|known| known.0 == *spec) {
            return Ok(known.1.clone());
        }
        let mut dataset = self.load(spec, None)?;
        let about = &mut dataset.about;
        if about.origin == Origin::Synthetic && !about.name.to_lowercase().contains("synthetic") {
            about.name = format!("synthetic-{}", about.name);
        }
        let dataset = Arc::new(dataset);
        self.provide(spec, dataset.clone());
        Ok(dataset)
    }

    fn load(&mut self, spec: &DatasetSpec, slice_interval: Option<Time>) -> Result<Dataset> {
        let dataset = match spec {
            DatasetSpec::Named(name) => self.load_named(Entry::find(name)?, slice_interval)?,
            DatasetSpec::File(source) => load_path(source, slice_interval, &mut self.told)?,
            DatasetSpec::InMemory(name) => {
                let error =
                    Error::input(format!("the data `{name}` is only in a program's memory"));
                return Err(error.help("name a file instead, with File(path: …)"));
            }
            DatasetSpec::With(with) => self.load_with(with, slice_interval)?,
            DatasetSpec::Replay { data, seed, truth } => {
                generate::replay(self.load(data, None)?, *seed, *truth)?
            }
            &DatasetSpec::Backbone { nodes, seed, shape } => {
                generate::shaped("backbone", Backbone::new, (nodes, shape, seed))?
            }
            &DatasetSpec::Internet { nodes, seed, shape } => {
                generate::shaped("internet", Internet::new, (nodes, shape, seed))?
            }
            &DatasetSpec::Euclidean { nodes, dimensions, seed } => {
                generate::euclidean(nodes, dimensions, seed)?
            }
            DatasetSpec::Sites { sizes, seed } => generate::sites(sizes, *seed)?,
            DatasetSpec::FirstAvailable(_) => {
                let none =
                    || Error::input("none of the datasets in FirstAvailable is on this machine");
                self.load(&spec.available(&mut Vec::new()).ok_or_else(none)?, slice_interval)?
            }
        };
        if slice_interval.is_some() && !matches!(dataset.delays, Delays::Series(_)) {
            let error = Error::input(format!("{} is not a series of matrices", dataset.about.name));
            return Err(error.help("leave out the slice interval, or name a folder of matrices"));
        }
        if matches!(dataset.delays, Delays::OnDemand(_)) {
            self.stored_if_small(dataset)
        } else {
            Ok(dataset)
        }
    }

    fn stored_if_small(&mut self, mut dataset: Dataset) -> Result<Dataset> {
        let pairs = dataset.nodes() * dataset.nodes();
        if dataset.nodes() <= STORED_NODES && self.stored_pairs + pairs <= STORED_PAIRS_BUDGET {
            self.stored_pairs += pairs;
            dataset.delays = Delays::Stored(dataset.shared_matrix("storing")?);
        }
        Ok(dataset)
    }

    fn load_named(&mut self, entry: &Entry, slice_interval: Option<Time>) -> Result<Dataset> {
        let name = &entry.name;
        let mut dataset = match &entry.source {
            _ if entry.holds == Holds::Sessions => {
                let message =
                    format!("`{name}` holds the times when hosts are online, and no delays");
                let help = format!("use it in a scenario, as churn: Sessions(name: \"{name}\")");
                return Err(Error::input(message).help(help));
            }
            Source::Derived(spec) => self.load(spec, slice_interval)?,
            source => {
                let paths = entry.locate(slice_interval.is_some())?;
                if matches!(source, Source::Manual { .. }) && paths.len() > 1 {
                    let error = Error::input(format!("there is more than one file for `{name}`"));
                    return Err(error.help(entry.how_to_get()));
                }
                let mut dataset = load_entry(entry, &paths, slice_interval, &mut self.told)?;
                if let ([path], [(_, checksum), ..]) = (&paths[..], &entry.published_files()[..])
                    && *checksum != dataset.about.sha256
                {
                    let path = path.display();
                    self.watch()
                        .warn(format!("{path} is not the published file: its checksum differs"));
                }
                dataset.about.origin = Origin::Measured;
                dataset
            }
        };
        let about = &mut dataset.about;
        (about.name, about.credit) = (entry.name.clone(), entry.credit.clone());
        (about.published, about.calibrated) = (entry.published.clone(), entry.calibrated);
        Ok(dataset)
    }

    fn load_with(&mut self, with: &With, slice_interval: Option<Time>) -> Result<Dataset> {
        let slice_interval = with.slice_interval.or(slice_interval);
        let (mut dataset, transforms) = match &with.transforms[..] {
            // Growing only reads its source, which may thus be data in memory or from standard input.
            [Transform::Grow { nodes, seed }, rest @ ..] if slice_interval.is_none() => {
                let source = self.get(&with.data)?;
                (Transform::grow_shared(&source, *nodes, *seed, self.watch())?, rest)
            }
            _ if with.data.clone().paths().iter().any(|path| **path == Path::new("-")) => {
                return Err(Error::input(
                    "standard input cannot be renamed, transformed or sliced",
                )
                .help("save it to a file first"));
            }
            all => (self.load(&with.data, slice_interval)?, all),
        };
        for transform in transforms {
            dataset = transform.apply(dataset, self.watch())?;
        }
        dataset.about.tags.extend(with.tags.iter().cloned());
        if let Some(label) = &with.label {
            dataset.about.name.clone_from(label);
        }
        Ok(dataset)
    }
}
