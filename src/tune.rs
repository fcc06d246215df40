//! Gives every protocol the same number of trials. It picks the winners on one seed, and reports them
//! on another.

use std::path::Path;

use clap::Args;
use sim_base::error::Error;
use sim_base::text;
use sim_core::require;
use sim_report::publish_tuning;
use sim_study::runner::{Plan, point_at_copies};
use sim_study::scenario::{self, Draft};
use sim_study::tune::{self, Tuning};

use crate::{Execution, Result, Results, Scenario, Simulator, keywords};

pub(crate) const TUNED: &str = "tuned.ron";
const MOST_TRIALS: u16 = 1000;

/// How [`Simulator::tune`] searches. Each field is a flag of `dmfsim tune`.
#[derive(Args, Clone, Debug, serde::Deserialize)]
#[serde(default)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct Search {
    /// How many settings of each protocol to try; the first is the one in the scenario
    #[arg(long, default_value_t = 20, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=i64::from(MOST_TRIALS)))]
    pub trials: u16,
    /// Values to try in place of the declared ones, such as Dmfsgd.rank=2..32 or "loss=[L1, L2]";
    /// may be repeated
    #[arg(long, value_name = "PARAMETER=RANGE")]
    pub range: Vec<String>,
    /// Select on the datasets with these names or tags, and report on the others [default: all, on
    /// another seed]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    #[serde(deserialize_with = "keywords::each")]
    pub select_on: Vec<String>,
    /// The seed to select on [default: the scenario's plus 1]
    #[arg(long, value_name = "N")]
    pub select_seed: Option<u64>,
    /// The repetitions of each trial [default: the scenario's]
    #[arg(long, value_name = "N")]
    pub select_repetitions: Option<u32>,
}

impl Default for Search {
    fn default() -> Self {
        keywords::defaults()
    }
}

/// What tuning found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuned {
    /// The scenario with each protocol's winning parameters.
    pub scenario: Scenario,
    /// Its results, on a seed that the search never saw.
    pub results: Results,
    /// The results of the scenario as it was written, on the same seed.
    pub untuned: Results,
    /// The two compared, as the command line prints it.
    pub text: String,
}

impl Simulator {
    /// Tunes every protocol of a scenario alike, as `dmfsim tune` does. A result folder gets the
    /// folders `selection`, `untuned` and `tuned`, and the winning scenario as `tuned.ron`.
    pub fn tune(
        &self,
        scenario: &Scenario,
        search: &Search,
        execution: &Execution,
    ) -> Result<Tuned> {
        require::within("trials", search.trials, 1..=MOST_TRIALS).map_err(Error::input)?;
        let (plan, mut library) = self.plan(scenario)?;
        let search = tune::Search {
            trials: search.trials.into(),
            ranges: &search.range,
            select_on: &search.select_on,
            seed: search.select_seed,
            repetitions: search.select_repetitions,
        };
        let tuning =
            Tuning::new(&plan.resolved, &plan.manifest, &search, &self.registry, &self.watch)?;
        let out = execution.destination(&plan, "-tuning");
        let top = out.clone().for_loose_files(&[TUNED, "tuning.csv"], "selection")?;
        let mut run = |scenario: &scenario::Scenario, folder: &str| {
            let mut draft = Draft::of(scenario.clone());
            draft.is_reshaped = true;
            let plan = Plan::new(draft, &[], &self.registry, &mut library)?;
            let runs = text::counted(plan.runs.len(), "run");
            self.watch.note(format!("{folder}: {runs} on the seed {}", scenario.seed));
            self.publish(&plan, &out.join(folder), execution)
        };
        let (winning, changes) = tuning.winners(&run(&tuning.selection, "selection")?.results)?;
        let mut saved = winning.clone();
        point_at_copies(&mut saved, Path::new("tuned"));
        top.join(TUNED).write(saved.to_ron(out.path())?)?;
        let untuned = run(&tuning.untuned, "untuned")?;
        let tuned = run(&winning, "tuned")?;
        Ok(Tuned {
            text: publish_tuning(&untuned.results, &tuned.results, &changes, &top)?,
            scenario: Scenario {
                opened: scenario.opened.clone(),
                ..Scenario::of(Draft::of(winning))
            },
            results: Results::published(tuned, &out.join("tuned")),
            untuned: Results::published(untuned, &out.join("untuned")),
        })
    }
}
