//! Defines `manifest.json`, which lists the runs that a folder is meant to hold. It is written
//! before the first run starts.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Kind;
use super::digests::{export_identity, is_fingerprint};
use crate::metrics::OwnScore;
use crate::scenario::ProtocolEntry;
use sim_base::destination::Destination;
use sim_base::error::{Error, Place, Result};
use sim_base::ledger::Checksums;
use sim_data::{About, Sampling, Statistics, Typical};

/// The version of the format of the manifest, the run records and the tables.
pub const FORMAT_VERSION: u32 = 1;
pub const PROGRAM_VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    pub program_version: String,
    pub name: String,
    /// A digest that tells whether two folders hold the same experiment. It ignores the number of
    /// repetitions, the plots and the claims.
    pub identity: String,
    /// The columns of swept parameters.
    pub swept: Vec<String>,
    pub datasets: Vec<DatasetEntry>,
    /// The entries of the scenario's `protocols`.
    #[serde(default)]
    pub protocols: Vec<ProtocolEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scores: Vec<OwnScore>,
    pub notices: Vec<String>,
    /// The stems of the files under `plots/`.
    pub plots: Vec<String>,
    /// The stems of the files under `tables/`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tables: Vec<String>,
    pub runs: Vec<RunEntry>,
    /// The files that dmfsim wrote into the folder. Results in memory have no such list.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub files: Option<Checksums>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DatasetEntry {
    #[serde(flatten)]
    pub about: About,
    /// Its place in the scenario's list, which a sweep can fill with several datasets.
    pub place: usize,
    pub nodes: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub statistics: Option<Statistics>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sampling: Option<Sampling>,
    /// Whether its true delays change over time.
    #[serde(default)]
    pub is_changing: bool,
}

impl DatasetEntry {
    pub fn is_among(&self, names_or_tags: &[String]) -> bool {
        self.about.tags.iter().chain([&self.about.name]).any(|it| names_or_tags.contains(it))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RunEntry {
    /// A digest of all that the run's result depends on, and of no name. Its record is filed under this.
    pub fingerprint: String,
    pub dataset: String,
    pub protocol: String,
    pub repetition: u32,
    pub seed: u64,
    /// A cell for each swept parameter.
    pub point: Vec<String>,
    /// The typical delay of its dataset.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub typical: Option<Typical>,
    /// Whether the protocol saw rescaled delays.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub rescaled: bool,
    /// Whether the protocol probed as its real system does, and not as the others did.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub on_memberlist: bool,
    /// The tables that its record must have, beyond those that every record has.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub needs: Vec<Kind>,
    /// Its files under `exports/`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exports: Vec<String>,
}

impl RunEntry {
    /// The cells that identify the run, with which each of its rows starts.
    pub fn key(&self) -> Vec<String> {
        let names = [self.dataset.clone(), self.protocol.clone()];
        [&names[..], &[self.repetition.to_string(), self.seed.to_string()], &self.point].concat()
    }

    pub fn describe(&self, swept: &[String]) -> String {
        let settings = swept.iter().zip(&self.point).filter(|(_, value)| !value.is_empty());
        let point: String =
            settings.map(|(column, value)| format!(", {column} = {value}")).collect();
        format!("{} on {}{point}, repetition {}", self.protocol, self.dataset, self.repetition)
    }
}

/// Reads JSON that has a `format_version`, and refuses one that is newer than this program.
pub fn read_versioned<T: DeserializeOwned>(path: &Path) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        format_version: u64,
    }
    let bytes = std::fs::read(path).map_err(|cause| Error::reading(path, &cause))?;
    let remedy =
        "delete this one file and run the scenario into the folder again; finished runs are kept";
    let damaged = |cause| super::csv_file::damaged(path, cause).help(remedy);
    let Versioned { format_version } = serde_json::from_slice(&bytes).map_err(damaged)?;
    if format_version > FORMAT_VERSION.into() {
        let message = format!(
            "these results have format version {format_version}, and this dmfsim reads up to version {FORMAT_VERSION}"
        );
        return Err(Error::input(message)
            .at(Place::named(path.display()))
            .help("they were written by a newer dmfsim: upgrade to read them"));
    }
    serde_json::from_slice(&bytes).map_err(damaged)
}

impl Manifest {
    pub const FILE: &str = "manifest.json";

    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(Self::FILE);
        if !path.exists() {
            let message =
                format!("{} is not a result folder: it has no {}", folder.display(), Self::FILE);
            return Err(Error::input(message)
                .help("name a folder that `dmfsim run`, `compare` or `paper` wrote"));
        }
        let mut manifest: Self = read_versioned(&path)?;
        // Names in the manifest become file paths, so they are checked.
        let is_sound = |run: &RunEntry| {
            is_fingerprint(&run.fingerprint)
                && run.exports.iter().all(|name| export_identity(name).is_some())
                && run.point.len() == manifest.swept.len()
        };
        let has_its_parameters =
            |it: &ProtocolEntry| it.telling.iter().all(|key| it.parameters.contains_key(key));
        let mut stems = manifest.plots.iter().chain(&manifest.tables);
        if !manifest.runs.iter().all(is_sound)
            || !manifest.protocols.iter().all(has_its_parameters)
            || stems.any(|stem| *stem != sim_base::files::safe_name(stem))
        {
            return Err(super::csv_file::damaged(&path, "it lists a malformed run or plot")
                .help("delete it and run the scenario into the folder again"));
        }
        if manifest.files.is_none() {
            manifest.files = Some(super::upgrade::unlisted_files(folder, Some(&manifest)));
        }
        Ok(manifest)
    }

    pub fn write(&self, folder: &Destination) -> Result<()> {
        let json = serde_json::to_string_pretty(self).map_err(Error::failure)?;
        folder.join(Self::FILE).write_with(|out| writeln!(out, "{json}"))
    }

    pub(super) fn lists(&self, file: &str) -> bool {
        self.files.as_ref().is_some_and(|files| files.contains_key(file))
    }

    /// Whether a swept path has this step in it.
    pub fn sweeps(&self, step: &str) -> bool {
        self.swept.iter().any(|path| path.split('.').any(|it| it == step))
    }

    pub fn key_columns(&self) -> Vec<String> {
        let fixed = ["dataset", "protocol", "repetition", "seed"].map(String::from);
        [&fixed[..], &self.swept].concat()
    }

    /// The columns that tell configurations apart: the dataset, the protocol and what is swept.
    pub fn configuration_columns(&self) -> Vec<&str> {
        ["dataset", "protocol"].into_iter().chain(self.swept.iter().map(String::as_str)).collect()
    }

    pub fn header(&self, kind: Kind) -> Vec<String> {
        let own = kind.columns(&self.scores).into_iter().map(String::from);
        self.key_columns().into_iter().chain(own).collect()
    }

    pub fn dataset(&self, name: &str) -> Option<&DatasetEntry> {
        self.datasets.iter().find(|entry| entry.about.name == name)
    }

    pub fn protocol(&self, label: &str) -> Option<&ProtocolEntry> {
        self.protocols.iter().find(|entry| entry.label == label)
    }

    pub fn title_of(&self, dataset: &str) -> String {
        self.dataset(dataset).map_or(dataset.to_owned(), |entry| entry.about.title())
    }
}
