//! Builds a scenario's `Table(…)`: chosen metrics by chosen rows and columns, as LaTeX, Markdown
//! and CSV.

use crate::verdict::Verdict;
use sim_base::destination::Destination;
use sim_study::metrics::{self, Metric};

use crate::interval::Estimate;
use crate::names;
use crate::standings::Standings;
use crate::summary::{Summaries, Summary};
use crate::typeset::{self, BOLD, Cell, Tabular};
use itertools::Itertools;
use sim_base::error::Result;
use sim_base::files;
use sim_base::text::those_that_hold;
use sim_study::results::Sheet;
use sim_study::scenario::Pivot;

pub(crate) struct Typeset {
    pub stem: String,
    pub caption: String,
    pub table: Tabular,
}

/// The distinct combinations of values of `keys`, in order of first appearance. A protocol that a
/// sweep does not affect has an empty cell there. With `fullest`, it gets no combination of its
/// own, so that it can be shown under each value of the sweep.
fn values<'a>(summaries: &[&Summary<'a>], keys: &[&str], fullest: bool) -> Vec<Vec<&'a str>> {
    let cells = |summary: &&Summary<'a>| keys.iter().map(|key| summary.key(key)).collect_vec();
    let all = summaries.iter().map(cells).unique().collect_vec();
    let covers = |other: &Vec<&str>, cells: &Vec<&str>| {
        other != cells && cells.iter().zip(other).all(|(a, b)| a.is_empty() || a == b)
    };
    let kept = all.iter().filter(|cells| !fullest || !all.iter().any(|other| covers(other, cells)));
    // Sort by the first key and then by the second, whatever the order of the plan.
    let first_with = |start: &[&str]| all.iter().position(|it| it.starts_with(start));
    let order =
        |cells: &Vec<&str>| (1..=keys.len()).map(|it| first_with(&cells[..it])).collect_vec();
    kept.cloned().sorted_by_cached_key(order).collect()
}

struct Builder<'a> {
    pivot: &'a Pivot,
    standings: &'a Standings<'a>,
    selected: Vec<&'a Summary<'a>>,
    metrics: Vec<Metric>,
    /// The id of each configuration that is among the best of its condition, with the metric.
    best: std::collections::BTreeSet<(usize, Metric)>,
}

pub(crate) fn publish<'a>(
    pivot: &'a Pivot,
    summaries: &'a Summaries<'a>,
    standings: &'a Standings<'a>,
    folder: &Destination,
) -> Result<Option<Typeset>> {
    let results = standings.results;
    let is_selected = |it: &&Summary<'_>| results.selects(&pivot.only, it.row);
    let selected: Vec<_> = summaries.all.iter().filter(is_selected).collect();
    if selected.is_empty() {
        return Ok(None);
    }
    let named = |column: &String| metrics::among(Metric::all_and(&results.manifest.scores), column);
    let metrics: Vec<Metric> = pivot.metrics.iter().map(named).try_collect()?;
    let mut best = std::collections::BTreeSet::new();
    for condition in &standings.conditions {
        let rivals: Vec<_> = condition.contenders().into_iter().filter(is_selected).collect();
        for &metric in &metrics {
            let Some(verdict) = Verdict::among(&rivals, metric) else { continue };
            let bold = rivals.iter().filter(|it| verdict.is_among_the_best(it));
            best.extend(bold.map(|it| (it.id, metric)));
        }
    }
    let builder = Builder { pivot, standings, selected, metrics, best };
    let (stem, table, caption) =
        (files::safe_name(&pivot.name), builder.tabular(), builder.caption());
    let path = |extension: &str| folder.join(format!("{stem}.{extension}"));
    path("tex").write(table.latex(&stem, &caption, pivot.span))?;
    let notes = [caption.clone()];
    path("md").write(typeset::markdown_page(&pivot.name, &table.markdown(), &notes))?;
    builder.numbers().write_csv(&path("csv"))?;
    Ok(Some(Typeset { stem, caption, table }))
}

impl<'a> Builder<'a> {
    fn is_best(&self, summary: &Summary<'a>, metric: Metric) -> bool {
        self.best.contains(&(summary.id, metric))
    }

