//! Loads the dataset that a specification describes, and caches it so that it is loaded only once.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use sim_core::Time;

use super::catalogue::{Entry, Holds, Source};
use super::data::{Dataset, Delays, Origin};
use super::from_files::{Told, load_entry, load_path};
use super::generate;
use super::spec::{DatasetSpec, With};
use crate::error::{Error, Result};
use crate::{console, syntax};

/// Generated networks are stored as matrices, which are faster to read, until together they hold
/// this many delays. Later ones are computed on demand.
const STORED_PAIRS_BUDGET: usize = 60_000_000;

#[derive(Default)]
pub(crate) struct Library {
    loaded: BTreeMap<String, Arc<Dataset>>,
    stored_pairs: usize,
    told: Told,
}

impl Library {
    pub fn get(&mut self, spec: &DatasetSpec) -> Result<Arc<Dataset>> {
        let key = syntax::to_text(spec)?;
        if !self.loaded.contains_key(&key) {
            let mut dataset = self.load(spec, None)?;
            let about = &mut dataset.about;
            if about.origin == Origin::Synthetic && !about.name.to_lowercase().contains("synthetic")
            {
                about.name = format!("synthetic-{}", about.name);
            }
            self.loaded.insert(key.clone(), Arc::new(dataset));
        }
        Ok(self.loaded[&key].clone())
    }

    fn load(&mut self, spec: &DatasetSpec, slice_interval: Option<Time>) -> Result<Dataset> {
        let dataset = match spec {
            DatasetSpec::Named(name) => self.load_named(Entry::find(name)?, slice_interval)?,
            DatasetSpec::File(source) => load_path(source, slice_interval, &mut self.told)?,
            DatasetSpec::With(with) => self.load_with(with, slice_interval)?,
            DatasetSpec::Replay { data, seed } => generate::replay(self.load(data, None)?, *seed)?,
            DatasetSpec::Euclidean { nodes, dimensions, seed } => {
                generate::euclidean(*nodes, *dimensions, *seed)?
            }
            DatasetSpec::Internet { nodes, seed, shape } => {
                let pairs = nodes.saturating_mul(*nodes);
                let store = *nodes <= 3000 && self.stored_pairs + pairs <= STORED_PAIRS_BUDGET;
                self.stored_pairs += if store { pairs } else { 0 };
                generate::internet(*nodes, *shape, *seed, store)?
            }
            DatasetSpec::FirstAvailable(_) => {
                let none =
                    || Error::input("none of the datasets in FirstAvailable is on this machine");
                self.load(&spec.available(&mut Vec::new()).ok_or_else(none)?, slice_interval)?
            }
        };
        if slice_interval.is_some() && !matches!(dataset.delays, Delays::Series(_)) {
            return Err(Error::input(format!(
                "{} is not a series of matrices",
                dataset.about.name
            ))
            .help("leave out the slice interval, or name a folder of matrices"));
        }
        Ok(dataset)
    }

    fn load_named(&mut self, entry: &Entry, slice_interval: Option<Time>) -> Result<Dataset> {
        let mut dataset = match &entry.source {
            _ if entry.holds == Holds::Sessions => {
                let name = &entry.name;
                return Err(Error::input(format!(
                    "`{name}` holds the times when hosts are online, and no delays"
                ))
                .help(format!("use it in a scenario, as churn: Sessions(name: \"{name}\")")));
            }
            Source::Derived(spec) => self.load(spec, slice_interval)?,
            source => {
                let paths = entry.locate(slice_interval.is_some())?;
                if matches!(source, Source::Manual { .. }) && paths.len() > 1 {
                    return Err(Error::input(format!(
                        "there is more than one file for `{}`",
                        entry.name
                    ))
                    .help(entry.how_to_get()));
                }
                let mut dataset = load_entry(entry, &paths, slice_interval, &mut self.told)?;
                if paths.len() == 1
                    && entry
                        .published_files()
                        .first()
                        .is_some_and(|file| file.1 != dataset.about.sha256)
                {
                    console::warn(format!(
                        "{} is not the published file: its checksum differs",
                        paths[0].display()
                    ));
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
        if with.data.clone().paths().iter().any(|path| **path == Path::new("-")) {
            return Err(Error::input("standard input cannot be renamed, transformed or sliced")
                .help("save it to a file first"));
        }
        let mut dataset = self.load(&with.data, with.slice_interval.or(slice_interval))?;
        for transform in &with.transforms {
            dataset = transform.apply(dataset)?;
        }
        dataset.about.tags.extend(with.tags.iter().cloned());
        if let Some(label) = &with.label {
            dataset.about.name.clone_from(label);
        }
        Ok(dataset)
    }
}
