//! Computes means over repetitions, and paired differences from the first protocol, the baseline.

use std::collections::BTreeMap;

use super::interval::Estimate;
use super::remarks::{Entries, NO_BETTER};
use crate::error::Result;
use crate::results::{LATER_METRICS, Results, Row, Table};

/// The error metrics, which get paired differences as well as means.
const ERRORS: [&str; 6] =
    ["stress", "mae_ms", "ree_p50", "ree_p90", "unmeasured_ree_p50", "unmeasured_ree_p90"];
const OTHERS: [&str; 11] = [
    "probes_per_node",
    "measured_pairs",
    "messages",
    "bytes",
    "unmeasured_stress",
    "unmeasured_mae_ms",
    "nearest_penalty_ms",
    "drift_ms_per_s",
    "online_fraction",
    "newcomer_s",
    "recovery_s",
];

/// The repetitions of one configuration.
pub(super) struct Summary<'a> {
    pub runs: Vec<Row<'a>>,
    /// The baseline's runs at the same point of the sweep. It is empty for the baseline itself.
    pub baseline: Vec<Row<'a>>,
    /// How many of the runs are no better than predicting the median delay.
    pub no_better: usize,
}

impl<'a> Summary<'a> {
    /// A cell that all its runs share.
    pub fn text(&self, column: &str) -> &'a str {
        self.runs[0].text(column)
    }

    pub fn estimate(&self, metric: &str) -> Option<Estimate> {
        Estimate::over(&self.runs, metric)
    }

    pub fn mean(&self, metric: &str) -> Option<f64> {
        self.estimate(metric).map(|it| it.mean)
    }

    /// The paired difference from the baseline.
    pub fn difference(&self, metric: &str) -> Option<Estimate> {
        self.minus(&self.baseline, metric)
    }

    /// The mean difference from `others`, paired by repetition. A reference that runs only once is
    /// paired with every repetition of the other side.
    pub fn minus(&self, others: &[Row<'_>], metric: &str) -> Option<Estimate> {
        let is_reference = |run: &Row<'_>| run.text("sees_whole_matrix") == "true";
        let paired = |run: &Row<'_>| {
            let matches = |other: &&Row<'_>| {
                other.text("repetition") == run.text("repetition")
                    || is_reference(other)
                    || is_reference(run)
            };
            let difference = |other: &Row<'_>| Some(run.number(metric)? - other.number(metric)?);
            others.iter().filter(matches).filter_map(difference).collect::<Vec<_>>()
        };
        Estimate::of(self.runs.iter().flat_map(paired))
    }

    /// A metric as the ranking shows it. A time that was never reached is counted, not averaged.
    pub fn cell(&self, metric: &str) -> String {
        let endless = self.runs.iter().filter(|run| run.text(metric) == "inf").count();
        match metric {
            "newcomer_s" | "recovery_s" if endless == self.runs.len() => "never".to_owned(),
            "newcomer_s" | "recovery_s" if endless > 0 => self.in_some("never", endless),
            _ => self.estimate(metric).map_or(String::new(), Estimate::short),
        }
    }

    fn in_some(&self, what: &str, count: usize) -> String {
        format!("{what} in {count} of {}", self.runs.len())
    }

    pub fn diverged(&self) -> usize {
        self.runs.iter().filter(|run| run.text("status") == "diverged").count()
    }

    pub fn remark(&self) -> String {
        let unscored = self.runs.iter().filter(|run| run.text("status") == "no pairs online");
        let counts = [
            ("diverged", self.diverged()),
            ("no pairs online", unscored.count()),
            (NO_BETTER, self.no_better),
        ];
        let mut remarks = Vec::new();
        if self.runs[0].text("sees_whole_matrix") == "true" {
            remarks.push("sees the whole matrix".to_owned());
        }
        let worst = counts.into_iter().find(|count| count.1 > 0);
        remarks.extend(worst.map(|(what, count)| self.in_some(what, count)));
        remarks.join("; ")
    }
}

pub(super) struct Summaries<'a> {
    pub results: &'a Results,
    pub all: Vec<Summary<'a>>,
}

impl<'a> Summaries<'a> {
    pub fn of(results: &'a Results) -> Result<Self> {
        let groups = results.runs().groups(&results.configuration_columns())?;
        let swept: Vec<&str> = results.manifest.swept.iter().map(String::as_str).collect();
        let entries = Entries::of(results);
        // A sweep over datasets interleaves their runs, so baselines are found by name.
        let (mut first_runs, mut baselines) = (BTreeMap::new(), BTreeMap::new());
        for runs in &groups {
            let first = *first_runs.entry(runs[0].text("dataset")).or_insert(runs[0]);
            if runs[0].text("protocol") == first.text("protocol") {
                baselines.insert((runs[0].text("dataset"), runs[0].texts(&swept)), runs);
            }
        }
        let summary = |runs: &Vec<Row<'a>>| {
            let (dataset, run) = (runs[0].text("dataset"), runs[0]);
            let first = first_runs[dataset];
            // A sweep that does not touch the first protocol leaves its cell empty.
            let as_baseline = |column: &&str| {
                if first.text(column).is_empty() { "" } else { run.text(column) }.to_owned()
            };
            let baseline = baselines
                .get(&(dataset, swept.iter().map(as_baseline).collect()))
                .filter(|_| run.text("protocol") != first.text("protocol"));
            Summary {
                runs: runs.clone(),
                baseline: baseline.map_or(Vec::new(), |runs| runs.to_vec()),
                no_better: runs.iter().filter_map(|&run| entries.if_no_better(run)).count(),
            }
        };
        let all = groups.iter().map(summary).collect();
        Ok(Self { results, all })
    }

    /// The table of `summary.csv`.
    pub fn full(&self) -> Table {
        let keys = self.results.configuration_columns();
        let with_interval = |name: String| [name.clone(), name + "_ci95"];
        let means =
            ERRORS.iter().chain(&OTHERS).flat_map(|metric| with_interval(metric.to_string()));
        let differences = ERRORS.iter().flat_map(|metric| with_interval(format!("{metric}_diff")));
        let leading =
            keys.iter().chain(&["repetitions", "diverged_runs"]).map(|name| name.to_string());
        let mut table = Table::new(
            leading
                .chain(means)
                .chain(["baseline".to_owned()])
                .chain(differences)
                .chain(
                    ["data", "sees_whole_matrix", "no_better_than_median_runs"].map(String::from),
                )
                .chain(LATER_METRICS.iter().flat_map(|metric| with_interval(metric.to_string()))),
        );
        for summary in &self.all {
            let mut row = summary.runs[0].texts(&keys);
            row.extend([summary.runs.len(), summary.diverged()].map(|count| count.to_string()));
            row.extend(
                ERRORS
                    .iter()
                    .chain(&OTHERS)
                    .flat_map(|metric| Estimate::cells(summary.estimate(metric))),
            );
            row.push(summary.baseline.first().map_or("", |run| run.text("protocol")).to_owned());
            row.extend(
                ERRORS.iter().flat_map(|metric| Estimate::cells(summary.difference(metric))),
            );
            row.extend(summary.runs[0].texts(&["data", "sees_whole_matrix"]));
            let is_known = self.results.manifest.runs.iter().take(1).any(|it| it.typical.is_some());
            row.push(if is_known { summary.no_better.to_string() } else { String::new() });
            row.extend(
                LATER_METRICS.iter().flat_map(|metric| Estimate::cells(summary.estimate(metric))),
            );
            table.push(row);
        }
        table
    }
}
