//! Turns a scenario into a list of runs and a manifest. Mistakes in the scenario are found here,
//! before anything is written.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use sim_base::error::Result;
use sim_base::files;
use sim_base::watch::Watch;
use sim_data::read::FileSource;
use sim_data::{Dataset, DatasetSpec, Library, Sampling, Statistics, With};

use super::planner::{self, Expansion, Used};
use super::run::Run;
use super::{checks, default_plots, exports, fingerprint, output_checks};
use crate::methods::Registry;
use crate::results::{DatasetEntry, FORMAT_VERSION, INPUT, Manifest, PROGRAM_VERSION, STDIN_COPY};
use crate::scenario::{Draft, Grid, Scenario};

pub struct Plan {
    /// The scenario with every default filled in.
    pub resolved: Scenario,
    /// The same as it is saved, with the copies in place of data that is in no file.
    pub scenario: Scenario,
    pub manifest: Manifest,
    pub runs: Vec<Run>,
    /// Advice on how to get each dataset that is missing, and so was replaced or left out.
    pub absences: Vec<String>,
    /// The data that is in no file, with the place of its copy in the result folder.
    pub(super) copies: Vec<(PathBuf, Arc<Dataset>)>,
    /// The file of the scenario, and the files and folders that its runs read.
    pub(super) source: Option<PathBuf>,
    pub(super) inputs: Vec<PathBuf>,
    pub(super) registry: Registry,
    pub(super) watch: Watch,
}

impl Plan {
    pub fn new(
        mut draft: Draft,
        assignments: &[String],
        registry: &Registry,
        library: &mut Library,
    ) -> Result<Self> {
        let watch = library.watch().clone();
        draft.resolve(assignments, registry, library)?;
        checks::outline(&draft)?;
        let grid = Grid::new(&draft.scenario)
            .map_err(|(axis, error)| draft.locate(error, &format!("sweep.{axis}")))?;
        let expansion = planner::expand(&draft, &grid, registry, library)?;
        expansion.notices.iter().for_each(|notice| watch.warn(notice));
        exports::check(&draft, &expansion.runs)?;
        let mut resolved = draft.scenario.clone();
        let usual_plots = || default_plots::of(&draft.scenario, &grid, &expansion.runs);
        resolved.plots.get_or_insert_with(usual_plots);
        let mut manifest = manifest(&resolved, grid.columns(), &expansion);
        output_checks::all(&draft, &manifest, &watch)?;
        if resolved.wants_statistics() {
            for (entry, used) in manifest.datasets.iter_mut().zip(&expansion.datasets) {
                entry.statistics = Some(Statistics::of(&used.dataset)?);
            }
        }
        let mut scenario = resolved.clone();
        let copies = point_at_copies(&mut scenario, Path::new(""))
            .into_iter()
            .map(|(place, spec)| Ok((place, library.get(&spec)?)))
            .collect::<Result<_>>()?;
        Ok(Self {
            resolved,
            scenario,
            manifest,
            runs: expansion.runs,
            absences: draft.absences(),
            copies,
            source: draft.source,
            inputs: expansion.inputs,
            registry: registry.clone(),
            watch,
        })
    }
}

fn manifest(scenario: &Scenario, swept: Vec<String>, expansion: &Expansion) -> Manifest {
    let Expansion { runs, datasets, protocols, notices, .. } = expansion;
    let runs: Vec<_> = runs.iter().map(|run| run.entry.clone()).collect();
    let contents: Vec<_> = datasets.iter().map(|used| &used.content_digest).collect();
    let entry = |Used { place, dataset, .. }: &Used| DatasetEntry {
        about: dataset.about.clone(),
        place: *place,
        nodes: dataset.nodes(),
        statistics: None,
        sampling: Sampling::of(dataset),
        is_changing: !dataset.network().is_static(),
    };
    Manifest {
        format_version: FORMAT_VERSION,
        program_version: PROGRAM_VERSION.to_owned(),
        name: scenario.name.clone(),
        identity: fingerprint::of_plan(&scenario.name, &swept, &contents, &runs),
        swept,
        datasets: datasets.iter().map(entry).collect(),
        protocols: protocols.clone(),
        scores: scenario.scores.clone(),
        notices: notices.clone(),
        plots: scenario.plots().iter().map(|plot| plot.common().stem).collect(),
        tables: scenario.pivots().map(|pivot| files::safe_name(&pivot.name)).collect(),
        runs,
        files: None,
    }
}

/// Replaces data from standard input or from memory with its copy in the result folder `folder`.
/// Returns the place of each copy, and what it stands for.
pub fn point_at_copies(scenario: &mut Scenario, folder: &Path) -> Vec<(PathBuf, DatasetSpec)> {
    let mut copies = Vec::new();
    for spec in scenario.datasets.iter_mut().flat_map(DatasetSpec::sources) {
        let (place, label) = match spec {
            DatasetSpec::File(source) if source.path == Path::new("-") => {
                (folder.join(STDIN_COPY), None)
            }
            DatasetSpec::InMemory(name) if *name == files::safe_name(name) => {
                (folder.join(INPUT).join(format!("{name}.csv")), None)
            }
            DatasetSpec::InMemory(name) => {
                let file = format!("{}-{}.csv", files::safe_name(name), &files::sha256(&name)[..8]);
                (folder.join(INPUT).join(file), Some(name.clone()))
            }
            _ => continue,
        };
        let file = DatasetSpec::File(FileSource::default().at(&place));
        let copy = match label {
            Some(_) => DatasetSpec::With(With { label, ..With::new(file) }),
            None => file,
        };
        copies.push((place, std::mem::replace(spec, copy)));
    }
    copies
}
