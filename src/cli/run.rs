//! `run`: a scenario, or one shard of it.

use std::path::PathBuf;

use clap::Args;

use super::options::{Choice, Output};
use crate::error::Result;
use crate::methods::Registry;
use crate::runner::{Execution, Shard};

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    output: Output,
    /// Run only the I-th of N even parts; `dmfsim report` merges their folders
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Skip the runs that are finished in this other folder
    #[arg(long, value_name = "DIR", hide = true)]
    done_in: Option<PathBuf>,
}

impl Run {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let execution =
            Execution { shard: self.shard, done_in: self.done_in, ..self.output.execution() };
        self.output.run_and_print(&self.choice.plan(registry)?, &execution)
    }
}
