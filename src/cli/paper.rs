//! The `paper` command runs the scenarios that reproduce the DMFSGD paper, and checks its claims.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::Shell;
use clap::Args;

use crate::builtin::scenarios::PAPER;
use crate::{Execution, Scenario};
use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::syntax::Tree;
use sim_data::{DatasetSpec, Library, Transform};
use sim_report::{PaperIndex, Redrawing};
use sim_study::results;
use sim_study::runner::Plan;
use sim_study::scenario::Draft;

const QUICK_NODES: usize = 64;
const QUICK_REPETITIONS: u32 = 2;
/// With `--quick`, this replaces a scenario's sweep over the size of the network.
const QUICK_SIZES: &str = r#"{"nodes": [64, 128, 256]}"#;

#[derive(Args)]
pub(super) struct Paper {
    /// Only these: table1, fig1 to fig8, headline, extensions, outliers, loss-or-model, neighbors,
    /// size, churn-rate
    #[arg(value_name = "FIGURE")]
    items: Vec<String>,
    /// A reduced run on small samples of the data, to see that everything works
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    output: Execution,
}

impl Paper {
    pub fn execute(self, shell: &Shell) -> Result<()> {
        let names: Vec<&str> = PAPER.iter().map(|item| item.0).collect();
        if let Some(unknown) = self.items.iter().find(|item| !names.contains(&item.as_str())) {
            return Err(
                Error::input(format!("the paper has no item `{unknown}`")).suggest(unknown, &names)
            );
        }
        let usual_folder = if self.quick { "results/paper-quick" } else { "results/reproduction" };
        let out = self.output.out.clone().unwrap_or_else(|| PathBuf::from(usual_folder));
        let top = PaperIndex::claim(&out)?;
        let earlier = PaperIndex::read(&out)?
            .filter(|index| index.reduced == self.quick)
            .map_or(Vec::new(), |index| index.items);
        let simulator = &shell.simulator;
        let mut library = Library::new(simulator.watch.clone());
        let mut reports = Vec::new();
        let mut absences = BTreeSet::new();
        for (name, text) in PAPER {
            let folder = out.join(name);
            if self.items.is_empty() || self.items.iter().any(|item| item == name) {
                shell.simulator.watch.note(format!("running {name}"));
                let plan =
                    Plan::new(self.draft(name, text)?, &[], &simulator.registry, &mut library)?;
                absences.extend(plan.absences.iter().cloned());
                let folder = Destination::on_disk(folder);
                reports.push(simulator.publish(&plan, &folder, &self.output)?);
            } else if earlier.iter().any(|item| item == name)
                && folder.join(results::Manifest::FILE).exists()
            {
                let how = Redrawing { no_plots: self.output.no_plots, ..shell.redrawing() };
                reports.push(sim_report::merge(std::slice::from_ref(&folder), &folder, how)?.0);
            }
        }
        absences.iter().for_each(|absence| simulator.watch.note(absence));
        let caveat = if self.quick { reduced_caveat() + "\n" } else { String::new() };
        let verdicts = sim_report::publish_paper(&top, &reports, self.quick)?;
        shell.print_report(&(verdicts + &caveat), &out)
    }

    fn draft(&self, name: &str, text: &str) -> Result<Draft> {
        let mut draft = Scenario::parse_as(name, text)?.draft.generated();
        if !self.quick {
            return Ok(draft);
        }
        draft.is_reshaped = true;
        let scenario = &mut draft.scenario;
        (scenario.caveat, scenario.repetitions) =
            (reduced_caveat(), scenario.repetitions.min(QUICK_REPETITIONS));
        match scenario.sweep.iter_mut().find(|axis| axis.field("\"nodes\"").is_some()) {
            Some(sizes) => *sizes = Tree::from_text("sizes", QUICK_SIZES)?,
            None => {
                let sample = Transform::Sample { nodes: QUICK_NODES, seed: 1 };
                let sampled = |spec: &DatasetSpec| spec.clone().transformed(sample.clone());
                scenario.datasets = scenario.datasets.iter().map(sampled).collect();
            }
        }
        Ok(draft)
    }
}

fn reduced_caveat() -> String {
    format!(
        "Reduced run (--quick): small samples of the data and {QUICK_REPETITIONS} repetitions. It is no evidence on the paper."
    )
}
