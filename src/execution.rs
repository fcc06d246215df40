//! Plans a scenario, runs it, and publishes its report, on disk or in memory.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::Args;
use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::files;
use sim_data::Library;
use sim_report::{Publishing, Report};
use sim_study::results::{Folder, without_shrinking};
use sim_study::runner::{Manner, Plan, Shard};

use crate::{Results, Scenario, Simulator, keywords};

/// Where results go, and what a simulation may use. By default they stay in memory.
#[derive(Args, Clone, Debug, Default, serde::Deserialize)]
#[serde(default)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct Execution {
    /// The result folder. Runs that are finished in it are not repeated.
    #[arg(
        long,
        value_name = "DIR",
        help = "The result folder [default: results/ and the scenario's name]"
    )]
    pub out: Option<PathBuf>,
    /// How many runs at a time [default: one for each core]
    #[arg(long, value_parser = at_least_one)]
    pub jobs: Option<usize>,
    /// The memory that runs may take together, such as 4G [default: what is free]
    #[arg(long, value_name = "SIZE")]
    #[serde(deserialize_with = "keywords::one")]
    pub memory: Option<MemorySize>,
    /// Replace the results in the folder, instead of continuing them
    #[arg(long)]
    pub force: bool,
    /// Remove the folder's finished runs that this version of the scenario leaves out
    #[arg(long)]
    pub prune: bool,
    /// Write the tables only
    #[arg(long)]
    pub no_plots: bool,
    /// Run only this part of the runs.
    #[arg(skip)]
    #[serde(deserialize_with = "keywords::one")]
    pub shard: Option<Shard>,
    /// Skip the runs that are finished in this other folder.
    #[arg(skip)]
    pub done_in: Option<PathBuf>,
    /// Whether, without `out`, results go into a folder named after the scenario.
    #[arg(skip)]
    #[serde(skip)]
    pub(crate) has_usual_folder: bool,
}

/// A number of bytes. As text it is a size such as `500M` or `4G`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemorySize(pub u64);

impl FromStr for MemorySize {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const ADVICE: &str = "write a size such as 500M or 4G";
        let upper = text.trim().to_uppercase();
        let number = upper.trim_end_matches(char::is_alphabetic);
        let prefix = upper[number.len()..].chars().next().ok_or(ADVICE)?;
        let power = "KMGT".find(prefix).ok_or(ADVICE)?;
        let size = number.trim().parse::<f64>().or(Err(ADVICE))? * (1024u64 << (10 * power)) as f64;
        if size > 0.0 { Ok(Self(size as u64)) } else { Err(ADVICE) }
    }
}

/// Parses a count that must not be zero.
pub(crate) fn at_least_one(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&count| count > 0).ok_or("write a whole number of 1 or more")
}

/// Refuses a count of zero that a program has set.
pub(crate) fn require_some(name: &str, count: Option<usize>) -> Result<()> {
    match count {
        Some(0) => Err(Error::input(format!("`{name}` is 0")).help("give 1 or more")),
        _ => Ok(()),
    }
}

pub(crate) fn usual_folder(scenario: &str, suffix: &str) -> PathBuf {
    Path::new("results").join(files::safe_name(scenario) + suffix)
}

impl Execution {
    /// Results that stay in memory, without plots. Drawing those can take longer than small runs.
    pub fn tables_only() -> Self {
        Self { no_plots: true, ..Self::default() }
    }

    /// Results that go into the folder `out`, with their plots and report.
    pub fn into_folder(out: impl Into<PathBuf>) -> Self {
        Self { out: Some(out.into()), ..Self::default() }
    }

    pub(crate) fn destination(&self, plan: &Plan, suffix: &str) -> Destination {
        let usual = || self.has_usual_folder.then(|| usual_folder(&plan.scenario.name, suffix));
        self.out.clone().or_else(usual).map_or_else(Destination::in_memory, Destination::on_disk)
    }
}

impl Simulator {
    /// Runs a scenario, as `dmfsim run` does.
    pub fn simulate(&self, scenario: &Scenario, execution: &Execution) -> Result<Results> {
        let (plan, _) = self.plan(scenario)?;
        let out = execution.destination(&plan, "");
        let report = self.publish(&plan, &out, execution)?;
        Ok(Results::published(report, &out))
    }

    /// Also returns the library, which holds the data for any further plan.
    pub(crate) fn plan(&self, scenario: &Scenario) -> Result<(Plan, Library)> {
        let mut library = Library::new(self.watch.clone());
        scenario.opened.iter().for_each(|dataset| dataset.add_to(&mut library));
        let mut draft = scenario.draft.clone();
        without_shrinking(&mut draft)?.into_iter().for_each(|note| self.watch.note(note));
        let plan = Plan::new(draft, &scenario.assignments, &self.registry, &mut library)?;
        plan.absences.iter().for_each(|absence| self.watch.note(absence));
        Ok((plan, library))
    }

    pub(crate) fn publish(
        &self,
        plan: &Plan,
        out: &Destination,
        how: &Execution,
    ) -> Result<Report> {
        require_some("jobs", how.jobs)?;
        let manner = Manner {
            jobs: how.jobs,
            memory_bytes: how.memory.map(|MemorySize(bytes)| bytes),
            shard: how.shard,
            force: how.force,
            prune: how.prune,
            done_in: how.done_in.clone(),
        };
        let (folder, results) = plan.execute(out, &manner)?;
        let out = &folder.as_ref().map_or_else(|| out.clone(), Folder::destination);
        let publishing = Publishing {
            folder: out,
            has_plots: !how.no_plots,
            jobs: how.jobs,
            watch: &self.watch,
        };
        let report = Report::publish(results, publishing)?;
        folder.map_or(Ok(()), |folder| folder.close(&plan.manifest, &self.watch))?;
        Ok(report)
    }
}
