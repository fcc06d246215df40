//! The `submit` command hands a scenario to the Slurm job scheduler.

use super::options::{Choice, folder_for};
use super::report::Redraw;
use crate::error::Result;
use crate::methods::Registry;
use crate::runner::{self, Cluster};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Submit {
    #[command(flatten)]
    choice: Choice,
    /// The result folder, which the cluster's nodes must see [default: results/ and the scenario's
    /// name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the results in the folder, instead of continuing them
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    cluster: Cluster,
}

impl Submit {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let plan = self.choice.plan(registry)?;
        let out = folder_for(&plan, self.out.as_deref());
        if runner::submit(&plan, &out, self.force, &self.cluster)? {
            Redraw::in_place(out).execute()?;
        }
        Ok(())
    }
}