    /// The columns that name a row: those asked for, then any other that tells the rows apart.
    fn row_keys(&self) -> Vec<&'a str> {
        let mut keys: Vec<&str> = self.pivot.rows.iter().map(String::as_str).collect();
        for key in self.standings.results.configuration_columns() {
            let placed: Vec<&str> =
                keys.iter().copied().chain(self.pivot.columns.iter().map(String::as_str)).collect();
            let count = |keys: &[&str]| values(&self.selected, keys, false).len();
            if count(&[&placed[..], &[key]].concat()) > count(&placed) {
                keys.push(key);
            }
        }
        if keys.is_empty() && !self.pivot.columns.iter().any(|it| it == "protocol") {
            keys.push("protocol");
        }
        keys
    }

    fn tabular(&self) -> Tabular {
        let names = &self.standings.names;
        let row_keys = self.row_keys();
        let column_keys = self.pivot.columns.iter().map(String::as_str).collect_vec();
        let columns = values(&self.selected, &column_keys, true);
        let has_spans = self.metrics.len() > 1 && !column_keys.is_empty();
        let mut head = row_keys.iter().map(|key| names.column(key)).collect_vec();
        let mut spans = vec![String::new(); head.len()];
        for (column, metric) in columns.iter().cartesian_product(&self.metrics) {
            let parts = |(&key, &cell)| match key {
                "dataset" => vec![names.cell(key, cell)],
                _ => names.settings([(key, cell)].into_iter()),
            };
            let heading = column_keys.iter().zip(column).flat_map(parts).join(", ");
            let is_by_metric = has_spans || column_keys.is_empty();
            head.push(if is_by_metric { names::title(metric.column()) } else { heading.clone() });
            spans.push(heading);
        }
        let row = |cells: &Vec<&str>| {
            let named = || row_keys.iter().zip(cells);
            let mut row =
                named().map(|(key, cell)| Cell::plain(names.cell(key, cell))).collect_vec();
            for column in &columns {
                let summary = self.selected.iter().find(|it| {
                    named().all(|(key, cell)| it.key(key) == *cell)
                        && column_keys
                            .iter()
                            .zip(column)
                            .all(|(key, cell)| ["", cell].contains(&it.key(key)))
                });
                row.extend(self.metrics.iter().map(|&metric| self.cell(summary.copied(), metric)));
            }
            row
        };
        let rows = values(&self.selected, &row_keys, false);
        let groups = rows.chunk_by(|a, b| row_keys.len() < 2 || a[0] == b[0]);
        let groups = groups.map(|rows| (String::new(), rows.iter().map(row).collect())).collect();
        Tabular {
            spans: if has_spans { spans } else { Vec::new() },
            head,
            groups,
            keys: row_keys.len(),
        }
    }

    fn cell(&self, summary: Option<&Summary<'a>>, metric: Metric) -> Cell {
        match summary.map(|it| (it, it.cell(metric))) {
            Some((summary, _)) if summary.diverged() > 0 => Cell::plain("diverged".to_owned()),
            Some((summary, text)) if !text.is_empty() => {
                Cell { text, is_best: self.is_best(summary, metric) }
            }
            _ => Cell::plain("–".to_owned()),
        }
    }

    fn caption(&self) -> String {
        let Pivot { caption, metrics, columns, .. } = self.pivot;
        let results = self.standings.results;
        let is_repeated = self.selected.iter().any(|it| it.runs.len() > 1);
        let content = format!("Each cell is the {}.", names::lowered(&names::title(&metrics[0])));
        let mut parts = those_that_hold([
            (!caption.is_empty(), caption.as_str()),
            (metrics.len() == 1 && !columns.is_empty(), &content),
            (is_repeated, "Means over repetitions, with 95% intervals."),
            (!self.best.is_empty(), if is_repeated { BOLD } else { "Bold marks the best." }),
        ]);
        let is_shown = |name: &str| self.selected.iter().any(|it| it.dataset() == name);
        parts.extend(typeset::synthetic_note(results, is_shown));
        [parts, results.caveats()].concat().join(" ")
    }

    fn numbers(&self) -> Sheet {
        let keys = self.standings.results.configuration_columns();
        let mut sheet = Sheet::new(keys.iter().copied().chain(["metric", "mean", "ci95", "best"]));
        for summary in &self.selected {
            for &metric in &self.metrics {
                let mut row = summary.row.texts(&keys);
                row.push(metric.to_string());
                row.extend(Estimate::cells(summary.estimate(metric)));
                row.push(self.is_best(summary, metric).to_string());
                sheet.push(row);
            }
        }
        sheet
    }
}
