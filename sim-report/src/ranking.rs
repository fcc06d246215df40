//! Builds the ranking tables: each configuration's main figures, best first within each condition.

use sim_base::text;
use sim_study::metrics::Metric;
use sim_study::results::Sheet;

use crate::interval::Estimate;
use crate::names;
use crate::standings::{Condition, Standings};
use crate::summary::Summary;
use crate::typeset::{Cell, Tabular};

/// The metrics of every ranking. Each is shown if any run has a value for it.
const USUAL: [Metric; 15] = [
    Metric::MaeMs,
    Metric::Stress,
    Metric::ReeP50,
    Metric::ReeP90,
    Metric::UnmeasuredReeP50,
    Metric::NewcomerS,
    Metric::RecoveryS,
    Metric::NearestPenaltyMs,
    Metric::ServerPenaltyMs,
    Metric::ReservedReeP50,
    Metric::ReservedReeP90,
    Metric::LiarNearestShare,
    Metric::InsideReeP50,
    Metric::BetweenReeP50,
    Metric::WrongGroupShare,
];
/// The metrics about choosing a nearby peer, and about load and speed, which the HTML report adds.
pub(crate) const OF_NEAREST: [Metric; 8] = [
    Metric::NearestRecall,
    Metric::RankAccuracy,
    Metric::NearestPenaltyP90Ms,
    Metric::NearestPenalty3Ms,
    Metric::NearestPenalty10Ms,
    Metric::MostPeersServed,
    Metric::ConvergedS,
    Metric::BytesPerS,
];
const DIFFERENCE: &str = "ΔMAE ms";
const TRAFFIC: &str = "kB/node";

pub(crate) fn heading(metric: Metric) -> &'static str {
    match metric.definition().heading {
        "" => metric.column(),
        heading => heading,
    }
}

fn difference(summary: &Summary<'_>) -> String {
    summary.difference(Metric::MaeMs).map_or(String::new(), Estimate::short)
}

fn kilobytes(summary: &Summary<'_>) -> String {
    let bytes = summary.mean(Metric::BytesPerNode);
    bytes.map_or(String::new(), |bytes| text::significant(bytes / 1e3, 3))
}

impl<'a> Standings<'a> {
    /// The metrics to show: the usual ones, `more` and the ranking metric, if they have values.
    pub fn shown(&self, more: &[Metric]) -> Vec<Metric> {
        let mut metrics = [&USUAL, more].concat();
        metrics.extend(self.results.manifest.scores.iter().map(|it| it.metric()));
        if !metrics.contains(&self.metric) {
            metrics.push(self.metric);
        }
        metrics.retain(|&metric| self.summaries().any(|it| it.estimate(metric).is_some()));
        metrics
    }

    /// Says what the columns mean.
    pub fn legend(&self, metrics: &[Metric]) -> String {
        let order = format!("Ranks go by {}.", names::lowered(self.metric.definition().name));
        let mut sentences = vec![order.as_str()];
        if self.summaries().any(|it| it.runs.len() > 1) {
            sentences.push("Figures are means over the repetitions, ± their 95% intervals.");
        }
        sentences.extend(metrics.iter().map(|metric| metric.definition().meaning));
        if self.summaries().any(|it| !it.baseline.is_empty()) {
            sentences.push(
                "ΔMAE is the paired difference from the baseline, which is the first protocol listed.",
            );
        }
        sentences.retain(|sentence| !sentence.is_empty());
        sentences.join(" ")
    }

    /// The table of `summary.md`, which uses identifiers instead of readers' names.
    pub fn ranking(&self) -> Sheet {
        let keys = &self.results.configuration_columns()[1..];
        let metrics = self.shown(&[]);
        let headings = Vec::from_iter(metrics.iter().copied().map(heading));
        let mut sheet =
            Sheet::new([&["dataset", "#"], keys, &headings, &[DIFFERENCE, TRAFFIC, ""]].concat());
        for condition in &self.conditions {
            for (rank, summary) in (1..).zip(&condition.ranked) {
                let mut row =
                    vec![self.results.manifest.title_of(condition.dataset), format!("{rank}")];
                row.extend(summary.row.texts(keys));
                row.extend(metrics.iter().map(|&metric| summary.cell(metric)));
                row.extend([difference(summary), kilobytes(summary), summary.remark()]);
                sheet.push(row);
            }
        }
        sheet
    }

    /// Every condition in one table, with proper names.
    pub fn whole_tabular(&self, metrics: &[Metric]) -> Tabular {
        let mut whole = Tabular::plain(vec!["#".to_owned(), "protocol".to_owned()], Vec::new(), 2);
        whole.groups.clear();
        for condition in &self.conditions {
            let part = self.with_every_column(condition, metrics, |it| self.name_of(it));
            whole.groups.push((self.title_of(condition), part.rows().cloned().collect()));
            whole.head = part.head;
        }
        let is_lower = |it: &str| it.starts_with(char::is_lowercase) && it != TRAFFIC;
        whole.head.iter_mut().filter(|it| is_lower(it)).for_each(|it| *it = names::words(it));
        whole.without_empty_columns(0)
    }

    /// The table of one condition, with the ranking metric first and remarks in the last column.
    pub fn tabular(
        &self,
        condition: &Condition<'a>,
        metrics: &[Metric],
        name: impl Fn(&Summary<'a>) -> String,
    ) -> Tabular {
        self.with_every_column(condition, metrics, name).without_empty_columns(1)
    }

    fn with_every_column(
        &self,
        condition: &Condition<'a>,
        metrics: &[Metric],
        name: impl Fn(&Summary<'a>) -> String,
    ) -> Tabular {
        let ranked = &condition.ranked;
        let mut head = vec!["#".to_owned()];
        let mut rows: Vec<_> =
            (1..=ranked.len()).map(|it| vec![Cell::plain(it.to_string())]).collect();
        let mut add_column = |title: &str, cell: &dyn Fn(&Summary<'a>) -> Cell| {
            head.push(title.to_owned());
            rows.iter_mut().zip(ranked).for_each(|(row, summary)| row.push(cell(summary)));
        };
        add_column("protocol", &|it| Cell::plain(name(it)));
        let baseline = ranked.iter().find_map(|it| it.baseline.first());
        let mut metrics = metrics.to_vec();
        metrics.sort_by_key(|metric| *metric != self.metric);
        for metric in metrics {
            let verdict = condition.verdict(metric);
            add_column(heading(metric), &|it| Cell {
                text: it.cell(metric),
                is_best: verdict.as_ref().is_some_and(|verdict| verdict.is_among_the_best(it)),
            });
            if metric == Metric::MaeMs {
                add_column(DIFFERENCE, &|it| match baseline {
                    Some(run) if run.protocol == it.label() => Cell::plain("baseline".to_owned()),
                    _ => Cell::plain(difference(it)),
                });
            }
        }
        add_column(TRAFFIC, &|it| Cell::plain(kilobytes(it)));
        add_column("", &|it| Cell::plain(it.remark()));
        Tabular::plain(head, rows, 2)
    }
}
