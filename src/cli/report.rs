//! `report`: merges shards, or draws a result folder again.

use super::options::print_report;
use crate::error::{Error, Result};
use crate::report::{self, PaperIndex};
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
}

impl Redraw {
    pub fn in_place(folder: PathBuf) -> Self {
        Self { folders: vec![folder], out: None, force: false, no_plots: false }
    }

    pub fn execute(self) -> Result<()> {
        let out = match (&self.out, &self.folders[..]) {
            (Some(out), _) | (None, [out]) => out,
            _ => {
                return Err(Error::input("several folders need a place to be merged into")
                    .help("add --out DIR"));
            }
        };
        let merge = |folders: &[PathBuf], out: &Path| {
            report::merge(folders, out, !self.no_plots, self.force)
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
