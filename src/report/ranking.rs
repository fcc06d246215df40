//! Builds the ranking tables: each configuration's main figures, best first within each condition.

use super::interval::Estimate;
use super::names;
use super::standings::{Condition, Standings};
use super::summary::Summary;
use super::typeset::{Cell, Tabular};
use crate::results::Table;
use crate::text;

/// The metrics of every ranking. Each is shown if any run has a value for it.
const USUAL: [&str; 11] = [
    "mae_ms",
    "stress",
    "ree_p50",
    "ree_p90",
    "unmeasured_ree_p50",
    "newcomer_s",
    "recovery_s",
    "nearest_penalty_ms",
    "reserved_ree_p50",
    "reserved_ree_p90",
    "liar_nearest_share",
];
/// The metrics about choosing a nearby peer, and about load, which the HTML report adds.
pub(super) const OF_NEAREST: [&str; 4] =
    ["nearest_recall", "rank_accuracy", "nearest_penalty_p90_ms", "most_peers_served"];
/// A metric, its heading, and what that means.
const HEADINGS: [(&str, &str, &str); 15] = [
    ("mae_ms", "MAE ms", "MAE is the median absolute error."),
    ("stress", "stress", "Stress is the RMS error over the RMS delay."),
    (
        "ree_p50",
        "REE p50",
        "REE is the relative error; p50 is its median and p90 its 90th percentile.",
    ),
    ("ree_p90", "REE p90", ""),
    (
        "unmeasured_ree_p50",
        "unmeasured p50",
        "Unmeasured p50 is over the pairs that were never probed.",
    ),
    ("reserved_ree_p50", "reserved p50", "Reserved pairs are those that no protocol may probe."),
    ("reserved_ree_p90", "reserved p90", ""),
    (
        "liar_nearest_share",
        "liar nearest",
        "Liar nearest is the share of honest nodes that take a liar for their nearest peer.",
    ),
    (
        "most_peers_served",
        "most served",
        "Most served is the most peers that measured any one node.",
    ),
    ("newcomer_s", "newcomer s", ""),
    ("recovery_s", "recovery s", ""),
    (
        "nearest_penalty_ms",
        "nearest penalty ms",
        "The nearest penalty is the mean extra delay from choosing the peer that is predicted nearest.",
    ),
    (
        "nearest_recall",
        "nearest recall",
        "Nearest recall is the share of a node's 5 nearest peers among its 5 predicted nearest.",
    ),
    (
        "rank_accuracy",
        "rank accuracy",
        "Rank accuracy is the share of pairs of a node's peers that it puts in the right order.",
    ),
    (
        "nearest_penalty_p90_ms",
        "penalty p90 ms",
        "Penalty p90 is the 90th percentile, over the nodes, of that extra delay.",
    ),
];
const DIFFERENCE: &str = "ΔMAE ms";
const TRAFFIC: &str = "kB/node";

fn heading(metric: &str) -> String {
    HEADINGS.iter().find(|it| it.0 == metric).map_or(metric, |it| it.1).to_owned()
}

fn difference(summary: &Summary<'_>) -> String {
    summary.difference("mae_ms").map_or(String::new(), Estimate::short)
}

fn kilobytes(summary: &Summary<'_>) -> String {
    summary.mean("bytes_per_node").map_or(String::new(), |bytes| text::significant(bytes / 1e3, 3))
}

impl<'a> Standings<'a> {
    fn summaries(&self) -> impl Iterator<Item = &'a Summary<'a>> {
        self.conditions.iter().flat_map(|it| it.ranked.iter().copied())
    }

