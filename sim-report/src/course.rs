//! Compares two configurations over the late checkpoints. Repetitions share the data's changes, so a
//! paired test alone can be sure of a lead that holds only at the moment when the runs stop.

use std::collections::BTreeMap;

use sim_base::error::Result;
use sim_study::metrics::Metric;
use sim_study::results::{Kind, Results, Row};

use crate::interval::Estimate;

/// The rows of one configuration at each of its late checkpoints: those that are averaged, or else the
/// second half. It is empty where nothing keeps changing.
#[derive(Default)]
pub(crate) struct Course<'a> {
    checkpoints: Vec<Vec<Row<'a>>>,
    pub is_averaged: bool,
}

/// At how many of the late checkpoints a rival was ahead of the leader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Upsets {
    pub ahead: usize,
    pub all: usize,
}

impl<'a> Course<'a> {
    /// By the cells of [`Results::configuration_columns`].
    pub fn of_each(results: &'a Results) -> Result<BTreeMap<Vec<String>, Self>> {
        let is_changing = |name: &str| {
            results.has_churn() || results.manifest.dataset(name).is_some_and(|it| it.is_changing)
        };
        let mut all = BTreeMap::<_, Self>::new();
        if !results.manifest.datasets.iter().any(|it| is_changing(&it.about.name)) {
            return Ok(all);
        }
        let keys = results.configuration_columns();
        for rows in results.table(Kind::Series).groups(&[&keys[..], &["checkpoint"]].concat())? {
            if is_changing(rows[0].text("dataset")) {
                all.entry(rows[0].texts(&keys)).or_default().checkpoints.push(rows);
            }
        }
        let from_s = results.scenario.metrics.average_from.map(|from| from.secs());
        let time_s = |rows: &Vec<Row<'_>>| rows[0].number("time_s").unwrap_or(0.0);
        for course in all.values_mut() {
            let half_s = course.checkpoints.last().map_or(0.0, time_s) / 2.0;
            course
                .checkpoints
                .retain(|rows| from_s.map_or(time_s(rows) > half_s, |from| time_s(rows) >= from));
            course.is_averaged = from_s.is_some() || results.scenario.metrics.average;
        }
        Ok(all)
    }

    /// Returns `None` if the lead over `rival` is steady. A mean over time may lose a few checkpoints,
    /// unless its lead is then within their spread.
    pub fn upsets_by(&self, rival: &Self, metric: Metric) -> Option<Upsets> {
        let sign = metric.definition().sign()?;
        let mean = |rows: &Vec<Row<'_>>| {
            Some(Estimate::of(rows.iter().filter_map(|it| it.number(metric.column())))?.mean)
        };
        let both = self.checkpoints.iter().rev().zip(rival.checkpoints.iter().rev());
        let leads: Vec<f64> =
            both.filter_map(|(own, theirs)| Some(sign * (mean(theirs)? - mean(own)?))).collect();
        let upsets =
            Upsets { ahead: leads.iter().filter(|lead| **lead < 0.0).count(), all: leads.len() };
        let is_sure =
            || Estimate::of(leads.iter().copied()).and_then(Estimate::is_real) == Some(true);
        let is_steady =
            upsets.ahead == 0 || (self.is_averaged && 4 * upsets.ahead <= upsets.all && is_sure());
        (!is_steady).then_some(upsets)
    }
}
