//! Computes means over repetitions, and paired differences from the first protocol, the baseline.

use std::collections::BTreeMap;

use sim_base::error::Result;
use sim_data::Typical;
use sim_study::methods::Role;
use sim_study::metrics::{Form, InSummary, Metric};
use sim_study::results::{Results, Row, RunEntry, RunResult, Sheet, Status};
use sim_study::scenario::ProtocolEntry;

use crate::course::Course;
use crate::interval::Estimate;

/// The repetitions of one configuration.
pub(crate) struct Summary<'a> {
    /// Its place among all the summaries.
    pub id: usize,
    pub runs: Vec<&'a RunResult>,
    /// The first run's row, which has the cells that all of them share.
    pub row: Row<'a>,
    /// The first run as it was planned. Results that are joined from several folders have none.
    pub planned: Option<&'a RunEntry>,
    pub protocol: Option<&'a ProtocolEntry>,
    /// The baseline's runs at the same point of the sweep. It is empty for the baseline itself.
    pub baseline: Vec<&'a RunResult>,
    pub course: Course<'a>,
}

impl<'a> Summary<'a> {
    pub fn dataset(&self) -> &'a str {
        &self.runs[0].dataset
    }

    pub fn label(&self) -> &'a str {
        &self.runs[0].protocol
    }

    /// Its cell of the dataset column, the protocol column or a swept one.
    pub fn key(&self, column: &str) -> &'a str {
        self.row.text(column)
    }

    pub fn role(&self) -> Role {
        match self.runs[0].sees_whole_matrix {
            true => Role::SeesWholeMatrix,
            false => self.protocol.map_or(Role::Protocol, |protocol| protocol.role),
        }
    }

    pub fn typical(&self) -> Option<Typical> {
        self.planned?.typical
    }

    pub fn estimate(&self, metric: Metric) -> Option<Estimate> {
        Estimate::of(self.runs.iter().filter_map(|run| run.number(metric)))
    }

    pub fn mean(&self, metric: Metric) -> Option<f64> {
        self.estimate(metric).map(|it| it.mean)
    }

    /// The paired difference from the baseline.
    pub fn difference(&self, metric: Metric) -> Option<Estimate> {
        self.minus(&self.baseline, metric)
    }

    /// The mean of [`Self::gaps`].
    pub fn minus(&self, others: &[&RunResult], metric: Metric) -> Option<Estimate> {
        Estimate::of(self.gaps(others, metric))
    }

    /// The differences from `others`, paired by repetition. A reference that runs only once is
    /// paired with every repetition of the other side.
    pub fn gaps(&self, others: &[&RunResult], metric: Metric) -> Vec<f64> {
        let gap =
            |own: &RunResult, other: &RunResult| Some(own.number(metric)? - other.number(metric)?);
        if self.runs[0].sees_whole_matrix {
            return others.iter().filter_map(|other| gap(self.runs[0], other)).collect();
        }
        let by_repetition: BTreeMap<_, _> = others.iter().map(|it| (it.repetition, *it)).collect();
        let reference = others.first().filter(|other| other.sees_whole_matrix);
        let paired = |own: &&RunResult| gap(own, reference.or(by_repetition.get(&own.repetition))?);
        self.runs.iter().filter_map(paired).collect()
    }

    /// A metric as the ranking shows it. A time that was never reached is counted, not averaged.
    pub fn cell(&self, metric: Metric) -> String {
        let endless = self.count(|run| run.number(metric) == Some(f64::INFINITY));
        match metric.definition().form {
            Form::Wait if endless == self.runs.len() => "never".to_owned(),
            Form::Wait if endless > 0 => self.in_some("never", endless),
            _ => self.estimate(metric).map_or(String::new(), Estimate::short),
        }
    }

    pub fn count(&self, is_counted: impl Fn(&RunResult) -> bool) -> usize {
        self.runs.iter().filter(|run| is_counted(run)).count()
    }

    pub fn in_some(&self, what: &str, count: usize) -> String {
        format!("{what} in {count} of {}", self.runs.len())
    }

    pub fn diverged(&self) -> usize {
        self.count(|run| run.status == Status::Diverged)
    }

    /// How many of the runs are no better than predicting the median delay for every pair.
    pub fn no_better(&self) -> usize {
        let Some(typical) = self.typical() else { return 0 };
        // The margin allows for the cell's six digits. An exact prediction is never marked.
        let is_no_better =
            |error: f64| error > 0.0 && error >= typical.guess_ree_p50 * (1.0 - 1e-5);
        self.count(|run| run.number(Metric::ReeP50).is_some_and(is_no_better))
    }

    pub fn remark(&self) -> String {
        let mut remarks = Vec::new();
        if self.role() == Role::SeesWholeMatrix {
            remarks.push("sees the whole matrix".to_owned());
        }
        let worst_first = [
            ("diverged", self.diverged()),
            ("no pairs online", self.count(|run| run.status == Status::NoPairsOnline)),
            ("no better than the median", self.no_better()),
        ];
        if let Some((what, count)) = worst_first.into_iter().find(|&(_, count)| count > 0) {
            remarks.push(self.in_some(what, count));
        }
        remarks.join("; ")
    }
}

