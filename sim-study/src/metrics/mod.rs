//! Declares every metric once: its column, its names, its unit, and how it is read from a run.

mod definition;
mod own;
mod table;

use std::fmt;
use std::str::FromStr;

pub use definition::{Better, Definition, Form, InSummary, Reading};
pub use own::{OwnScore, RegisteredScore, ScoredPair};
use sim_base::error::{Error, Result};
use sim_base::text;
pub use table::Metric;

impl Metric {
    /// Every built-in metric, in the order of the columns of `runs.csv`.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        table::ALL.iter().copied()
    }

    /// Its column in the result tables, such as `ree_p50`.
    pub fn column(self) -> &'static str {
        self.definition().column
    }

    /// Its unit, such as `ms`. It is empty for a ratio or a count.
    pub fn unit(self) -> &'static str {
        self.definition().unit
    }

    /// The same error over the pairs that were never probed, if there is such a metric.
    pub(crate) fn unmeasured(self) -> Option<Self> {
        named(&format!("unmeasured_{self}"))
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.column())
    }
}

impl FromStr for Metric {
    type Err = String;

    fn from_str(column: &str) -> Result<Self, String> {
        among(Self::all(), column).map_err(|error| error.to_string())
    }
}

impl Definition {
    /// 1 if less is better, -1 if more is, and `None` if neither.
    pub fn sign(&self) -> Option<f64> {
        self.better.map(|better| if better == Better::Lower { 1.0 } else { -1.0 })
    }

    /// Its cell in a result table, from one or more moments of a run, in time order.
    pub fn cell(&self, readings: &[Reading<'_>]) -> String {
        let counted = if self.is_averaged { readings } else { &readings[readings.len() - 1..] };
        let values: Vec<f64> = counted.iter().filter_map(self.read).collect();
        let sum = values.iter().copied().reduce(|sum, value| sum + value);
        match sum.map(|sum| sum / values.len() as f64) {
            Some(count) if self.form == Form::Count => format!("{count:.0}"),
            value => text::optional_number(value),
        }
    }
}

pub fn named(column: &str) -> Option<Metric> {
    Metric::all().find(|metric| metric.column() == column)
}

/// Whether a table that has a column for each metric has this one in any case.
pub fn is_column(name: &str) -> bool {
    let others = "dataset protocol repetition repetitions seed status data sampled weighted sees_whole_matrix baseline rank ree";
    named(name).is_some() || others.split(' ').any(|it| it == name)
}

/// The metrics by which one run can be better than another.
pub fn rankable(scores: &[OwnScore]) -> impl Iterator<Item = Metric> + Clone {
    Metric::all_and(scores).filter(|metric| metric.definition().better.is_some())
}

/// The one of `valid` that a user has named.
pub fn among(valid: impl Iterator<Item = Metric> + Clone, column: &str) -> Result<Metric> {
    valid.clone().find(|metric| metric.column() == column).ok_or_else(|| {
        let columns: Vec<_> = valid.map(Metric::column).collect();
        Error::input(format!("`{column}` is not a column that can be used here"))
            .suggest(column, &columns)
    })
}
