//! Tunes protocols fairly, by building three ordinary scenarios. The first tries every setting of
//! every protocol. The other two run the original and the winning settings, on a seed that the
//! first never saw.

mod range;
mod scores;
mod trials;

use crate::methods::Registry;
use crate::results::{Manifest, Results};
use crate::scenario::{Grid, Scenario};
use itertools::Itertools;
use scores::Attempt;
use sim_base::error::{Error, Result};
use sim_base::syntax::Tree;
use sim_base::watch::Watch;
use std::collections::BTreeMap;
use trials::Candidate;

const RESERVED: f64 = 0.1;

pub struct Search<'a> {
    pub trials: usize,
    pub ranges: &'a [String],
    /// Names or tags of the datasets to select on, which are then not reported. Empty for all.
    pub select_on: &'a [String],
    pub seed: Option<u64>,
    pub repetitions: Option<u32>,
}

pub struct Tuning {
    candidates: Vec<Candidate>,
    pub selection: Scenario,
    /// The scenario as it was written, on the data that is reported.
    pub untuned: Scenario,
}

fn trial_label(label: &str, trial: usize) -> String {
    format!("{label} #{}", trial + 1)
}

fn labelled(protocol: &Tree, label: &str) -> Result<Tree> {
    let mut tree = protocol.clone();
    tree.set_field("label", Tree::of(&label)?);
    Ok(tree)
}

impl Tuning {
    /// Plans the tuning. `scenario` must have its defaults filled in, and `manifest` is its plan.
    pub fn new(
        scenario: &Scenario,
        manifest: &Manifest,
        search: &Search<'_>,
        registry: &Registry,
        watch: &Watch,
    ) -> Result<Self> {
        if Grid::new(scenario).map_err(|it| it.1)?.changes_protocols() {
            return Err(Error::input(
                "this scenario sweeps a protocol's parameter, which tuning would also set",
            )
            .help("take that axis out of `sweep`, and give its values with --range"));
        }
        let seed = search.seed.unwrap_or(scenario.seed.wrapping_add(1));
        if seed == scenario.seed {
            return Err(Error::input(format!(
                "the seed {seed} is the one that is reported, so it cannot be selected on"
            ))
            .help("give another --select-seed"));
        }
        let candidates =
            trials::candidates(&scenario.protocols, search.trials, search.ranges, registry, watch)?;
        let tried = candidates.iter().flat_map(|Candidate { label, trials }| {
            trials
                .iter()
                .enumerate()
                .map(|(trial, tree)| labelled(tree, &trial_label(label, trial)))
        });
        let mut selection = Scenario {
            name: format!("{}-selection", scenario.name),
            seed,
            repetitions: search.repetitions.unwrap_or(scenario.repetitions),
            protocols: tried.collect::<Result<_>>()?,
            plots: Some(Vec::new()),
            rank_by: scenario.rank_by.clone(),
            ..scenario.bare()
        };
        // With these, even a node that could probe all its peers leaves some pairs unmeasured.
        selection.metrics.reserved = Some(scenario.metrics.reserved.unwrap_or(0.0).max(RESERVED));
        if scenario.churn.is_none() && !manifest.datasets.iter().any(|it| it.is_changing) {
            selection.metrics.checkpoints = 1;
        }
        let mut untuned = scenario.clone();
        if !search.select_on.is_empty() {
            let places = selected_places(manifest, search.select_on, scenario.datasets.len())?;
            let those = |selected: bool| {
                let chosen =
                    (0..scenario.datasets.len()).filter(|it| places.contains(it) == selected);
                chosen.map(|place| scenario.datasets[place].clone()).collect()
            };
            (selection.datasets, untuned.datasets) = (those(true), those(false));
        }
        Ok(Self { candidates, selection, untuned })
    }

    /// The winning scenario, and for each protocol the parameters that have changed.
    pub fn winners(&self, tried: &Results) -> Result<(Scenario, Vec<(String, String)>)> {
        let metric = tried.scenario.ranked_by()?;
        if tried.each_run().iter().all(|run| run.number(metric).is_none()) {
            return Err(Error::input(format!("no run has a value of {metric} to select by"))
                .help("choose another metric with --rank-by"));
        }
        let mut tuned = self.untuned.clone();
        let mut changes = Vec::new();
        for (Candidate { label, trials }, protocol) in
            self.candidates.iter().zip(&mut tuned.protocols)
        {
            let numbers: BTreeMap<_, _> =
                (0..trials.len()).map(|trial| (trial_label(label, trial), trial)).collect();
            let attempts = tried.each_run().iter().filter_map(|run| {
                Some(Attempt {
                    trial: *numbers.get(&run.protocol)?,
                    contest: (&run.dataset, run.repetition, &run.settings),
                    badness: scores::badness(run, metric),
                })
            });
            let best = &trials[scores::best_trial(&attempts.collect::<Vec<_>>())];
            let changed =
                best.items.iter().filter(|item| trials[0].field(&item.key) != Some(&item.value));
            let changed = changed.map(|item| format!("{}: {}", item.key, item.value)).join(", ");
            changes.push((label.clone(), changed));
            *protocol = labelled(best, label)?;
        }
        Ok((tuned, changes))
    }
}

fn selected_places(manifest: &Manifest, wanted: &[String], listed: usize) -> Result<Vec<usize>> {
    let abouts = manifest.datasets.iter().map(|it| &it.about);
    let known = abouts.flat_map(|it| [&it.name].into_iter().chain(&it.tags)).collect_vec();
    if let Some(unknown) = wanted.iter().find(|name| !known.contains(name)) {
        return Err(Error::input(format!(
            "no dataset of this scenario has the name or tag `{unknown}`"
        ))
        .suggest(unknown, &known));
    }
    let places: Vec<_> =
        manifest.datasets.iter().filter(|it| it.is_among(wanted)).map(|it| it.place).collect();
    if (0..listed).all(|place| places.contains(&place)) {
        return Err(Error::input(
            "--select-on names every dataset, which leaves none to report on",
        )
        .help("name only some; without it, tuning selects on other seeds"));
    }
    Ok(places)
}
