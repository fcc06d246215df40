//! Expands the grid of a scenario into runs, and gives each its fingerprint.

use super::checks;
use super::churn::Recordings;
use super::plan::Run;
use super::setup::Setup;
use crate::dataset::{Dataset, DatasetSpec, Library};
use crate::error::{Error, Result};
use crate::methods::Registry;
use crate::results::{FIRST_REVISION, RunEntry, revision_of};
use crate::scenario::{Draft, Grid, Listed, Point, Scenario};
use crate::{files, limits};
use sim_core::Seed;
use std::sync::Arc;

/// A dataset that the scenario uses.
pub(super) struct Used {
    /// In the scenario's list.
    pub place: usize,
    pub dataset: Arc<Dataset>,
    pub content_digest: String,
}

/// In the order of the scenario's datasets, and then of its protocols.
pub(super) struct Expansion {
    pub runs: Vec<Run>,
    pub datasets: Vec<Used>,
    pub notices: Vec<String>,
}

pub(super) fn expand(
    draft: &Draft,
    grid: &Grid,
    registry: &Registry,
    library: &mut Library,
) -> Result<Expansion> {
    let labels = checks::labels(draft, registry)?;
    let (recordings, datasets, notices, runs) = Default::default();
    let mut planner =
        Planner { draft, grid, registry, library, labels, recordings, datasets, notices, runs };
    for point in grid.points() {
        planner.add_point(&point).map_err(|error| match grid.describe(&point) {
            settings if settings.is_empty() => error,
            settings => draft.locate(error.context(format!("with {settings}")), "sweep"),
        })?;
    }
    let Planner { mut runs, mut datasets, notices, .. } = planner;
    runs.sort_by_key(|entry| entry.0);
    datasets.sort_by_key(|used| used.place);
    Ok(Expansion { runs: runs.into_iter().map(|entry| entry.1).collect(), datasets, notices })
}

struct Planner<'a> {
    draft: &'a Draft,
    grid: &'a Grid,
    registry: &'a Registry,
    library: &'a mut Library,
    labels: Vec<String>,
    recordings: Recordings,
    datasets: Vec<Used>,
    notices: Vec<String>,
    /// By place of the dataset, then of the protocol.
    runs: Vec<((usize, usize), Run)>,
}

impl Planner<'_> {
    fn add_point(&mut self, point: &Point) -> Result<()> {
        let scenario = Arc::new(self.grid.scenario_at(point)?);
        let listed = scenario.protocols.iter().map(|tree| Listed::new(tree, self.registry, None));
        let protocols = listed.collect::<Result<Vec<_>>>()?;
        if protocols.len() != self.labels.len() {
            return Err(Error::input("a sweep cannot change the list of protocols")
                .help("list them all under `protocols`"));
        }
        for (place, spec) in scenario.datasets.iter().enumerate() {
            let setup = Arc::new(self.set_up(&scenario, place, spec)?);
            checks::setup(self.draft, &setup)?.into_iter().for_each(|notice| self.notice(notice));
            for (index, protocol) in protocols.iter().enumerate() {
                let Some(cells) = self.grid.cells(point, place, index) else { continue };
                match checks::suitability(&setup, &self.labels[index], &*protocol.method) {
                    Ok(()) => self.add_runs(&setup, protocol, (place, index), &cells)?,
                    Err(refusal) if scenario.skip_unsupported => {
                        self.notice(format!("left out: {}", refusal.message()))
                    }
                    Err(refusal) => {
                        return Err(self.draft.locate(refusal, &format!("protocols.{index}")));
                    }
                }
            }
        }
        Ok(())
    }

    fn notice(&mut self, notice: String) {
        if !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }

    fn set_up(
        &mut self,
        scenario: &Arc<Scenario>,
        place: usize,
        spec: &DatasetSpec,
    ) -> Result<Setup> {
        let mut spec = spec.clone();
        spec.paths().into_iter().for_each(|path| self.draft.anchor(path));
        let dataset = self.library.get(&spec)?;
        let name = &dataset.about.name;
        if self
            .datasets
            .iter()
            .any(|other| other.place != place && other.dataset.about.name == *name)
        {
            let error = Error::input(format!("two datasets are both called `{name}`"))
                .help("tell them apart: With(data: …, label: \"other\")");
            return Err(self.draft.locate(error, &format!("datasets.{place}")));
        }
        let known = self.datasets.iter().position(|used| Arc::ptr_eq(&used.dataset, &dataset));
        let known = known.unwrap_or_else(|| {
            let content_digest = dataset.content_digest();
            self.datasets.push(Used { place, dataset: dataset.clone(), content_digest });
            self.datasets.len() - 1
        });
        let churn = self.recordings.of(self.draft, scenario, &dataset)?;
        Setup::new(scenario.clone(), dataset, &self.datasets[known].content_digest, churn)
    }

    fn add_runs(
        &mut self,
        setup: &Arc<Setup>,
        protocol: &Listed,
        order: (usize, usize),
        cells: &[String],
    ) -> Result<()> {
        let scenario = &self.draft.scenario;
        // A reference draws nothing at random.
        let repetitions = if protocol.method.needs().is_some() { scenario.repetitions } else { 1 };
        if self.runs.len() + repetitions as usize > limits::RUNS {
            return Err(Grid::too_many_runs());
        }
        let revision = revision_of(&setup.experiment(Seed::default()));
        let delay_factor = protocol.delay_factor(&setup.dataset);
        for repetition in 1..=repetitions {
            let (dataset, label) = (setup.dataset.about.name.clone(), self.labels[order.1].clone());
            let snapshot = repetition == 1 && scenario.wants_snapshots();
            let mut entry = RunEntry {
                fingerprint: String::new(),
                dataset,
                protocol: label,
                repetition,
                seed: scenario.seed,
                point: cells.to_vec(),
                typical: setup.dataset.typical(),
                rescaled: delay_factor != 1.0,
            };
            let key = entry.key();
            let fingerprint = |revision: u32| {
                let inputs =
                    serde_json::json!([revision, setup.digest, protocol.identity, key, snapshot]);
                files::sha256(inputs.to_string())[..32].to_owned()
            };
            let settings_digest = fingerprint(FIRST_REVISION);
            entry.fingerprint = fingerprint(revision);
            let (setup, method) = (setup.clone(), protocol.method.clone());
            let run = Run { entry, settings_digest, setup, method, delay_factor, snapshot };
            self.runs.push((order, run));
        }
        Ok(())
    }
}
