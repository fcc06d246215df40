//! Lists the datasets that are known by name, and finds their files on this machine.

use std::path::PathBuf;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::data::Published;
use crate::read::{self, Unit};
use crate::spec::DatasetSpec;
use sim_base::error::{Error, Result};

static CATALOGUE: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let text = include_str!("../datasets/catalogue.ron");
    sim_base::syntax::options().from_str(text).expect("the built-in catalogue is valid")
});

/// A line of `sha256  name/file` for each downloadable file. A series' slices are listed in order.
const CHECKSUMS: &str = include_str!("../datasets/SHA256SUMS");

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    pub name: String,
    pub summary: String,
    pub source: Source,
    pub credit: String,
    pub published: Option<Published>,
    #[serde(default)]
    pub calibrated: bool,
    #[serde(default)]
    pub holds: Holds,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
pub enum Holds {
    #[default]
    Delays,
    /// The times at which hosts are online, for a scenario's `churn`.
    Sessions,
}

/// A third party's MATLAB copy of a dataset, pinned by its hash. Its unit is not known.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PinnedCopy {
    /// The places that have it, in the order in which they are tried.
    pub urls: Vec<String>,
    /// The file's hash, as `git hash-object` prints it.
    pub git_blob: String,
    /// The names that the matrix may have inside the file.
    pub variables: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Source {
    /// Each file is at `folder_url`/its name.
    Download {
        folder_url: String,
        licence: String,
        unit: Unit,
    },
    /// The user has to get the data by hand, unless `copy` can be fetched and passes every check.
    Manual {
        instructions: String,
        unit: Option<Unit>,
        copy: Option<PinnedCopy>,
    },
    Derived(DatasetSpec),
}

pub fn catalogue() -> &'static [Entry] {
    &CATALOGUE
}

/// Where `dataset fetch` puts files.
pub(crate) fn cache_folder() -> Option<PathBuf> {
    dirs::cache_dir().map(|cache| cache.join("dmfsim"))
}

fn data_folders() -> impl Iterator<Item = PathBuf> {
    let chosen = std::env::var_os("DMFSIM_DATA").filter(|folder| !folder.is_empty());
    chosen.map(PathBuf::from).into_iter().chain(cache_folder())
}

impl Entry {
    pub fn find(name: &str) -> Result<&'static Self> {
        catalogue().iter().find(|entry| entry.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names = catalogue().iter().map(|entry| entry.name.as_str());
            let names = Vec::from_iter(names.chain(["backbone:N", "internet:N"]));
            let cause = "it is neither a file nor in `dmfsim dataset list`";
            Error::input(format!("unknown dataset `{name}`: {cause}")).suggest(name, &names)
        })
    }

    pub fn unit(&self) -> Option<Unit> {
        match self.source {
            Source::Download { unit, .. } => Some(unit),
            Source::Manual { unit, .. } => unit,
            Source::Derived(_) => None,
        }
    }

    /// The name and the SHA-256 of each published file.
    pub(crate) fn published_files(&self) -> Vec<(&'static str, &'static str)> {
        let file = |line: &'static str| {
            let (checksum, path) = line.split_once("  ")?;
            Some((path.strip_prefix(&self.name)?.strip_prefix('/')?, checksum))
        };
        CHECKSUMS.lines().filter_map(file).collect()
    }

    /// Finds the dataset's files on this machine. Without `all`, a download needs only its first.
    pub fn locate(&self, all: bool) -> Result<Vec<PathBuf>> {
        let published = self.published_files();
        let wanted = published.iter().take(if all { usize::MAX } else { 1 });
        let files_under = |root: PathBuf| {
            let folder = root.join(&self.name);
            let paths = match self.source {
                Source::Download { .. } => wanted.clone().map(|file| folder.join(file.0)).collect(),
                _ => read::files_in(&folder).ok()?,
            };
            (!paths.is_empty() && paths.iter().all(|path| path.is_file())).then_some(paths)
        };
        data_folders().find_map(files_under).ok_or_else(|| {
            Error::input(format!("the dataset `{}` is not on this machine", self.name))
                .help(self.how_to_get())
        })
    }

    pub fn how_to_get(&self) -> String {
        let name = &self.name;
        match &self.source {
            Source::Manual { copy: Some(_), .. } => {
                format!("try `dmfsim dataset fetch {name}`, or {}", self.how_to_get_by_hand())
            }
            _ => self.how_to_get_by_hand(),
        }
    }

    pub(crate) fn how_to_get_by_hand(&self) -> String {
        let name = &self.name;
        match &self.source {
            Source::Manual { instructions, .. } => {
                let folder =
                    data_folders().next().unwrap_or_else(|| "$DMFSIM_DATA".into()).join(name);
                format!(
                    "{instructions}; put it, under any name and compressed or not, alone in {}",
                    folder.display()
                )
            }
            _ => format!(
                "run `dmfsim dataset fetch {name}`, or set DMFSIM_DATA to a folder that holds {name}/"
            ),
        }
    }
}
