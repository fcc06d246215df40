//! Expands the grid of a scenario into runs, and gives each its fingerprint.

use super::churn::Recordings;
use super::run::Run;
use super::setup::{Extras, Setup};
use super::{checks, exports, fingerprint};
use crate::methods::Registry;
use crate::results::{Kind, RunEntry};
use crate::scenario::{Draft, Grid, Listed, Point, ProtocolEntry, Scenario};
use sim_base::error::{Error, Result};
use sim_base::limits;
use sim_core::{Grouping, Lie};
use sim_data::read::{read_groups, read_nodes};
use sim_data::{Dataset, DatasetSpec, Library};
use std::collections::BTreeSet;
use std::path::PathBuf;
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
    pub protocols: Vec<ProtocolEntry>,
    pub notices: Vec<String>,
    /// The files and folders that the runs read.
    pub inputs: Vec<PathBuf>,
}

pub(super) fn expand(
    draft: &Draft,
    grid: &Grid,
    registry: &Registry,
    library: &mut Library,
) -> Result<Expansion> {
    let mut planner = Planner {
        draft,
        grid,
        registry,
        library,
        protocols: checks::protocols(draft, registry)?,
        recordings: Recordings::default(),
        datasets: Vec::new(),
        notices: Vec::new(),
        inputs: BTreeSet::new(),
        runs: Vec::new(),
    };
    for point in grid.points() {
        planner.add_point(&point).map_err(|error| match grid.describe(&point) {
            settings if settings.is_empty() => error,
            settings => draft.locate(error.context(format!("with {settings}")), "sweep"),
        })?;
    }
    let Planner { mut runs, mut datasets, protocols, notices, inputs, .. } = planner;
    runs.sort_by_key(|(order, _)| *order);
    datasets.sort_by_key(|used| used.place);
    let runs = runs.into_iter().map(|(_, run)| run).collect();
    Ok(Expansion { runs, datasets, protocols, notices, inputs: inputs.into_iter().collect() })
}

/// The places of a run's dataset and protocol in the scenario, by which runs are sorted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Order {
    dataset: usize,
    protocol: usize,
}

struct Planner<'a> {
    draft: &'a Draft,
    grid: &'a Grid,
    registry: &'a Registry,
    library: &'a mut Library,
    protocols: Vec<ProtocolEntry>,
    recordings: Recordings,
    datasets: Vec<Used>,
    notices: Vec<String>,
    inputs: BTreeSet<PathBuf>,
    runs: Vec<(Order, Run)>,
}

