//! The `run` command runs a scenario, or one shard of it.

use std::path::PathBuf;

use clap::Args;

use super::options::{Answer, Choice, Output};
use crate::dataset::Library;
use crate::error::Result;
use crate::methods::Registry;
use crate::runner::{Execution, Shard};

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    answer: Answer,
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
        let plan =
            self.choice.plan_with(registry, &mut Library::default(), &self.answer.rank_by)?;
        self.output.run_and_print(&plan, &execution, &self.answer)
    }
}
