//! The `tune` command gives every protocol the same number of trials. It picks the winners on one
//! seed, and reports them on another.

use std::path::Path;

use clap::Args;

use super::options::{Choice, Output, RankBy};
use crate::dataset::Library;
use crate::error::{Error, Result};
use crate::methods::Registry;
use crate::report::{Report, publish_tuning};
use crate::results::Results;
use crate::runner::Plan;
use crate::scenario::{Draft, Scenario};
use crate::tune::{Search, Tuning};
use crate::{console, files, text};

const TUNED: &str = "tuned.ron";

#[derive(Args)]
pub(super) struct Tune {
    #[command(flatten)]
    choice: Choice,
    /// How many settings of each protocol to try; the first is the one in the scenario
    #[arg(long, default_value_t = 20, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000))]
    trials: u16,
    /// Values to try in place of the declared ones, such as Dmfsgd.rank=2..32 or "loss=[L1, L2]";
    /// may be repeated
    #[arg(long, value_name = "PARAMETER=RANGE")]
    range: Vec<String>,
    /// Select on the datasets with these names or tags, and report on the others [default: all, on
    /// another seed]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    select_on: Vec<String>,
    /// The seed to select on [default: the scenario's plus 1]
    #[arg(long, value_name = "N")]
    select_seed: Option<u64>,
    /// The repetitions of each trial [default: the scenario's]
    #[arg(long, value_name = "N")]
    select_repetitions: Option<u32>,
    #[command(flatten)]
    rank_by: RankBy,
    #[command(flatten)]
    output: Output,
}

impl Tune {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let mut library = Library::default();
        let original = self.choice.plan_with(registry, &mut library, &self.rank_by)?;
        let search = Search {
            trials: self.trials.into(),
            ranges: &self.range,
            select_on: &self.select_on,
            seed: self.select_seed,
            repetitions: self.select_repetitions,
        };
        let tuning = Tuning::new(&original.scenario, &original.manifest, &search, registry)?;
        let usual =
            Path::new("results").join(files::safe_name(&original.scenario.name) + "-tuning");
        let out = self.output.out.clone().unwrap_or(usual);
        if !out.join("selection").exists()
            && [TUNED, "tuning.csv"].iter().any(|name| out.join(name).exists())
        {
            return Err(Error::input(format!(
                "{} has files of these names that `dmfsim tune` did not write",
                out.display()
            ))
            .help(format!("move {TUNED} and tuning.csv, or choose another folder with --out")));
        }
        let mut run = |scenario: &Scenario, folder: &str| -> Result<Results> {
            let plan = Plan::new(Draft::of(scenario.clone()), &[], registry, &mut library)?;
            console::note(format!(
                "{folder}: {} on the seed {}",
                text::counted(plan.runs.len(), "run"),
                scenario.seed
            ));
            self.output
                .publish(&plan, &out.join(folder), &self.output.execution())
                .map(Report::into_results)
        };
        let (winning, changes) = tuning.winners(&run(&tuning.selection, "selection")?)?;
        files::write(&out.join(TUNED), winning.to_ron()?)?;
        let comparison = publish_tuning(
            &run(&tuning.untuned, "untuned")?,
            &run(&winning, "tuned")?,
            &changes,
            &out,
        )?;
        let whereabouts = format!(
            "The winning scenario is {}, and its report is {}.",
            out.join(TUNED).display(),
            out.join("tuned/report.html").display()
        );
        console::print(&(comparison + &console::wrapped(&whereabouts)))
    }
}
