//! Defines what a report holds, for the page and the terminal to show.

use crate::rankings::Ranking;
use crate::typeset::Tabular;
use crate::{pivot, plot, target};
use sim_study::metrics::Metric;
use sim_study::results::{Results, Table};

/// All that is derived from one scenario's tables.
pub struct Report {
    pub results: Results,
    pub(crate) setting: String,
    /// What holds across the conditions and the datasets.
    pub(crate) overall: Vec<String>,
    pub(crate) metric: Metric,
    pub(crate) contests: Vec<Contest>,
    /// What the columns mean.
    pub(crate) legend: String,
    pub(crate) notes: Vec<String>,
    pub(crate) summary: Table,
    /// Of each row of the summary, within its condition.
    pub(crate) ranks: Vec<usize>,
    pub(crate) target: target::Answers,
    pub(crate) claims: Table,
    /// The scores by group, and how many columns name the rows.
    pub(crate) groups: (Table, usize),
    pub(crate) tables: Vec<pivot::Typeset>,
    pub(crate) plots: Vec<plot::Drawn>,
}

impl Report {
    pub fn rankings(&self) -> impl Iterator<Item = &Ranking> {
        self.contests.iter().map(|contest| &contest.ranking)
    }
}

/// The ranking within one condition.
pub(crate) struct Contest {
    pub(crate) ranking: Ranking,
    pub(crate) heading: String,
    /// For the page, with proper names.
    pub(crate) table: Tabular,
    /// For the terminal, with the names that a user types.
    pub(crate) printed: Tabular,
}
