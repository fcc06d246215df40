//! Defines the flags that several commands share.

use crate::dataset::Library;
use crate::error::Result;
use crate::methods::Registry;
use crate::report::Report;
use crate::results::rankable_metrics;
use crate::runner::{Execution, Plan};
use crate::scenario::Draft;
use crate::syntax::Document;
use crate::{console, files};
use clap::Args;
use clap::builder::PossibleValuesParser;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub(super) struct Choice {
    /// A RON file, or a built-in scenario such as quickstart; `dmfsim scenarios` lists them
    scenario: PathBuf,
    /// Take SCENARIO as the RON itself, with paths relative to the working directory
    #[arg(long)]
    inline: bool,
    /// The seed, in place of the scenario's
    #[arg(long)]
    seed: Option<u64>,
    /// Change any parameter, such as probing.neighbors=16 or Dmfsgd.rank=20; may be repeated
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<String>,
}

impl Choice {
    pub fn plan(&self, registry: &Registry) -> Result<Plan> {
        self.plan_with(registry, &mut Library::default(), &RankBy::default())
    }

    pub fn plan_with(
        &self,
        registry: &Registry,
        library: &mut Library,
        rank_by: &RankBy,
    ) -> Result<Plan> {
        let as_text = || Document {
            name: "scenario".to_owned(),
            text: self.scenario.to_string_lossy().into_owned(),
        };
        let mut draft = if self.inline {
            Draft::parse(as_text(), Path::new("."))?
        } else {
            Draft::open(&self.scenario)?
        };
        draft.scenario.seed = self.seed.unwrap_or(draft.scenario.seed);
        draft.scenario.rank_by = rank_by.metric.clone().or(draft.scenario.rank_by);
        let plan = Plan::new(draft, &self.set, registry, library)?;
        plan.absences.iter().for_each(console::note);
        Ok(plan)
    }
}

#[derive(Args, Default)]
pub(super) struct RankBy {
    /// The metric to rank by, such as nearest_recall or ree_p90 [default: mae_ms]
    #[arg(long = "rank-by", value_name = "METRIC", hide_possible_values = true, value_parser = PossibleValuesParser::new(rankable_metrics()))]
    pub metric: Option<String>,
}

/// How `run` and `compare` give their answer.
#[derive(Args)]
pub(super) struct Answer {
    #[command(flatten)]
    pub rank_by: RankBy,
    /// Print the summary as JSON, for scripts
    #[arg(long)]
    json: bool,
}

/// The options of every command that runs something.
#[derive(Args, Clone)]
pub(super) struct Output {
    /// The result folder [default: results/ and the scenario's name]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// How many runs at a time [default: one for each core]
    #[arg(long, value_parser = at_least_one)]
    pub jobs: Option<usize>,
    /// The memory that runs may take together, such as 4G [default: what is free]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory: Option<u64>,
    /// Replace the results in the folder, instead of continuing them
    #[arg(long)]
    pub force: bool,
    /// Remove the folder's finished runs that this version of the scenario leaves out
    #[arg(long)]
    prune: bool,
    /// Write the tables only
    #[arg(long)]
    pub no_plots: bool,
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let upper = text.trim().to_uppercase();
    let number = upper.trim_end_matches(char::is_alphabetic);
    let power = upper[number.len()..].chars().next().and_then(|prefix| "KMGT".find(prefix));
    let size = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * (1024u64 << (10 * power)) as f64);
    size.filter(|size| *size > 0.0).map(|size| size as u64).ok_or("write a size such as 500M or 4G")
}

pub(super) fn folder_for(plan: &Plan, out: Option<&Path>) -> PathBuf {
    out.map_or_else(
        || Path::new("results").join(files::safe_name(&plan.scenario.name)),
        Path::to_owned,
    )
}

impl Output {
    pub fn execution(&self) -> Execution {
        Execution {
            jobs: self.jobs,
            memory_bytes: self.memory,
            force: self.force,
            prune: self.prune,
            ..Execution::default()
        }
    }

    pub fn publish(&self, plan: &Plan, out: &Path, execution: &Execution) -> Result<Report> {
        let (_lock, results) = plan.execute(out, execution)?;
        Report::publish(results, out, !self.no_plots, self.jobs)
    }

    pub fn run_and_print(&self, plan: &Plan, execution: &Execution, answer: &Answer) -> Result<()> {
        let out = folder_for(plan, self.out.as_deref());
        let report = self.publish(plan, &out, execution)?;
        if answer.json {
            console::print(&report.json(&out))
        } else {
            print_report(&report.text(), &out)
        }
    }
}

pub(super) fn print_report(text: &str, out: &Path) -> Result<()> {
    let whereabouts = format!("Results are in {}; open report.html there.", out.display());
    console::print(&(text.to_owned() + &console::wrapped(&whereabouts)))
}

/// Parses a count that must not be zero.
pub(super) fn at_least_one(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&count| count > 0).ok_or("write a whole number of 1 or more")
}
