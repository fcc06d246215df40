//! The `report` command merges shards, redraws a result folder, or compares several folders.

use super::options::{RankBy, print_report};
use crate::error::{Error, Result};
use crate::report::{self, PaperIndex, Redrawing};
use clap::Args;
use std::path::{Path, PathBuf};

#[derive(Args)]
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

impl Redraw {
    pub fn in_place(folder: PathBuf) -> Self {
        Self {
            folders: vec![folder],
            out: None,
            force: false,
            no_plots: false,
            side_by_side: false,
            rank_by: RankBy::default(),
        }
    }

    pub fn execute(self) -> Result<()> {
        let rank_by = self.rank_by.metric.as_deref();
        if self.side_by_side {
            let out = self.out.as_deref().unwrap_or(Path::new("results/side-by-side"));
            return print_report(
                &report::side_by_side(&self.folders, out, !self.no_plots, rank_by)?,
                out,
            );
        }
        let out = match (&self.out, &self.folders[..]) {
            (Some(out), _) | (None, [out]) => out,
            _ => {
                return Err(Error::input("several folders need a place to be merged into")
                    .help("add --out DIR, or compare them with --side-by-side"));
            }
        };
        let merge = |folders: &[PathBuf], out: &Path| {
            report::merge(
                folders,
                out,
                Redrawing { no_plots: self.no_plots, force: self.force, rank_by },
            )
        };
        if let [folder] = &self.folders[..]
            && let Some(index) = PaperIndex::read(folder)?
        {
            PaperIndex::check_room(out)?;
            let reports =
                index.items.iter().map(|item| Ok(merge(&[folder.join(item)], &out.join(item))?.0));
            return print_report(
                &report::publish_paper(out, &reports.collect::<Result<Vec<_>>>()?, index.reduced)?,
                out,
            );
        }
        let (report, missing) = merge(&self.folders, out)?;
        print_report(&report.text(), out)?;
        missing.map_or(Ok(()), Err)
    }
}
