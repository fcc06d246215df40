//! Works out which result tables a scenario's plots, tables and claims need.
//!
//! A run's record holds more than most scenarios show, so that a new plot needs no new run. The
//! larger tables are written only if something is drawn from them.

use super::Kind;
use crate::scenario::{Axes, Plot, Scenario};

fn all_axes(scenario: &Scenario) -> impl Iterator<Item = (&Plot, &Axes)> {
    let with_panels = scenario.plots().iter().filter_map(|plot| Some((plot, plot.panels()?)));
    with_panels.flat_map(|(plot, panels)| panels.rows.iter().map(move |axes| (plot, axes)))
}

impl Kind {
    pub fn is_wanted_by(self, scenario: &Scenario) -> bool {
        let is_log = |plot: &Plot, axes: &Axes| {
            axes.log_x || plot.style(&scenario.style).log_x == Some(true)
        };
        match self {
            Self::Runs | Self::Series | Self::ReeCdf | Self::Events => true,
            Self::Groups | Self::Recorded | Self::Divergences => true,
            Self::Pairs => scenario.wants_snapshots(),
            Self::LogCdf => {
                all_axes(scenario).any(|(plot, axes)| axes.x == "ree" && is_log(plot, axes))
            }
            Self::ByDelay | Self::Shortest => {
                all_axes(scenario).any(|(_, axes)| Self::with_axis(&axes.x, &[]) == self)
            }
        }
    }
}
