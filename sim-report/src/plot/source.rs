//! Bundles the results and the settings that every kind of plot reads.

use crate::names::Names;
use sim_study::results::{Results, Row};
use sim_study::scenario::{Selection, Style};

/// What a figure is made from.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub results: &'a Results,
    pub names: &'a Names<'a>,
    pub only: &'a Selection,
    pub style: &'a Style,
}

impl Source<'_> {
    pub fn selects(&self, row: Row<'_>) -> bool {
        self.results.selects(self.only, row)
    }
}
