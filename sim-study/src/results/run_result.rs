//! Gives a row of `runs.csv` its types.

use std::collections::BTreeMap;

use super::{Manifest, Row};
use crate::metrics::Metric;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It has its scores.
    Ok,
    /// Some node's coordinates, or the error, grew without bound.
    Diverged,
    /// No two nodes with a known delay were online at the end, so it has no errors.
    NoPairsOnline,
}

impl Status {
    const ALL: [Self; 3] = [Self::Ok, Self::Diverged, Self::NoPairsOnline];

    /// Its cell in the `status` column.
    pub fn cell(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Diverged => "diverged",
            Self::NoPairsOnline => "no pairs online",
        }
    }
}

/// One finished run: a protocol on a dataset, at one point of the sweep, in one repetition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunResult {
    /// The dataset's name.
    pub dataset: String,
    /// The protocol's label.
    pub protocol: String,
    /// Each swept path that affects this run, with its value.
    pub settings: Vec<(String, String)>,
    /// The repetition, from 1.
    pub repetition: u32,
    /// The scenario's seed.
    pub seed: u64,
    /// How it ended.
    pub status: Status,
    /// Whether its errors are over a sample of the pairs.
    pub is_sampled: bool,
    /// Whether it is a reference that got the whole matrix, and was not simulated.
    pub sees_whole_matrix: bool,
    values: BTreeMap<&'static str, f64>,
}

impl RunResult {
    /// Its final value of a metric, which may be infinite. There is none if the metric means nothing for
    /// this run, as a recovery time does without an event.
    pub fn number(&self, metric: Metric) -> Option<f64> {
        self.values.get(metric.column()).copied()
    }

    /// The error is the name of a column whose cell cannot be read.
    pub(super) fn of(row: Row<'_>, manifest: &Manifest) -> Result<Self, &'static str> {
        fn parsed<T: std::str::FromStr>(
            row: Row<'_>,
            column: &'static str,
        ) -> Result<T, &'static str> {
            // A spreadsheet saves `true` in capitals.
            row.text(column).to_lowercase().parse().or(Err(column))
        }
        let status = Status::ALL.into_iter().find(|status| status.cell() == row.text("status"));
        let set = manifest.swept.iter().filter(|path| !row.text(path).is_empty());
        Ok(Self {
            dataset: row.text("dataset").to_owned(),
            protocol: row.text("protocol").to_owned(),
            settings: set.map(|path| (path.clone(), row.text(path).to_owned())).collect(),
            repetition: parsed(row, "repetition")?,
            seed: parsed(row, "seed")?,
            status: status.ok_or("status")?,
            is_sampled: parsed(row, "sampled")?,
            sees_whole_matrix: parsed(row, "sees_whole_matrix")?,
            values: Metric::all_and(&manifest.scores)
                .filter_map(|it| Some((it.column(), row.number(it.column())?)))
                .collect(),
        })
    }
}
