//! Turns a scenario into a list of runs and a manifest. Mistakes in the scenario are found here,
//! before anything is written.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::planner::{self, Expansion, Used};
use super::run::Run;
use super::{checks, default_plots, exports, output_checks};
use crate::dataset::read::FileSource;
use crate::dataset::{Dataset, DatasetSpec, Library, Statistics};
use crate::error::Result;
use crate::methods::Registry;
use crate::results::{DatasetEntry, FORMAT_VERSION, Manifest, RESULTS_REVISION, STDIN_COPY};
use crate::scenario::{Draft, Grid, Scenario};
use crate::{console, files};

pub(crate) struct Plan {
    /// The scenario with every default filled in.
    pub scenario: Scenario,
    pub manifest: Manifest,
    pub runs: Vec<Run>,
    /// Advice on how to get each dataset that is missing, and so was replaced or left out.
    pub absences: Vec<String>,
    pub(super) from_stdin: Option<Arc<Dataset>>,
}

impl Plan {
    pub fn new(
        mut draft: Draft,
        assignments: &[String],
        registry: &Registry,
        library: &mut Library,
    ) -> Result<Self> {
        draft.resolve(assignments, registry, library)?;
        checks::outline(&draft)?;
        let grid = Grid::new(&draft.scenario)
            .map_err(|(axis, error)| draft.locate(error, &format!("sweep.{axis}")))?;
        let Expansion { runs, datasets, notices } =
            planner::expand(&draft, &grid, registry, library)?;
        notices.iter().for_each(console::warn);
        exports::check(&draft, &runs)?;
        let mut scenario = draft.scenario.clone();
        scenario.plots.get_or_insert_with(|| default_plots::of(&draft.scenario, &grid, &runs));
        let from_stdin = redirect_stdin(&mut scenario, library)?;
        let mut manifest = manifest(&scenario, grid.columns(), &datasets, &runs, notices);
        output_checks::all(&draft, &manifest)?;
        for (entry, used) in
            manifest.datasets.iter_mut().zip(&datasets).filter(|_| scenario.wants_statistics())
        {
            entry.statistics = Some(Statistics::of(&used.dataset)?);
        }
        Ok(Self { scenario, manifest, runs, absences: draft.absences(), from_stdin })
    }
}

fn manifest(
    scenario: &Scenario,
    swept: Vec<String>,
    datasets: &[Used],
    runs: &[Run],
    notices: Vec<String>,
) -> Manifest {
    let first_runs: BTreeSet<_> = runs
        .iter()
        .filter(|run| run.entry.repetition == 1)
        .map(|run| &run.first_fingerprint)
        .collect();
    let contents: Vec<_> = datasets.iter().map(|used| &used.content_digest).collect();
    let entry = |Used { place, dataset, .. }: &Used| DatasetEntry {
        about: dataset.about.clone(),
        place: *place,
        nodes: dataset.nodes(),
        statistics: None,
    };
    Manifest {
        format_version: FORMAT_VERSION,
        program_version: env!("CARGO_PKG_VERSION").to_owned(),
        results_revision: RESULTS_REVISION,
        name: scenario.name.clone(),
        identity: files::sha256(
            serde_json::json!([scenario.name, swept, contents, first_runs]).to_string(),
        ),
        swept,
        datasets: datasets.iter().map(entry).collect(),
        notices,
        plots: scenario.plots().iter().map(|plot| plot.common().stem).collect(),
        tables: scenario.pivots().map(|pivot| files::safe_name(&pivot.name)).collect(),
        runs: runs.iter().map(|run| run.entry.clone()).collect(),
    }
}

/// Points the saved scenario at a copy of the data from standard input. Returns that data, if any.
fn redirect_stdin(scenario: &mut Scenario, library: &mut Library) -> Result<Option<Arc<Dataset>>> {
    let mut found = None;
    for spec in scenario.datasets.iter_mut().flat_map(DatasetSpec::files) {
        if matches!(spec, DatasetSpec::File(source) if source.path == Path::new("-")) {
            found = Some(library.get(spec)?);
            *spec =
                DatasetSpec::File(FileSource { path: STDIN_COPY.into(), ..FileSource::default() });
        }
    }
    Ok(found)
}
