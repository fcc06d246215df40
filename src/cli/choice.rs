//! Defines the flags that several commands share.

use std::path::PathBuf;

use clap::Args;
use sim_base::error::Result;

use super::Shell;
use crate::{Changes, Dataset, Reading, Scenario};

#[derive(Args)]
pub(super) struct Choice {
    /// A RON file, or a built-in scenario such as quickstart; `dmfsim scenarios` lists them
    scenario: PathBuf,
    #[command(flatten)]
    changes: Changes,
}

impl Choice {
    pub fn scenario(&self, rank_by: Option<String>) -> Result<Scenario> {
        let mut scenario = self.changes.open(&self.scenario)?;
        let fields = &mut scenario.draft.scenario;
        fields.rank_by = rank_by.or(fields.rank_by.take());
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
