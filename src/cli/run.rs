//! The commands `run`, `compare`, `tune` and `predict` each make one call of the library, and print
//! what it returns.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use sim_base::error::Result;
use sim_base::terminal::wrapped;

use super::Shell;
use super::choice::{Choice, Data, RankBy};
use crate::tune::TUNED;
use crate::{Comparison, Execution, Question, Results, Search, Shard};

/// How `run` and `compare` give their answer.
#[derive(Args)]
struct Answer {
    #[command(flatten)]
    rank_by: RankBy,
    /// Print the summary as JSON, for scripts
    #[arg(long)]
    json: bool,
}

impl Answer {
    fn print(&self, results: &Results, shell: &Shell) -> Result<()> {
        match self.json {
            true => shell.print(&results.json()),
            false => shell.print_report(&results.text(), folder_of(results)),
        }
    }
}

/// The command line always writes a folder.
fn on_disk(execution: Execution) -> Execution {
    Execution { has_usual_folder: true, ..execution }
}

fn folder_of(results: &Results) -> &Path {
    results.folder().unwrap_or(Path::new(""))
}

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    execution: Execution,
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
    pub fn execute(self, shell: &Shell) -> Result<()> {
        let scenario = self.choice.scenario(self.answer.rank_by.metric.clone())?;
        let execution = Execution { shard: self.shard, done_in: self.done_in, ..self.execution };
        self.answer.print(&shell.simulator.simulate(&scenario, &on_disk(execution))?, shell)
    }
}

#[derive(Args)]
pub(super) struct Compare {
    #[command(flatten)]
    comparison: Comparison,
    #[command(flatten)]
    execution: Execution,
    #[command(flatten)]
    answer: Answer,
    #[command(flatten)]
    data: Data,
    /// More datasets, for a verdict across them all
    #[arg(value_name = "MORE_DATA")]
    more: Vec<String>,
}

impl Compare {
    pub fn execute(self, shell: &Shell) -> Result<()> {
        let mut comparison = self.comparison;
        comparison
            .set
            .extend(self.answer.rank_by.metric.iter().map(|it| format!("rank_by={it:?}")));
        let names = [&self.data.data].into_iter().chain(&self.more);
        let data = names
            .map(|name| shell.simulator.open(name, &self.data.reading))
            .collect::<Result<Vec<_>>>()?;
        let results =
            shell.simulator.compare_across(&data, &comparison, &on_disk(self.execution))?;
        self.answer.print(&results, shell)
    }
}

#[derive(Args)]
pub(super) struct Tune {
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    rank_by: RankBy,
    #[command(flatten)]
    execution: Execution,
}

impl Tune {
    pub fn execute(self, shell: &Shell) -> Result<()> {
        let scenario = self.choice.scenario(self.rank_by.metric)?;
        let tuned = shell.simulator.tune(&scenario, &self.search, &on_disk(self.execution))?;
        let folder = folder_of(&tuned.results);
        let whereabouts = format!(
            "The winning scenario is {}, and its report is {}.",
            folder.with_file_name(TUNED).display(),
            folder.join("report.html").display()
        );
        shell.print(&(tuned.text + &wrapped(&whereabouts)))
    }
}

const WANTED: [&str; 7] = ["out", "matrix", "nearest", "among", "coordinates", "suggest", "report"];

#[derive(Args)]
#[command(group(ArgGroup::new("wanted").args(WANTED).required(true).multiple(true)))]
pub(super) struct Predict {
    #[command(flatten)]
    question: Question,
    #[command(flatten)]
    data: Data,
}

impl Predict {
    pub fn execute(self, shell: &Shell) -> Result<()> {
        shell.print(shell.simulator.predict(&self.data.open(shell)?, &self.question)?.text())
    }
}
