//! Averages the repetitions of each configuration at each x.

use crate::error::Result;
use crate::report::interval::Estimate;
use crate::results::{Kind, Results, Row};
use crate::scenario::{Axes, Selection};

/// A swept duration as a number.
pub(super) fn seconds(row: Row<'_>, column: &str) -> Option<f64> {
    row.text(column).parse().ok().map(sim_core::Time::secs)
}

/// The repetitions of one configuration at one x.
pub(super) struct Point<'a> {
    pub first: Row<'a>,
    pub x: Option<f64>,
    pub y: Option<Estimate>,
    pub diverged: bool,
}

impl<'a> Point<'a> {
    pub fn all(axes: &Axes, only: &Selection, results: &'a Results) -> Result<Vec<Self>> {
        let kind = Kind::with_axis(&axes.x, &results.manifest.swept);
        let mut keys = results.configuration_columns();
        keys.extend(match kind {
            Kind::Series => Some("checkpoint"),
            Kind::ReeCdf => Some("ree"),
            _ => None,
        });
        let groups = results.table(kind).groups(&keys)?;
        let selected = groups.iter().filter(|rows| results.selects(only, rows[0]));
        Ok(selected.map(|rows| Self::of(axes, rows)).collect())
    }

    fn of(axes: &Axes, rows: &[Row<'a>]) -> Self {
        let mean = |column: &str| Estimate::of(rows.iter().filter_map(|row| row.number(column)));
        let x = mean(&axes.x).map(|x| x.mean).or_else(|| seconds(rows[0], &axes.x));
        let y = mean(&axes.y);
        let overflowed = axes.y != "online_nodes"
            && rows.iter().any(|row| row.number("diverged_nodes") > Some(0.0));
        Self {
            first: rows[0],
            x,
            y,
            diverged: overflowed || y.is_some_and(|y| !y.mean.is_finite()),
        }
    }
}
