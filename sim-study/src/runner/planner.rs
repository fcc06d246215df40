//! Expands the grid of a scenario into runs, and gives each its fingerprint.

use super::churn::Recordings;
use super::run::Run;
use super::setup::{Extras, Setup};
use super::{checks, exports, fingerprint};
use crate::methods::Registry;
use crate::results::{Kind, RunEntry};
use crate::scenario::{Draft, Grid, Listed, Point, ProtocolEntry, Scenario};
use itertools::Itertools;
use sim_base::error::{Error, Result};
use sim_base::limits;
use sim_core::{Grouping, Lie};
use sim_data::read::{read_groups, read_nodes};
use sim_data::{Dataset, DatasetSpec, Library};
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
#[derive(Default)]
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
    let expansion =
        Expansion { protocols: checks::protocols(draft, registry)?, ..Expansion::default() };
    let recordings = Recordings::default();
    let mut planner = Planner { draft, grid, registry, library, recordings, expansion };
    for point in grid.points() {
        planner.add_point(&point).map_err(|error| match grid.describe(&point) {
            settings if settings.is_empty() => error,
            settings => draft.locate(error.context(format!("with {settings}")), "sweep"),
        })?;
    }
    let mut expansion = planner.expansion;
    expansion.runs.sort_by_key(|run| run.order);
    expansion.datasets.sort_by_key(|used| used.place);
    expansion.notices = expansion.notices.into_iter().unique().collect();
    expansion.inputs = expansion.inputs.into_iter().unique().collect();
    Ok(expansion)
}

struct Planner<'a> {
    draft: &'a Draft,
    grid: &'a Grid,
    registry: &'a Registry,
    library: &'a mut Library,
    recordings: Recordings,
    expansion: Expansion,
}

impl Planner<'_> {
    fn add_point(&mut self, point: &Point) -> Result<()> {
        let mut scenario = self.grid.scenario_at(point)?;
        scenario.sweep_folder = None;
        self.expansion.inputs.extend(scenario.paths().into_iter().map(|path| path.clone()));
        let scenario = Arc::new(scenario);
        let listed = scenario.protocols.iter().map(|tree| Listed::new(tree, self.registry, None));
        let protocols = listed.map(|it| it.map(Arc::new)).collect::<Result<Vec<_>>>()?;
        if protocols.len() != self.expansion.protocols.len() {
            return Err(Error::input("a sweep cannot change the list of protocols")
                .help("list them all under `protocols`"));
        }
        for (place, spec) in scenario.datasets.iter().enumerate() {
            let (setup, digest) = self.set_up(&scenario, place, spec)?;
            self.expansion.notices.extend(checks::setup(self.draft, &setup)?);
            for (index, protocol) in protocols.iter().enumerate() {
                let Some(cells) = self.grid.cells(point, place, index) else { continue };
                match checks::suitability(
                    &setup,
                    &self.expansion.protocols[index].label,
                    &*protocol.method,
                ) {
                    Ok(()) => self.add_runs(&setup, &digest, protocol, (place, index), &cells)?,
                    Err(refusal) if scenario.skip_unsupported => {
                        self.expansion.notices.push(format!("left out: {}", refusal.message()))
                    }
                    Err(refusal) => {
                        return Err(self.draft.locate(refusal, &format!("protocols.{index}")));
                    }
                }
            }
        }
        Ok(())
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
        let datasets = &mut self.expansion.datasets;
        if datasets.iter().any(|other| other.place != place && other.dataset.about.name == *name) {
            let error = Error::input(format!("two datasets are both called `{name}`"))
                .help("tell them apart: With(data: …, label: \"other\")");
            return Err(self.draft.locate(error, &format!("datasets.{place}")));
        }
        let known = datasets.iter().position(|used| Arc::ptr_eq(&used.dataset, &dataset));
        let known = known.unwrap_or_else(|| {
            let content_digest = dataset.content_digest();
            datasets.push(Used { place, dataset: dataset.clone(), content_digest });
            datasets.len() - 1
        });
        let draft = self.draft;
        let at = |path| move |error| draft.locate(error, path);
        let attack = match scenario.faults.liars.lie {
            Lie::Own { name, .. } => Some(self.registry.attack(name.as_str()).cloned()),
            _ => None,
        };
        let attack = attack.transpose().map_err(at("faults.liars.lie"))?;
        let scores = scenario.scores.iter().map(|it| self.registry.score(&it.name).cloned());
        let scores: Vec<_> = scores.try_collect().map_err(at("scores"))?;
        if !scores.is_empty() {
            dataset.require_dense("a score of your own, which looks at every pair,")?;
        }
        let servers = scenario.among.as_ref().map(|path| read_nodes(path, &dataset.node_names()));
        let extras = Extras {
            scores,
            servers: servers.transpose()?.unwrap_or_default(),
            recorded: self.recordings.of(self.draft, scenario, &dataset)?,
            grouping: self.grouping(scenario, &dataset)?,
            attack,
            followed: exports::followed(self.draft, &dataset)?,
        };
        let setup = Setup { scenario: scenario.clone(), dataset, extras };
        let digest = fingerprint::of_setup(&setup, &self.expansion.datasets[known].content_digest)?;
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
        self.expansion.notices.extend(notes);
        Ok(Some(grouping))
    }

    fn add_runs(
        &mut self,
        setup: &Arc<Setup>,
        setup_digest: &str,
        protocol: &Arc<Listed>,
        order: (usize, usize),
        cells: &[String],
    ) -> Result<()> {
        let scenario = &self.draft.scenario;
        // A reference that sees the whole matrix is not random, so it runs only once.
        let repetitions = if protocol.method.needs().is_some() { scenario.repetitions } else { 1 };
        if self.expansion.runs.len() + repetitions as usize > limits::RUNS {
            return Err(Grid::too_many_runs());
        }
        let delay_factor = protocol.delay_factor(&setup.dataset);
        let has_own_probing = setup.own_probing(protocol).is_some();
        let is_small = self.grid.len() * self.expansion.protocols.len() <= SMALL_SCENARIO;
        let inputs = (setup_digest, &**protocol, delay_factor, has_own_probing);
        for repetition in 1..=repetitions {
            let wants_pairs = repetition == 1 && scenario.wants_snapshots();
            let mut entry = RunEntry {
                fingerprint: fingerprint::of_run(inputs, scenario.seed, repetition),
                dataset: setup.dataset.about.name.clone(),
                protocol: self.expansion.protocols[order.1].label.clone(),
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
            let snapshot = wants_pairs || (repetition == 1 && is_small);
            let (setup, protocol) = (setup.clone(), protocol.clone());
            self.expansion.runs.push(Run { entry, setup, protocol, delay_factor, snapshot, order });
        }
        Ok(())
    }
}
