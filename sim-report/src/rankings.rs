//! Gives programs the rankings and verdicts that the report puts into words.

use std::collections::BTreeMap;

use sim_study::metrics::Metric;

use crate::interval::Estimate;

use crate::standings::{Condition, Standings};
use crate::summary::Summary;

/// The configurations that met the same dataset and conditions, and so can be compared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ranking {
    /// The dataset's name.
    pub dataset: String,
    /// The metric that it goes by.
    pub metric: Metric,
    /// The configurations, best first. References are among them, but cannot win.
    pub ranked: Vec<Configuration>,
    /// Whether a paired test shows the leading protocol to be better than every other, and its tail is not
    /// far worse.
    pub has_clear_winner: bool,
    /// The verdict in words.
    pub conclusion: String,
}

/// One protocol at one point of the sweep, over all its repetitions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Configuration {
    /// The protocol's label.
    pub protocol: String,
    /// Each swept path that affects it, with its value.
    pub settings: Vec<(String, String)>,
    /// Whether it leads, or is level with the leader. Tables show it in bold.
    pub is_among_the_best: bool,
    means: BTreeMap<&'static str, Mean>,
}

/// A mean over repetitions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mean {
    /// The mean itself.
    pub value: f64,
    /// Half the width of its 95% interval. One repetition gives none.
    pub margin: Option<f64>,
}

impl Configuration {
    /// The mean of a metric over the repetitions that have a value of it.
    pub fn mean(&self, metric: Metric) -> Option<Mean> {
        self.means.get(metric.column()).copied()
    }
}

impl Ranking {
    pub(crate) fn of<'a>(condition: &Condition<'a>, standings: &Standings<'a>) -> Self {
        let verdict = condition.verdict(standings.metric);
        let configuration = |summary: &&Summary<'_>| {
            let mean = |metric: Metric| {
                let Estimate { mean, margin } = summary.estimate(metric)?;
                Some((metric.column(), Mean { value: mean, margin }))
            };
            let metrics = Metric::all_and(&standings.results.manifest.scores);
            Configuration {
                protocol: summary.label().to_owned(),
                settings: summary.runs[0].settings.clone(),
                is_among_the_best: verdict.as_ref().is_some_and(|it| it.is_among_the_best(summary)),
                means: metrics.filter_map(mean).collect(),
            }
        };
        Self {
            dataset: condition.dataset.to_owned(),
            metric: standings.metric,
            ranked: condition.ranked.iter().map(configuration).collect(),
            has_clear_winner: verdict.as_ref().is_some_and(|it| it.is_clear()),
            conclusion: standings.conclusion(condition),
        }
    }
}
