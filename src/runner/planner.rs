//! Expands the grid of a scenario into runs, and gives each its fingerprint.

use super::churn::Recordings;
use super::run::Run;
use super::setup::Setup;
use super::{checks, exports};
use crate::dataset::{Dataset, DatasetSpec, Library};
use crate::error::{Error, Result};
use crate::methods::Registry;
use crate::results::{
    FIRST_REVISION, Kind, RunEntry, export_name, revision_of, wants_later_metrics,
};
use crate::scenario::{Draft, Grid, Listed, Point, Scenario};
use crate::{files, limits};
use sim_core::Seed;
use std::sync::Arc;

/// With up to this many configurations on a dataset, the first repetition saves a snapshot of pairs
/// even if no plot needs it yet, so that adding such a plot needs no new run.
const SMALL_SCENARIO: usize = 32;

/// A dataset that the scenario uses.
pub(super) struct Used {
    /// Its index in the scenario's list of datasets.
    pub place: usize,
    pub dataset: Arc<Dataset>,
    pub content_digest: String,
}

/// A scenario's runs, in the order of its datasets and then of its protocols.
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
    /// Each run with the indices of its dataset and its protocol, by which it will be sorted.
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
        // A reference that sees the whole matrix is not random, so it runs only once.
        let repetitions = if protocol.method.needs().is_some() { scenario.repetitions } else { 1 };
        if self.runs.len() + repetitions as usize > limits::RUNS {
            return Err(Grid::too_many_runs());
        }
        let revision = revision_of(&setup.experiment(Seed::default()), &protocol.kind);
        let delay_factor = protocol.delay_factor(&setup.dataset);
        let (about, later) = (&setup.dataset.about, wants_later_metrics(scenario));
        let (identity, labelled) =
            (protocol.identity.under(None), protocol.identity.label.as_ref());
        let is_small = self.grid.len() * self.labels.len() <= SMALL_SCENARIO;
        for repetition in 1..=repetitions {
            let wants_pairs = repetition == 1 && scenario.wants_snapshots();
            let settings = serde_json::json!([
                revision,
                setup.digest,
                about.origin,
                identity,
                scenario.seed,
                repetition
            ]);
            let needs = [(wants_pairs, Kind::Pairs), (later, Kind::ByDelay)];
            let entry = RunEntry {
                fingerprint: String::new(),
                settings: files::sha256(settings.to_string())[..32].to_owned(),
                dataset: about.name.clone(),
                protocol: self.labels[order.1].clone(),
                repetition,
                seed: scenario.seed,
                point: cells.to_vec(),
                typical: setup.dataset.typical(),
                rescaled: delay_factor != 1.0,
                needs: needs.into_iter().filter(|it| it.0).map(|it| it.1).collect(),
                exports: Vec::new(),
            };
            let mut run = Run {
                entry,
                first_fingerprint: String::new(),
                revision,
                setup: setup.clone(),
                identity: protocol.identity.clone(),
                method: protocol.method.clone(),
                delay_factor,
                snapshot: wants_pairs || (repetition == 1 && is_small),
            };
            run.first_fingerprint =
                run.fingerprint_as(&run.entry, FIRST_REVISION, labelled, wants_pairs);
            run.entry.fingerprint = run.fingerprint_as(&run.entry, revision, labelled, wants_pairs);
            run.entry.exports =
                exports::endings(scenario).map(|it| export_name(&run.entry, &it)).collect();
            self.runs.push((order, run));
        }
        Ok(())
    }
}