impl Planner<'_> {
    fn add_point(&mut self, point: &Point) -> Result<()> {
        let mut scenario = self.grid.scenario_at(point)?;
        scenario.sweep_folder = None;
        self.inputs.extend(scenario.paths().into_iter().map(|path| path.clone()));
        let scenario = Arc::new(scenario);
        let listed = scenario.protocols.iter().map(|tree| Listed::new(tree, self.registry, None));
        let protocols = listed.map(|it| it.map(Arc::new)).collect::<Result<Vec<_>>>()?;
        if protocols.len() != self.protocols.len() {
            return Err(Error::input("a sweep cannot change the list of protocols")
                .help("list them all under `protocols`"));
        }
        for (place, spec) in scenario.datasets.iter().enumerate() {
            let (setup, digest) = self.set_up(&scenario, place, spec)?;
            checks::setup(self.draft, &setup)?.into_iter().for_each(|notice| self.notice(notice));
            for (index, protocol) in protocols.iter().enumerate() {
                let Some(cells) = self.grid.cells(point, place, index) else { continue };
                match checks::suitability(&setup, &self.protocols[index].label, &*protocol.method) {
                    Ok(()) => self.add_runs(
                        &setup,
                        &digest,
                        protocol,
                        Order { dataset: place, protocol: index },
                        &cells,
                    )?,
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

    /// Also returns the digest of the setup.
    fn set_up(
        &mut self,
        scenario: &Arc<Scenario>,
        place: usize,
        spec: &DatasetSpec,
    ) -> Result<(Arc<Setup>, String)> {
        let dataset = self.library.get(spec)?;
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
        let attack = match scenario.faults.liars.lie {
            Lie::Own { name, .. } => Some(self.registry.attack(name.as_str()).cloned()),
            _ => None,
        };
        let scores = scenario.scores.iter().map(|it| self.registry.score(&it.name).cloned());
        let scores = scores
            .collect::<Result<Vec<_>>>()
            .map_err(|error| self.draft.locate(error, "scores"))?;
        if !scores.is_empty() {
            dataset.require_dense("a score of your own, which looks at every pair,")?;
        }
        let servers = scenario.among.as_ref().map(|path| read_nodes(path, &dataset.node_names()));
        let extras = Extras {
            scores,
            servers: servers.transpose()?.unwrap_or_default(),
            recorded: self.recordings.of(self.draft, scenario, &dataset)?,
            grouping: self.grouping(scenario, &dataset)?,
            attack: attack
                .transpose()
                .map_err(|error| self.draft.locate(error, "faults.liars.lie"))?,
            followed: exports::followed(self.draft, &dataset)?,
        };
        let setup = Setup { scenario: scenario.clone(), dataset, extras };
        let digest = fingerprint::of_setup(&setup, &self.datasets[known].content_digest)?;
        Ok((Arc::new(setup), digest))
    }

    fn grouping(&mut self, scenario: &Scenario, dataset: &Dataset) -> Result<Option<Grouping>> {
        let Some(path) = &scenario.groups else {
            let unused =
                Error::input("`group_column` names a column of `groups`, which is not given")
                    .help("add groups: \"FILE\", or leave `group_column` out");
            return match scenario.group_column {
                Some(_) => Err(self.draft.locate(unused, "group_column")),
                None => Ok(None),
            };
        };
        let (grouping, notes) =
            read_groups(path, scenario.group_column.as_deref(), &dataset.node_names())?;
        notes.into_iter().for_each(|note| self.notice(note));
        Ok(Some(grouping))
    }

    fn add_runs(
        &mut self,
        setup: &Arc<Setup>,
        setup_digest: &str,
        protocol: &Arc<Listed>,
        order: Order,
        cells: &[String],
    ) -> Result<()> {
        let scenario = &self.draft.scenario;
        // A reference that sees the whole matrix is not random, so it runs only once.
        let repetitions = if protocol.method.needs().is_some() { scenario.repetitions } else { 1 };
        if self.runs.len() + repetitions as usize > limits::RUNS {
            return Err(Grid::too_many_runs());
        }
        let delay_factor = protocol.delay_factor(&setup.dataset);
        let has_own_probing = setup.own_probing(protocol).is_some();
        let is_small = self.grid.len() * self.protocols.len() <= SMALL_SCENARIO;
        for repetition in 1..=repetitions {
            let wants_pairs = repetition == 1 && scenario.wants_snapshots();
            let mut entry = RunEntry {
                fingerprint: fingerprint::of_run(
                    setup_digest,
                    protocol,
                    delay_factor,
                    has_own_probing,
                    scenario.seed,
                    repetition,
                ),
                dataset: setup.dataset.about.name.clone(),
                protocol: self.protocols[order.protocol].label.clone(),
                repetition,
                seed: scenario.seed,
                point: cells.to_vec(),
                typical: setup.dataset.typical(),
                rescaled: delay_factor != 1.0,
                needs: Vec::from_iter(wants_pairs.then_some(Kind::Pairs)),
                exports: Vec::new(),
                on_memberlist: has_own_probing,
            };
            entry.exports = exports::names(scenario, &entry).collect();
            let run = Run {
                entry,
                setup: setup.clone(),
                protocol: protocol.clone(),
                delay_factor,
                snapshot: wants_pairs || (repetition == 1 && is_small),
            };
            self.runs.push((order, run));
        }
        Ok(())
    }
}
