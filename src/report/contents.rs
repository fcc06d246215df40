//! Defines what a report holds, for the page and the terminal to show.

use super::typeset::Tabular;
use super::{pivot, plot, target};
use crate::results::{Results, Table};

/// All that is derived from one scenario's tables.
pub(crate) struct Report {
    pub(super) results: Results,
    pub(super) setting: String,
    pub(super) overall: Option<String>,
    pub(super) contests: Vec<Contest>,
    /// What the columns mean, on the page and in the terminal.
    pub(super) legend: String,
    pub(super) printed_legend: String,
    pub(super) notes: Vec<String>,
    pub(super) summary: Table,
    /// Of each row of the summary, within its condition.
    pub(super) ranks: Vec<usize>,
    pub(super) target: target::Answers,
    pub(super) claims: Table,
    pub(super) tables: Vec<pivot::Typeset>,
    pub(super) plots: Vec<plot::Drawn>,
}

impl Report {
    pub fn into_results(self) -> Results {
        self.results
    }
}

/// The ranking within one condition.
pub(super) struct Contest {
    pub(super) dataset: String,
    pub(super) heading: String,
    pub(super) conclusion: String,
    /// For the page, with proper names.
    pub(super) table: Tabular,
    /// For the terminal, with the names that a user types.
    pub(super) printed: Tabular,
}
