//! Defines the flags that several commands share.

use std::path::PathBuf;

use clap::Args;
use sim_base::error::Result;

use super::Shell;
use crate::{Dataset, Reading, Scenario};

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
    /// Also score by the groups in this table of node,group
    #[arg(long, value_name = "FILE")]
    groups: Option<PathBuf>,
    /// Its column of groups [default: group]
    #[arg(long, value_name = "NAME", requires = "groups")]
    group_column: Option<String>,
    /// Change any parameter, such as probing.neighbors=16 or Dmfsgd.rank=20; may be repeated
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<String>,
}

impl Choice {
    pub fn scenario(&self, rank_by: Option<String>) -> Result<Scenario> {
        let mut scenario = match self.inline {
            true => Scenario::parse(&self.scenario.to_string_lossy())?,
            false => Scenario::open(&self.scenario)?,
        };
        if let Some(seed) = self.seed {
            scenario = scenario.seed(seed);
        }
        if let Some(file) = &self.groups {
            scenario = scenario.groups(file, self.group_column.as_deref());
        }
        let fields = &mut scenario.draft.scenario;
        fields.rank_by = rank_by.or(fields.rank_by.take());
        scenario.assignments = self.set.clone();
        Ok(scenario)
    }
}

#[derive(Args, Default)]
pub(super) struct RankBy {
    /// The metric to rank by, such as nearest_recall or ree_p90 [default: mae_ms]
    #[arg(long = "rank-by", value_name = "METRIC")]
    pub metric: Option<String>,
}

/// The data that a command works on.
#[derive(Args)]
pub(super) struct Data {
    /// A name from `dmfsim dataset list`, a file, a folder, backbone:N, internet:N, sites:N,N, or - for standard input
    pub data: String,
    #[command(flatten)]
    pub reading: Reading,
}

impl Data {
    pub fn open(&self, shell: &Shell) -> Result<Dataset> {
        shell.simulator.open(&self.data, &self.reading)
    }
}