    /// The metrics to show: the usual ones, `more` and the ranking metric, if they have values.
    pub fn shown(&self, more: &[&'a str]) -> Vec<&'a str> {
        let mut metrics: Vec<_> = USUAL.iter().chain(more).copied().collect();
        metrics.extend((!metrics.contains(&self.metric)).then_some(self.metric));
        metrics.retain(|metric| self.summaries().any(|it| it.estimate(metric).is_some()));
        metrics
    }

    /// Says what the columns mean.
    pub fn legend(&self, metrics: &[&str]) -> String {
        let meanings =
            HEADINGS.iter().filter(|it| metrics.contains(&it.0) && !it.2.is_empty()).map(|it| it.2);
        let is_repeated = self.summaries().any(|it| it.runs.len() > 1);
        let method =
            is_repeated.then_some("Figures are means over the repetitions, ± their 95% intervals.");
        let has_baseline = self.summaries().any(|it| !it.baseline.is_empty());
        let baseline = has_baseline.then_some(
            "ΔMAE is the paired difference from the baseline, which is the first protocol listed.",
        );
        let order =
            format!("Ranks go by {}.", names::lowered(&names::name_and_unit(self.metric).0));
        [order.as_str()]
            .into_iter()
            .chain(method)
            .chain(meanings)
            .chain(baseline)
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// The table of `summary.md`, which uses identifiers instead of readers' names.
    pub fn ranking(&self) -> Table {
        let (keys, metrics) = (&self.results.configuration_columns()[1..], self.shown(&[]));
        // Newer columns go last, so that scripts still find the older ones in their places.
        let (older, newer) =
            metrics.split_at(metrics.iter().take_while(|it| USUAL[..7].contains(it)).count());
        let headings = ["dataset", "#"]
            .iter()
            .chain(keys)
            .map(|it| it.to_string())
            .chain(older.iter().map(|it| heading(it)));
        let headings = headings
            .chain([DIFFERENCE, TRAFFIC].map(String::from))
            .chain(newer.iter().map(|it| heading(it)));
        let mut table = Table::new(headings.chain([String::new()]));
        for condition in &self.conditions {
            for (rank, summary) in (1..).zip(&condition.ranked) {
                let cells = |metrics: &[&str]| metrics.iter().map(|it| summary.cell(it)).collect();
                let place =
                    vec![self.results.manifest.title_of(condition.dataset), format!("{rank}")];
                let costs = vec![difference(summary), kilobytes(summary)];
                table.push(
                    [
                        place,
                        summary.runs[0].texts(keys),
                        cells(older),
                        costs,
                        cells(newer),
                        vec![summary.remark()],
                    ]
                    .concat(),
                );
            }
        }
        table
    }

    /// Every condition in one table, with proper names.
    pub fn whole_tabular(&self, metrics: &[&str]) -> Tabular {
        let mut whole = Tabular {
            spans: Vec::new(),
            head: vec!["#".to_owned(), "protocol".to_owned()],
            groups: Vec::new(),
            keys: 2,
        };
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
        metrics: &[&str],
        name: impl Fn(&Summary<'a>) -> String,
    ) -> Tabular {
        self.with_every_column(condition, metrics, name).without_empty_columns(1)
    }

    fn with_every_column(
        &self,
        condition: &Condition<'a>,
        metrics: &[&str],
        name: impl Fn(&Summary<'a>) -> String,
    ) -> Tabular {
        let (rivals, ranked) = (self.contenders(condition), &condition.ranked);
        let plain = |title: &str, text: &dyn Fn(&Summary<'a>) -> String| {
            (title.to_owned(), ranked.iter().map(|it| Cell::plain(text(it))).collect::<Vec<_>>())
        };
        let baseline =
            ranked.iter().find_map(|it| it.baseline.first()).map(|run| run.text("protocol"));
        let against = |it: &Summary<'a>| {
            if Some(it.text("protocol")) == baseline {
                "baseline".to_owned()
            } else {
                difference(it)
            }
        };
        let mut columns = vec![
            (
                "#".to_owned(),
                (1..=ranked.len()).map(|rank| Cell::plain(rank.to_string())).collect(),
            ),
            plain("protocol", &name),
        ];
        for metric in metrics
            .iter()
            .filter(|it| **it == self.metric)
            .chain(metrics.iter().filter(|it| **it != self.metric))
        {
            let leaders = Self::leaders(&rivals, metric);
            let cell = |it: &&Summary<'a>| Cell {
                text: it.cell(metric),
                is_best: leaders.iter().any(|best| std::ptr::eq(*best, *it)),
            };
            columns.push((heading(metric), ranked.iter().map(cell).collect()));
            columns.extend((*metric == "mae_ms").then(|| plain(DIFFERENCE, &against)));
        }
        columns.push(plain(TRAFFIC, &kilobytes));
        columns.push(plain("", &Summary::remark));
        let rows = (0..ranked.len())
            .map(|row| columns.iter().map(|column| column.1[row].clone()).collect())
            .collect();
        Tabular {
            spans: Vec::new(),
            head: columns.into_iter().map(|column| column.0).collect(),
            groups: vec![(String::new(), rows)],
            keys: 2,
        }
    }
}
