//! Means over repetitions, and paired differences from the first protocol.

use super::interval::Estimate;
use crate::error::Result;
use crate::results::{Results, Row, Table};
use crate::text::{self, optional_number};

/// These also get paired differences.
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
/// The columns of the ranking, if any run has a value for them.
const SHOWN: [(&str, &str); 7] = [
    ("mae_ms", "MAE ms"),
    ("stress", "stress"),
    ("ree_p50", "REE p50"),
    ("ree_p90", "REE p90"),
    ("unmeasured_ree_p50", "unmeasured p50"),
    ("newcomer_s", "newcomer s"),
    ("recovery_s", "recovery s"),
];

/// The repetitions of one configuration.
struct Summary<'a> {
    runs: Vec<Row<'a>>,
    /// Those of the first protocol at the same point, if this is another.
    baseline: Vec<Row<'a>>,
}

impl Summary<'_> {
    fn estimate(&self, metric: &str) -> Option<Estimate> {
        Estimate::of(self.runs.iter().filter_map(|run| run.number(metric)))
    }

    fn difference(&self, metric: &str) -> Option<Estimate> {
        let paired = |run: &Row<'_>| {
            let matches = |other: &&Row<'_>| {
                other.text("repetition") == run.text("repetition")
                    || other.text("sees_whole_matrix") == "true"
            };
            Some(run.number(metric)? - self.baseline.iter().find(matches)?.number(metric)?)
        };
        Estimate::of(self.runs.iter().filter_map(paired))
    }

    fn diverged(&self) -> usize {
        self.runs.iter().filter(|run| run.text("status") == "diverged").count()
    }

    fn remark(&self) -> String {
        match self.diverged() {
            0 if self.runs[0].text("sees_whole_matrix") == "true" => {
                "sees the whole matrix".to_owned()
            }
            0 => self
                .runs
                .iter()
                .map(|run| run.text("status"))
                .find(|status| *status != "ok")
                .unwrap_or("")
                .to_owned(),
            count => format!("diverged in {count} of {}", self.runs.len()),
        }
    }
}

pub(super) struct Summaries<'a> {
    results: &'a Results,
    all: Vec<Summary<'a>>,
}

impl<'a> Summaries<'a> {
    pub fn of(results: &'a Results) -> Result<Self> {
        let groups = results.runs().groups(&results.configuration_columns())?;
        let swept: Vec<&str> = results.manifest.swept.iter().map(String::as_str).collect();
        let mut all = Vec::new();
        for on_dataset in groups.chunk_by(|a, b| a[0].text("dataset") == b[0].text("dataset")) {
            let first = on_dataset[0][0].text("protocol");
            let baselines: std::collections::BTreeMap<_, _> = on_dataset
                .iter()
                .filter(|runs| runs[0].text("protocol") == first)
                .map(|runs| (runs[0].texts(&swept), runs))
                .collect();
            for runs in on_dataset {
                // A sweep that does not touch the first protocol leaves its cell empty.
                let as_baseline = |column: &&str| {
                    if on_dataset[0][0].text(column).is_empty() { "" } else { runs[0].text(column) }
                        .to_owned()
                };
                let baseline = baselines
                    .get(&swept.iter().map(as_baseline).collect::<Vec<_>>())
                    .filter(|_| runs[0].text("protocol") != first);
                all.push(Summary {
                    runs: runs.clone(),
                    baseline: baseline.map_or(Vec::new(), |runs| runs.to_vec()),
                });
            }
        }
        Ok(Self { results, all })
    }

    /// `summary.csv`.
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
                .chain(["data", "sees_whole_matrix"].map(String::from)),
        );
        let cells = |estimate: Option<Estimate>| {
            [estimate.map(|e| e.mean), estimate.and_then(|e| e.margin)].map(optional_number)
        };
        for summary in &self.all {
            let mut row = summary.runs[0].texts(&keys);
            row.extend([summary.runs.len(), summary.diverged()].map(|count| count.to_string()));
            row.extend(
                ERRORS.iter().chain(&OTHERS).flat_map(|metric| cells(summary.estimate(metric))),
            );
            row.push(summary.baseline.first().map_or("", |run| run.text("protocol")).to_owned());
            row.extend(ERRORS.iter().flat_map(|metric| cells(summary.difference(metric))));
            row.extend(summary.runs[0].texts(&["data", "sees_whole_matrix"]));
            table.push(row);
        }
        table
    }

    /// The main figures, best MAE first on each dataset.
    pub fn ranking(&self) -> Table {
        let keys = &self.results.configuration_columns()[1..];
        let shown: Vec<_> = SHOWN
            .iter()
            .filter(|(metric, _)| self.all.iter().any(|s| s.estimate(metric).is_some()))
            .collect();
        let headings =
            ["dataset", "#"].iter().chain(keys).chain(shown.iter().map(|column| &column.1));
        let mut table = Table::new(headings.copied().chain(["ΔMAE ms", "kB/node", ""]));
        let short = |estimate: Option<Estimate>| estimate.map_or(String::new(), Estimate::short);
        for on_dataset in
            self.all.chunk_by(|a, b| a.runs[0].text("dataset") == b.runs[0].text("dataset"))
        {
            let mae_ms = |summary: &Summary<'_>| {
                summary.estimate("mae_ms").map_or(f64::INFINITY, |e| e.mean)
            };
            let mut ranked: Vec<_> = on_dataset
                .iter()
                .map(|summary| (summary.diverged() > 0, mae_ms(summary), summary))
                .collect();
            ranked.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            for (rank, (_, _, summary)) in (1..).zip(ranked) {
                let mut row = vec![
                    self.results.manifest.title_of(summary.runs[0].text("dataset")),
                    format!("{rank}"),
                ];
                row.extend(summary.runs[0].texts(keys));
                row.extend(shown.iter().map(|(metric, _)| short(summary.estimate(metric))));
                let kilobytes = summary
                    .estimate("bytes_per_node")
                    .map_or(String::new(), |e| text::significant(e.mean / 1e3, 3));
                row.extend([short(summary.difference("mae_ms")), kilobytes, summary.remark()]);
                table.push(row);
            }
        }
        table
    }
}
