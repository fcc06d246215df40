//! Averages the repetitions of each configuration at each x.

use std::collections::BTreeSet;

use sim_core::quantile;

use super::shape::Shape;
use crate::interval::Estimate;
use crate::plot::source::Source;
use sim_base::error::Result;
use sim_study::results::{Kind, Results, Row};
use sim_study::scenario::Axes;

const REE_QUANTILES: [&str; 5] = ["ree_p5", "ree_p25", "ree_p50", "ree_p75", "ree_p95"];

/// The repetitions of one configuration at one x.
pub(super) struct Point<'a> {
    pub first: Row<'a>,
    pub x: Option<Estimate>,
    pub y: Option<Estimate>,
    /// The five values of a box, in rising order.
    pub spread: Option<[f64; 5]>,
    pub diverged: bool,
}

/// Whether every run has the distribution for a log axis.
pub(super) fn has_log_cdf(results: &Results) -> bool {
    let width = results.manifest.key_columns().len();
    let key = |row| Row::cells(row).take(width).collect::<Vec<_>>();
    let runs = |kind| results.table(kind).rows().map(key).collect::<BTreeSet<_>>().len();
    runs(Kind::LogCdf) == runs(Kind::ReeCdf)
}

impl<'a> Point<'a> {
    pub fn all(axes: &Axes, shape: Shape, is_log_x: bool, source: Source<'a>) -> Result<Vec<Self>> {
        let results = source.results;
        let kind = match Kind::with_axis(&axes.x, &results.manifest.swept) {
            _ if shape != Shape::Lines => Kind::Runs,
            _ if axes.recorded().is_some() => Kind::Recorded,
            Kind::ReeCdf if is_log_x && has_log_cdf(results) => Kind::LogCdf,
            kind => kind,
        };
        let mut keys = results.configuration_columns();
        match kind {
            Kind::Runs => {}
            Kind::Series => keys.push("checkpoint"),
            Kind::Recorded => keys.extend(["name", "checkpoint"]),
            _ => keys.push(&axes.x),
        }
        let groups = results.table(kind).groups(&keys)?;
        let is_meant = |row: Row<'_>| axes.recorded().is_none_or(|name| row.text("name") == name);
        let selected =
            groups.iter().filter(|rows| results.selects(source.only, rows[0]) && is_meant(rows[0]));
        Ok(selected.map(|rows| Self::of(axes, shape, rows)).collect())
    }

    fn of(axes: &Axes, shape: Shape, rows: &[Row<'a>]) -> Self {
        let mean = |column: &str| Estimate::of(rows.iter().filter_map(|row| row.number(column)));
        let spread = match shape {
            Shape::Boxes if axes.y == "ree" => REE_QUANTILES.map(|column| Some(mean(column)?.mean)),
            Shape::Boxes => {
                let mut values: Vec<f64> =
                    rows.iter().filter_map(|row| row.number(&axes.y)).collect();
                [0.0, 0.25, 0.5, 0.75, 1.0]
                    .map(|share| (!values.is_empty()).then(|| quantile(&mut values, share)))
            }
            _ => [None; 5],
        };
        let spread =
            spread.iter().all(Option::is_some).then(|| spread.map(Option::unwrap_or_default));
        let y = if shape == Shape::Boxes {
            spread.map(|five| Estimate { mean: five[2], margin: None })
        } else {
            mean(axes.recorded().map_or(&axes.y, |_| "mean"))
        };
        let overflowed = axes.y != "online_nodes"
            && rows.iter().any(|row| row.number("diverged_nodes") > Some(0.0));
        let is_infinite = y.is_some_and(|y| !y.mean.is_finite())
            || spread.is_some_and(|five| !five[4].is_finite());
        Self { first: rows[0], x: mean(&axes.x), y, spread, diverged: overflowed || is_infinite }
    }
}
