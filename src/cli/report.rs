//! The `report` command merges shards, redraws a result folder, or compares several folders. `verify` checks one.

use super::Shell;
use super::choice::RankBy;
use clap::Args;
use sim_base::error::{Error, Result};
use sim_report::{PaperIndex, Redrawing};
use std::path::{Path, PathBuf};

#[derive(Args, Default)]
pub(super) struct Redraw {
    /// A result folder, or the folders of several shards
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Where to write; needed for several folders [default: the folder itself]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace other results in --out
    #[arg(long, requires = "out")]
    force: bool,
    /// Write the tables only
    #[arg(long)]
    no_plots: bool,
    /// Compare the folders with the first, instead of merging them [default --out:
    /// results/side-by-side]
    #[arg(long, conflicts_with = "force")]
    side_by_side: bool,
    #[command(flatten)]
    rank_by: RankBy,
}

#[derive(Args)]
pub(super) struct Verify {
    /// A result folder, which is left as it is
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Do only so many of the runs again, evenly spread
    #[arg(long, value_name = "N")]
    sample: Option<usize>,
}

impl Verify {
    pub fn execute(self, shell: &Shell) -> Result<()> {
        shell.print(&shell.simulator.verify(&self.folder, self.sample)?.verdict()?)
    }
}

impl Shell {
    pub(super) fn redrawing(&self) -> Redrawing<'_> {
        let crate::Simulator { registry, watch } = &self.simulator;
        Redrawing { no_plots: false, force: false, rank_by: None, registry, watch }
    }
}

impl Redraw {
    pub fn in_place(folder: PathBuf) -> Self {
        Self { folders: vec![folder], ..Self::default() }
    }

    pub fn execute(self, shell: &Shell) -> Result<()> {
        let how = Redrawing {
            no_plots: self.no_plots,
            force: self.force,
            rank_by: self.rank_by.metric.as_deref(),
            ..shell.redrawing()
        };
        if self.side_by_side {
            let out = self.out.as_deref().unwrap_or(Path::new("results/side-by-side"));
            return shell.print_report(&sim_report::side_by_side(&self.folders, out, how)?, out);
        }
        let out = match (&self.out, &self.folders[..]) {
            (Some(out), _) | (None, [out]) => out,
            _ => {
                return Err(Error::input("several folders need a place to be merged into")
                    .help("add --out DIR, or compare them with --side-by-side"));
            }
        };
        if let [folder] = &self.folders[..]
            && let Some(index) = PaperIndex::read(folder)?
        {
            let top = PaperIndex::claim(out)?;
            let merge = |item| sim_report::merge(&[folder.join(item)], &out.join(item), how);
            let merged = index.items.iter().map(merge).collect::<Result<Vec<_>>>()?;
            let (reports, missing): (Vec<_>, Vec<_>) = merged.into_iter().unzip();
            shell.print_report(&sim_report::publish_paper(&top, &reports, index.reduced)?, out)?;
            return missing.into_iter().flatten().next().map_or(Ok(()), Err);
        }
        let (report, missing) = sim_report::merge(&self.folders, out, how)?;
        shell.print_report(&report.text(), out)?;
        missing.map_or(Ok(()), Err)
    }
}
