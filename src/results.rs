//! Gives programs the results of a scenario.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sim_base::destination::{Destination, Files};
use sim_report::{Ranking, Report};
use sim_study::results::{self, Kind, RunResult, Table};

use crate::{Result, builtin};

/// The results of a scenario that has been run: typed, as tables, and in words.
///
/// [`Simulator::simulate`](crate::Simulator::simulate) returns them, and [`Results::open`] reads them
/// from a result folder. Every row of a table starts with the columns that identify its run:
/// `dataset`, `protocol`, `repetition`, `seed`, and one for each swept parameter.
#[derive(Clone)]
pub struct Results {
    report: Arc<Report>,
    folder: Option<PathBuf>,
    files: Arc<Files>,
}

impl Results {
    pub(crate) fn published(report: Report, out: &Destination) -> Self {
        Self {
            report: Arc::new(report),
            folder: out.disk_path().map(Path::to_owned),
            files: Arc::new(out.take_files()),
        }
    }

    /// Reads the tables of a result folder, such as one that `dmfsim run` wrote.
    ///
    /// Fails if `folder` is not a result folder, if a table is damaged, or if its format is newer
    /// than this version can read.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let results = results::Results::open(folder.as_ref(), &builtin::registry())?;
        Ok(Self::published(Report::of(results)?, &Destination::on_disk(folder.as_ref())))
    }

    /// Each finished run with its final metrics, in the order of [`Results::runs`].
    pub fn each_run(&self) -> &[RunResult] {
        self.report.results.each_run()
    }

    /// The means over repetitions and who is best, for each dataset and swept condition.
    pub fn rankings(&self) -> impl Iterator<Item = &Ranking> {
        self.report.rankings()
    }

    /// The table `runs.csv`: one row for each run, with its final metrics, such as `mae_ms` (the
    /// median absolute error) and `ree_p50` (the median relative error).
    pub fn runs(&self) -> &Table {
        self.report.results.runs()
    }

    /// The table `series.csv`: the metrics over time, with one row for each checkpoint of each run.
    pub fn series(&self) -> &Table {
        self.report.results.table(Kind::Series)
    }

    /// The table `ree_cdf.csv`: the distribution of each run's final relative error. In each row,
    /// `fraction` is the share of pairs whose relative error is at most `ree`.
    pub fn ree_cdf(&self) -> &Table {
        self.report.results.table(Kind::ReeCdf)
    }

    /// The rankings, conclusions and notes as the command line prints them.
    pub fn text(&self) -> String {
        self.report.text()
    }

    /// The same as JSON, as `--json` prints it.
    pub fn json(&self) -> String {
        self.report.json(self.folder().unwrap_or(Path::new("")))
    }

    /// The result folder, unless the results are only in memory.
    pub fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }

    /// For results in memory, the files that a folder would hold, such as `plots/mae.svg`, each
    /// with its content. There are none if there is a folder.
    pub fn files(&self) -> impl Iterator<Item = (&Path, &[u8])> {
        self.files.iter().map(|(path, content)| (path.as_path(), content.as_slice()))
    }
}

impl fmt::Debug for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Results").field("folder", &self.folder).field("runs", self.runs()).finish()
    }
}