pub(crate) struct Summaries<'a> {
    pub results: &'a Results,
    pub all: Vec<Summary<'a>>,
}

impl<'a> Summaries<'a> {
    pub fn of(results: &'a Results) -> Result<Self> {
        let manifest = &results.manifest;
        let planned: BTreeMap<_, _> = manifest.runs.iter().map(|run| (run.key(), run)).collect();
        let mut courses = Course::of_each(results)?;
        let summary = |(id, rows): (usize, Vec<Row<'a>>)| Summary {
            id,
            runs: rows.iter().map(|row| &results.each_run()[row.index]).collect(),
            row: rows[0],
            planned: planned.get(&results.key_of(rows[0])).copied(),
            protocol: manifest.protocol(&results.each_run()[rows[0].index].protocol),
            baseline: Vec::new(),
            course: courses
                .remove(&rows[0].texts(&results.configuration_columns()))
                .unwrap_or_default(),
        };
        let groups = results.runs().groups(&results.configuration_columns())?;
        let mut all: Vec<_> = groups.into_iter().enumerate().map(summary).collect();
        for (id, baseline) in baselines(&all, &manifest.swept) {
            all[id].baseline = all[baseline].runs.clone();
        }
        Ok(Self { results, all })
    }

    /// The table of `summary.csv`.
    pub fn full(&self) -> Sheet {
        let keys = self.results.configuration_columns();
        let summarised = Vec::from_iter(
            Metric::all_and(&self.results.manifest.scores)
                .filter(|it| it.definition().summary != InSummary::Absent),
        );
        let compared = Vec::from_iter(
            Metric::all().filter(|it| it.definition().summary == InSummary::MeanAndDifference),
        );
        let named = |metrics: &[Metric], suffix: &str| -> Vec<String> {
            let both = |it: &Metric| [format!("{it}{suffix}"), format!("{it}{suffix}_ci95")];
            metrics.iter().flat_map(both).collect()
        };
        let mut sheet = Sheet::new(keys.iter().copied().chain(["repetitions", "diverged_runs"]));
        sheet.columns.extend(named(&summarised, ""));
        sheet.columns.push("baseline".to_owned());
        sheet.columns.extend(named(&compared, "_diff"));
        sheet
            .columns
            .extend(["data", "sees_whole_matrix", "no_better_than_median_runs"].map(String::from));
        for summary in &self.all {
            let mut row = summary.row.texts(&keys);
            row.extend([summary.runs.len(), summary.diverged()].map(|count| count.to_string()));
            row.extend(summarised.iter().flat_map(|&it| Estimate::cells(summary.estimate(it))));
            row.push(summary.baseline.first().map_or(String::new(), |run| run.protocol.clone()));
            row.extend(compared.iter().flat_map(|&it| Estimate::cells(summary.difference(it))));
            row.extend(summary.row.texts(&["data", "sees_whole_matrix"]));
            row.push(summary.typical().map_or(String::new(), |_| summary.no_better().to_string()));
            sheet.push(row);
        }
        sheet
    }
}

/// Pairs the id of each summary that has a baseline with the baseline's.
fn baselines(all: &[Summary<'_>], swept: &[String]) -> Vec<(usize, usize)> {
    // A sweep over datasets interleaves their runs, so baselines are found by name.
    let mut firsts = BTreeMap::new();
    let mut by_point = BTreeMap::new();
    let mut pairs = Vec::new();
    for summary in all {
        let first = *firsts.entry(summary.dataset()).or_insert(summary);
        // A sweep that does not touch the first protocol leaves its cell empty.
        let cell = |path: &String| if first.key(path).is_empty() { "" } else { summary.key(path) };
        let point = (summary.dataset(), swept.iter().map(cell).collect::<Vec<_>>());
        if summary.label() == first.label() {
            by_point.insert(point, summary.id);
        } else {
            pairs.push((summary.id, point));
        }
    }
    pairs.into_iter().filter_map(|(id, point)| Some((id, *by_point.get(&point)?))).collect()
}
