//! The `check` command plans a scenario and lists its runs, without running them.

use super::Shell;
use super::choice::Choice;
use clap::Args;
use sim_base::error::Result;
use sim_base::terminal::columns;
use sim_base::text;
use sim_study::runner;

/// How many runs `check` lists one by one.
const LISTED_RUNS: usize = 200;

#[derive(Args)]
pub(super) struct Check {
    #[command(flatten)]
    choice: Choice,
}

impl Check {
    pub fn execute(self, shell: &Shell) -> Result<()> {
        let (plan, _) = shell.simulator.plan(&self.choice.scenario(None)?)?;
        let mut rows = vec![[plan.manifest.key_columns(), vec!["memory".to_owned()]].concat()];
        for run in plan.runs.iter().take(LISTED_RUNS) {
            rows.push([run.entry.key(), vec![text::size(runner::estimate_bytes(run))]].concat());
        }
        let mut listing = columns(&rows, 2);
        if plan.runs.len() > LISTED_RUNS {
            listing += &format!("… and {} more\n", plan.runs.len() - LISTED_RUNS);
        }
        let available = runner::available_bytes();
        shell.print(&format!(
            "{listing}\n{}: {}; the largest needs about {} of memory, of {} available.\n",
            plan.scenario.name,
            text::counted(plan.runs.len(), "run"),
            text::size(plan.runs.iter().map(runner::estimate_bytes).max().unwrap_or(0)),
            text::size(available),
        ))?;
        plan.require_memory(available)
    }
}
